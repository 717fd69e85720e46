//! A round gives each record of a tied group new key bits, which order it within the group.

use super::{AHEAD, Cursor, Keys, Sorter};
use crate::key::Code;
use crate::sys::isa::hot;
use wide::u8x16;

#[derive(Clone, Copy)]
pub enum Round {
    /// No key bits that a round could go on from: the ties are broken from the start.
    Flat,
    /// The values that the words were cut with.
    Values { has_last_resort: bool },
    /// The [`Code`] of the next key bytes, after `skip` that a sample shares with `model`. A record
    /// that does not share them is a stray too, so that a few of those do not waste the round.
    Bytes { at: Cursor, model: u64, skip: usize, covered: usize },
    /// The side of `pivot` that a record is on, and how much they share. Where each round of bytes
    /// would peel off only a few records, as in a staircase of prefixes, this halves the group.
    Pivot { at: Cursor, pivot: u64 },
    /// The rank by the judge. Ranks that were too many for a word are `coarse`, and judged again.
    Ranks { at: Cursor, is_coarse: bool },
}

/// After this many rounds without much progress, a pivot is tried.
pub const PATIENCE: u8 = 2;
/// The longest shared prefix that a pivot round tells apart. Its keys take one bit more.
const PIVOT_REACH: u64 = (1 << 19) - 1;
/// The records that decide how much is skipped, and the fewest and most that make a code.
const SKIP_SAMPLES: usize = 64;
const CODE_SAMPLES: (usize, usize) = (256, 2048);
/// Fewer shared bytes are left to the code, in which they take no bits and need no comparison.
const SHORTEST_SKIP: usize = 4;
/// A record joins that sample if it shares this much of the end of the skip. A wrong one costs only speed.
const CHECKED_BYTES: usize = 32;

/// The cursor of a group of `len` records that came out of one of `parent_len`.
#[inline(always)]
pub fn with_stalls(at: Cursor, len: usize, parent_len: usize) -> Cursor {
    Cursor { stalls: if len >= parent_len - parent_len / 8 { at.stalls.saturating_add(1) } else { 0 }, ..at }
}

impl Round {
    pub fn cursor(self) -> Cursor {
        match self {
            Self::Flat | Self::Values { .. } => Cursor::default(),
            Self::Bytes { at, .. } | Self::Pivot { at, .. } | Self::Ranks { at, .. } => at,
        }
    }
}

impl<K: Keys> Sorter<K> {
    /// Chooses the next round for a group that lies in these slices, and is equal up to `at`.
    pub(super) fn start_round(&self, slices: &mut [&mut [u64]], at: Cursor, threads: usize) -> (Round, Code) {
        if let Some(judge) = self.keys.judge().filter(|_| at.needs_judge) {
            return (self.rank(judge, slices, at, threads), Code::default());
        }
        let (keys, id_mask) = (self.keys, self.id_mask());
        let largest = slices.iter().max_by_key(|slice| slice.len());
        let model = largest.and_then(|slice| slice.get(slice.len() / 2)).map_or(0, |word| word & id_mask);
        if at.stalls >= PATIENCE {
            return (Round::Pivot { at, pivot: model }, Code::default());
        }
        let len = slices.iter().map(|slice| slice.len()).sum::<usize>();
        let sample = |count: usize| {
            let ids: Vec<_> = self.sampled_ids(slices, count).chain([model]).collect();
            self.prefetch_all(&ids, at);
            ids
        };
        let skip =
            sample(SKIP_SAMPLES).into_iter().fold(usize::MAX, |most, id| keys.shared(model, id, at, most));
        let skip = if skip < SHORTEST_SKIP { 0 } else { skip };
        let checked = skip.min(CHECKED_BYTES);
        let leads: Vec<_> = sample((len / 32).clamp(CODE_SAMPLES.0, CODE_SAMPLES.1))
            .into_iter()
            .filter(|&id| keys.shared(model, id, at.deeper(skip - checked), checked) == checked)
            .map(|id| keys.lead(id, at.deeper(skip)))
            .collect();
        let code = Code::new(&leads, keys.id_bits());
        (Round::Bytes { at, model, skip, covered: code.covered }, code)
    }

    /// About `count` ids from all over a group.
    pub(super) fn sampled_ids(&self, slices: &[&mut [u64]], count: usize) -> impl Iterator<Item = u64> {
        // An odd stride is less likely to fall in step with the input. It runs on from one slice
        // to the next, as each may be shorter than it.
        let stride = (slices.iter().map(|slice| slice.len()).sum::<usize>() / count) | 1;
        let words = slices.iter().flat_map(|slice| slice.iter()).skip(stride / 2).step_by(stride);
        words.map(|word| word & self.id_mask())
    }

    /// Replaces the key bits of `words` with those of the round.
    pub(super) fn pack(self, round: Round, code: &Code, words: &mut [u64]) {
        let keys = self.keys;
        match round {
            Round::Bytes { at, skip: 0, .. } => self.pack_with(
                words,
                at,
                #[inline(always)]
                move |id| keys.lead(id, at),
                #[inline(always)]
                move |lead| code.number(lead),
            ),
            Round::Bytes { at, model, skip, .. } => self.pack_with(
                words,
                at,
                #[inline(always)]
                move |id| match keys.shared(id, model, at, skip) {
                    shared if shared == skip => (keys.lead(id, at.deeper(skip)), None),
                    shared => {
                        let chunk = |id| keys.chunk(id, at.deeper(shared));
                        (u8x16::ZERO, Some(chunk(id) < chunk(model)))
                    }
                },
                #[inline(always)]
                move |(lead, is_below)| match is_below {
                    None => code.number(lead),
                    Some(true) => 0,
                    Some(false) => Code::ceiling(keys.id_bits()),
                },
            ),
            Round::Pivot { at, pivot } => self.pack_with(
                words,
                at,
                #[inline(always)]
                move |id| {
                    let shared = keys.shared(id, pivot, at, PIVOT_REACH as usize);
                    let next_byte = |id| keys.chunk(id, at.deeper(shared)) >> 56;
                    let is_below = shared < PIVOT_REACH as usize && next_byte(id) < next_byte(pivot);
                    if is_below { shared as u64 } else { 2 * PIVOT_REACH + 1 - shared as u64 }
                },
                |&key| key,
            ),
            Round::Flat | Round::Values { .. } | Round::Ranks { .. } => {}
        }
    }

    #[inline(always)]
    fn prefetch_all(&self, words: &[u64], at: Cursor) {
        words.iter().for_each(|word| self.keys.prefetch(word & self.id_mask(), at));
        if self.keys.is_beyond(at) {
            words.iter().for_each(|word| self.keys.prefetch_beyond(word & self.id_mask(), at));
        }
    }

    /// `read` and `key` take turns on blocks, because the CPU overlaps short steps better than one long one.
    #[inline(always)]
    fn pack_with<T: Copy + Default>(
        self,
        words: &mut [u64],
        at: Cursor,
        read: impl Fn(u64) -> T,
        key: impl Fn(&T) -> u64,
    ) {
        const BLOCK: usize = 32;
        let (keys, id_bits, id_mask) = (self.keys, self.keys.id_bits(), self.id_mask());
        hot!(self.isa, {
            let (mut block, is_beyond) = ([T::default(); BLOCK], keys.is_beyond(at));
            self.prefetch_all(&words[..words.len().min(2 * AHEAD)], at);
            for first in (0..words.len()).step_by(BLOCK) {
                let words = &mut words[first..];
                for (index, (word, item)) in words.iter().zip(&mut block).enumerate() {
                    self.look_ahead(words, index, at, is_beyond);
                    *item = read(word & id_mask);
                }
                for (word, item) in words.iter_mut().zip(&block) {
                    *word = key(item) << id_bits | *word & id_mask;
                }
            }
        });
    }

    /// Where the records go on that tie with `word` in this round. `None` if they are equal.
    #[inline(always)]
    pub(super) fn after(&self, round: Round, word: u64) -> Option<Cursor> {
        let (key, id) = (word >> self.keys.id_bits(), word & self.id_mask());
        match round {
            Round::Flat => Some(Cursor::default()),
            Round::Values { has_last_resort } => has_last_resort.then(Cursor::default),
            Round::Bytes { at, .. } if Code::is_stray(key) => Some(at),
            Round::Bytes { at, skip, covered, .. } => {
                let last = self.keys.lead(id, at.deeper(skip)).as_array()[covered - 1];
                self.keys.onward(id, at.deeper(skip + covered), last)
            }
            Round::Pivot { at, .. } => {
                Some(Cursor { stalls: 0, ..at.deeper(key.min(2 * PIVOT_REACH + 1 - key) as usize) })
            }
            Round::Ranks { at, is_coarse: true } => Some(at),
            Round::Ranks { at, .. } => self.keys.judge()?.onward(id, at),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::key::Direction;
    use crate::order::LineKeys;
    use crate::sys::{isa::Isa, text::Padded};

    #[test]
    fn a_round_skips_what_lines_share_however_many_threads_slice_them() {
        let mut rng = fastrand::Rng::with_seed(1);
        let lines: String = (0..1 << 16).map(|_| format!("shared {:08x}\n", rng.u32(..))).collect();
        let lines = Padded::of(lines.as_bytes());
        let keys = LineKeys::new(lines.text(), b'\n', Direction::RISING);
        let mut ids: Vec<u64> = (0..1 << 16).map(|index| 16 * index).collect();
        for count in [1, 64, 256, 1024] {
            let mut slices: Vec<_> = ids.chunks_mut((1 << 16) / count).collect();
            let (round, _) =
                Sorter::new(keys, Isa::fastest(), 16).start_round(&mut slices, Cursor::default(), 1);
            assert!(matches!(round, Round::Bytes { skip: 7, covered: 8.., .. }), "{count} slices");
        }
    }
}
