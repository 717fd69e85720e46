//! The kinds of key, one to a module, and the number parsing that they share. A new kind needs its file, a
//! line in [`NAMED`] and a word in the help.

mod automatic;
pub mod binary;
pub mod bytes;
mod collated;
mod date;
mod decimal;
mod general;
mod human;
pub mod integer;
mod ip;
mod length;
mod list;
mod month;
mod nocase;
mod num;
pub mod numeric;
pub mod random;
mod semver;
mod suffixed;
mod version;
mod weights;
mod x87;

use super::build::LoadFile;
use super::cutter::KeyColumn;
use super::evidence::{Notes, Reading};
use crate::plan::Letters;
use crate::sys::isa::{Isa, hot};
use crate::sys::locale::{self, Locale};
use crate::sys::text::Text;
use anyhow::Result;
use std::cmp::Ordering;

pub trait Kind: Send + Sync {
    /// Appends bytes that order as `text` does. No text's bytes are a prefix of another's.
    /// A kind that [parses](Traits::parses) starts them with a byte from 0x02 to 0xFD.
    fn encode(&self, text: Text, notes: &mut Notes, out: &mut Vec<u8>) -> Cut;

    /// [`encode`](Self::encode) in a loop, which is compiled for each kind.
    fn encode_column(&self, column: KeyColumn, isa: Isa) {
        hot!(isa, column.encode_with(self));
    }

    /// The plain comparison. A kind that parses is asked only when approximate bytes tie.
    fn compare(&self, _: &[u8], _: &[u8]) -> Ordering {
        Ordering::Equal
    }

    /// The same result by any short cut.
    fn judge(&self, a: Text, b: Text) -> Ordering {
        self.compare(&a, &b)
    }

    fn traits(&self) -> Traits {
        Traits::default()
    }

    /// Itself, if it is GNU's `-n`, which has short cuts of its own.
    fn as_numeric(&self) -> Option<&numeric::Numeric> {
        None
    }

    /// How many leading bytes of `text` matter, unless all do.
    fn used(&self, _text: &[u8]) -> Option<usize> {
        None
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cut {
    Exact,
    /// Bytes that differ give the right order, but a tie proves nothing.
    Approximate,
    Unparsed,
}

#[derive(Clone, Copy, Default)]
pub struct Traits {
    /// Whether cells that are empty, or not of this kind, come last.
    pub parses: bool,
    pub may_be_approximate: bool,
    /// Whether `strcoll` judges its ties.
    pub is_collated: bool,
    pub ambiguity: Option<Ambiguity>,
    /// Whether a field that opens with `[` runs on to the `]`, as in a web server's log.
    pub is_bracketed: bool,
    /// Whether Windows-1252 is left as it is.
    pub wants_raw_bytes: bool,
    /// Whether its order is that of the bytes.
    pub orders_bytes: bool,
    /// Whether it orders all [plain integers](integer) by their values.
    pub orders_integers: bool,
    /// Whether [judging](Kind::judge) two texts is quicker than encoding one, as it skips what they share.
    pub is_judged_quickly: bool,
    /// Whether it folds the case of two texts each time that it compares them.
    pub folds_to_compare: bool,
    /// About how many copies of each text it holds to compare two, beside any copy to parse.
    pub copies: usize,
}

impl Traits {
    fn parsing() -> Self {
        Self { parses: true, ..Self::default() }
    }
}

/// The two ways in which some cells of a kind can be read.
#[derive(Clone, Copy)]
pub struct Ambiguity {
    pub readings: [&'static str; 2],
    /// The reading that holds unless a cell says otherwise.
    pub presumed: Option<Reading>,
    pub remedy: &'static str,
}

/// A first byte for a kind that parses and has no classes of its own.
const PARSED: u8 = 0x80;

/// What a kind may need to know of its column.
pub struct Context<'a> {
    /// What follows the word's `=`.
    pub value: Option<&'a [u8]>,
    pub decimal: Option<u8>,
    pub presumed_decimal: Option<u8>,
    pub is_whole_record: bool,
    /// The locale, if its charset and not UTF-8 is that of the cells.
    pub legacy_locale: Option<&'static Locale>,
    pub load: LoadFile<'a>,
}

type Made = Result<Box<dyn Kind>>;

/// A word of `--by`.
pub struct Named {
    pub word: &'static str,
    /// What follows its `=`, if anything does.
    value: Option<&'static str>,
    /// What a cell that does not parse is not.
    pub noun: &'static str,
    pub make: fn(&Context) -> Made,
}

impl Named {
    const fn new(
        word: &'static str,
        value: Option<&'static str>,
        noun: &'static str,
        make: fn(&Context) -> Made,
    ) -> Self {
        Self { word, value, noun, make }
    }

    pub fn accepts(&self, value: Option<&[u8]>) -> bool {
        self.value.is_some() == value.is_some()
    }

    pub fn usage(&self) -> String {
        self.value.map_or(self.word.to_owned(), |value| format!("{}={value}", self.word))
    }
}

pub static AUTOMATIC: Named = Named::new("", None, "", automatic::make);

pub static NAMED: &[Named] = &[
    Named::new("text", None, "", |_| Ok(text())),
    Named::new("nocase", None, "", nocase::make),
    Named::new("bytes", None, "", |_| Ok(Box::new(bytes::Bytes { is_raw: true }))),
    Named::new("num", None, "a number", |context| Ok(Box::new(num::Num::new(context)))),
    Named::new("human", None, "a size", |context| Ok(Box::new(human::Human(num::Num::new(context))))),
    Named::new("natural", None, "", |_| Ok(Box::new(version::Version))),
    Named::new("semver", None, "a semantic version", |_| Ok(Box::new(semver::Semver))),
    Named::new("ip", None, "an IP address", |_| Ok(Box::new(ip::Ip))),
    Named::new("date", None, "a date", date::make),
    Named::new("date", Some("FORMAT"), "a date in that format", date::format::make),
    Named::new("list", Some("FILE"), "in the list", list::make),
    Named::new("length", None, "", |context| Ok(Box::new(length::Length(context.legacy_locale)))),
];

/// The locale's order.
fn text() -> Box<dyn Kind> {
    if locale::current().collates {
        Box::new(collated::Collated)
    } else {
        Box::new(bytes::Bytes { is_raw: false })
    }
}

/// The kind that GNU's letters ask for, other than `R`.
pub fn of_letters(letters: Letters) -> Box<dyn Kind> {
    match "nghMV".chars().find(|&letter| letters.has(letter)) {
        Some('n') => Box::new(numeric::Numeric::in_locale()),
        Some('g') => Box::new(general::General::in_locale()),
        Some('h') => Box::new(suffixed::Suffixed(numeric::Numeric::in_locale())),
        Some('M') => Box::new(month::Month::in_locale()),
        Some(_) => Box::new(version::Version),
        None => text(),
    }
}

/// Appends a number in few bytes that keep its order: their count, then the bytes.
fn encode_integer(number: u64, out: &mut Vec<u8>) {
    let skipped = number.leading_zeros() / 8;
    out.push(8 - skipped as u8);
    append_first(&number.unbounded_shl(8 * skipped).to_be_bytes(), 8 - skipped as usize, out);
}

/// Appends the first `count` of `bytes`, without a branch on `count`.
#[inline(always)]
fn append_first(bytes: &[u8], count: usize, out: &mut Vec<u8>) {
    let len = out.len() + count;
    out.extend_from_slice(bytes);
    out.truncate(len);
}
