//! Keys: where each lies in a record, its order-preserving bytes, and the reference comparison.
//!
//! A record's keys are cut once, end to end, into *sections*. A section is a two-byte header and
//! then bytes that compare as the keys do. It ends after any key whose bytes may only approximate
//! its order, as a locale's do, or where it is cut short: where such sections tie, the [`judge`]
//! compares the records themselves.

mod build;
mod code;
mod column;
mod compare;
mod cutter;
mod effort;
mod evidence;
mod fields;
mod filter;
mod in_place;
mod judge;
mod kinds;
mod lexicon;
mod place;
mod rough;
mod scratch;
mod splitting;
mod valued;

pub use build::Layout;
pub use code::Code;
pub use column::names_a_column;
pub use cutter::{CutKeys, Cutter};
pub use evidence::Notes;
pub use in_place::InPlace;
pub use kinds::binary::{Bits, Ranking};
pub use kinds::bytes::encode_escaped;
pub use kinds::integer::Integers;
pub use splitting::doubt_of_fields;
pub use valued::Valued;

use crate::format::Format;
use crate::sys::isa::Isa;
use crate::sys::text::Text;
use effort::Effort;
use evidence::Evidence;
use kinds::Kind;
use lexicon::Lexicon;
use place::{KeySource, Place};
use std::cmp::Ordering;
use std::ops::Range;

/// The first bytes of cells that a kind could not parse, and of empty ones, in either direction.
const UNPARSED: u8 = 0xFE;
const EMPTY: u8 = 0xFF;

struct Key {
    source: KeySource,
    kind: Box<dyn Kind>,
    traits: kinds::Traits,
    direction: Direction,
    evidence: Evidence,
}

/// How records compare.
pub struct Order {
    pub format: Format,
    /// The kernel, if it is not to be the fastest.
    chosen_isa: Option<Isa>,
    keys: Vec<Key>,
    /// How many of them come before a locale's last resort.
    named_keys: usize,
    effort: Effort,
    lexicon: Lexicon,
    /// The keys of each section.
    sections: Vec<Range<usize>>,
    /// The direction in which the bytes of whole lines are compared after the keys, if they are.
    pub bytes_last: Option<Direction>,
    /// How many of a CSV row's cells the keys use.
    cells_wanted: usize,
    /// What ends each of them.
    cell_end: u8,
    /// Whether threads [take turns](scratch) with long records.
    bounds_scratch: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Direction {
    pub reverse: bool,
}

impl Direction {
    pub const RISING: Self = Self { reverse: false };

    #[inline(always)]
    pub fn apply(self, order: Ordering) -> Ordering {
        if self.reverse { order.reverse() } else { order }
    }

    /// What to exclusive-or key bits with.
    #[inline(always)]
    pub fn flip(self) -> u64 {
        u64::from(self.reverse).wrapping_neg()
    }
}

/// A record and its sections. The sections may be followed by other bytes.
#[derive(Clone, Copy)]
pub struct Keyed<'a> {
    pub record: Text<'a>,
    pub sections: Text<'a>,
}

#[derive(Clone, Copy)]
pub struct Section<'a> {
    pub bytes: Text<'a>,
    /// Whether a tie on these bytes goes to the judge.
    pub is_approximate: bool,
}

impl<'a> Section<'a> {
    pub const HEADER: usize = 2;
    /// The most that a header can tell.
    const LONGEST: usize = 0x7FFF;

    /// The section whose header is at `at`.
    #[inline(always)]
    pub fn read(sections: Text<'a>, at: usize) -> Self {
        let header = usize::from(u16::from_le_bytes(sections.load(at)));
        Self { bytes: sections.skip(at + Self::HEADER).take(header >> 1), is_approximate: header & 1 == 1 }
    }

    /// The header for `len` bytes, and how many of them are kept. One that is cut short is approximate.
    #[inline(always)]
    fn header(len: usize, is_approximate: bool, effort: Effort) -> ([u8; Section::HEADER], usize) {
        let len = len.min(effort.longest);
        (((len << 1) as u16 | u16::from(is_approximate | effort.cuts_short(len))).to_le_bytes(), len)
    }
}

/// Inverts `out[start..]`.
#[inline(always)]
fn invert(out: &mut [u8], start: usize) {
    out[start..].iter_mut().for_each(|byte| *byte = !*byte);
}

impl Order {
    pub fn isa(&self) -> Isa {
        self.chosen_isa.unwrap_or_else(Isa::fastest)
    }

    /// Whether records are compared whole, as bytes, so that there are no keys to cut.
    pub fn is_plain(&self) -> bool {
        self.keys.is_empty()
    }

    /// The direction of whole lines, if they are all that is compared.
    pub fn line_direction(&self) -> Direction {
        self.bytes_last.unwrap_or(Direction::RISING)
    }

    /// How lines would sort if they were all plain integers, if that is by their values.
    pub fn integers(&self) -> Option<Integers> {
        let (Format::Lines { terminator }, key) = (self.format, self.keys.first()?) else { return None };
        (key.traits.orders_integers && matches!(key.source.place, Place::Whole) && key.source.is_raw())
            .then(|| Integers::new(key.direction, terminator))
    }

    pub fn key_count(&self) -> usize {
        self.keys.len()
    }

    /// About the most that is kept of the keys of one record of `len` bytes.
    pub fn most_key_bytes(&self, len: usize) -> usize {
        (self.sections.len() * self.effort.longest).min(self.keys.len().saturating_mul(len))
    }

    pub fn section_count(&self) -> usize {
        self.sections.len()
    }

    pub fn may_be_approximate(&self) -> bool {
        self.keys.iter().any(|key| key.traits.may_be_approximate)
    }

    /// Compares records by their cut keys, from the section with the index `first` on.
    #[inline(always)]
    pub fn compare_cut(&self, a: Keyed, b: Keyed, first: usize) -> Ordering {
        let mut at = 0;
        for index in first..self.sections.len() {
            let (x, y) = (Section::read(a.sections, at), Section::read(b.sections, at));
            let mut order = x.bytes.compare(y.bytes);
            if order.is_eq() && x.is_approximate {
                order = self.judge(a.record, b.record, index, x);
            }
            if order.is_ne() {
                return order;
            }
            at += Section::HEADER + x.bytes.len();
        }
        self.compare_bytes(a.record, b.record)
    }

    /// The part of `line` that the key with this index really reads, and all of that key.
    pub fn key_spans(&self, line: Text, index: usize) -> (Range<usize>, Range<usize>) {
        let key = &self.keys[index];
        key.source.used(line, |text| key.kind.used(text))
    }
}

#[cfg(test)]
mod tests;
