//! Subtrees whose records are moved into the order of their words.
//!
//! A piece then finds its records in a few dozen stretches, not each in a page of its own. A subtree is small,
//! so moving a record costs less than fetching it from anywhere in a large window would.

use super::split::{Piece, Subtrees};
use super::{Keys, Sorter};
use std::ops::Range;

/// Records that are nearer than this come from memory together.
const NEAR: usize = 1 << 10;
const SAMPLES_PER_SUBTREE: usize = 16;

/// A sorted subtree that has every record of a stretch of the window.
pub struct Subtree<'a> {
    pub(super) words: &'a mut [u64],
    pub(super) first_id: u64,
    pub records: Range<usize>,
}

/// Consecutive records of the result, which lie in one stretch of each regrouped subtree.
pub struct Wave<'a> {
    pub subtrees: Subtrees<'a>,
    /// Stretches of the window in which no later wave has a record.
    pub spent: Vec<Range<usize>>,
}

impl<'a> Subtrees<'a> {
    /// Every subtree, or none if most neighbours in them are near each other already.
    pub fn scattered<K: Keys>(&mut self, sorter: &Sorter<K>) -> Vec<Subtree<'_>> {
        let Self::Keyed { root, first_ids } = self else { return Vec::new() };
        let start = |word: u64| sorter.keys.start(word & sorter.id_mask());
        let stride = root.len() / (SAMPLES_PER_SUBTREE * root.slices.len()) + 1;
        let pairs = root.slices.iter().flat_map(|words| words.windows(2).step_by(stride));
        let is_far = |pair: &&[u64]| start(pair[0]).abs_diff(start(pair[1])) > NEAR;
        if 2 * pairs.clone().filter(is_far).count() <= pairs.count() {
            return Vec::new();
        }
        let ends = first_ids[1..].iter().copied().map(start).chain([sorter.keys.window().len()]);
        let subtrees = root.slices.iter_mut().zip(&*first_ids).zip(ends);
        subtrees
            .map(|((words, &first_id), end)| Subtree { words, first_id, records: start(first_id)..end })
            .collect()
    }

    /// Divides subtrees that were regrouped into about `count` waves. Equal records stay in one.
    pub fn waves<K: Keys>(self, sorter: &Sorter<K>, count: usize, threads: usize) -> Vec<Wave<'a>> {
        let (root, first_ids) = match self {
            Self::Keyed { root, first_ids } if count > 1 => (root, first_ids),
            subtrees => return vec![Wave { subtrees, spent: Vec::new() }],
        };
        let up_to_last_record = |words: &&mut [u64]| {
            let last = words.last()? & sorter.id_mask();
            let first = first_ids[..first_ids.partition_point(|&first| first <= last)].last()?;
            Some(sorter.keys.start(*first)..sorter.keys.start(last))
        };
        let coarse = Sorter { piece_len: root.len().div_ceil(count), ..*sorter };
        let wave = |(root, _): (Piece<'a>, bool)| Wave {
            spent: root.slices.iter().filter_map(up_to_last_record).collect(),
            subtrees: Self::Keyed { root, first_ids: Vec::new() },
        };
        coarse.cut(root, threads).map(wave).collect()
    }
}

impl<K> Sorter<K> {
    /// The same, with subtrees whose records fit the cache too.
    pub fn for_regrouping(self) -> Self {
        Self { subtree_len: self.subtree_len / 4, ..self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::key::Direction;
    use crate::order::{Finisher, LineKeys};
    use crate::sys::isa::Isa;
    use crate::sys::text::{PADDING, Text};

    /// Sorts `lines` in waves, and spoils each spent stretch. Returns the waves and the bytes that are left.
    fn in_waves(lines: &[String], count: usize, threads: usize) -> (Vec<Vec<String>>, usize) {
        let old = [lines.concat().as_bytes(), &[0; PADDING]].concat();
        let (text, mut window) = (Text::before_padding(&old), old.clone());
        let starts = lines.iter().scan(0, |at, line| Some(std::mem::replace(at, *at + line.len() as u64)));
        let (mut ids, keys) =
            (starts.collect::<Vec<_>>(), LineKeys::new(text, b'\n', Direction { reverse: false }));
        let sorter = Sorter::new(keys, Isa::fastest(), 1000);
        let mut subtrees = Subtrees::sort(&sorter, vec![(&mut ids, 0)], threads, false);
        for subtree in subtrees.scattered(&sorter) {
            let records = subtree.records.clone();
            sorter.move_lines(subtree, 20, text.slice(records.clone()), &mut window[records]);
        }
        let mut waves = Vec::new();
        for Wave { subtrees, spent } in
            subtrees.waves(&sorter.over(Text::before_padding(&window)), count, threads)
        {
            let (sorter, mut wave) = (sorter.over(Text::before_padding(&window)), Vec::new());
            for piece in subtrees.split(&sorter, threads, false) {
                let line = |id| format!("{}\n", sorter.keys.record(id).escape_ascii());
                Finisher::default().for_each_id(&sorter, piece, |id| wave.push(line(id)));
            }
            waves.push(wave);
            spent.into_iter().for_each(|stretch| window[stretch].fill(0));
        }
        (waves, window.iter().filter(|&&byte| byte != 0).count())
    }

    #[test]
    fn no_wave_needs_what_an_earlier_one_has_spent() {
        for seed in 0..12 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let line = |_| match rng.u8(..12) {
                0 => "8 is always the same\n".to_owned(),
                1 => format!("4 starts a large group of lines that tie {}\n", rng.u16(..)),
                _ => format!("{:x}\n", rng.u64(..) >> rng.u32(..56)),
            };
            let mut lines: Vec<_> = (0..40_000).map(line).collect();
            // Some subtrees are in order already, one way or the other.
            lines[..rng.usize(..6000)].sort();
            lines[34_000..].sort_by(|a, b| b.cmp(a));
            let (waves, left) = in_waves(&lines, rng.usize(4..40), rng.usize(1..4));
            lines.sort();
            assert!(waves.concat() == lines && left < 2000, "seed {seed}");
            assert!(waves.len() > 2, "seed {seed}");
            assert!(waves.windows(2).all(|pair| pair[0].last() < pair[1].first()), "seed {seed}");
        }
    }
}
