//! What the user asked for, as plain validated data.

use crate::mergesort::Algorithm;
use crate::sys::isa::Isa;
use std::path::PathBuf;

pub struct Plan {
    /// Never empty. `-` is standard input.
    pub inputs: Vec<PathBuf>,
    pub output: Option<PathBuf>,
    pub mode: Mode,
    pub syntax: Syntax,
    pub keys: KeySpec,
    pub top: Top,
    pub repeats: Repeats,
    pub limit: Option<u64>,
    pub engine: Engine,
    pub resources: Resources,
    pub reports: Reports,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Sort,
    Merge,
    Check { quiet: bool },
}

/// How the inputs divide into records.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Syntax {
    Lines { terminator: u8 },
    Csv { has_header: bool },
    Binary(Binary),
    Npy,
}

impl Default for Syntax {
    fn default() -> Self {
        Self::Lines { terminator: b'\n' }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Binary {
    pub value: Value,
    pub record_size: usize,
    pub key_offset: usize,
}

/// The type of a binary key.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Value {
    pub class: Class,
    pub width: usize,
    pub big_endian: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Class {
    Unsigned,
    Signed,
    Float,
    Bytes,
}

/// The order, before the inputs' header is known.
#[derive(Clone, Default)]
pub struct KeySpec {
    /// The keys of `-k`, which have inherited the global letters, or one made of those letters alone.
    pub fields: Vec<FieldKey>,
    /// The arguments of `--by`. Only the header can tell where a name ends and the words begin.
    pub columns: Vec<Vec<u8>>,
    pub global: Letters,
    pub separator: Option<u8>,
    /// Whether records with equal keys are then compared whole.
    pub last_resort: bool,
    pub decimal: Option<u8>,
    pub random_source: Option<PathBuf>,
}

impl KeySpec {
    /// Whether `-k` or `+POS` was given.
    pub fn names_fields(&self) -> bool {
        self.fields.iter().any(|key| key.origin != Origin::GlobalLetters)
    }

    /// Whether the only key is `-k1`, with no order but that of whole records.
    pub fn names_only_the_whole(&self) -> bool {
        let [key] = self.fields[..] else { return false };
        (key.start, key.end, key.letters) == (Position::default(), None, self.global)
            && self.global.without("r").is_empty()
    }

    /// Whether no option names a key or a kind of order.
    pub fn is_automatic(&self) -> bool {
        self.columns.is_empty() && !self.names_fields() && self.global.without("brB").is_empty()
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Debug)]
pub struct FieldKey {
    /// The fields, and then the bytes, that lie before the key.
    pub start: Position,
    /// The fields before the one that the key ends in, and the bytes that it takes of that one.
    /// No bytes means all of them, and no end means the end of the record.
    pub end: Option<Position>,
    pub letters: Letters,
    pub origin: Origin,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Debug)]
pub enum Origin {
    #[default]
    GlobalLetters,
    KeyOption,
    /// `+POS -POS`
    Obsolete,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Debug)]
pub struct Position {
    pub field: usize,
    pub byte: usize,
}

/// A set of GNU's ordering letters, `bdfghiMnRrV`. A key's end has a `b` of its own.
#[derive(Clone, Copy, Default, PartialEq, Eq, Debug)]
pub struct Letters(u16);

impl Letters {
    pub const ALL: &str = "bdfghiMnRrV";
    /// Stands for the `b` after a key's end.
    pub const END_BLANKS: char = 'B';

    fn bit(letter: char) -> u16 {
        1 << Self::ALL.find(letter).unwrap_or(Self::ALL.len())
    }

    pub fn with(self, letter: char) -> Self {
        let letters = Self(self.0 | Self::bit(letter));
        // What `d` keeps wins over what `i` keeps.
        if letters.has('d') { letters.without("i") } else { letters }
    }

    pub fn without(self, letters: &str) -> Self {
        Self(letters.chars().fold(self.0, |bits, letter| bits & !Self::bit(letter)))
    }

    pub fn has(self, letter: char) -> bool {
        self.0 & Self::bit(letter) != 0
    }

    pub fn has_any(self, letters: &str) -> bool {
        letters.chars().any(|letter| self.has(letter))
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn spelled(self) -> String {
        Self::ALL.chars().filter(|&letter| self.has(letter)).collect()
    }
}

/// The leading lines that stay on top.
#[derive(Clone, Default)]
pub struct Top {
    pub header_lines: usize,
    pub comment_prefixes: Vec<Vec<u8>>,
}

/// What becomes of records with equal keys.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Repeats {
    Keep,
    Drop,
    Count,
    /// Count them, and then order the result by its counts.
    Rank {
        descending: bool,
    },
}

impl Repeats {
    pub fn are_counted(self) -> bool {
        matches!(self, Self::Count | Self::Rank { .. })
    }
}

#[derive(Clone, Copy)]
pub struct Engine {
    /// An exact algorithm in place of the tuned one.
    pub exact: Option<Algorithm>,
    pub forced_isa: Option<Isa>,
}

#[derive(Clone, Default)]
pub struct Resources {
    pub memory: Option<u64>,
    pub threads: Option<usize>,
    /// Never empty.
    pub temporary_folders: Vec<PathBuf>,
    pub fan_in: Option<usize>,
    pub compressor: Option<PathBuf>,
}

#[derive(Clone, Copy)]
pub struct Reports {
    pub stats: Option<StatsForm>,
    pub debug: bool,
    pub progress: When,
    pub hints: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum StatsForm {
    Text,
    Json,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum When {
    Auto,
    Always,
    Never,
}
