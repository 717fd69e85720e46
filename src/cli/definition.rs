//! Every option, once. The parser, `--help`, the man page and the completions all come from here.
//!
//! This file uses nothing else of the crate, so that the man page's test can include it.

use clap::builder::{OsStringValueParser, PossibleValue, TypedValueParser};
use clap::{Arg, ArgAction, Command, ValueHint};
use std::ffi::{OsStr, OsString};

#[derive(Clone, Copy, PartialEq)]
pub enum Takes {
    Nothing,
    Text(&'static str),
    Path(&'static str),
    Word(&'static str, &'static [&'static str]),
    /// A value that may be left out, and so must follow `=`. The first word is the default.
    Optional(&'static str, &'static [&'static str]),
}

pub struct Opt {
    pub short: Option<char>,
    /// The long name. An option that has none is known by its letter.
    pub name: &'static str,
    pub takes: Takes,
    pub help: &'static str,
}

impl Opt {
    pub fn long(&self) -> Option<&'static str> {
        Some(self.name).filter(|name| name.len() > 1)
    }

    pub fn arg(&self) -> Arg {
        let arg = Arg::new(self.name).short(self.short).long(self.long()).help(self.help);
        let valued =
            |arg: Arg, name, words| arg.action(ArgAction::Append).value_name(name).value_parser(Words(words));
        match self.takes {
            Takes::Nothing => arg.action(ArgAction::SetTrue),
            Takes::Text(name) => valued(arg, name, &[]),
            Takes::Path(name @ "DIR") => valued(arg, name, &[]).value_hint(ValueHint::DirPath),
            Takes::Path(name) => valued(arg, name, &[]).value_hint(ValueHint::FilePath),
            Takes::Word(name, words) => valued(arg, name, words),
            Takes::Optional(name, words) => valued(arg, name, words).num_args(0..=1).require_equals(true),
        }
    }
}

/// Offers words to the help and the completions, but accepts any value: words may be abbreviated.
#[derive(Clone)]
struct Words(&'static [&'static str]);

impl TypedValueParser for Words {
    type Value = OsString;

    fn parse_ref(&self, _: &Command, _: Option<&Arg>, value: &OsStr) -> Result<OsString, clap::Error> {
        Ok(value.to_owned())
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        (self.0.len() > 1).then(|| Box::new(self.0.iter().map(PossibleValue::new)) as _)
    }
}

pub struct Group {
    pub heading: &'static str,
    /// Whether GNU sort has these options. Its abbreviations keep their meaning.
    pub from_gnu: bool,
    pub options: &'static [Opt],
}

const fn short(letter: char, name: &'static str, takes: Takes, help: &'static str) -> Opt {
    Opt { short: Some(letter), name, takes, help }
}

const fn long(name: &'static str, takes: Takes, help: &'static str) -> Opt {
    Opt { short: None, name, takes, help }
}

use Takes::{Nothing, Optional, Path, Text, Word};

const ORDERS: &[&str] = &["general-numeric", "human-numeric", "month", "numeric", "random", "version"];
const ALGORITHMS: &[&str] =
    &["tuned", "directional++", "directional", "directional+1", "directional+2", "simple", "in-place"];

#[rustfmt::skip]
pub const GROUPS: &[Group] = &[
    Group { heading: "Order", from_gnu: true, options: &[
        short('b', "ignore-leading-blanks", Nothing, "Skip the blanks at the start of a key"),
        short('d', "dictionary-order", Nothing, "Compare only letters, digits and blanks"),
        short('f', "ignore-case", Nothing, "Compare lower case as upper case"),
        short('g', "general-numeric-sort", Nothing, "Order floating-point numbers, such as 1e-5"),
        short('h', "human-numeric-sort", Nothing, "Order sizes by unit, then number: 900K before 1M"),
        short('i', "ignore-nonprinting", Nothing, "Compare only printable characters"),
        short('M', "month-sort", Nothing, "Order month names, after all other text"),
        short('n', "numeric-sort", Nothing, "Order decimal numbers of any length"),
        short('R', "random-sort", Nothing, "Shuffle, keeping equal keys together"),
        short('V', "version-sort", Nothing, "Order numbers within text by value: a9 before a10"),
        short('r', "reverse", Nothing, "Turn the order round"),
        long("sort", Word("WORD", ORDERS), "Choose one of the orders above by name"),
        long("random-source", Path("FILE"), "Seed -R with the first 16 bytes of FILE"),
    ]},
    Group { heading: "Keys and records", from_gnu: true, options: &[
        short('k', "key", Text("KEYDEF"), "Sort by F[.C][LETTERS][,F[.C][LETTERS]]: from field F, character C, \
            to the second position or the end of the line. LETTERS, from bdfghiMnRrV, replace the global order"),
        short('t', "field-separator", Text("CHAR"), "Split fields at CHAR, not before blanks. '\\t' is a tab"),
        short('s', "stable", Nothing, "Keep records with equal keys in input order"),
        short('u', "unique", Nothing, "Keep only the first of the records with equal keys"),
        short('z', "zero-terminated", Nothing, "Lines end with NUL, not newline"),
    ]},
    Group { heading: "Modes and files", from_gnu: true, options: &[
        short('c', "c", Nothing, "Check that the input is sorted. If not, say where and exit 1"),
        short('C', "C", Nothing, "Check without a message"),
        long("check", Optional("HOW", &["diagnose-first", "quiet", "silent"]), "The same as -c, or as -C"),
        short('m', "merge", Nothing, "Merge files that are sorted already"),
        short('o', "output", Path("FILE"), "Replace FILE, which may be an input, once the result is whole"),
        long("files0-from", Path("FILE"), "Read the inputs' names, each ended by NUL, from FILE"),
        long("debug", Nothing, "Underline each key, and warn of doubtful options"),
    ]},
    Group { heading: "Resources", from_gnu: true, options: &[
        short('S', "buffer-size", Text("SIZE"), "Use at most SIZE of memory: KiB, or with a unit b, K, M, G, T or %"),
        short('T', "temporary-directory", Path("DIR"), "Spill to DIR, not $TMPDIR or /tmp. Several take turns"),
        long("parallel", Text("N"), "Use at most N threads"),
        long("batch-size", Text("N"), "Merge at most N runs or files at once"),
        long("compress-program", Path("PROGRAM"), "Compress spills with PROGRAM, and read them with PROGRAM -d"),
    ]},
    Group { heading: "Columns and CSV", from_gnu: false, options: &[
        long("by", Text("COLUMN[:WORD]..."), "Sort stably by a column's name or number, 0 being the whole line. \
            WORD is text, nocase, bytes, num, human, natural, semver, ip, date, date=FORMAT, list=FILE or length, \
            and asc or desc. Without one, numbers come by value and then text"),
        long("csv", Nothing, "Records are CSV rows under a header. Implied by --by on .csv and .tsv files"),
        long("no-header", Nothing, "The CSV has no header"),
        long("decimal", Text("CHAR"), "The decimal mark in --by columns: a point or a comma"),
    ]},
    Group { heading: "Binary files", from_gnu: false, options: &[
        long("binary", Text("TYPE"), "Sort u8 to u128, i8 to i128, f32 or f64 (add be for big-endian), \
            bytesN, or npy, a NumPy array"),
        long("record-size", Text("N"), "Records are N bytes, with the key inside"),
        long("key-offset", Text("N"), "The key starts N bytes into its record"),
    ]},
    Group { heading: "Instead of a pipeline", from_gnu: false, options: &[
        long("header", Optional("N", &["1"]), "Keep the first N lines (1) on top"),
        long("comment", Text("PREFIX"), "Keep the leading lines that start with PREFIX on top"),
        long("limit", Text("N"), "Write only the first N records"),
        long("count", Optional("ORDER", &["key", "desc", "asc"]), "Write each distinct key once, after its count, \
            ordered by key or by count"),
    ]},
    Group { heading: "Reports", from_gnu: false, options: &[
        long("stats", Optional("FORM", &["text", "json"]), "Sort with the exact algorithm, and report its work \
            beside the proven bounds on standard error"),
        long("algorithm", Word("NAME", ALGORITHMS), "The mergesort to run. All give the same output"),
        long("progress", Optional("WHEN", &["auto", "always", "never"]), "Show a progress bar on standard error. \
            The default is auto: on a terminal, after one second"),
        long("completions", Word("SHELL", &["bash", "zsh", "fish"]), "Print a completion script"),
    ]},
    Group { heading: "About", from_gnu: true, options: &[
        long("help", Nothing, "Print this help"),
        long("version", Nothing, "Print the version, and the vector kernel in use"),
    ]},
];

const EXAMPLES: &str = "\
Examples:
  dsort -o names.txt names.txt                  sort a file in place, safely
  dsort -k1,1 -k2,2n reads.bed                  by text, then by number
  dsort --by city --by amount:desc orders.csv   CSV by column name
  dsort --count=desc --limit 10 words.txt       the ten most frequent lines
  dsort --binary u64 ids.bin -o sorted.bin      64-bit integers

Environment:
  LC_ALL, LANG and LC_*   the locale; LC_ALL=C gives byte order
  TMPDIR                  where to spill
  DSORT_ISA               force a kernel: portable, avx2 or avx512
  DSORT_HINTS=0           give no hints on a terminal

Exit status:
  0 for success, 1 if -c or -C finds disorder or for a bad word after --sort or --check,
  and 2 for any other error";

/// The command with no options yet.
pub fn bare() -> Command {
    let files = Arg::new("FILE").action(ArgAction::Append).value_parser(OsStringValueParser::new());
    Command::new("dsort")
        .version(env!("CARGO_PKG_VERSION"))
        .about("Sort lines as GNU sort does, CSV by column, and binary number files")
        .override_usage("dsort [OPTION]... [FILE]...")
        .after_help(EXAMPLES)
        .disable_help_flag(true)
        .disable_version_flag(true)
        .args_override_self(true)
        .max_term_width(110)
        .arg(files.value_hint(ValueHint::FilePath).help("The inputs. With none, or for -, standard input"))
}

pub fn command() -> Command {
    GROUPS.iter().fold(bare(), |command, group| {
        command.next_help_heading(group.heading).args(group.options.iter().map(Opt::arg))
    })
}
