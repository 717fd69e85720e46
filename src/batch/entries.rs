//! Where the keys of a batch are kept.

use super::part::Block;
use crate::key::{CutKeys, Keyed};
use crate::sys::pages;
use crate::sys::text::{Padded, Text};

/// Entries end to end. An entry is a word with its record's start and length, then its sections.
#[derive(Default)]
pub struct Entries(Padded);

#[derive(Clone, Copy)]
pub struct EntriesView<'a>(pub Text<'a>);

const LEN_BITS: u32 = 24;
/// A record this long has its real length in a word before its entry.
const LONG: usize = (1 << LEN_BITS) - 1;

impl Entries {
    pub const HEADER: usize = 8;
    /// The most bytes in a window, so that a start fits beside a length.
    pub const LONGEST_WINDOW: u64 = 1 << 36;

    /// Adds the `chosen` records of `block`, and their places to `ids`.
    #[inline(always)]
    pub(super) fn add(
        &mut self,
        keys: &CutKeys,
        block: &Block,
        chosen: impl ExactSizeIterator<Item = usize>,
        ids: &mut Vec<u64>,
    ) {
        let (first, starts, records) = (ids.len(), &block.starts[..], &block.records[..]);
        ids.resize(first + chosen.len(), 0);
        self.0.edit(
            #[inline(always)]
            |out| {
                for (index, id) in chosen.zip(&mut ids[first..]) {
                    let (start, len) = (starts[index] as u64, records[index].len());
                    if len >= LONG {
                        out.extend_from_slice(&(len as u64).to_le_bytes());
                    }
                    *id = out.len() as u64;
                    out.extend_from_slice(&(start << LEN_BITS | len.min(LONG) as u64).to_le_bytes());
                    keys.append_sections(index, out);
                }
            },
        );
    }

    pub(super) fn reserve(&mut self, bytes: usize) {
        self.0.edit(|entries| entries.reserve(bytes));
    }

    pub(super) fn populate_ahead(&mut self, done: &mut usize) {
        if self.memory() > 0 {
            self.0.edit(|entries| pages::populate_ahead(entries, done));
        }
    }

    pub fn view(&self) -> EntriesView<'_> {
        EntriesView(self.0.text())
    }

    pub fn memory(&self) -> usize {
        self.0.text().len()
    }
}

impl<'a> EntriesView<'a> {
    /// The start and length of the record whose entry is at `at`.
    #[inline(always)]
    pub fn span(self, at: usize) -> (usize, usize) {
        let word = |at| u64::from_le_bytes(self.0.load(at));
        let len = word(at) as usize & LONG;
        ((word(at) >> LEN_BITS) as usize, if len == LONG { word(at - 8) as usize } else { len })
    }

    #[inline(always)]
    pub fn keyed(self, window: Text<'a>, at: usize) -> Keyed<'a> {
        let (start, len) = self.span(at);
        Keyed { record: window.skip(start).take(len), sections: self.0.skip(at + Entries::HEADER) }
    }
}
