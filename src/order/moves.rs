//! Moves the entries and records of a subtree into the order of its words, and gives the words their new ids.

use super::{AHEAD, Keys, LineKeys, Stretch};
use crate::batch::{Entries, EntriesView};
use crate::format::Format;
use crate::key::Order;
use crate::sys::isa::{hot, hot_for_len};
use crate::sys::prefetch::prefetch_span;
use crate::sys::text::{Padded, Text};

/// Few entries are longer than this.
const USUAL_ENTRY: usize = 48;

/// A sorted subtree, with the entries of its records if they have any.
pub struct Move<'a> {
    pub(super) words: &'a mut [u64],
    pub(super) entries: &'a mut [u8],
    pub stretch: &'a Stretch,
}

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

impl Move<'_> {
    /// `old` is a copy of the stretch, and `new` takes its place.
    pub fn run(self, order: &Order, usual_len: usize, old: Text, new: &mut [u8], scratch: &mut Padded) {
        match order.format {
            Format::Lines { terminator } if self.entries.is_empty() => {
                let old = LineKeys::new(old, terminator, order.line_direction());
                hot_for_len!(order.isa(), usual_len, N => self.lines::<N>(old, new))
            }
            _ => {
                let old_entries = EntriesView(scratch.rewrite(|copy| copy.extend_from_slice(self.entries)));
                hot_for_len!(order.isa(), usual_len, N => self.with_entries::<N>(order, old_entries, old, new))
            }
        }
    }

    /// Moves the entries, and leaves their records where they are.
    pub fn run_on_entries(self, order: &Order, scratch: &mut Padded) {
        let Self { words, entries, stretch } = self;
        let old = EntriesView(scratch.rewrite(|copy| copy.extend_from_slice(entries)));
        let sections = order.section_count();
        hot!(order.isa(), {
            let mut filled = 0;
            for index in 0..words.len() {
                if let Some(&ahead) = words.get(index + AHEAD) {
                    prefetch_span::<USUAL_ENTRY>(&old.0, stretch.place(ahead));
                }
                let entry = old.entry(stretch.place(words[index]), sections);
                words[index] = stretch.moved_to(words[index], filled);
                filled += put::<USUAL_ENTRY>(entry, &mut entries[filled..]);
            }
        });
    }

    #[inline(always)]
    fn lines<const N: usize>(self, old: LineKeys, new: &mut [u8]) {
        let (words, stretch, mut filled) = (self.words, self.stretch, 0);
        for index in 0..words.len() {
            if let Some(&ahead) = words.get(index + AHEAD) {
                old.prefetch_record::<N>(stretch.place(ahead) as u64);
            }
            let id = stretch.place(words[index]) as u64;
            let len = old.written_len::<N>(id);
            let len = if len <= N { len } else { old.record(id).len() + 1 };
            words[index] = stretch.moved_to(words[index], filled);
            filled += put::<N>(old.window().skip(id as usize).take(len), &mut new[filled..]);
        }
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
            if let Some(&ahead) = words.get(index + 2 * AHEAD) {
                prefetch_span::<USUAL_ENTRY>(&old_entries.0, stretch.place(ahead));
            }
            if let Some(&ahead) = words.get(index + AHEAD) {
                prefetch_span::<N>(&record(ahead), 0);
            }
            let (word, entry) = (words[index], &mut entries[entries_filled..]);
            words[index] = stretch.moved_to(word, entries_filled);
            entries_filled += put::<USUAL_ENTRY>(old_entries.entry(stretch.place(word), sections), entry);
            let record = record(word);
            Entries::set_span(entry, first_start + filled, record.len() - gap);
            filled += put::<N>(record, &mut new[filled..]);
        }
    }
}
