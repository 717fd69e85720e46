//! Sorts a large batch whose records are moved into the order of their subtrees on the way.

use super::emit::{Emit, Ends};
use super::feed::Feed;
use super::keys::with_keys;
use super::lens::Lens;
use super::windows::BYTES_PER_RECORD;
use super::{Job, Task};
use crate::batch::{Batch, Entries, Part};
use crate::input::Reader;
use crate::order::{Keys, Stretch, Wave};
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
            part.ids.len() as u64 == part.records_met
                && (entries == 0 || part.longest_block <= Entries::LONGEST_MOVED)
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

    pub fn run(self, mut emit: Emit, reader: &mut Reader, mut batch: Batch) -> Result<Ends> {
        let (window, (ids, mut entries)) = (reader.text().take(batch.len), batch.ids_and_entries());
        let views = Entries::views(&entries);
        let (lens, mut subtrees, stretches, threads) = with_keys!(emit.keys(window, &views), keys => {
            let parts = keys.with_bases(ids);
            let lens = Lens::sampled(keys, &parts);
            let sorter = emit.sorter(keys, lens);
            let (subtrees, first_ids) = emit.sort_subtrees(&sorter.for_regrouping(), parts);
            let stretches = subtrees.scattered(&sorter, &first_ids);
            match self.threads(emit.threads, &stretches) {
                Some(threads) => (lens, subtrees, stretches, threads),
                None => return emit.write_subtrees(&sorter, lens, subtrees),
            }
        });

        let moves = subtrees.moves(&stretches, entries.iter_mut().map(|part| part.bytes_mut()).collect());
        let moves = moves.into_iter().map(|one| (one.stretch.records.clone(), one)).collect();
        let (order, mut spare) = (emit.order, Vec::new());
        let window = reader.rewrite(&mut spare, threads, moves, |one, old, new, scratch| {
            one.run(order, lens.usual, old, new, scratch)
        });

        let views = Entries::views(&entries);
        let waves = with_keys!(emit.keys(Text::before_padding(window), &views), keys => {
            subtrees.waves(&emit.sorter(keys, lens), &stretches, self.waves, emit.threads)
        });
        let (is_one_wave, mut ends) = (waves.len() == 1, None);
        for Wave { subtrees, spent } in waves {
            ends = with_keys!(emit.keys(Text::before_padding(window), &views), keys => {
                emit.write_subtrees(&emit.sorter(keys, lens), lens, subtrees)?
            });
            spent.into_iter().for_each(|stretch| pages::discard(&mut window[stretch]));
        }
        Ok(ends.filter(|_| is_one_wave))
    }

    /// How many threads can each hold a copy of a stretch, unless that leaves most of them idle.
    fn threads(self, threads: usize, stretches: &[Stretch]) -> Option<usize> {
        let largest = stretches.iter().map(Stretch::memory).max()?;
        Some(threads.min(self.room / largest.max(1))).filter(|&fitting| 2 * fitting >= threads)
    }
}
