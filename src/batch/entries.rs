//! Where the keys of a batch are kept.

use super::part::Block;
use crate::key::{CutKeys, Keyed, Section};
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

#[inline(always)]
fn header(start: usize, len: usize) -> [u8; Entries::HEADER] {
    ((start as u64) << LEN_BITS | len.min(LONG) as u64).to_le_bytes()
}

impl Entries {
    pub const HEADER: usize = 8;
    /// The most bytes in a window, so that a start fits beside a length.
    pub const LONGEST_WINDOW: u64 = 1 << 36;
    /// The entry of a longer record cannot be moved.
    pub const LONGEST_MOVED: usize = LONG - 1;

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
                    let (start, len) = (starts[index], records[index].len());
                    if len >= LONG {
                        out.extend_from_slice(&(len as u64).to_le_bytes());
                    }
                    *id = out.len() as u64;
                    out.extend_from_slice(&header(start, len));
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

    pub fn bytes_mut(&mut self) -> &mut [u8] {
        self.0.bytes_mut()
    }

    /// Tells the entry that `bytes` start with where its record now is.
    #[inline(always)]
    pub fn set_span(bytes: &mut [u8], start: usize, len: usize) {
        bytes[..Self::HEADER].copy_from_slice(&header(start, len));
    }

    pub fn view(&self) -> EntriesView<'_> {
        EntriesView(self.0.text())
    }

    pub fn views<'a>(parts: &'a [&mut Self]) -> Vec<EntriesView<'a>> {
        parts.iter().map(|entries| entries.view()).collect()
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

    /// All of the entry at `at`, which has so many `sections`.
    #[inline(always)]
    pub fn entry(self, at: usize, sections: usize) -> Text<'a> {
        let pass = |end: usize, _| end + Section::HEADER + Section::read(self.0, end).bytes.len();
        self.0.slice(at..(0..sections).fold(at + Entries::HEADER, pass))
    }

    #[inline(always)]
    pub fn keyed(self, window: Text<'a>, at: usize) -> Keyed<'a> {
        let (start, len) = self.span(at);
        Keyed { record: window.skip(start).take(len), sections: self.0.skip(at + Entries::HEADER) }
    }
}
