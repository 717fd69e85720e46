//! Sorts plain binary numbers, which need neither a batch of keys nor ids.

use super::Job;
use super::budget::WAVE;
use super::emit::Ends;
use super::feed::Feed;
use crate::key::Bits;
use crate::mergesort::tuned::Word;
use crate::order::numbers::{NumberRuns, NumberSorter};
use crate::output::in_turns;
use crate::plan::{Binary, Repeats, Value};
use crate::sink::Sink;
use crate::sys::text::Padded;
use anyhow::Result;

/// The memory for each byte of numbers: the window, the words and their scratch space.
pub const EXPANSION: f64 = 2.5;

/// The type of the records, if they are plain numbers that the tuned engine is to sort in full.
pub fn plain_value(job: &Job, binary: Option<Binary>) -> Option<Value> {
    let is_word = |binary: &Binary| {
        binary.record_size == binary.value.width && matches!(binary.record_size, 1 | 2 | 4 | 8 | 16)
    };
    binary
        .filter(|binary| is_word(binary) && job.plan.limit.is_none() && job.plan.engine.exact.is_none())
        .map(|binary| binary.value)
}

pub fn emit(job: &Job, value: Value, feed: &Feed, sink: &mut dyn Sink) -> Result<Ends> {
    match value.width {
        1 => emit_words::<u8>(job, value, feed, sink),
        2 => emit_words::<u16>(job, value, feed, sink),
        4 => emit_words::<u32>(job, value, feed, sink),
        8 => emit_words::<u64>(job, value, feed, sink),
        _ => emit_words::<u128>(job, value, feed, sink),
    }
}

fn emit_words<W: Bits>(job: &Job, value: Value, feed: &Feed, sink: &mut dyn Sink) -> Result<Ends> {
    let window = &feed.text();
    let sorter = NumberSorter::new(W::kernel(feed.order.isa()), value, job.plan.keys.global.has('r'));
    let (threads, keeps_one) = (job.budget.threads_for(window.len()), job.plan.repeats == Repeats::Drop);
    let mut words = bytemuck::zeroed_vec(window.len() / value.width);
    let runs = sorter.sort(window, &mut words, threads);
    let record = |word| Padded::of(sorter.finish(&[&[word]], &mut Default::default(), false));
    let ends = runs.ends().map(|ends| ends.map(record));
    write_runs(runs, threads, keeps_one, sink, |piece, buffers, out| {
        out.extend_from_slice(sorter.finish(piece, buffers, keeps_one))
    })?;
    Ok(ends)
}

/// `render` is given a piece, two buffers to merge it in, and the output.
pub fn write_runs<W: Word>(
    runs: NumberRuns<W>,
    threads: usize,
    keeps_one: bool,
    sink: &mut dyn Sink,
    render: impl Fn(&[&[W]], &mut [Vec<W>; 2], &mut Vec<u8>) + Sync,
) -> Result<()> {
    runs.in_waves(WAVE, threads, keeps_one, |pieces| {
        let mut jobs = pieces.iter();
        in_turns(
            threads.min(pieces.len()),
            sink,
            |_| Ok(jobs.next()),
            |buffers, piece, lane| {
                render(piece, buffers, &mut lane.bytes);
                Ok(())
            },
        )
    })
}
