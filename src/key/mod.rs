//! Keys: where each lies in a record, its order-preserving bytes, and the reference comparison.
//!
//! A record's keys are cut once, end to end, into *sections*. A section is a two-byte header and
//! then bytes that compare as the keys do. It ends after any key whose bytes may only approximate
//! its order, as a locale's do, or where it is cut short: where such sections tie, the reference
//! comparison judges.

mod build;
mod code;
mod column;
mod cutter;
mod effort;
mod evidence;
mod fields;
mod filter;
mod kinds;
mod place;
mod scratch;

pub use build::Layout;
pub use code::Code;
pub use column::names_a_column;
pub use cutter::{CutKeys, Cutter};
pub use evidence::Notes;
pub use kinds::binary::{Bits, Ranking};
pub use kinds::bytes::encode_escaped;
pub use kinds::integer::Integers;

use crate::format::Format;
use crate::format::cells::Cells;
use crate::sys::isa::Isa;
use crate::sys::text::{Padded, Text};
use cutter::{Encoded, KeyColumn};
use effort::Effort;
use evidence::Evidence;
use kinds::Kind;
use place::{KeySource, Place};
use std::cell::RefCell;
use std::cmp::Ordering;
use std::ops::Range;

/// The first bytes of cells that a kind could not parse, and of empty ones, in either direction.
const UNPARSED: u8 = 0xFE;
const EMPTY: u8 = 0xFF;

struct Key {
    source: KeySource,
    kind: Box<dyn Kind>,
    traits: kinds::Traits,
    reverse: bool,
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
    /// The keys of each section.
    sections: Vec<Range<usize>>,
    /// The direction in which the bytes of whole lines are compared after the keys, if they are.
    pub bytes_last: Option<Direction>,
    /// How many of a CSV row's cells the keys use.
    cells_wanted: usize,
    /// Whether threads [take turns](scratch) with long records.
    bounds_scratch: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Direction {
    pub reverse: bool,
}

impl Direction {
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
    /// Whether a tie on these bytes goes to the reference comparison.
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

/// Whether texts go to [`Kind::compare`] or to [`Kind::judge`].
#[derive(Clone, Copy)]
enum Method {
    Reference,
    Judge,
}

impl Key {
    fn compare(&self, a: Text, b: Text, method: Method) -> Ordering {
        if self.traits.parses {
            let (mut out, notes) = (Encoded::default(), &mut self.evidence.notes(Isa::PORTABLE));
            let column = KeyColumn { key: self, texts: &[a, b], starts: &[], notes, out: &mut out };
            self.kind.encode_column(column, Isa::PORTABLE);
            let ((x, is_approximate), (y, _)) = (out.view().get(0), out.view().get(1));
            if x.compare(y).is_ne() || !is_approximate {
                return x.compare(y);
            }
        }
        Direction { reverse: self.reverse }.apply(match method {
            Method::Reference => self.kind.compare(&a, &b),
            Method::Judge => self.kind.judge(a, b),
        })
    }

    fn filter_and_compare(&self, a: Text, b: Text, method: Method, [x, y]: &mut [Padded; 2]) -> Ordering {
        match &self.source.filter {
            None => self.compare(a, b, method),
            Some(filter) if self.traits.orders_bytes => {
                Direction { reverse: self.reverse }.apply(filter.compare(a, b))
            }
            Some(filter) => self.compare(
                x.rewrite(|out| filter.append(a, usize::MAX, Isa::PORTABLE, out)),
                y.rewrite(|out| filter.append(b, usize::MAX, Isa::PORTABLE, out)),
                method,
            ),
        }
    }
}

/// Inverts `out[start..]`.
#[inline(always)]
fn invert(out: &mut [u8], start: usize) {
    out[start..].iter_mut().for_each(|byte| *byte = !*byte);
}

impl Order {
    /// A longer text gets no [`guess`](Self::guess).
    pub const LONGEST_GUESSED: usize = 100;

    pub fn isa(&self) -> Isa {
        self.chosen_isa.unwrap_or_else(Isa::fastest)
    }

    /// Whether records are compared whole, as bytes, so that there are no keys to cut.
    pub fn is_plain(&self) -> bool {
        self.keys.is_empty()
    }

    /// The direction of whole lines, if they are all that is compared.
    pub fn line_direction(&self) -> Direction {
        self.bytes_last.unwrap_or(Direction { reverse: false })
    }

    /// How lines would sort if they were all plain integers, if that is by their values.
    pub fn integers(&self) -> Option<Integers> {
        let (Format::Lines { terminator }, key) = (self.format, self.keys.first()?) else { return None };
        (key.traits.reads_integers && matches!(key.source.place, Place::Whole) && key.source.is_raw())
            .then(|| Integers::new(Direction { reverse: key.reverse }, terminator))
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

    #[inline(always)]
    fn find_cells<'a>(&self, record: Text<'a>, cells: &mut Cells) -> Text<'a> {
        let content = self.format.content(record);
        if let Format::Csv { delimiter } = self.format {
            cells.find(content, delimiter, self.cells_wanted);
        }
        content
    }

    /// Compares records by their cut keys, from the section with the index `first` on.
    #[inline(always)]
    pub fn compare_cut(&self, a: Keyed, b: Keyed, first: usize) -> Ordering {
        if self.is_plain() {
            self.compare_bytes(a.record, b.record)
        } else {
            self.compare_sections(a, b, first)
        }
    }

    fn compare_sections(&self, a: Keyed, b: Keyed, first: usize) -> Ordering {
        let mut at = 0;
        for index in first..self.sections.len() {
            let (x, y) = (Section::read(a.sections, at), Section::read(b.sections, at));
            let mut order = x.bytes.compare(y.bytes);
            if order.is_eq()
                && x.is_approximate
                && *self.judged_text(a.record, index, x) != *self.judged_text(b.record, index, y)
            {
                order = self.judge(a.record, b.record, index, x);
            }
            if order.is_ne() {
                return order;
            }
            at += Section::HEADER + x.bytes.len();
        }
        self.compare_bytes(a.record, b.record)
    }

    /// The keys that are still in doubt when the section with this index ties.
    fn doubtful_keys(&self, index: usize, section: Section) -> Range<usize> {
        let keys = self.sections[index].clone();
        if self.effort.cuts_short(section.bytes.len()) { keys } else { keys.end - 1..keys.end }
    }

    /// Bytes of `record` such that two records which tie on an approximate section, and share
    /// these, need no judging.
    #[inline]
    pub fn judged_text<'a>(&self, record: Text<'a>, index: usize, section: Section) -> Text<'a> {
        match &self.keys[self.doubtful_keys(index, section)] {
            [key] => key.source.raw(self.format.content(record)),
            _ => record,
        }
    }

    /// Orders two records that tie on an approximate section, as far as that section goes.
    pub fn judge(&self, a: Text, b: Text, index: usize, section: Section) -> Ordering {
        self.compare_keys(a, b, self.doubtful_keys(index, section), Method::Judge)
    }

    /// The same from their [`judged_text`](Self::judged_text) alone, where that is the key's text.
    pub fn judge_texts(&self, a: Text, b: Text, index: usize) -> Option<Ordering> {
        match &self.keys[self.sections[index].clone()] {
            [key] if key.source.is_raw() => {
                let _turn = self.take_turn(&[a, b]);
                Some(key.compare(a, b, Method::Judge))
            }
            _ => None,
        }
    }

    /// What a filter leaves of a judged text, if that is short, and is all that the judge would see.
    pub fn filtered<'a>(
        &self,
        text: Text,
        index: usize,
        section: Section,
        buffer: &'a mut Vec<u8>,
    ) -> Option<&'a [u8]> {
        match &self.keys[self.doubtful_keys(index, section)] {
            [key] if !key.source.decodes && !key.source.is_in_cells() => {
                key.source.filter.as_ref()?.up_to(text, Self::LONGEST_GUESSED, buffer)
            }
            _ => None,
        }
    }

    /// Appends bytes by which judged texts are mostly in order already, which spares the judge work.
    pub fn guess(&self, text: Text, index: usize, out: &mut Vec<u8>) {
        let (key, start, buffer) = (&self.keys[self.sections[index].end - 1], out.len(), &mut Vec::new());
        let text = match &key.source.filter {
            _ if !key.traits.is_collated => None,
            Some(filter) => filter.up_to(text, Self::LONGEST_GUESSED, buffer),
            None => (text.len() <= Self::LONGEST_GUESSED).then_some(text.bytes()),
        };
        if let Some(text) = text {
            crate::sys::locale::current().transform(text, out);
            out.push(0);
            if key.reverse {
                invert(out, start);
            }
        }
    }

    /// The reference comparison: plain and slow. For GNU's orders it shares the keys' parsing, not their bytes.
    pub fn compare(&self, a: Text, b: Text) -> Ordering {
        self.compare_keys(a, b, 0..self.keys.len(), Method::Reference).then_with(|| self.compare_bytes(a, b))
    }

    fn compare_keys(&self, a: Text, b: Text, keys: Range<usize>, method: Method) -> Ordering {
        type Space = ([(Cells, Padded); 2], [Padded; 2]);
        thread_local!(static SPACE: RefCell<Space> = RefCell::default());
        let turn = self.take_turn(&[a, b]);
        let order = SPACE.with_borrow_mut(|([(cells_a, buffer_a), (cells_b, buffer_b)], filtered)| {
            let (a, b) = (self.find_cells(a, cells_a), self.find_cells(b, cells_b));
            let mut orders = self.keys[keys].iter().map(|key| {
                key.filter_and_compare(
                    key.source.text(a, cells_a, buffer_a),
                    key.source.text(b, cells_b, buffer_b),
                    method,
                    filtered,
                )
            });
            orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        });
        if turn.is_some() {
            SPACE.take();
        }
        order
    }

    #[inline(always)]
    fn compare_bytes(&self, a: Text, b: Text) -> Ordering {
        self.bytes_last.map_or(Ordering::Equal, |direction| direction.apply(a.compare(b)))
    }

    /// The part of `line` that the key with this index really reads, and all of that key.
    pub fn key_spans(&self, line: Text, index: usize) -> (Range<usize>, Range<usize>) {
        let key = &self.keys[index];
        key.source.used(line, |text| key.kind.used(text))
    }
}

#[cfg(test)]
mod tests;
