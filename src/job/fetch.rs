//! Sorts a window of very many lines in loads, each of which is first copied into one buffer if that pays.

use super::budget::WAVE;
use super::emit::Emit;
use super::feed::Feed;
use super::keys::AnyKeys;
use super::lengths::Lengths;
use super::regroup::{LONGEST_MEAN, spare_memory};
use super::{Job, Task};
use crate::batch::Batch;
use crate::order::{Contest, Fetcher, Keys, Waves};
use crate::spill::Ends;
use crate::sys::text::Text;
use anyhow::Result;

/// In a smaller window, reaching a line is too cheap for a copy to pay. With entries it has not paid at any size.
const SMALLEST_WINDOW: usize = 1 << 30;
/// So many lines in a quarter of that are short, and so quicker to copy.
const MANY_LINES: usize = 1 << 24;
/// More would leave each load too few lines in a page, and fewer would take more memory.
const LOADS: usize = 64;

pub struct Fetching {
    /// The room for one load.
    lines: usize,
    bytes: usize,
}

impl Fetching {
    /// `None` unless the batch is of a kind and a size to gain.
    pub fn of(job: &Job, task: Task, feed: &Feed, batch: &Batch) -> Option<Self> {
        let count = batch.record_count();
        let smallest = if count < MANY_LINES { SMALLEST_WINDOW } else { SMALLEST_WINDOW / 4 };
        let gains = (smallest..=count * LONGEST_MEAN).contains(&batch.len);
        (gains && batch.entry_bytes() == 0).then_some(())?;
        // Lines that were folded away are counted under the old start of the one that stands for them.
        let needs_old_places = task.repeats.are_counted() && batch.is_thinned();
        (task.sorts_all_by_words() && !needs_old_places).then_some(())?;
        // A load may have twice the usual number of lines, and they may be longer than most.
        let [lines, bytes] = [count, batch.len].map(|all| all / LOADS * 5 / 2);
        (lines * size_of::<u64>() + bytes <= spare_memory(job, feed, batch)).then_some(Self { lines, bytes })
    }

    pub fn run(self, mut emit: Emit, window: Text, batch: &mut Batch) -> Result<Ends> {
        let AnyKeys::Lines(keys) = emit.keys(window, &[]) else { return emit.run(window, batch) };
        let parts = keys.with_bases(batch.ids_and_entries().0);
        let lengths = Lengths::sampled(keys, &parts);
        let sorter = emit.sorter(keys, lengths);
        let (subtrees, first_ids) = emit.sort_subtrees(&sorter, parts);
        let stretches = subtrees.scattered(&sorter, &first_ids);
        if stretches.is_empty() {
            return emit.write_subtrees(&sorter, lengths, subtrees);
        }
        // Where the page tables seldom miss the cache, as with huge pages throughout, the copy is a loss.
        let (mut fetcher, mut contest) = (Fetcher::new(self.lines, self.bytes), Contest::default());
        let load_len = subtrees.record_count().div_ceil(LOADS);
        let mut waves = Waves::of(subtrees, &sorter, window.len() / WAVE, emit.threads);
        while let Some(wave) = waves.next_wave() {
            for load in wave.loads(&sorter, load_len, emit.threads) {
                contest.run(load.record_count(), |fetches| {
                    let fetched = fetches.then(|| fetcher.fetch(&sorter, &load, &stretches, emit.threads));
                    let (sorter, load) = fetched.flatten().unwrap_or((sorter, load));
                    emit.write_subtrees(&sorter, lengths, load)
                })?;
            }
        }
        // Scattered lines are unlikely to follow those of another run, so their ends are not worth knowing.
        Ok(None)
    }
}
