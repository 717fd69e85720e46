//! Sorts a large batch whose records are moved into the order of their subtrees on the way.

use super::emit::{Emit, Ends};
use super::feed::Feed;
use super::windows::BYTES_PER_RECORD;
use super::{Job, Task};
use crate::batch::{Batch, Entries, Part};
use crate::format::Format;
use crate::input::Reader;
use crate::order::{EntryKeys, EntryMover, Keys, LineKeys, Sorter, Subtrees, Wave};
use crate::sys::pages;
use crate::sys::text::Text;
use anyhow::Result;

/// In a smaller window, a record is too quick to reach.
const SMALLEST_WINDOW: usize = 1 << 25;
/// A buffer is rewritten in place, but a map needs fresh memory, which fewer records do not repay.
const FEWEST_MAPPED: usize = 1 << 24;
/// Longer records cost more to copy than to wait for.
const LONGEST_MEAN: usize = 128;
/// What is written before its memory is given back, which the system can then use for the output.
const WAVE: usize = 1 << 27;

#[derive(Clone, Copy)]
pub struct Regrouping {
    /// The memory that there is for copies of subtrees.
    room: usize,
    waves: usize,
}

impl Regrouping {
    /// `None` unless the batch is of a kind to gain.
    pub fn of(job: &Job, task: Task, feed: &Feed, batch: &Batch) -> Option<Self> {
        let (records, entries) =
            (batch.record_count(), batch.parts.iter().map(|part| part.entries.memory()).sum::<usize>());
        // Records that were folded away are counted under the old start of the one that stands for them.
        let can_move = |part: &Part| {
            part.ids.len() as u64 == part.records_met && part.longest_block <= Entries::LONGEST_MOVED
        };
        let is_all_sorted = task.limit.is_none() && task.exact(job).is_none();
        // A later message needs the number of lines that each file has in this window.
        let is_read_again = feed.counts_lines && !feed.is_last;
        let gains = batch.len >= SMALLEST_WINDOW
            && batch.len / LONGEST_MEAN <= records
            && (records >= FEWEST_MAPPED || !feed.reader.is_mapped());
        (is_all_sorted && !is_read_again && gains && batch.parts.iter().all(can_move)).then(|| {
            // The ids are in use now, but not their scratch space.
            let used = batch.len.max(feed.reader.buffered()) + entries + records * size_of::<u64>();
            Self {
                room: job.budget.batch(feed.done()).saturating_sub(used).min(records * BYTES_PER_RECORD),
                // A window that more input follows keeps its memory for that.
                waves: if feed.is_last { batch.len / WAVE } else { 1 },
            }
        })
    }

    pub fn run(self, emit: Emit, reader: &mut Reader, batch: Batch) -> Result<Ends> {
        match emit.order.format {
            Format::Lines { terminator } if emit.order.is_plain() || emit.is_coded => {
                self.lines(emit, reader, batch, terminator)
            }
            _ => self.entries(emit, reader, batch),
        }
    }

    fn lines(self, mut emit: Emit, reader: &mut Reader, mut batch: Batch, terminator: u8) -> Result<Ends> {
        let keys = LineKeys::new(reader.text().take(batch.len), terminator, emit.order.line_direction());
        let parts: Vec<_> = batch.parts.iter_mut().map(|part| (&mut part.ids[..], 0)).collect();
        let (sorter, usual_len) = emit.sorter(keys, &parts);
        let mut subtrees = emit.sort_subtrees(&sorter.for_regrouping(), parts);
        let scattered = subtrees.scattered(&sorter);
        let Some(threads) = self.threads(emit.threads, scattered.iter().map(|subtree| subtree.records.len()))
        else {
            return emit.write_subtrees(&sorter, usual_len, subtrees);
        };
        // The sorter lets go of the window while that changes.
        let (sorter, mut spare) = (sorter.with_keys(sorter.keys.detached()), Vec::new());
        let jobs = scattered.into_iter().map(|subtree| (subtree.records.clone(), subtree)).collect();
        let window = reader.rewrite(&mut spare, threads, jobs, |subtree, old, new, _| {
            sorter.move_lines(subtree, usual_len, old, new)
        });
        self.write(emit, sorter, usual_len, subtrees, window)
    }

    fn entries(self, mut emit: Emit, reader: &mut Reader, mut batch: Batch) -> Result<Ends> {
        let (ids, mut entries): (Vec<_>, Vec<_>) =
            batch.parts.iter_mut().map(|Part { ids, entries, .. }| (&mut ids[..], entries)).unzip();
        let (order, views): (_, Vec<_>) =
            (emit.order, entries.iter().map(|entries| entries.view()).collect());
        let keys = EntryKeys::new(reader.text().take(batch.len), order, &views);
        let parts = keys.with_bases(ids);
        let (sorter, usual_len) = emit.sorter(keys, &parts);
        let mut subtrees = emit.sort_subtrees(&sorter.for_regrouping(), parts);
        let (scattered, mover) = (subtrees.scattered(&sorter), EntryMover::new(&sorter, order, usual_len));
        let Some(threads) = self.threads(emit.threads, mover.sizes(&scattered, &views)) else {
            return emit.write_subtrees(&sorter, usual_len, subtrees);
        };
        let (sorter, mut spare) = (sorter.with_keys(()), Vec::new());
        let stretches = mover.divide(&scattered, &mut entries);
        let jobs = scattered.into_iter().zip(stretches).map(|job| (job.0.records.clone(), job)).collect();
        let window = reader.rewrite(&mut spare, threads, jobs, |(subtree, entries), old, new, scratch| {
            mover.run(subtree, entries, old, new, scratch)
        });
        let views: Vec<_> = entries.iter().map(|entries| entries.view()).collect();
        self.write(
            emit,
            sorter.with_keys(EntryKeys::new(Text::default(), order, &views)),
            usual_len,
            subtrees,
            window,
        )
    }

    /// How many threads can each hold a copy of a subtree, unless that leaves most of them idle.
    fn threads(self, threads: usize, sizes: impl Iterator<Item = usize>) -> Option<usize> {
        Some(threads.min(self.room / sizes.max()?.max(1))).filter(|&fitting| 2 * fitting >= threads)
    }

    fn write<K: Keys>(
        self,
        mut emit: Emit,
        sorter: Sorter<K>,
        usual_len: usize,
        subtrees: Subtrees,
        window: &mut [u8],
    ) -> Result<Ends> {
        let waves = subtrees.waves(&sorter.over(Text::before_padding(window)), self.waves, emit.threads);
        let (is_one_wave, mut ends) = (waves.len() == 1, None);
        for Wave { subtrees, spent } in waves {
            ends = emit.write_subtrees(&sorter.over(Text::before_padding(window)), usual_len, subtrees)?;
            spent.into_iter().for_each(|stretch| pages::discard(&mut window[stretch]));
        }
        Ok(ends.filter(|_| is_one_wave))
    }
}
