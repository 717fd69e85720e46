//! Sorts a batch of lines that are plain integers, and writes each from its value.

use super::leaders::Leaders;
use super::numbers::write_runs;
use super::{Job, Task};
use crate::batch::Batch;
use crate::format::Format;
use crate::key::Integers;
use crate::mergesort::tuned::Word;
use crate::order::numbers::{count_piece, merge_piece, sort_parsed};
use crate::output::write_count;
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
    if task.repeats.are_counted() {
        write_runs(
            runs,
            threads,
            true,
            sink,
            |piece, (buffers, leaders, lines): &mut (_, Leaders, Vec<u8>), out| {
                let (mut words, mut counts) = count_piece(kernel, piece, buffers);
                if let Some(podium) = task.podium {
                    (words, counts) = leaders.sift(podium, &words, &counts);
                }
                lines.clear();
                hot!(isa, write_counted(integers, &words, &counts, lines, out));
            },
        )?;
        return Ok(ends);
    }
    let merges_equals = task.merges_equals();
    write_runs(runs, threads, merges_equals, sink, |piece, buffers, out| {
        let words = &*merge_piece(kernel, piece, buffers, merges_equals);
        hot!(isa, integers.write(words, out));
    })?;
    Ok(ends)
}

#[inline(always)]
fn write_counted(integers: Integers, words: &[u64], counts: &[u64], lines: &mut Vec<u8>, out: &mut Vec<u8>) {
    let terminator = integers.terminator;
    integers.write(words, lines);
    for (line, &count) in lines.split_inclusive(|&byte| byte == terminator).zip(counts) {
        write_count(Format::Lines { terminator }, count, out);
        out.extend_from_slice(line);
    }
}
