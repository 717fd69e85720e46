//! The top of the tree, merged one cache-sized piece at a time.
//!
//! The subtrees are sorted first, each by one thread. Binary search then cuts them at common
//! splitters, and each piece is merged when it is about to be written. The top levels thus make one
//! trip to memory in all, need no second buffer, and overlap with the output.

use super::{Kernel, Word, room};
use crate::parallel;
use crate::sys::prefetch::prefetch_from_both_ends;
use std::hint::select_unpredictable;

/// How to take one piece from the runs: the words between two splitters.
pub struct Cut {
    /// How many of each run's next words belong to the piece.
    pub lens: Vec<usize>,
    /// Whether all have one key. Only such a piece can be much longer than was asked for.
    pub tied: bool,
}

impl<W: Word> Kernel<W> {
    /// Cuts sorted runs into pieces of about `piece_len` words, and at most three times that. Equal keys stay
    /// in one piece. `to_keys` is given the index of a run, and turns copies of some of its words into their keys.
    pub fn cut(
        &self,
        runs: &[&[W]],
        to_keys: impl Fn(usize, &mut [W]) + Sync,
        piece_len: usize,
        threads: usize,
    ) -> Vec<Cut> {
        let stride = (piece_len / runs.len().max(1)).max(1);
        let samples = parallel::map(threads, runs.iter().enumerate(), |(), (index, run)| {
            let mut samples: Vec<W> = run.iter().skip(stride - 1).step_by(stride).copied().collect();
            to_keys(index, &mut samples);
            samples
        });
        let mut all = samples.concat();
        self.sort(&mut all, &mut Vec::new());

        // A piece ends before a splitter, or after it if that is the piece's only key.
        let (step, mut all, mut splitters) = ((piece_len / stride).max(1), &all[..], Vec::new());
        while let Some(&splitter) = all.get(step) {
            splitters.push((splitter, false));
            all = &all[all[..step].partition_point(|&key| key < splitter)..];
            if all.get(step) == Some(&splitter) {
                splitters.push((splitter, true));
                all = &all[all.partition_point(|&key| key <= splitter)..];
            }
        }
        let ends =
            parallel::map(threads, runs.iter().zip(&samples).enumerate(), |(), (index, (run, samples))| {
                bounds(run, samples, stride, &splitters, |words| to_keys(index, words))
            });
        let pieces = (0..=splitters.len()).map(|index| Cut {
            lens: ends.iter().map(|ends| ends[index + 1].saturating_sub(ends[index])).collect(),
            tied: splitters.get(index).is_some_and(|&(_, tied)| tied),
        });
        pieces.filter(|piece| piece.lens.iter().any(|&len| len > 0)).collect()
    }

    /// Merges sorted runs pairwise, level by level, into the start of `out`.
    pub fn merge_runs<'a>(&self, runs: &[&[W]], out: &'a mut Vec<W>, scratch: &mut Vec<W>) -> &'a mut [W] {
        let runs: Vec<&[W]> = runs.iter().copied().filter(|run| !run.is_empty()).collect();
        let total = runs.iter().map(|run| run.len()).sum();
        let mut lens = Vec::with_capacity(runs.len());
        let mut to = room(out, total);
        for (index, pair) in runs.chunks(2).enumerate() {
            runs.iter().skip(2 * index + 2).take(2).for_each(|run| prefetch_from_both_ends(run));
            let (a, b) = (pair[0], pair.get(1).copied().unwrap_or_default());
            let merged;
            (merged, to) = to.split_at_mut(a.len() + b.len());
            self.gallop_and_merge(a, b, merged);
            lens.push(merged.len());
        }
        while lens.len() > 1 {
            let (to, mut start) = (room(scratch, total), 0);
            for pair in lens.chunks(2) {
                let (middle, end) = (start + pair[0], start + pair.iter().sum::<usize>());
                self.gallop_and_merge(&out[start..middle], &out[middle..end], &mut to[start..end]);
                start = end;
            }
            lens = lens.chunks(2).map(|pair| pair.iter().sum()).collect();
            std::mem::swap(out, scratch);
        }
        &mut out[..total]
    }
}

/// Where `run` starts, where each splitter cuts it, and where it ends. `samples` are the last keys of its strides.
fn bounds<W: Word>(
    run: &[W],
    samples: &[W],
    stride: usize,
    splitters: &[(W, bool)],
    to_keys: impl Fn(&mut [W]),
) -> Vec<usize> {
    const TOGETHER: usize = 64;
    let belongs = |(splitter, tied): (W, bool), key: W| (key < splitter) | (tied & (key == splitter));
    let Some(&last) = run.last() else { return vec![0; splitters.len() + 2] };
    // The samples narrow each search to one stride.
    let (mut passed, mut ends, mut probes) = (0, vec![0], [last; TOGETHER]);
    for &splitter in splitters {
        passed += samples[passed..].iter().take_while(|&&key| belongs(splitter, key)).count();
        ends.push(passed * stride);
    }
    // A few dozen searches halve in step, so that they wait for memory together.
    for (ends, splitters) in ends[1..].chunks_mut(TOGETHER).zip(splitters.chunks(TOGETHER)) {
        for step in (0..=stride.ilog2()).rev().map(|level| 1 << level) {
            for (probe, end) in probes.iter_mut().zip(&*ends) {
                *probe = run[(end + step).min(run.len()) - 1];
            }
            to_keys(&mut probes[..ends.len()]);
            for ((end, &splitter), key) in ends.iter_mut().zip(splitters).zip(probes) {
                *end = select_unpredictable(belongs(splitter, key), (*end + step).min(run.len()), *end);
            }
        }
    }
    ends.push(run.len());
    ends
}
