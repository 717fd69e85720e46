//! Plain numbers: each is its own word, at its own width, with no id beside it.

use super::split::{MOST_SUBTREES, SUBTREE_LEN, SUBTREES_PER_THREAD, subtrees};
use super::take_each;
use crate::key::{Bits, Ranking};
use crate::mergesort::tuned::{Kernel, Word};
use crate::parallel;
use crate::plan::Value;
use crate::sys::pages;

/// A piece and its scratch space fit the second-level cache together.
const PIECE_BYTES: usize = 1 << 18;
/// A subtree and its scratch space should fit the last-level cache, but each doubling of their
/// number halves the slices of a piece.
const SUBTREE_BYTES: usize = 1 << 21;
/// The words in a piece that is written as text, which takes twice their room.
const TEXT_PIECE_LEN: usize = 1 << 13;

/// Sorts binary numbers.
pub struct NumberSorter<W: Word> {
    kernel: Kernel<W>,
    ranking: Ranking<W>,
    swaps_bytes: bool,
    flip: W,
}

/// Consecutive numbers of the result: a slice from each subtree.
pub type NumberPiece<'a, W> = Vec<&'a [W]>;

impl<W: Bits> NumberSorter<W> {
    pub fn new(kernel: Kernel<W>, value: Value, reverse: bool) -> Self {
        let swaps_bytes = value.big_endian != cfg!(target_endian = "big");
        Self { kernel, ranking: Ranking::of(value), swaps_bytes, flip: if reverse { W::MAX } else { W::MIN } }
    }

    fn is_identity(&self) -> bool {
        !self.swaps_bytes && self.flip == W::MIN && self.ranking.is_identity()
    }

    #[inline(always)]
    fn native(&self, word: W) -> W {
        if self.swaps_bytes { word.swapped() } else { word }
    }

    /// Sorts the subtrees of `bytes` into `words`, which is as long, and cuts them into pieces.
    /// With `keeps_one`, a piece of equal numbers shrinks to one of them.
    pub fn split<'a>(
        &self,
        bytes: &[u8],
        words: &'a mut [W],
        threads: usize,
        keeps_one: bool,
    ) -> Vec<NumberPiece<'a, W>> {
        let subtrees = (bytes.len() / SUBTREE_BYTES).min(MOST_SUBTREES).max(if threads > 1 {
            SUBTREES_PER_THREAD * threads
        } else {
            1
        });
        let len = words.len().div_ceil(subtrees.next_power_of_two()).max(1);
        let jobs = words.chunks_mut(len).zip(bytes.chunks(len * size_of::<W>()));
        let runs = parallel::map(threads, jobs, |scratch, (words, bytes)| {
            pages::populate(words, W::MIN);
            bytemuck::cast_slice_mut(words).copy_from_slice(bytes);
            if !self.is_identity() {
                words.iter_mut().for_each(|word| *word = self.ranking.rank(self.native(*word)) ^ self.flip);
            }
            self.kernel.sort(words, scratch);
            words
        });
        pieces(self.kernel, runs, PIECE_BYTES / size_of::<W>(), threads, keeps_one)
    }

    /// The piece's numbers in order, as they were written.
    pub fn finish<'a>(&self, piece: &[&[W]], buffers: &'a mut [Vec<W>; 2], keeps_one: bool) -> &'a [u8] {
        let [out, scratch] = buffers;
        let mut words = self.kernel.merge_runs(piece, out, scratch);
        if keeps_one {
            let mut kept = words.len().min(1);
            for index in 1..words.len() {
                words[kept] = words[index];
                kept += usize::from(words[kept] != words[kept - 1]);
            }
            words = &mut words[..kept];
        }
        if !self.is_identity() {
            words.iter_mut().for_each(|word| *word = self.native(self.ranking.bits(*word ^ self.flip)));
        }
        bytemuck::cast_slice(words)
    }
}

/// Sorts the subtrees of numbers that have been read from text, and cuts them into pieces.
pub fn split_words(kernel: Kernel<u64>, parts: Vec<&mut [u64]>, threads: usize) -> Vec<NumberPiece<'_, u64>> {
    let parts = parts.into_iter().map(|words| (words, 0)).collect();
    let runs = parallel::map(
        threads,
        subtrees(parts, TEXT_PIECE_LEN, SUBTREE_LEN, threads),
        |scratch, (words, _)| {
            kernel.sort(words, scratch);
            words
        },
    );
    pieces(kernel, runs, TEXT_PIECE_LEN, threads, false)
}

/// The first and the last word of the result.
pub fn ends<W: Word>(pieces: &[NumberPiece<W>]) -> Option<[W; 2]> {
    let first = pieces.first()?.iter().filter_map(|slice| slice.first()).min()?;
    let last = pieces.last()?.iter().filter_map(|slice| slice.last()).max()?;
    Some([*first, *last])
}

fn pieces<W: Word>(
    kernel: Kernel<W>,
    mut runs: Vec<&mut [W]>,
    piece_len: usize,
    threads: usize,
    keeps_one: bool,
) -> Vec<NumberPiece<'_, W>> {
    let mut pieces = Vec::new();
    for cut in kernel.cut(&runs.iter().map(|run| &**run).collect::<Vec<_>>(), W::MAX, piece_len, threads) {
        let slices = take_each(&mut runs, &cut.lens).map(|slice| &*slice).filter(|slice| !slice.is_empty());
        let slices: Vec<&[W]> = slices.collect();
        match (cut.tied, keeps_one) {
            (true, true) => pieces.push(vec![&slices[0][..1]]),
            (true, false) => pieces.extend(
                slices.into_iter().flat_map(|slice| slice.chunks(piece_len)).map(|slice| vec![slice]),
            ),
            (false, _) => pieces.push(slices),
        }
    }
    pieces
}
