//! A batch: a window of input, where each record lies in it, and the keys cut from them.

mod cut;
mod fold;
mod sieve;

pub use cut::{Options, cut};
pub use sieve::{Sieve, Threshold};

use crate::key::{Cutter, Keyed, Notes, Order};
use crate::sys::block::load;
use crate::sys::text::Text;

/// A stretch of the inputs, joined end to end, that starts with a record.
#[derive(Clone, Copy)]
pub struct Window<'a> {
    pub bytes: &'a [u8],
    /// Where files end in `bytes`. No record runs across one of these.
    pub file_ends: &'a [usize],
}

impl<'a> Window<'a> {
    /// The bytes up to the end of the file that holds `at`, and whether it is a real end.
    pub fn through_file(self, at: usize) -> (&'a [u8], bool) {
        match self.file_ends.get(self.file_ends.partition_point(|&end| end <= at)) {
            Some(&end) if end <= self.bytes.len() => (&self.bytes[..end], true),
            _ => (self.bytes, false),
        }
    }
}

/// The records of a window up to some point, in one part for each thread that cut them.
#[derive(Default)]
pub struct Batch {
    pub parts: Vec<Part>,
    /// The bytes of the window that it covers.
    pub len: usize,
    /// Whether it ends because its memory ran out, and not because the whole records did.
    pub is_full: bool,
}

#[derive(Default)]
pub struct Part {
    /// For each record in input order, its start in the window, or that of its entry if it has keys.
    pub ids: Vec<u64>,
    pub entries: Entries,
    /// The starts of records that stand for others that were folded away, and how many in all.
    pub weights: Vec<(usize, u64)>,
    pub notes: Vec<Notes>,
    pub stray_quote: Option<usize>,
    /// Its records, with those that were folded or sieved away.
    pub records_met: u64,
    /// At least the length of its longest record, and not much more.
    pub longest_record: usize,
    /// The memory that its records and keys take, and will take to sort.
    pub memory: usize,
}

impl Batch {
    pub fn record_count(&self) -> usize {
        self.parts.iter().map(|part| part.ids.len()).sum()
    }

    pub fn memory(&self) -> usize {
        self.parts.iter().map(|part| part.memory).sum()
    }
}

/// A few hundred records, and where they start in the window.
#[derive(Clone, Copy)]
struct Block<'a> {
    records: &'a [Text<'a>],
    starts: &'a [usize],
}

/// Entries end to end. An entry is a word with its record's start and length, then its sections.
#[derive(Default)]
pub struct Entries(Vec<u8>);

impl Entries {
    pub const HEADER: usize = 8;
    const LEN_BITS: u32 = 24;
    /// A record this long has its real length in a word before its entry.
    const LONG: usize = (1 << Self::LEN_BITS) - 1;
    /// The most bytes in a window, so that a start fits beside a length.
    pub const LONGEST_WINDOW: u64 = 1 << 36;

    /// Adds these records of the block that `cutter` cut last, and their ids to `ids`.
    #[inline(always)]
    fn add(
        &mut self,
        order: &Order,
        cutter: &Cutter,
        block: Block,
        chosen: impl ExactSizeIterator<Item = usize>,
        ids: &mut Vec<u64>,
    ) {
        if order.is_plain() {
            return ids.extend(chosen.map(|index| block.starts[index] as u64));
        }
        // A block can have only one long record, because that ends it.
        let (mut at, first) = (self.0.len(), ids.len());
        self.0.resize(at + order.sections_len(cutter) + (chosen.len() + 1) * Self::HEADER, 0);
        ids.resize(first + chosen.len(), 0);
        let out = &mut self.0[..];
        for (index, id) in chosen.zip(&mut ids[first..]) {
            let (start, len) = (block.starts[index] as u64, block.records[index].len());
            if len >= Self::LONG {
                out[at..at + 8].copy_from_slice(&(len as u64).to_le_bytes());
                at += 8;
            }
            out[at..at + Self::HEADER]
                .copy_from_slice(&(start << Self::LEN_BITS | len.min(Self::LONG) as u64).to_le_bytes());
            (*id, at) = (at as u64, order.write_sections(cutter, index, out, at + Self::HEADER));
        }
        self.0.truncate(at);
    }

    #[inline(always)]
    pub fn bytes(&self) -> &[u8] {
        &self.0
    }

    /// The start and length of the record whose entry is at `at`.
    #[inline(always)]
    pub fn span(&self, at: usize) -> (usize, usize) {
        let word = |at| u64::from_le_bytes(load(&self.0, at, 0));
        let len = word(at) as usize & Self::LONG;
        ((word(at) >> Self::LEN_BITS) as usize, if len == Self::LONG { word(at - 8) as usize } else { len })
    }

    #[inline(always)]
    pub fn keyed<'a>(&'a self, window: &'a [u8], at: usize) -> Keyed<'a> {
        let (start, len) = self.span(at);
        Keyed { record: Text::new(window).slice(start..start + len), sections: &self.0[at + Self::HEADER..] }
    }
}
