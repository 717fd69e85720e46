//! Decides whether a batch's lines are moved into the order of their subtrees, and by how many threads.

use super::feed::Feed;
use super::sort::BYTES_PER_RECORD;
use super::{Job, Task};
use crate::batch::Batch;
use std::ops::Range;

/// In a smaller window, a line is too quick to reach. A buffer is rewritten in place, but a map
/// needs fresh memory, which pays only once the page tables outgrow the cache.
const SMALLEST_BUFFER: usize = 1 << 25;
const SMALLEST_MAP: usize = 1 << 29;
/// Longer lines cost more to copy than to wait for.
const LONGEST_MEAN: usize = 128;
/// What is written before its memory is given back, which the system can then use for the output.
const WAVE: usize = 1 << 27;

/// The memory that there is for copies of subtrees, if the batch is of a kind to gain by them.
pub fn room(job: &Job, task: Task, feed: &Feed, batch: &Batch) -> Option<usize> {
    let records = batch.record_count();
    let smallest = if feed.reader.is_mapped() { SMALLEST_MAP } else { SMALLEST_BUFFER };
    // Records that were folded away are counted under the old start of the one that stands for them.
    let has_every_record = batch.parts.iter().all(|part| part.ids.len() as u64 == part.records_met);
    let is_all_sorted = has_every_record && task.limit.is_none() && task.exact(job).is_none();
    let gains = batch.len >= smallest && batch.len / LONGEST_MEAN <= records;
    (feed.order.is_plain() && is_all_sorted && gains).then(|| {
        // Only the ids are in use now, and not their scratch space.
        let used = batch.len.max(feed.reader.buffered()) + records * size_of::<u64>();
        job.budget.batch(feed.done()).saturating_sub(used).min(records * BYTES_PER_RECORD)
    })
}

/// In how many waves the window is written. One that more input follows keeps its memory for that.
pub fn waves(feed: &Feed) -> usize {
    if feed.is_last { feed.text().len() / WAVE } else { 1 }
}

/// How many threads can each hold a copy of one of `stretches`, unless that leaves most of them idle.
pub fn threads<J>(stretches: &[(Range<usize>, J)], threads: usize, room: usize) -> Option<usize> {
    let longest = stretches.iter().map(|(range, _)| range.len()).max()?;
    Some(threads.min(room / longest.max(1))).filter(|&fitting| 2 * fitting >= threads)
}
