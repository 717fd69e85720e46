//! Moves the records of a subtree into the order of its words, and gives the words their new ids.
//!
//! Each is given `old`, a copy of the subtree's stretch of the window, and `new`, which takes its place.

use super::{AHEAD, EntryKeys, Keys, LineKeys, Sorter, Subtree};
use crate::batch::{Entries, EntriesView};
use crate::key::Order;
use crate::sys::isa::{Isa, hot_for_len};
use crate::sys::prefetch::prefetch_span;
use crate::sys::text::{Padded, Text};

/// Most entries are no longer.
const USUAL_ENTRY: usize = 48;

/// Writes `text` to the start of `room`, in one move of `N` bytes if it can, and returns its length.
#[inline(always)]
fn put<const N: usize>(text: Text, room: &mut [u8]) -> usize {
    match room.first_chunk_mut::<N>() {
        Some(room) if text.len() <= N => *room = text.load(0),
        _ => {
            // Only the lines of a map that has changed can lack room.
            let len = text.len().min(room.len());
            room[..len].copy_from_slice(&text[..len]);
            return len;
        }
    }
    text.len()
}

impl Sorter<LineKeys<'_>> {
    pub fn move_lines(&self, subtree: Subtree, usual_len: usize, old: Text, new: &mut [u8]) {
        let sorter = self.over(old);
        hot_for_len!(self.isa, usual_len, N => sorter.move_lines_in::<N>(subtree, new));
    }

    #[inline(always)]
    fn move_lines_in<const N: usize>(self, Subtree { words, first_id, .. }: Subtree, new: &mut [u8]) {
        let (keys, id_mask, mut filled) = (self.keys, self.id_mask(), 0);
        let place = |word: u64| (word & id_mask) - first_id;
        for index in 0..words.len() {
            if let Some(&ahead) = words.get(index + AHEAD) {
                keys.prefetch_record::<N>(place(ahead));
            }
            let id = place(words[index]);
            let len = keys.written_len::<N>(id);
            let len = if len <= N { len } else { keys.record(id).len() + 1 };
            words[index] = words[index] & !id_mask | (first_id + filled as u64);
            filled += put::<N>(keys.window().skip(id as usize).take(len), &mut new[filled..]);
        }
    }
}

/// Moves entries with their records. It borrows neither.
#[derive(Clone, Copy)]
pub struct EntryMover {
    isa: Isa,
    id_mask: u64,
    place_bits: u32,
    sections: usize,
    gap: usize,
    usual_len: usize,
}

impl EntryMover {
    pub fn new(sorter: &Sorter<EntryKeys>, order: &Order, usual_len: usize) -> Self {
        let (isa, id_mask, place_bits) = (sorter.isa, sorter.id_mask(), sorter.keys.place_bits);
        Self { isa, id_mask, place_bits, sections: order.section_count(), gap: order.format.gap(), usual_len }
    }

    /// The part that holds a subtree's entries, and where they start in it.
    fn locate(self, subtree: &Subtree) -> (usize, usize) {
        ((subtree.first_id >> self.place_bits) as usize, (subtree.first_id % (1 << self.place_bits)) as usize)
    }

    /// The bytes of records and entries in each of a batch's subtrees, from the last one back.
    pub fn sizes(self, subtrees: &[Subtree], parts: &[EntriesView]) -> impl Iterator<Item = usize> {
        let mut ends: Vec<_> = parts.iter().map(|entries| entries.0.len()).collect();
        subtrees.iter().rev().map(move |subtree| {
            let (part, start) = self.locate(subtree);
            subtree.records.len() + std::mem::replace(&mut ends[part], start) - start
        })
    }

    /// The entries of each of a batch's subtrees.
    pub fn divide<'a>(self, subtrees: &[Subtree], parts: &'a mut [&mut Entries]) -> Vec<&'a mut [u8]> {
        let mut parts: Vec<_> = parts.iter_mut().map(|entries| entries.bytes_mut()).collect();
        let take_last = |subtree: &Subtree| {
            let (part, start) = self.locate(subtree);
            parts[part].split_off_mut(start..).unwrap_or_default()
        };
        let mut stretches: Vec<_> = subtrees.iter().rev().map(take_last).collect();
        stretches.reverse();
        stretches
    }

    pub fn run(self, subtree: Subtree, entries: &mut [u8], old: Text, new: &mut [u8], scratch: &mut Padded) {
        let old_entries = EntriesView(scratch.rewrite(|copy| copy.extend_from_slice(entries)));
        hot_for_len!(self.isa, self.usual_len, N => self.run_in::<N>(subtree, (old_entries, entries), (old, new)));
    }

    #[inline(always)]
    fn run_in<const N: usize>(
        self,
        Subtree { words, first_id, records }: Subtree,
        (old_entries, new_entries): (EntriesView, &mut [u8]),
        (old, new): (Text, &mut [u8]),
    ) {
        let place = |word: u64| ((word & self.id_mask) - first_id) as usize;
        let record = |word: u64| {
            let (start, len) = old_entries.span(place(word));
            old.skip(start - records.start).take(len + self.gap)
        };
        let (mut filled, mut entries_filled) = (0, 0);
        for index in 0..words.len() {
            if let Some(&ahead) = words.get(index + 2 * AHEAD) {
                prefetch_span::<USUAL_ENTRY>(&old_entries.0, place(ahead));
            }
            if let Some(&ahead) = words.get(index + AHEAD) {
                prefetch_span::<N>(&record(ahead), 0);
            }
            let (word, entry) = (words[index], &mut new_entries[entries_filled..]);
            words[index] = word & !self.id_mask | (first_id + entries_filled as u64);
            entries_filled += put::<USUAL_ENTRY>(old_entries.entry(place(word), self.sections), entry);
            let record = record(word);
            Entries::set_span(entry, records.start + filled, record.len() - self.gap);
            filled += put::<N>(record, &mut new[filled..]);
        }
    }
}
