//! Sorts, merges and checks plain binary numbers, which need neither a batch of keys nor ids.

use super::budget::{MODEST_MEMORY, WAVE};
use super::feed::Feed;
use super::limited::Limited;
use super::{Job, Task};
use crate::batch::Threshold;
use crate::input::Body;
use crate::key::{Bits, Layout};
use crate::mergesort::tuned::Word;
use crate::order::numbers::{NumberRuns, NumberSorter, PIECE_BYTES};
use crate::output::in_turns;
use crate::parallel;
use crate::plan::{Binary, Mode, Value};
use crate::sink::Sink;
use crate::spill::{Ends, NumberMerge};
use crate::sys::isa::{Isa, hot};
use crate::sys::text::Padded;
use anyhow::Result;

/// The memory for each byte of numbers: the window, the words and their scratch space.
pub const EXPANSION: f64 = 2.5;

/// The type of the records, if they are plain numbers that the tuned engine is to sort.
pub fn plain_value(job: &Job, layout: &Layout) -> Option<Value> {
    let is_word = |binary: &Binary| {
        binary.record_size == binary.value.width && matches!(binary.record_size, 1 | 2 | 4 | 8 | 16)
    };
    layout
        .binary
        .filter(|binary| is_word(binary) && job.plan.engine.exact.is_none())
        .map(|binary| binary.value)
}

/// Evaluates `body` with a sorter for the words that are as wide as `value`.
macro_rules! with_sorter {
    ($job:expr, $value:expr, $isa:expr, $sorter:ident => $body:expr) => {
        with_sorter!(@each $job, $value, $isa, $sorter, $body, 1 => u8, 2 => u16, 4 => u32, 8 => u64, _ => u128)
    };
    (@each $job:expr, $value:expr, $isa:expr, $sorter:ident, $body:expr, $($width:pat => $word:ty),*) => {
        match $value.width {
            $($width => {
                let $sorter =
                    &NumberSorter::new(<$word>::kernel($isa), $value, $job.plan.keys.global.has('r'));
                $body
            })*
        }
    };
}

/// The numbers of the feed's window that may be wanted.
pub struct Numbers {
    value: Value,
    /// Those that got through the sieve, if there was one.
    sieved: Option<Vec<u8>>,
}

impl Numbers {
    pub fn of(job: &Job, value: Value, feed: &Feed, threshold: Option<&Threshold>) -> Self {
        let (window, isa) = (feed.text(), feed.order.isa());
        let sieve = |threshold: &Threshold| {
            let (threads, parts) = (job.budget.threads_for(window.len()), window.chunks(PIECE_BYTES));
            let (bound, wanted) = (threshold.record(), threshold.wanted);
            with_sorter!(job, value, isa, sorter => {
                parallel::map(threads, parts, |(), part| hot!(isa, sorter.best(part, &bound, wanted))).concat()
            })
        };
        Self { value, sieved: threshold.map(sieve) }
    }

    fn bytes<'a>(&'a self, feed: &'a Feed) -> &'a [u8] {
        self.sieved.as_deref().unwrap_or(feed.text().bytes())
    }

    pub fn count(&self, feed: &Feed) -> usize {
        self.bytes(feed).len() / self.value.width
    }

    pub fn emit(self, job: &Job, task: Task, feed: &Feed, sink: &mut dyn Sink) -> Result<Ends> {
        let (bytes, mut sink) = (self.bytes(feed), Limited::new(sink, task.limit, self.value.width));
        let written = with_sorter!(job, self.value, feed.order.isa(), sorter => emit_words(job, task, sorter, bytes, &mut sink));
        Limited::unless_stopped(written).map(Option::flatten)
    }
}

/// Returns the last number that the limit allowed, if it was reached.
pub fn merge(
    job: &Job,
    task: Task,
    value: Value,
    isa: Isa,
    runs: Vec<Body>,
    sink: &mut dyn Sink,
) -> Result<Option<Padded>> {
    let (merges_equals, are_sorted) = (task.merges_equals(), job.plan.mode == Mode::Sort);
    let len = runs.iter().map(|run| run.expected_len().unwrap_or(0)).sum::<u64>();
    let threads = if len < MODEST_MEMORY as u64 { 1 } else { job.budget.threads() };
    let mut sink = Limited::new(sink, task.limit, value.width);
    let written = with_sorter!(job, value, isa, sorter => NumberMerge { sorter, merges_equals, are_sorted }.run(runs, threads, &mut sink));
    Limited::unless_stopped(written).map(|_| sink.at_limit)
}

/// The place of the first of `numbers` that is out of order.
pub fn first_disorder(job: &Job, value: Value, isa: Isa, numbers: &[u8], is_strict: bool) -> Option<usize> {
    let (threads, starts) = (job.budget.threads_for(numbers.len()), (0..numbers.len()).step_by(PIECE_BYTES));
    let found = with_sorter!(job, value, isa, sorter => parallel::map(threads, starts, |(), start| {
        let part = &numbers[start..numbers.len().min(start + PIECE_BYTES + value.width)];
        Some(start + hot!(isa, sorter.first_disorder(part, is_strict))?)
    }));
    found.into_iter().flatten().next()
}

fn emit_words<W: Bits>(
    job: &Job,
    task: Task,
    sorter: &NumberSorter<W>,
    bytes: &[u8],
    sink: &mut dyn Sink,
) -> Result<Ends> {
    let (threads, merges_equals) = (job.budget.threads_for(bytes.len()), task.merges_equals());
    let mut words = bytemuck::zeroed_vec(bytes.len() / size_of::<W>());
    let runs = sorter.sort(bytes, &mut words, threads);
    let record = |word| Padded::of(sorter.finish(&[&[word]], &mut Default::default(), false));
    let ends = runs.ends().map(|ends| ends.map(record));
    write_runs(runs, threads, merges_equals, sink, |piece, buffers, out| {
        out.extend_from_slice(sorter.finish(piece, buffers, merges_equals))
    })?;
    Ok(ends)
}

/// `render` is given a piece, the buffers of its thread, and the output.
pub fn write_runs<W: Word, B: Default>(
    runs: NumberRuns<W>,
    threads: usize,
    merges_equals: bool,
    sink: &mut dyn Sink,
    render: impl Fn(&[&[W]], &mut B, &mut Vec<u8>) + Sync,
) -> Result<()> {
    runs.in_waves(WAVE, threads, merges_equals, |pieces| {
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
