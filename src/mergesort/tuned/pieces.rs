//! The top of the tree, merged one cache-sized piece at a time.
//!
//! The subtrees are sorted first, one to a thread. Binary search then cuts them at common
//! splitters, and each piece is merged when it is about to be written. The top levels thus make one
//! trip to memory in all, need no second buffer, and overlap with the output.

use super::{Kernel, Word, room};

/// The words between two splitters.
pub struct Piece {
    /// How many of each run's next words belong to the piece.
    pub lens: Vec<usize>,
    /// Whether all have one key. Only such a piece can be much longer than was asked for.
    pub tied: bool,
}

impl<W: Word> Kernel<W> {
    /// Cuts runs that are sorted by `word & key_mask` into pieces of about `piece_len` words, and
    /// at most three times that. Equal keys stay in one piece.
    pub fn cut(&self, runs: &[&[W]], key_mask: W, piece_len: usize) -> Vec<Piece> {
        let stride = (piece_len / (2 * runs.len().max(1))).max(1);
        let sampled = runs.iter().flat_map(|run| run.iter().skip(stride / 2).step_by(stride));
        let mut samples: Vec<W> = sampled.map(|&word| word & key_mask).collect();
        self.sort(&mut samples, &mut Vec::new());

        let mut rests = runs.to_vec();
        let mut pieces = Vec::new();
        let mut take = |belongs: &dyn Fn(W) -> bool, tied| {
            let lens = rests.iter_mut().map(|rest| {
                let len = gallop(rest, 2 * stride, |&word| belongs(word & key_mask));
                *rest = &rest[len..];
                len
            });
            let lens: Vec<usize> = lens.collect();
            if lens.iter().any(|&len| len > 0) {
                pieces.push(Piece { lens, tied });
            }
        };
        let step = (piece_len / stride).max(1);
        let mut samples = &samples[..];
        while let Some(&splitter) = samples.get(step) {
            take(&|key| key < splitter, false);
            samples = &samples[samples[..step].partition_point(|&key| key < splitter)..];
            if samples.get(step) == Some(&splitter) {
                take(&|key| key <= splitter, true);
                samples = &samples[samples.partition_point(|&key| key <= splitter)..];
            }
        }
        take(&|_| true, false);
        pieces
    }

    /// Merges sorted runs pairwise, level by level, into the start of `out`.
    pub fn merge_runs<'a>(&self, runs: &[&[W]], out: &'a mut Vec<W>, scratch: &mut Vec<W>) -> &'a mut [W] {
        let runs: Vec<&[W]> = runs.iter().copied().filter(|run| !run.is_empty()).collect();
        let total = runs.iter().map(|run| run.len()).sum();
        let mut lens = Vec::with_capacity(runs.len());
        let mut to = room(out, total);
        for pair in runs.chunks(2) {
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

/// The length of the prefix of `items` that `belongs`, which is expected to be near `guess`.
pub fn gallop<T>(items: &[T], guess: usize, mut belongs: impl FnMut(&T) -> bool) -> usize {
    let (mut known, mut step) = (0, guess.max(1));
    while items.get(known + step - 1).is_some_and(&mut belongs) {
        known += step;
        step *= 2;
    }
    known + items[known..items.len().min(known + step - 1)].partition_point(belongs)
}
