//! Ranks the records of a group that tied on an approximate section, by asking the judge.

use super::keys::Judge;
use super::round::Round;
use super::{Cursor, Keys, Sorter};
use crate::key::Order;
use crate::mergesort::Algorithm;
use crate::parallel;
use crate::sys::text::Text;
use foldhash::{HashMap, HashSet};
use std::borrow::Cow;
use std::cmp::Ordering;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The distinct texts that are remembered, so that the judge sees each of them once.
const REMEMBERED_TEXTS: usize = 1 << 15;

/// The texts that are first put in order by a guess: at least so many, or it is not worth it, and
/// at most so many bytes at a time, because a guess takes several bytes for each.
const FEWEST_GUESSED: usize = 32;
const GUESSED_BYTES: usize = 1 << 19;
/// A thread is taken for each 64 short texts, or fewer long ones.
const BYTES_PER_QUESTION: usize = 256;
const BYTES_PER_THREAD: usize = 64 * BYTES_PER_QUESTION;

/// Each distinct text, as a filter leaves it, is a class, which one of its records stands for.
#[derive(Default)]
struct Classes<'j> {
    /// For each record.
    class_of: Vec<u32>,
    /// For each class.
    examples: Vec<(u64, Text<'j>)>,
    known: HashMap<Cow<'j, [u8]>, u32>,
}

impl Classes<'_> {
    /// Adds the records of `next`, and those of its classes that are not known.
    fn followed_by(mut self, next: Self) -> Self {
        let mut own = vec![None; next.examples.len()];
        next.known.iter().for_each(|(text, &class)| own[class as usize] = self.known.get(text).copied());
        for (class, example) in own.iter_mut().zip(next.examples).filter(|(class, _)| class.is_none()) {
            *class = Some(self.examples.len() as u32);
            self.examples.push(example);
        }
        self.class_of.extend(next.class_of.into_iter().filter_map(|class| own[class as usize]));
        self
    }
}

impl<K: Keys> Sorter<K> {
    /// Calls `visit` with the index and judged text of each of `words`, until it returns false.
    fn all_texts<'j>(
        &self,
        judge: &'j dyn Judge,
        words: &[u64],
        at: Cursor,
        mut visit: impl FnMut(usize, Text<'j>) -> bool,
    ) -> bool {
        (0..words.len()).all(|index| {
            self.look_ahead(words, index, at, true);
            visit(index, judge.text(words[index] & self.id_mask(), at))
        })
    }

    /// Whether all of a group has the very same text, as it usually does.
    pub(super) fn is_uniform(&self, judge: &dyn Judge, words: &[u64], model: u64, at: Cursor) -> bool {
        let model = judge.text(model & self.id_mask(), at);
        self.all_texts(judge, words, at, |_, text| *text == *model)
    }

    /// Whether a group awaits the judge, and seems to have many distinct texts. Each of those can take as long as
    /// hundreds of other records do.
    pub(super) fn is_hard_to_judge(&self, slices: &[&mut [u64]], at: Cursor) -> bool {
        const SAMPLES: usize = 16;
        let Some(judge) = self.keys.judge().filter(|_| at.needs_judge) else { return false };
        let texts: HashSet<_> =
            self.sampled_ids(slices, SAMPLES).map(|id| judge.text(id, at).bytes()).collect();
        texts.len() > SAMPLES * 3 / 4
    }

    fn classes<'j>(&self, judge: &'j dyn Judge, slices: &[&mut [u64]], at: Cursor) -> Classes<'j> {
        let (Classes { mut class_of, mut examples, mut known }, mut buffer) =
            (Classes::default(), Vec::new());
        for slice in slices {
            self.all_texts(judge, slice, at, |index, text| {
                let example = (slice[index] & self.id_mask(), text);
                let filtered = judge.filtered(example, at, &mut buffer);
                class_of.push(known.get(filtered.unwrap_or(&text)).copied().unwrap_or_else(|| {
                    let new = examples.len() as u32;
                    if known.len() < REMEMBERED_TEXTS {
                        let key = match filtered {
                            None => text.bytes().into(),
                            // An empty vector points to no page, which makes the AVX-512 `memcmp` slow.
                            Some([]) => text.take(0).bytes().into(),
                            Some(left) => left.to_vec().into(),
                        };
                        known.insert(key, new);
                    }
                    examples.push(example);
                    new
                }));
                true
            });
        }
        Classes { class_of, examples, known }
    }

    /// Replaces the key bits of the group with its ranks.
    pub(super) fn rank(
        &self,
        judge: &dyn Judge,
        slices: &mut [&mut [u64]],
        at: Cursor,
        threads: usize,
    ) -> Round {
        let model = slices.iter().find_map(|slice| slice.first().copied()).unwrap_or(0);
        let uniform = parallel::map(threads, &*slices, |(), slice| self.is_uniform(judge, slice, model, at));
        if uniform.into_iter().all(|is_uniform| is_uniform) {
            slices.iter_mut().flat_map(|slice| slice.iter_mut()).for_each(|word| *word &= self.id_mask());
            return Round::Ranks { at, is_coarse: false };
        }
        let shares = slices.chunks(slices.len().div_ceil(threads));
        let classes = parallel::map(threads, shares, |(), share| self.classes(judge, share, at));
        let Classes { class_of, examples, .. } =
            classes.into_iter().reduce(Classes::followed_by).unwrap_or_default();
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
fn ranks(judge: &dyn Judge, examples: &[(u64, Text)], at: Cursor, threads: usize) -> Vec<u32> {
    let (text, has_tie) = (|example: &u32| examples[*example as usize].1, AtomicBool::new(false));
    let compare = |a: &u32, b: &u32| {
        let order = judge.compare(examples[*a as usize], examples[*b as usize], at);
        if order.is_eq() && !text(a).equals(text(b)) {
            has_tie.store(true, Relaxed);
        }
        order
    };
    let mut sorted: Vec<u32> = (0..examples.len() as u32).collect();
    let work: usize = examples.iter().map(|(_, text)| text.len() + BYTES_PER_QUESTION).sum();
    let threads = threads.min(work / BYTES_PER_THREAD + 1).min(examples.len());
    let share = examples.len().div_ceil(threads);
    parallel::map(threads, sorted.chunks_mut(share), |(), subtree| {
        // A stretch that is nearly a node of the tree costs few merges below it.
        let bytes: usize = subtree
            .iter()
            .map(|&example| examples[example as usize].1.len().min(Order::LONGEST_GUESSED) + 2)
            .sum();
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
        sorted = merged(&sorted, share, threads, compare);
    }
    // A sort that has met no tie of different texts has none, as it could not have ordered them. That spares the
    // judge a question about each pair of neighbours.
    let has_tie = has_tie.load(Relaxed);
    let differ = |a, b| if has_tie { compare(a, b).is_ne() } else { !text(a).equals(text(b)) };
    let steps = parallel::map(threads, (0..sorted.len()).step_by(share), |(), start| {
        let pairs = sorted[start..sorted.len().min(start + share + 1)].windows(2);
        pairs.map(|pair| differ(&pair[0], &pair[1])).collect::<Vec<_>>()
    });
    let mut ranks = vec![0; examples.len()];
    for (pair, step) in sorted.windows(2).zip(steps.into_iter().flatten()) {
        ranks[pair[1] as usize] = ranks[pair[0] as usize] + u32::from(step);
    }
    ranks
}

/// Cuts sorted runs at common splitters, and merges each part on a thread of its own.
fn merged(
    examples: &[u32],
    run_len: usize,
    threads: usize,
    compare: impl Fn(&u32, &u32) -> Ordering + Sync,
) -> Vec<u32> {
    let (places, example) =
        (Vec::from_iter(0..examples.len() as u32), |&place: &u32| examples[place as usize]);
    // The judge is not asked again about two of one run.
    let compare = |a: &u32, b: &u32| match *a as usize / run_len == *b as usize / run_len {
        true => a.cmp(b),
        false => compare(&example(a), &example(b)).then(a.cmp(b)),
    };
    let mut runs: Vec<_> = places.chunks(run_len).collect();
    let splitters = runs[0].iter().step_by(runs[0].len().div_ceil(threads)).skip(1);
    let parts = splitters.map(Some).chain([None]).map(|splitter| {
        let precedes = |place: &u32| splitter.is_none_or(|splitter| compare(place, splitter).is_lt());
        let slices = runs.iter_mut().filter_map(|run| run.split_off(..run.partition_point(precedes)));
        slices.collect::<Vec<_>>().concat()
    });
    let sort = |(): &mut (), mut part: Vec<u32>| {
        Algorithm::DirectionalPlusPlus.sort_by(&mut part, compare);
        part
    };
    parallel::map(threads, parts, sort).iter().flatten().map(example).collect()
}
