//! A batch: a window of input, where each record lies in it, and the keys cut from them.

mod coding;
mod cut;
mod entries;
mod fold;
mod part;
mod sieve;

pub use cut::{Options, cut};
pub use entries::{Entries, EntriesView};
pub use part::Part;
pub use sieve::{Sieve, Threshold};

use crate::key::Integers;
use crate::sys::text::Text;

/// A stretch of the inputs, joined end to end, that starts with a record.
#[derive(Clone, Copy)]
pub struct Window<'a> {
    pub text: Text<'a>,
    /// Where files end in `text`. No record runs across one of these.
    pub file_ends: &'a [usize],
}

impl<'a> Window<'a> {
    /// The bytes up to the end of the file that holds `at`, and whether it is a real end.
    pub fn through_file(self, at: usize) -> (Text<'a>, bool) {
        match self.file_ends.get(self.file_ends.partition_point(|&end| end <= at)) {
            Some(&end) if end <= self.text.len() => (self.text.take(end), true),
            _ => (self.text, false),
        }
    }
}

/// The records of a window up to some point, in the parts that the threads cut.
#[derive(Default)]
pub struct Batch {
    pub parts: Vec<Part>,
    /// The bytes of the window that it covers.
    pub len: usize,
    /// Whether it ends because its memory ran out, and not because the whole records did.
    pub is_full: bool,
    pub ids: Ids,
}

/// What a batch keeps for each record.
#[derive(Clone, Copy, Default)]
pub enum Ids {
    /// Its start in the window, or that of its entry if it has one.
    #[default]
    Places,
    /// A word: key bits above its start. It has no entry.
    Coded,
    /// Its value alone.
    Integers(Integers),
}

impl Batch {
    pub fn record_count(&self) -> usize {
        self.parts.iter().map(|part| part.ids.len()).sum()
    }

    /// Each part's ids, and its entries.
    pub fn ids_and_entries(&mut self) -> (Vec<&mut [u64]>, Vec<&mut Entries>) {
        self.parts.iter_mut().map(|Part { ids, entries, .. }| (&mut ids[..], entries)).unzip()
    }

    pub fn memory(&self) -> usize {
        self.parts.iter().map(|part| part.memory).sum()
    }
}
