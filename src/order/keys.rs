//! What the rounds need to know of the records' keys.

use crate::sys::block::chunks;
use crate::sys::prefetch::prefetch_span;
use crate::sys::text::Text;
use std::cmp::Ordering;
use wide::u8x16;

/// How far the keys of a group of records are known to be equal.
#[derive(Clone, Copy, Default)]
pub struct Cursor {
    /// The bytes of the current section that are equal.
    pub depth: usize,
    /// The index of that section, and its offset in each of the group's entries.
    pub section: u32,
    pub offset: u32,
    /// Whether the section tied, is approximate, and now awaits the judge.
    pub needs_judge: bool,
    /// How many rounds in a row have barely made the group smaller.
    pub stalls: u8,
}

impl Cursor {
    #[inline(always)]
    pub fn deeper(self, bytes: usize) -> Self {
        Self { depth: self.depth + bytes, ..self }
    }
}

pub trait Keys: Copy + Sync {
    /// The same, suited to records of about this length.
    fn for_records_of(self, _mean_len: usize) -> Self {
        self
    }

    /// Every id fits this many bits.
    fn id_bits(&self) -> u32;

    /// What turns the places of the part with this index into ids.
    fn base(&self, _part: usize) -> u64 {
        0
    }

    fn with_bases<'p>(&self, parts: Vec<&'p mut [u64]>) -> Vec<(&'p mut [u64], u64)> {
        parts.into_iter().zip((0..).map(|part| self.base(part))).collect()
    }

    /// The part that has the entry of `first`, and its bytes from there up to the entry of `next`.
    fn entries_between(&self, _first: u64, _next: Option<u64>) -> (usize, usize) {
        (0, 0)
    }

    /// The next sixteen key bytes.
    fn lead(&self, id: u64, at: Cursor) -> u8x16;

    /// The next eight, as a number that orders like them.
    #[inline(always)]
    fn chunk(&self, id: u64, at: Cursor) -> u64 {
        chunks(self.lead(id, at))[0]
    }

    /// How many further key bytes two records share, counted up to `most`.
    fn shared(&self, a: u64, b: u64, at: Cursor, most: usize) -> usize;

    /// Where a group goes on that is equal up to `at`, and whose last equal byte in a lead was
    /// `last`. `None` if its keys have ended.
    fn onward(&self, id: u64, at: Cursor, last: u8) -> Option<Cursor>;

    /// Compares all that is left of two keys.
    fn compare(&self, a: u64, b: u64, at: Cursor) -> Ordering;

    fn prefetch(&self, id: u64, at: Cursor);

    /// Asks for the record itself, which decides where cut keys tie. It reads what [`prefetch`](Self::prefetch) asks for.
    #[inline(always)]
    fn prefetch_beyond(&self, _id: u64, _at: Cursor) {}

    /// Whether a group at `at` is ordered by its records, beyond their cut keys.
    #[inline(always)]
    fn is_beyond(&self, _at: Cursor) -> bool {
        false
    }

    fn window(&self) -> Text<'_>;

    /// Where the record starts in the window.
    fn start(&self, id: u64) -> usize;

    fn record(&self, id: u64) -> Text<'_>;

    /// The length of the record with any terminator, or else any number above `N`.
    fn written_len<const N: usize>(&self, id: u64) -> usize;

    /// Asks for what [`start`](Self::start) reads.
    #[inline(always)]
    fn prefetch_start(&self, _id: u64) {}

    /// Asks for the first `N` bytes of the record.
    #[inline(always)]
    fn prefetch_record<const N: usize>(&self, id: u64) {
        prefetch_span::<N>(&self.window(), self.start(id));
    }

    /// The judge of approximate sections, if keys can have any.
    fn judge(&self) -> Option<&dyn Judge> {
        None
    }
}

/// Decides between records that tie on an approximate section.
pub trait Judge: Sync {
    /// Records for which this is the same are equal in the section.
    fn text(&self, id: u64, at: Cursor) -> Text<'_>;

    /// What a filter leaves of a record's text, if that may stand for it. It then equals no text that has none.
    fn filtered<'b>(&self, record: (u64, Text), at: Cursor, buffer: &'b mut Vec<u8>) -> Option<&'b [u8]>;

    /// Compares two records, each with its [`text`](Self::text).
    fn compare(&self, a: (u64, Text), b: (u64, Text), at: Cursor) -> Ordering;

    /// Appends bytes that mostly order as the judge does, if there are any to be had.
    fn guess(&self, id: u64, at: Cursor, out: &mut Vec<u8>);

    /// Where records go on that were judged equal.
    fn onward(&self, id: u64, at: Cursor) -> Option<Cursor>;
}
