//! Sorts a batch of lines that are plain integers, and writes each from its value.

use super::Job;
use super::emit::Ends;
use crate::batch::Batch;
use crate::key::Integers;
use crate::mergesort::tuned::Word;
use crate::order::numbers::{ends, split_words};
use crate::output::in_turns;
use crate::sink::Sink;
use crate::sys::isa::hot;
use crate::sys::text::Padded;
use anyhow::Result;

pub fn emit(job: &Job, integers: Integers, mut batch: Batch, sink: &mut dyn Sink) -> Result<Ends> {
    let (isa, threads) = (job.plan.engine.isa, job.budget.threads_for(batch.len));
    let kernel = u64::kernel(isa);
    let pieces = split_words(kernel, batch.parts.iter_mut().map(|part| &mut part.ids[..]).collect(), threads);
    let mut jobs = pieces.iter();
    in_turns(
        threads.min(pieces.len()),
        sink,
        |_| Ok(jobs.next()),
        |[merged, scratch]: &mut [Vec<u64>; 2], piece, lane| {
            let (words, out) = (&*kernel.merge_runs(piece, merged, scratch), &mut lane.bytes);
            hot!(isa, integers.write(words, out));
            Ok(())
        },
    )?;
    let line = |word| {
        let mut line = Vec::new();
        integers.write(&[word], &mut line);
        Padded::of(&line[..line.len() - 1])
    };
    Ok(ends(&pieces).map(|ends| ends.map(line)))
}
