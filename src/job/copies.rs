//! Lines that repeat much are sorted once each, and then written as often as they came.

use super::Job;
use super::emit::ends_of;
use super::feed::Feed;
use super::keys::{AnyKeys, with_keys};
use super::lengths::Lengths;
use crate::batch::{Batch, Entries};
use crate::order::{Cursor, Finisher, Keys, Sorter, Subtrees};
use crate::output::{Lane, Style, in_turns};
use crate::parallel;
use crate::sink::Sink;
use crate::spill::Ends;
use crate::sys::text::Text;
use anyhow::Result;
use std::iter::Peekable;

/// The output that a thread prepares at a time.
const BLOCK: usize = 1 << 18;
/// The sorted lines that a thread looks up at a time.
const STRETCH: usize = 1 << 12;

/// A line of the window, and how often it is written.
#[derive(Clone, Copy)]
pub struct Copies {
    start: usize,
    /// With its terminator.
    len: usize,
    count: usize,
}

/// Lines in order, in the stretches that the threads made.
pub type CopiedLines = Vec<Vec<Copies>>;

/// The lines of a folded batch. `None` if the locale ties two lines that differ: their copies
/// must then stay in the order of the input, which folding has lost.
pub fn sort(job: &Job, feed: &Feed, mut batch: Batch) -> Option<CopiedLines> {
    let (order, threads) = (&feed.order, job.budget.threads_for(batch.sorting_work()));
    let (form, weights) = (batch.form, batch.take_weights());
    let (ids, entries) = batch.ids_and_entries();
    with_keys!(AnyKeys::new(feed.text(), order, form, &Entries::views(&entries)), keys => {
        let ids = sorted_ids(keys, keys.with_bases(ids), feed, threads);
        let copies = |&id: &u64| {
            let start = keys.start(id);
            let count = weights.get(&start).map_or(1, |&weight| weight as usize);
            Copies { start, len: keys.record(id).len() + 1, count }
        };
        let stretches = parallel::map(threads, (0..ids.len()).step_by(STRETCH), |(), first| {
            let mut pairs = ids[first..].windows(2).take(STRETCH);
            let is_sound = order.bytes_last.is_some() || !pairs.any(|pair| differ_but_tie(keys, pair[0], pair[1]));
            is_sound.then(|| ids[first..].iter().take(STRETCH).map(copies).collect::<Vec<_>>())
        });
        stretches.into_iter().collect()
    })
}

fn sorted_ids<K: Keys>(keys: K, parts: Vec<(&mut [u64], u64)>, feed: &Feed, threads: usize) -> Vec<u64> {
    let sorter = Sorter::new(keys, feed.order.isa(), Lengths::sampled(keys, &parts).mean);
    let pieces = Subtrees::sort(&sorter, parts, threads, false).0.split(&sorter, threads, false);
    let finished = parallel::map(threads, pieces, |finisher: &mut Finisher, piece| {
        let mut ids = Vec::with_capacity(piece.len());
        finisher.visit_all(&sorter, vec![piece], |id| ids.push(id));
        ids
    });
    finished.concat()
}

fn differ_but_tie<K: Keys>(keys: K, a: u64, b: u64) -> bool {
    keys.compare(a, b, Cursor::default()).is_eq() && !keys.record(a).equals(keys.record(b))
}

/// Writes every copy, or else each line once after its count, if that is the `style`.
pub fn emit(job: &Job, feed: &Feed, lines: CopiedLines, style: Style, sink: &mut dyn Sink) -> Result<Ends> {
    let (window, order) = (feed.text(), &feed.order);
    let line = |copies: &Copies| window.skip(copies.start).take(copies.len - 1);
    let ends = ends_of(lines.iter().flatten().next().map(line), lines.iter().flatten().next_back().map(line));
    let (threads, mut stretches) = (job.budget.threads_for(window.len()), lines.iter());
    if matches!(style, Style::Counted) {
        in_turns(
            threads,
            sink,
            |_| Ok(stretches.next()),
            |(), stretch, lane| {
                stretch
                    .iter()
                    .try_for_each(|copies| style.write(order, line(copies), copies.count as u64, lane))
            },
        )?;
        return Ok(ends);
    }
    let mut rest = lines.into_iter().flatten().peekable();
    in_turns(
        threads,
        sink,
        |_| Ok(Some(take_block(&mut rest)).filter(|block| !block.is_empty())),
        |(), block, lane| block.iter().try_for_each(|copies| copies.write(window, lane)),
    )?;
    Ok(ends)
}

/// Takes about a block of output from the front, which may be only some copies of a line.
fn take_block(lines: &mut Peekable<impl Iterator<Item = Copies>>) -> Vec<Copies> {
    let (mut block, mut room) = (Vec::new(), BLOCK);
    while let Some(first) = lines.peek_mut().filter(|_| room > 0) {
        let count = first.count.min(room.div_ceil(first.len));
        block.push(Copies { count, ..*first });
        room = room.saturating_sub(count * first.len);
        first.count -= count;
        lines.next_if(|first| first.count == 0);
    }
    block
}

impl Copies {
    fn write(self, window: Text, lane: &mut Lane) -> Result<()> {
        let line = window.skip(self.start).take(self.len);
        if lane.would_overflow(line.len()) {
            return (0..self.count).try_for_each(|_| lane.write_through(&line));
        }
        let out = &mut lane.bytes;
        let (start, end) = (out.len(), out.len() + self.count * line.len());
        line.append_to(out);
        // Each step doubles the copies.
        while out.len() < end {
            out.extend_from_within(start..start + (out.len() - start).min(end - out.len()));
        }
        Ok(())
    }
}
