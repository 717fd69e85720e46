//! Sorts a batch of lines that are plain integers, and writes each from its value.

use super::numbers::write_runs;
use super::{Job, Task};
use crate::batch::Batch;
use crate::key::Integers;
use crate::mergesort::tuned::Word;
use crate::order::numbers::{merge_piece, sort_parsed};
use crate::sink::Sink;
use crate::spill::Ends;
use crate::sys::isa::{Isa, hot};
use crate::sys::text::Padded;
use anyhow::Result;

pub fn emit(
    job: &Job,
    task: Task,
    isa: Isa,
    integers: Integers,
    mut batch: Batch,
    sink: &mut dyn Sink,
) -> Result<Ends> {
    let (kernel, threads) = (u64::kernel(isa), job.budget.threads_for(batch.len));
    let runs = sort_parsed(kernel, batch.ids_and_entries().0, threads);
    let line = |word| {
        let mut line = Vec::new();
        integers.write(&[word], &mut line);
        Padded::of(&line[..line.len() - 1])
    };
    let ends = runs.ends().map(|ends| ends.map(line));
    let keeps_one = task.merges_equals();
    write_runs(runs, threads, keeps_one, sink, |piece, buffers, out| {
        let words = &*merge_piece(kernel, piece, buffers, keeps_one);
        hot!(isa, integers.write(words, out));
    })?;
    Ok(ends)
}
