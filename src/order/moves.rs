//! Moves the entries and records of a subtree into the order of its words, and gives the words their new ids.

use super::{AHEAD, Keys, Stretch};
use crate::batch::{Entries, EntriesView};
use crate::key::Order;
use crate::sys::isa::{hot, hot_for_len};
use crate::sys::prefetch::{ask_ahead, prefetch_span};
use crate::sys::text::{Padded, Text};

/// Few entries are longer than this.
const USUAL_ENTRY: usize = 48;

/// A sorted subtree, with the entries of its records if they have any.
pub struct Move<'a> {
    pub(super) words: &'a mut [u64],
    pub(super) entries: &'a mut [u8],
    pub stretch: &'a Stretch,
}

/// Writes `text` to the start of `room`, in one move of `N` bytes if it can, and returns how much fitted.
#[inline(always)]
fn put<const N: usize>(text: Text, room: &mut [u8]) -> usize {
    match room.first_chunk_mut::<N>() {
        Some(room) if text.len() <= N => *room = text.load(0),
        _ => {
            let len = text.len().min(room.len());
            room[..len].copy_from_slice(&text[..len]);
            return len;
        }
    }
    text.len()
}

#[inline(always)]
fn ask_for_entry(entries: EntriesView, stretch: &Stretch, word: u64) {
    prefetch_span::<USUAL_ENTRY>(&entries.0, stretch.place(word));
}

/// Copies the lines of `words` from their stretch to `new`, which starts at `first_id`. Returns how much of
/// it they fill, which is all if they lack room.
#[inline(always)]
pub(super) fn copy_lines<const N: usize>(
    words: &mut [u64],
    stretch: &Stretch,
    old: impl Keys,
    new: &mut [u8],
    first_id: u64,
    in_bursts: bool,
) -> usize {
    let mut filled = 0;
    let ask = |word| old.prefetch_record::<N>(stretch.place(word) as u64);
    for index in 0..words.len() {
        ask_ahead(words, index, AHEAD, in_bursts, ask);
        // Some lines have still not come, as if the CPU had dropped the request.
        ask_ahead(words, index, AHEAD / 4, false, ask);
        let id = stretch.place(words[index]) as u64;
        let (start, len) = (old.start(id), old.written_len::<N>(id));
        let len = if len <= N { len } else { old.record(id).len() + 1 };
        words[index] = stretch.with_id(words[index], first_id + filled as u64 + id - start as u64);
        filled += put::<N>(old.window().skip(start).take(len), &mut new[filled..]);
    }
    filled
}

impl Move<'_> {
    /// `old` is a copy of the stretch, and `new` takes its place.
    pub fn run(self, order: &Order, usual_len: usize, old: Text, new: &mut [u8], scratch: &mut Padded) {
        let old_entries = EntriesView(scratch.copy_from(self.entries));
        hot_for_len!(order.isa(), usual_len, N => self.with_entries::<N>(order, old_entries, old, new))
    }

    /// The same for lines that have no entries.
    pub fn run_on_lines(self, order: &Order, usual_len: usize, old: impl Keys, new: &mut [u8]) {
        let Self { words, stretch, .. } = self;
        hot_for_len!(order.isa(), usual_len, N => copy_lines::<N>(words, stretch, old, new, stretch.first_id, false));
    }

    /// Moves the entries, and leaves their records where they are.
    pub fn run_on_entries(self, order: &Order, scratch: &mut Padded) {
        let Self { words, entries, stretch } = self;
        let old = EntriesView(scratch.copy_from(entries));
        let sections = order.section_count();
        hot!(order.isa(), {
            let mut filled = 0;
            for index in 0..words.len() {
                ask_ahead(words, index, AHEAD, false, |word| ask_for_entry(old, stretch, word));
                let entry = old.entry(stretch.place(words[index]), sections);
                words[index] = stretch.with_id(words[index], stretch.first_id + filled as u64);
                filled += put::<USUAL_ENTRY>(entry, &mut entries[filled..]);
            }
        });
    }

    #[inline(always)]
    fn with_entries<const N: usize>(
        self,
        order: &Order,
        old_entries: EntriesView,
        old: Text,
        new: &mut [u8],
    ) {
        let Self { words, entries, stretch } = self;
        let (first_start, sections, gap) = (stretch.records.start, order.section_count(), order.format.gap());
        let record = |word: u64| {
            let (start, len) = old_entries.span(stretch.place(word));
            old.skip(start - first_start).take(len + gap)
        };
        let (mut filled, mut entries_filled) = (0, 0);
        for index in 0..words.len() {
            ask_ahead(words, index, 2 * AHEAD, false, |word| ask_for_entry(old_entries, stretch, word));
            ask_ahead(words, index, AHEAD, false, |word| prefetch_span::<N>(&record(word), 0));
            let (word, entry) = (words[index], &mut entries[entries_filled..]);
            words[index] = stretch.with_id(word, stretch.first_id + entries_filled as u64);
            entries_filled += put::<USUAL_ENTRY>(old_entries.entry(stretch.place(word), sections), entry);
            let record = record(word);
            Entries::set_span(entry, first_start + filled, record.len() - gap);
            filled += put::<N>(record, &mut new[filled..]);
        }
    }
}
