//! Sorts a batch of lines that are plain integers, and writes each from its value.

use super::Job;
use super::emit::Ends;
use super::numbers::write_runs;
use crate::batch::Batch;
use crate::key::Integers;
use crate::mergesort::tuned::Word;
use crate::order::numbers::sort_parsed;
use crate::sink::Sink;
use crate::sys::isa::{Isa, hot};
use crate::sys::text::Padded;
use anyhow::Result;

pub fn emit(job: &Job, isa: Isa, integers: Integers, mut batch: Batch, sink: &mut dyn Sink) -> Result<Ends> {
    let (kernel, threads) = (u64::kernel(isa), job.budget.threads_for(batch.len));
    let runs = sort_parsed(kernel, batch.ids_and_entries().0, threads);
    let line = |word| {
        let mut line = Vec::new();
        integers.write(&[word], &mut line);
        Padded::of(&line[..line.len() - 1])
    };
    let ends = runs.ends().map(|ends| ends.map(line));
    write_runs(runs, threads, false, sink, |piece, [merged, scratch], out| {
        let words = &*kernel.merge_runs(piece, merged, scratch);
        hot!(isa, integers.write(words, out));
    })?;
    Ok(ends)
}
