//! Plain numbers: each is its own word, at its own width, with no id beside it.

use super::split::{MOST_SUBTREES, SUBTREE_LEN, SUBTREES_PER_THREAD, subtrees};
use super::waves::give_back;
use crate::key::{Bits, Ranking};
use crate::mergesort::tuned::{Kernel, Word};
use crate::parallel;
use crate::plan::Value;
use crate::sys::pages;

/// A piece and its scratch space fit the second-level cache together.
pub const PIECE_BYTES: usize = 1 << 18;
/// A subtree and its scratch space should fit the last-level cache, but each doubling of their
/// number halves the slices of a piece.
const SUBTREE_BYTES: usize = 1 << 21;
/// The words in a piece that is written as text, which takes twice their room.
const TEXT_PIECE_LEN: usize = 1 << 13;
/// A stretch this long is passed over at once if none of its numbers is wanted, or out of order.
const SIEVED_BYTES: usize = 256;
/// The first words of a subtree, which decide how it is filled.
const BORDER_SAMPLE: usize = 256;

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

    #[inline(always)]
    fn ranked(&self, number: W) -> W {
        self.ranking.rank(self.native(number)) ^ self.flip
    }

    /// Turns numbers as they were written into words that order as they do.
    pub fn rank(&self, words: &mut [W]) {
        if !self.is_identity() {
            words.iter_mut().for_each(|word| *word = self.ranked(*word));
        }
    }

    #[inline(always)]
    fn word(&self, number: &[u8]) -> W {
        self.ranked(bytemuck::pod_read_unaligned(number))
    }

    /// The numbers of `bytes` that come before the number `bound`, or enough of the best of those if only so
    /// many are `wanted`. In input that falls, the last ones make a better bound.
    #[inline(always)]
    pub fn best(&self, bytes: &[u8], bound: &[u8], wanted: Option<usize>) -> Vec<u8> {
        let last_len = wanted.filter(|&wanted| wanted <= bytes.len() / size_of::<W>() / 4).unwrap_or(0);
        let (others, last) = bytes.split_at(bytes.len() - last_len * size_of::<W>());
        let bound = self.word(bound);
        match last.chunks_exact(size_of::<W>()).map(|number| self.word(number)).max() {
            Some(worst) if worst < bound => [&self.before(others, worst), last].concat(),
            _ => self.before(bytes, bound),
        }
    }

    #[inline(always)]
    fn before(&self, bytes: &[u8], bound: W) -> Vec<u8> {
        let word = |number: &[u8]| self.word(number);
        let (mut kept, mut passed) = (Vec::new(), [0; SIEVED_BYTES]);
        for stretch in bytes.chunks(SIEVED_BYTES) {
            let numbers = || stretch.chunks_exact(size_of::<W>());
            // With no early end, this loop is vectorized.
            if numbers().fold(false, |any, number| any | (word(number) < bound)) {
                let len = numbers().fold(0, |len, number| {
                    passed[len..][..size_of::<W>()].copy_from_slice(number);
                    len + usize::from(word(number) < bound) * size_of::<W>()
                });
                kept.extend_from_slice(&passed[..len]);
            }
        }
        kept
    }

    /// The place of the first number of `bytes` that comes before the one in front of it, or ties with it if
    /// the order `is_strict`.
    #[inline(always)]
    pub fn first_disorder(&self, bytes: &[u8], is_strict: bool) -> Option<usize> {
        let (width, word) = (size_of::<W>(), |number: &[u8]| self.word(number));
        let falls = |(a, b)| (word(a) > word(b)) | (is_strict & (word(a) == word(b)));
        let stretches = bytes.chunks(SIEVED_BYTES).zip(bytes.get(width..)?.chunks(SIEVED_BYTES));
        for (index, (earlier, later)) in stretches.enumerate() {
            let pairs = || earlier.chunks_exact(width).zip(later.chunks_exact(width));
            if pairs().fold(false, |any, pair| any | falls(pair)) {
                return Some(index * SIEVED_BYTES + (pairs().position(falls)? + 1) * width);
            }
        }
        None
    }

    /// Fills `words` from `bytes`. If they often cross the kernel's border, each side gets an end to itself.
    fn take(&self, bytes: &[u8], words: &mut [W]) {
        let numbers = bytes.chunks_exact(size_of::<W>());
        let ranked = numbers.map(|number| self.word(number));
        let is_crossed_often = |border: &W| {
            let sides = ranked.clone().take(BORDER_SAMPLE).map(|word| word < *border);
            sides.clone().zip(sides.skip(1)).filter(|(a, b)| a != b).count() > BORDER_SAMPLE / 32
        };
        let Some(border) = self.kernel.border().filter(is_crossed_often) else {
            bytemuck::cast_slice_mut(words).copy_from_slice(bytes);
            return self.rank(words);
        };
        let (mut low, mut high) = (0, words.len());
        for word in ranked {
            (words[low], words[high - 1]) = (word, word);
            low += usize::from(word < border);
            high -= usize::from(word >= border);
        }
    }

    /// Sorts the subtrees of `bytes` into `words`, which is as long.
    pub fn sort<'a>(&self, bytes: &[u8], words: &'a mut [W], threads: usize) -> NumberRuns<'a, W> {
        let subtrees = (bytes.len() / SUBTREE_BYTES).min(MOST_SUBTREES).max(if threads > 1 {
            SUBTREES_PER_THREAD * threads
        } else {
            1
        });
        let len = words.len().div_ceil(subtrees.next_power_of_two()).max(1);
        let jobs = words.chunks_mut(len).zip(bytes.chunks(len * size_of::<W>()));
        let runs = parallel::map(threads, jobs, |scratch, (words, bytes)| {
            pages::populate(words, W::MIN);
            self.take(bytes, words);
            self.kernel.sort(words, scratch);
            words
        });
        NumberRuns { kernel: self.kernel, runs, piece_len: PIECE_BYTES / size_of::<W>() }
    }

    /// The piece's numbers in order, as they were written.
    pub fn finish<'a>(&self, piece: &[&[W]], buffers: &'a mut [Vec<W>; 2], merges_equals: bool) -> &'a [u8] {
        let words = merge_piece(self.kernel, piece, buffers, merges_equals);
        if !self.is_identity() {
            words.iter_mut().for_each(|word| *word = self.native(self.ranking.bits(*word ^ self.flip)));
        }
        bytemuck::cast_slice(words)
    }
}

/// The first word of a piece that has no other value. Such a piece may be too long to copy.
fn sole_value<'a, W: Word>(piece: &[&'a [W]]) -> Option<&'a [W]> {
    let first = piece.first()?.get(..1)?;
    piece.iter().all(|slice| slice.starts_with(first) && slice.ends_with(first)).then_some(first)
}

/// The distinct words of a piece in order, and how often it has each.
pub fn count_piece(
    kernel: Kernel<u64>,
    piece: &[&[u64]],
    buffers: &mut [Vec<u64>; 2],
) -> (Vec<u64>, Vec<u64>) {
    if let Some(word) = sole_value(piece) {
        return (word.to_vec(), vec![piece.iter().map(|slice| slice.len() as u64).sum()]);
    }
    let words = merge_piece(kernel, piece, buffers, false);
    words.chunk_by(|a, b| a == b).map(|equal| (equal[0], equal.len() as u64)).unzip()
}

/// The words of a piece in order. With `merges_equals`, none is repeated.
pub fn merge_piece<'a, W: Word>(
    kernel: Kernel<W>,
    piece: &[&[W]],
    buffers: &'a mut [Vec<W>; 2],
    merges_equals: bool,
) -> &'a mut [W] {
    let [out, scratch] = buffers;
    let sole = if merges_equals { sole_value(piece) } else { None };
    let words = kernel.merge_runs(sole.as_ref().map_or(piece, std::slice::from_ref), out, scratch);
    let Some(mut last) = words.first().copied().filter(|_| merges_equals) else { return words };
    let mut kept = 1;
    for index in 1..words.len() {
        let word = words[index];
        words[kept] = word;
        kept += usize::from(word != std::mem::replace(&mut last, word));
    }
    &mut words[..kept]
}

/// Sorts the subtrees of numbers that have been read from text.
pub fn sort_parsed(kernel: Kernel<u64>, parts: Vec<&mut [u64]>, threads: usize) -> NumberRuns<'_, u64> {
    let parts = parts.into_iter().map(|words| (words, 0)).collect();
    let subtrees = subtrees(parts, TEXT_PIECE_LEN, SUBTREE_LEN, threads);
    let runs = parallel::map(threads, subtrees, |scratch, (words, _)| {
        kernel.sort(words, scratch);
        words
    });
    NumberRuns { kernel, runs, piece_len: TEXT_PIECE_LEN }
}

/// Sorted subtrees of numbers.
pub struct NumberRuns<'a, W: Word> {
    kernel: Kernel<W>,
    runs: Vec<&'a mut [W]>,
    piece_len: usize,
}

impl<W: Word> NumberRuns<'_, W> {
    /// The first and the last word of the result.
    pub fn ends(&self) -> Option<[W; 2]> {
        let first = self.runs.iter().filter_map(|run| run.first()).min()?;
        let last = self.runs.iter().filter_map(|run| run.last()).max()?;
        Some([*first, *last])
    }

    /// Gives `write` the pieces in waves of at least about `wave_bytes`, and the memory of each wave back to
    /// the system. Equal numbers stay in one piece if `merges_equals`.
    pub fn in_waves<E>(
        mut self,
        wave_bytes: usize,
        threads: usize,
        merges_equals: bool,
        mut write: impl FnMut(Vec<NumberPiece<W>>) -> Result<(), E>,
    ) -> Result<(), E> {
        let runs: Vec<&[W]> = self.runs.iter().map(|run| &**run).collect();
        let waves = runs.iter().map(|&run| size_of_val(run)).sum::<usize>() / wave_bytes;
        let (cuts, mut done) =
            (self.kernel.cut(&runs, |_, _| {}, self.piece_len, threads), vec![0; runs.len()]);
        for wave in cuts.chunks(cuts.len().div_ceil(waves.max(1)).max(1)) {
            let mut pieces = Vec::new();
            for cut in wave {
                let taken = self.runs.iter().zip(&mut done).zip(&cut.lens).map(|((run, done), len)| {
                    *done += len;
                    &run[*done - len..*done]
                });
                let slices: Vec<&[W]> = taken.filter(|slice| !slice.is_empty()).collect();
                if cut.tied && !merges_equals {
                    let parts = slices.into_iter().flat_map(|slice| slice.chunks(self.piece_len));
                    pieces.extend(parts.map(|part| vec![part]));
                } else {
                    pieces.push(slices);
                }
            }
            write(pieces)?;
            // One thread gives back the only wave no sooner than the end of the process does.
            if waves > 1 || threads > 1 {
                give_back(&mut self.runs, &done, threads);
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sys::isa::Isa;

    #[test]
    fn no_wave_needs_what_an_earlier_one_gave_back() {
        let (kernel, mut rng) = (u64::kernel(Isa::fastest()), fastrand::Rng::with_seed(1));
        for merges_equals in [false, true] {
            let mut words: Vec<u64> =
                (0..400_000).map(|_| if rng.u8(..8) == 0 { 1 << 62 } else { rng.u64(1..) }).collect();
            let (mut expected, mut written, mut waves) = (words.clone(), Vec::new(), 0);
            let Ok(()) =
                sort_parsed(kernel, vec![&mut words], 2).in_waves(300_000, 2, merges_equals, |pieces| {
                    waves += 1;
                    for piece in pieces {
                        written.extend_from_slice(merge_piece(
                            kernel,
                            &piece,
                            &mut Default::default(),
                            merges_equals,
                        ));
                    }
                    Ok::<_, std::convert::Infallible>(())
                });
            expected.sort_unstable();
            expected.dedup_by(|a, b| merges_equals && a == b);
            assert!(written == expected && waves > 5);
            #[cfg(target_os = "linux")]
            assert!(words.contains(&0), "nothing was given back");
        }
    }
}
