//! A round gives each record of a tied group new key bits, which order it within the group.

use super::keys::Judge;
use super::{AHEAD, Cursor, Keys, Sorter};
use crate::mergesort::Algorithm;
use crate::parallel;
use foldhash::HashMap;

#[derive(Clone, Copy)]
pub enum Round {
    /// The next key bytes, after `skip` that a sample shares with `model`. A record that does not
    /// share them gets the least or the greatest key, so a few strays do not waste the round.
    Bytes { at: Cursor, model: u64, skip: usize },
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
const SAMPLES: usize = 64;
/// The distinct texts that are remembered, so that the judge sees each of them once.
const REMEMBERED_TEXTS: usize = 1 << 15;

/// The texts that are first put in order by a guess: at least so many, or it is not worth it, and
/// at most so many bytes at a time, because a guess takes several bytes for each.
const FEWEST_GUESSED: usize = 32;
const GUESSED_BYTES: usize = 1 << 19;

/// The cursor of a group of `len` records that came out of one of `parent_len`.
#[inline(always)]
pub fn with_stalls(at: Cursor, len: usize, parent_len: usize) -> Cursor {
    Cursor { stalls: if len >= parent_len - parent_len / 8 { at.stalls.saturating_add(1) } else { 0 }, ..at }
}

impl<K: Keys> Sorter<'_, K> {
    /// Gives new key bits to a group that lies in these slices, and is equal up to `at`.
    pub(super) fn start_round(&self, slices: &mut [&mut [u64]], at: Cursor, threads: usize) -> Round {
        if let Some(judge) = self.keys.judge().filter(|_| at.needs_judge) {
            return self.rank(judge, slices, at, threads);
        }
        let largest = slices.iter().max_by_key(|slice| slice.len());
        let model =
            largest.and_then(|slice| slice.get(slice.len() / 2)).map_or(0, |word| word & self.id_mask());
        if at.stalls >= PATIENCE {
            return Round::Pivot { at, pivot: model };
        }
        let stride = slices.iter().map(|slice| slice.len()).sum::<usize>() / SAMPLES + 1;
        let sample = slices.iter().flat_map(|slice| slice.iter().skip(stride / 2).step_by(stride));
        let whole = self.keys.shared(model, model, at, usize::MAX);
        let skip = sample.fold(whole, |most, word| self.keys.shared(model, word & self.id_mask(), at, most));
        Round::Bytes { at, model, skip }
    }

    /// Replaces the key bits of `words` with those of the round.
    pub(super) fn pack(&self, round: Round, words: &mut [u64]) {
        let (keys, id_bits) = (self.keys, self.keys.id_bits());
        match round {
            Round::Bytes { at, skip: 0, .. } => self.pack_with(
                words,
                at,
                #[inline(always)]
                |id| (keys.chunk(id, at) >> (id_bits + 1)) + 1,
            ),
            Round::Bytes { at, model, skip } => self.pack_with(
                words,
                at,
                #[inline(always)]
                |id| match keys.shared(id, model, at, skip) {
                    shared if shared == skip => (keys.chunk(id, at.deeper(skip)) >> (id_bits + 1)) + 1,
                    shared if keys.chunk(id, at.deeper(shared)) < keys.chunk(model, at.deeper(shared)) => 0,
                    _ => u64::MAX >> id_bits,
                },
            ),
            Round::Pivot { at, pivot } => self.pack_with(
                words,
                at,
                #[inline(always)]
                |id| {
                    let shared = keys.shared(id, pivot, at, PIVOT_REACH as usize);
                    let next_byte = |id| keys.chunk(id, at.deeper(shared)) >> 56;
                    let is_below = shared < PIVOT_REACH as usize && next_byte(id) < next_byte(pivot);
                    if is_below { shared as u64 } else { 2 * PIVOT_REACH + 1 - shared as u64 }
                },
            ),
            Round::Ranks { .. } => {}
        }
    }

    #[inline(always)]
    fn pack_with(&self, words: &mut [u64], at: Cursor, key: impl Fn(u64) -> u64) {
        let (id_bits, id_mask) = (self.keys.id_bits(), self.id_mask());
        // The CPU follows records that lie side by side without being asked.
        let id_at = |index: usize| words.get(index).map_or(0, |word| word & id_mask);
        if (0..8).all(|index| id_at(index).abs_diff(id_at(index + 1)) < 128) {
            return words
                .iter_mut()
                .for_each(|word| *word = key(*word & id_mask) << id_bits | *word & id_mask);
        }
        for index in 0..words.len() {
            if let Some(ahead) = words.get(index + AHEAD) {
                self.keys.prefetch(ahead & id_mask, at);
            }
            let id = words[index] & id_mask;
            words[index] = key(id) << id_bits | id;
        }
    }

    /// Where the records go on that tie with `word` in this round. `None` if they are equal.
    #[inline(always)]
    pub(super) fn after(&self, round: Round, word: u64) -> Option<Cursor> {
        let (id_bits, id) = (self.keys.id_bits(), word & self.id_mask());
        let key = word >> id_bits;
        match round {
            Round::Bytes { at, .. } if key == 0 || key == u64::MAX >> id_bits => Some(at),
            Round::Bytes { at, skip, .. } => {
                let bits = 63 - id_bits;
                self.keys.onward(id, at.deeper(skip + bits as usize / 8), ((key - 1) >> (bits % 8)) as u8)
            }
            Round::Pivot { at, .. } => {
                Some(Cursor { stalls: 0, ..at.deeper(key.min(2 * PIVOT_REACH + 1 - key) as usize) })
            }
            Round::Ranks { at, is_coarse: true } => Some(at),
            Round::Ranks { at, .. } => self.keys.judge()?.onward(id, at),
        }
    }

    /// Calls `visit` with the index and judged text of each of `words`, until it returns false.
    fn all_texts<'j>(
        &self,
        judge: &'j dyn Judge,
        words: &[u64],
        at: Cursor,
        mut visit: impl FnMut(usize, &'j [u8]) -> bool,
    ) -> bool {
        let id = |index: usize| words.get(index).map(|word| word & self.id_mask());
        (0..words.len()).all(|index| {
            id(index + 2 * AHEAD).inspect(|&id| self.keys.prefetch(id, at));
            id(index + AHEAD).inspect(|&id| self.keys.prefetch_record(id));
            visit(index, judge.text(words[index] & self.id_mask(), at))
        })
    }

    /// Whether all of a group has the very same text, as it usually does.
    pub(super) fn is_uniform(&self, judge: &dyn Judge, words: &[u64], model: u64, at: Cursor) -> bool {
        let model = judge.text(model & self.id_mask(), at);
        self.all_texts(judge, words, at, |_, text| text == model)
    }

    fn rank(&self, judge: &dyn Judge, slices: &mut [&mut [u64]], at: Cursor, threads: usize) -> Round {
        let model = slices.iter().find_map(|slice| slice.first().copied()).unwrap_or(0);
        let uniform = parallel::map(threads, &*slices, |(), slice| self.is_uniform(judge, slice, model, at));
        if uniform.into_iter().all(|is_uniform| is_uniform) {
            slices.iter_mut().flat_map(|slice| slice.iter_mut()).for_each(|word| *word &= self.id_mask());
            return Round::Ranks { at, is_coarse: false };
        }
        // Each distinct text is a class, which one of its records stands for.
        let (mut class_of, mut examples, mut known) = (Vec::new(), Vec::new(), HashMap::default());
        for slice in slices.iter() {
            self.all_texts(judge, slice, at, |index, text| {
                class_of.push(known.get(text).copied().unwrap_or_else(|| {
                    if known.len() < REMEMBERED_TEXTS {
                        known.insert(text, examples.len() as u32);
                    }
                    examples.push((slice[index] & self.id_mask(), text));
                    examples.len() as u32 - 1
                }));
                true
            });
        }
        let ranks = ranks(judge, &examples, at, threads);
        let rank_bits = u32::BITS - ranks.iter().fold(0, |all, rank| all | rank).leading_zeros();
        let excess = (rank_bits + self.keys.id_bits()).saturating_sub(u64::BITS);
        for (word, class) in slices.iter_mut().flat_map(|slice| slice.iter_mut()).zip(class_of) {
            *word =
                u64::from(ranks[class as usize] >> excess) << self.keys.id_bits() | *word & self.id_mask();
        }
        Round::Ranks { at, is_coarse: excess > 0 }
    }
}

/// For each example, how many distinct ones sort before it.
fn ranks(judge: &dyn Judge, examples: &[(u64, &[u8])], at: Cursor, threads: usize) -> Vec<u32> {
    let compare = |a: &u32, b: &u32| judge.compare(examples[*a as usize], examples[*b as usize], at);
    let mut sorted: Vec<u32> = (0..examples.len() as u32).collect();
    let threads = threads.min(examples.len() / 64 + 1);
    let share = examples.len().div_ceil(threads);
    // The threads sort the subtrees, and the skip checks then find that work done.
    parallel::map(threads, sorted.chunks_mut(share), |(), subtree| {
        // A stretch that is nearly a node of the tree costs few merges below it.
        let bytes: usize =
            subtree.iter().map(|&example| examples[example as usize].1.len().min(100) + 2).sum();
        let stretch_len = subtree.len().div_ceil(bytes.div_ceil(GUESSED_BYTES).next_power_of_two());
        for stretch in subtree.chunks_mut(stretch_len).filter(|stretch| stretch.len() >= FEWEST_GUESSED) {
            let (first, mut bytes, mut ends) = (stretch[0], Vec::new(), vec![0]);
            for &example in stretch.iter() {
                judge.guess(examples[example as usize].0, at, &mut bytes);
                ends.push(bytes.len());
            }
            let guess =
                |example: u32| &bytes[ends[(example - first) as usize]..ends[(example - first) as usize + 1]];
            Algorithm::DirectionalPlusPlus.sort_by(stretch, |&a, &b| guess(a).cmp(guess(b)));
        }
        Algorithm::DirectionalPlusPlus.sort_by(subtree, compare);
    });
    if threads > 1 {
        Algorithm::DirectionalPlusPlus.sort_by(&mut sorted, compare);
    }
    let steps = parallel::map(threads, (0..sorted.len()).step_by(share), |(), start| {
        let pairs = sorted[start..sorted.len().min(start + share + 1)].windows(2);
        pairs.map(|pair| compare(&pair[0], &pair[1]).is_ne()).collect::<Vec<_>>()
    });
    let mut ranks = vec![0; examples.len()];
    for (pair, step) in sorted.windows(2).zip(steps.into_iter().flatten()) {
        ranks[pair[1] as usize] = ranks[pair[0] as usize] + u32::from(step);
    }
    ranks
}
