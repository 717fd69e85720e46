//! Keys: where each lies in a record, its order-preserving bytes, and the reference comparison.
//!
//! A record's keys are cut once, end to end, into *sections*. A section is a two-byte header and
//! then bytes that compare as the keys do. It ends after any key whose bytes may only approximate
//! its order, as a locale's do: where such sections tie, the reference comparison judges.

mod build;
mod column;
mod evidence;
mod kinds;
mod place;

pub use build::Layout;
pub use column::names_a_column;
pub use evidence::Notes;
pub use kinds::binary::{Bits, Ranking};
pub use kinds::bytes::encode_escaped;

use crate::format::Format;
use crate::format::csv::Cells;
use crate::sys::block::load;
use crate::text::Text;
use evidence::Evidence;
use kinds::{Cut, Kind};
use place::{Buffers, Source};
use std::cell::RefCell;
use std::cmp::Ordering;
use std::ops::Range;

/// The first bytes of cells that a kind could not parse, and of empty ones, in either direction.
const UNPARSED: u8 = 0xFE;
const EMPTY: u8 = 0xFF;

struct Key {
    source: Source,
    kind: Box<dyn Kind>,
    traits: kinds::Traits,
    reverse: bool,
    evidence: Evidence,
}

/// How records compare.
pub struct Order {
    pub format: Format,
    keys: Vec<Key>,
    /// The keys of each section.
    sections: Vec<Range<usize>>,
    /// The direction in which the bytes of whole lines are compared after the keys, if they are.
    pub bytes_last: Option<Direction>,
    /// How many of a CSV row's cells the keys use.
    cells_wanted: usize,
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
    pub sections: &'a [u8],
}

#[derive(Clone, Copy)]
pub struct Section<'a> {
    pub bytes: Text<'a>,
    /// Whether a tie on these bytes goes to the reference comparison.
    pub is_approximate: bool,
}

impl<'a> Section<'a> {
    pub const HEADER: usize = 2;
    /// A longer section is cut short, and so becomes approximate.
    const LONGEST: usize = 0x7FFF;

    /// The section whose header is at `bytes[at]`.
    #[inline(always)]
    pub fn read(bytes: &'a [u8], at: usize) -> Self {
        let (header, start) = (usize::from(u16::from_le_bytes(load(bytes, at, 0))), at + Self::HEADER);
        Self { bytes: Text::new(bytes).slice(start..start + (header >> 1)), is_approximate: header & 1 == 1 }
    }

    pub fn is_cut_short(self) -> bool {
        self.bytes.len() == Self::LONGEST
    }
}

/// One thread's working space for cutting keys, and what it has noticed in them.
#[derive(Default)]
pub struct Cutter {
    cells: Cells,
    buffers: Buffers,
    pub notes: Vec<Notes>,
}

impl Cutter {
    /// Says where the next record starts in its batch, and how many records it stands for.
    #[inline(always)]
    pub fn stand_at(&mut self, start: usize, weight: u64) {
        self.notes.iter_mut().for_each(|notes| (notes.record_start, notes.weight) = (start, weight));
    }
}

impl Key {
    /// Appends the key's bytes, and returns whether they are approximate.
    #[inline(always)]
    fn encode(&self, text: Text, notes: &mut Notes, out: &mut Vec<u8>) -> bool {
        if self.traits.parses && text.iter().all(u8::is_ascii_whitespace) {
            out.push(EMPTY);
            return false;
        }
        let start = out.len();
        let cut = self.kind.encode(text, notes, out);
        if cut == Cut::Unparsed {
            out.truncate(start);
            out.push(UNPARSED);
            self.evidence.encode_unparsed(&text, notes, out);
        } else if self.reverse {
            invert(out, start);
        }
        cut == Cut::Approximate
    }

    fn compare(&self, a: Text, b: Text) -> Ordering {
        if self.traits.parses {
            let (mut x, mut y, mut notes) = (Vec::new(), Vec::new(), self.evidence.notes());
            let is_approximate = self.encode(a, &mut notes, &mut x);
            self.encode(b, &mut notes, &mut y);
            if x != y || !is_approximate {
                return x.cmp(&y);
            }
        }
        Direction { reverse: self.reverse }.apply(self.kind.compare(&a, &b))
    }
}

/// Inverts `out[start..]`.
#[inline(always)]
fn invert(out: &mut [u8], start: usize) {
    let (words, rest) = out[start..].as_chunks_mut::<8>();
    words.iter_mut().for_each(|word| *word = (!u64::from_ne_bytes(*word)).to_ne_bytes());
    rest.iter_mut().for_each(|byte| *byte = !*byte);
}

impl Order {
    /// Whether records are compared whole, as bytes, so that there are no keys to cut.
    pub fn is_plain(&self) -> bool {
        self.keys.is_empty()
    }

    pub fn section_count(&self) -> usize {
        self.sections.len()
    }

    pub fn may_be_approximate(&self) -> bool {
        self.keys.iter().any(|key| key.traits.may_be_approximate)
    }

    pub fn cutter(&self) -> Cutter {
        Cutter { notes: self.keys.iter().map(|key| key.evidence.notes()).collect(), ..Cutter::default() }
    }

    #[inline(always)]
    fn find_cells<'a>(&self, record: Text<'a>, cells: &mut Cells) -> Text<'a> {
        let content = self.format.content(record);
        if let Format::Csv { delimiter } = self.format {
            cells.find(content, delimiter, self.cells_wanted);
        }
        content
    }

    /// Appends the sections of `record`.
    #[inline]
    pub fn cut(&self, record: Text, cutter: &mut Cutter, out: &mut Vec<u8>) {
        let Cutter { cells, buffers, notes } = cutter;
        let content = self.find_cells(record, cells);
        for keys in &self.sections {
            out.extend_from_slice(&[0; Section::HEADER]);
            let (start, mut is_approximate) = (out.len(), false);
            for (key, notes) in self.keys[keys.clone()].iter().zip(&mut notes[keys.clone()]) {
                is_approximate = key.encode(key.source.text(content, cells, buffers), notes, out);
            }
            let len = (out.len() - start).min(Section::LONGEST);
            out.truncate(start + len);
            let header = (len << 1) as u16 | u16::from(is_approximate || len == Section::LONGEST);
            out[start - Section::HEADER..start].copy_from_slice(&header.to_le_bytes());
        }
    }

    /// Compares records by their cut keys, from the section with the index `first` on.
    #[inline]
    pub fn compare_cut(&self, a: Keyed, b: Keyed, first: usize) -> Ordering {
        let mut at = 0;
        for index in first..self.sections.len() {
            let (x, y) = (Section::read(a.sections, at), Section::read(b.sections, at));
            let mut order = x.bytes.compare(y.bytes);
            if order.is_eq()
                && x.is_approximate
                && self.judged_text(a.record, index, x) != self.judged_text(b.record, index, y)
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
        if section.is_cut_short() { keys } else { keys.end - 1..keys.end }
    }

    /// Bytes of `record` such that two records which tie on an approximate section, and share
    /// these, need no judging.
    #[inline]
    pub fn judged_text<'a>(&self, record: Text<'a>, index: usize, section: Section) -> &'a [u8] {
        match &self.keys[self.doubtful_keys(index, section)] {
            [key] => key.source.raw(self.format.content(record)).bytes(),
            _ => record.bytes(),
        }
    }

    /// Orders two records that tie on an approximate section, as far as that section goes.
    pub fn judge(&self, a: Text, b: Text, index: usize, section: Section) -> Ordering {
        self.compare_keys(a, b, self.doubtful_keys(index, section))
    }

    /// The reference comparison: plain, slow, and independent of the cut keys for GNU's orders.
    pub fn compare(&self, a: Text, b: Text) -> Ordering {
        self.compare_keys(a, b, 0..self.keys.len()).then_with(|| self.compare_bytes(a, b))
    }

    fn compare_keys(&self, a: Text, b: Text, keys: Range<usize>) -> Ordering {
        thread_local!(static SPACE: RefCell<[Cutter; 2]> = RefCell::default());
        SPACE.with_borrow_mut(|[x, y]| {
            let (a, b) = (self.find_cells(a, &mut x.cells), self.find_cells(b, &mut y.cells));
            let mut orders = self.keys[keys].iter().map(|key| {
                key.compare(
                    key.source.text(a, &mut x.cells, &mut x.buffers),
                    key.source.text(b, &mut y.cells, &mut y.buffers),
                )
            });
            orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        })
    }

    #[inline(always)]
    fn compare_bytes(&self, a: Text, b: Text) -> Ordering {
        self.bytes_last.map_or(Ordering::Equal, |direction| direction.apply(a.compare(b)))
    }

    /// Sixteen bytes that decide the order of two records wherever they differ.
    #[inline(always)]
    pub fn prefix(&self, keyed: Keyed) -> u128 {
        let (bytes, flip) = match self.bytes_last {
            Some(direction) if self.is_plain() => (keyed.record, direction.flip()),
            _ => (Section::read(keyed.sections, 0).bytes, 0),
        };
        u128::from(bytes.chunk(0) ^ flip) << 64 | u128::from(bytes.chunk(8) ^ flip)
    }

    /// The part of `line` that the key with this index really reads, and all of that key.
    pub fn key_spans(&self, line: Text, index: usize) -> (Range<usize>, Range<usize>) {
        let key = &self.keys[index];
        key.source.used(line, |text| key.kind.used(text))
    }
}

#[cfg(test)]
mod tests;
