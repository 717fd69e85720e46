//! Sorts a large batch whose entries, records or both are moved into the order of their subtrees on the way.

use super::budget::WAVE;
use super::emit::Emit;
use super::feed::Feed;
use super::keys::{AnyKeys, with_keys};
use super::lengths::Lengths;
use super::windows::BYTES_PER_RECORD;
use super::{Job, Task};
use crate::batch::{Batch, Entries};
use crate::input::Reader;
use crate::order::{Keys, Spent, Stretch, Waves};
use crate::parallel;
use crate::spill::Ends;
use crate::sys::pages;
use anyhow::Result;

/// Below these sizes, random access is too cheap for a move to pay. An entry is read more than once.
const SMALLEST_WINDOW: usize = 1 << 25;
const FEWEST_ENTRY_BYTES: usize = 1 << 24;
/// Longer records or entries cost more to copy than to wait for.
pub const LONGEST_MEAN: usize = 128;

/// What the budget leaves for copies of a batch's records. Its ids are in use, but not their scratch space.
pub fn spare_memory(job: &Job, feed: &Feed, batch: &Batch) -> usize {
    let records = batch.record_count();
    let used = batch.len.max(feed.reader.buffered()) + batch.entry_bytes() + records * size_of::<u64>();
    job.budget.batch(feed.done()).saturating_sub(used).min(records * BYTES_PER_RECORD)
}

#[derive(Clone, Copy)]
pub struct Regrouping {
    /// The memory that there is for copies of subtrees.
    room: usize,
    /// Otherwise only their entries are moved.
    moves_records: bool,
    waves: usize,
}

impl Regrouping {
    /// `None` unless the batch is of a kind to gain.
    pub fn of(job: &Job, task: Task, feed: &Feed, batch: &Batch) -> Option<Self> {
        let (records, entries) = (batch.record_count(), batch.entry_bytes());
        let can_move =
            entries == 0 || batch.parts.iter().all(|part| part.longest_block <= Entries::LONGEST_MOVED);
        (task.sorts_all_by_words() && can_move).then_some(())?;
        // A stretch is rewritten with just the records that it has ids for, and a later message needs the
        // number of lines that each file has in this window.
        let needs_old_places = batch.is_thinned() || feed.counts_lines && !feed.is_last;
        let gains = |bytes: usize, fewest: usize| bytes >= fewest && bytes / LONGEST_MEAN <= records;
        // A buffer is rewritten in place, but a map would need fresh memory, which costs more than a move spares.
        let moves_records =
            gains(batch.len, SMALLEST_WINDOW) && !feed.reader.is_mapped() && !needs_old_places;
        (moves_records || gains(entries, FEWEST_ENTRY_BYTES)).then_some(())?;
        // A window that more input follows keeps its memory for that.
        let waves = if feed.is_last { batch.len / WAVE } else { 1 };
        Some(Self { room: spare_memory(job, feed, batch), moves_records, waves })
    }

    pub fn run(self, mut emit: Emit, reader: &mut Reader, mut batch: Batch) -> Result<Ends> {
        let (len, form, (ids, mut entries)) = (batch.len, batch.form, batch.ids_and_entries());
        let views = Entries::views(&entries);
        let (lengths, mut subtrees, stretches, threads) = with_keys!(emit.keys(reader.text().take(len), &views), keys => {
            let parts = keys.with_bases(ids);
            let lengths = Lengths::sampled(keys, &parts);
            let sorter = emit.sorter(keys, lengths);
            let (subtrees, first_ids) = emit.sort_subtrees(&sorter.for_regrouping(), parts);
            let stretches = subtrees.scattered(&sorter, &first_ids);
            match self.threads(emit.threads, &stretches) {
                Some(threads) => (lengths, subtrees, stretches, threads),
                None => return emit.write_subtrees(&sorter, lengths, subtrees),
            }
        });

        let moves = subtrees.moves(&stretches, entries.iter_mut().map(|part| part.bytes_mut()).collect());
        let order = emit.order;
        if self.moves_records {
            let moves = moves.into_iter().map(|one| (one.stretch.records.clone(), one)).collect();
            reader.rewrite(threads, moves, |one, old, new, scratch| {
                match AnyKeys::new(old, order, form, &[]) {
                    AnyKeys::Lines(old) => one.run_on_lines(order, lengths.usual, old, new),
                    AnyKeys::Fields(old) => one.run_on_lines(order, lengths.usual, old, new),
                    AnyKeys::Entries(_) => one.run(order, lengths.usual, old, new, scratch),
                }
            });
        } else {
            parallel::map(threads, moves, |scratch, one| one.run_on_entries(order, scratch));
        }

        let mut waves = with_keys!(emit.keys(reader.text().take(len), &Entries::views(&entries)), keys => {
            Waves::of(subtrees, &emit.sorter(keys, lengths), self.waves, emit.threads)
        });
        while let Some(wave) = waves.next_wave() {
            let spent = with_keys!(emit.keys(reader.text().take(len), &Entries::views(&entries)), keys => {
                let sorter = emit.sorter(keys, lengths);
                let spent = Spent::after(&wave, &sorter, &stretches);
                let ends = emit.write_subtrees(&sorter, lengths, wave)?;
                if self.waves <= 1 {
                    return Ok(ends);
                }
                spent
            });
            self.give_back(&spent, reader, &mut entries, emit.threads);
        }
        Ok(None)
    }

    fn give_back(self, spent: &Spent, reader: &mut Reader, entries: &mut [&mut Entries], threads: usize) {
        let mut places = Vec::new();
        if self.moves_records {
            places.extend(parallel::disjoint(reader.buffer_mut(), spent.records.iter().cloned()));
        }
        for (index, entries) in entries.iter_mut().enumerate() {
            let ranges = spent.entries.iter().filter(|(part, _)| *part == index);
            places.extend(parallel::disjoint(entries.bytes_mut(), ranges.map(|(_, range)| range.clone())));
        }
        parallel::map(threads, places, |(), place| pages::discard(place));
    }

    /// How many threads can each hold a copy of what they move, unless that leaves most of them idle.
    fn threads(self, threads: usize, stretches: &[Stretch]) -> Option<usize> {
        let memory =
            |stretch: &Stretch| stretch.entries_len + usize::from(self.moves_records) * stretch.records.len();
        let largest = stretches.iter().map(memory).max()?;
        Some(threads.min(self.room / largest.max(1))).filter(|&fitting| 2 * fitting >= threads)
    }
}
