//! Subtrees whose entries or records are moved into the order of their words.
//!
//! A piece then finds its records in a few dozen stretches, not each in a page of its own. A subtree is small,
//! so moving a record costs less than fetching it from anywhere in a large window would.

use super::moves::Move;
use super::split::{Piece, Stage, Subtrees};
use super::{Keys, Sorter};
use std::ops::Range;

/// Records that are nearer than this come from memory together.
const NEAR: usize = 1 << 10;
const SAMPLES_PER_SUBTREE: usize = 16;

/// Where the records and entries of one subtree lie, with no others between them.
pub struct Stretch {
    pub records: Range<usize>,
    /// That of its records, rounded up.
    pub(super) mean_len: usize,
    pub(super) first_id: u64,
    id_mask: u64,
    part: usize,
    pub entries_len: usize,
}

impl Stretch {
    /// The one of a batch's `stretches` that has the record of `word`.
    pub(super) fn holding(stretches: &[Self], word: u64) -> Option<&Self> {
        stretches[..stretches.partition_point(|stretch| stretch.first_id <= word & stretch.id_mask)].last()
    }

    /// How far into the stretch the line or the entry of `word` starts.
    #[inline(always)]
    pub(super) fn place(&self, word: u64) -> usize {
        ((word & self.id_mask) - self.first_id) as usize
    }

    #[inline(always)]
    pub(super) fn with_id(&self, word: u64, id: u64) -> u64 {
        word & !self.id_mask | id
    }
}

/// Consecutive records of the result, which lie in one stretch of each regrouped subtree.
pub struct Wave<'a> {
    pub subtrees: Subtrees<'a>,
    /// Stretches of the window in which no later wave has a record.
    pub spent: Vec<Range<usize>>,
}

impl<'a> Subtrees<'a> {
    /// The stretch of every subtree, or none if most neighbours in them are near each other already. There are
    /// none either while some are unpacked, as packing needs the ids as they are.
    pub fn scattered<K: Keys>(&self, sorter: &Sorter<K>, first_ids: &[u64]) -> Vec<Stretch> {
        let (root, keys, id_mask) = (&self.root, sorter.keys, sorter.id_mask());
        let start = |word: u64| keys.start(word & id_mask);
        let stride = root.len() / (SAMPLES_PER_SUBTREE * root.slices.len()) + 1;
        let pairs = root.slices.iter().flat_map(|words| words.windows(2).step_by(stride));
        let is_far = |pair: &&[u64]| start(pair[0]).abs_diff(start(pair[1])) > NEAR;
        if !matches!(self.stage, Stage::Keyed | Stage::Coded)
            || root.unpacked.is_some()
            || 2 * pairs.clone().filter(is_far).count() <= pairs.count()
        {
            return Vec::new();
        }
        let stretch = |(index, &first_id): (usize, &u64)| {
            let next = first_ids.get(index + 1).copied();
            let (part, entries_len) = keys.entries_between(first_id, next);
            let records = start(first_id)..next.map_or(keys.window().len(), start);
            let mean_len = records.len().div_ceil(root.slices[index].len());
            Stretch { records, mean_len, first_id, id_mask, part, entries_len }
        };
        first_ids.iter().enumerate().map(stretch).collect()
    }

    /// Joins each subtree with its stretch, and its share of each part's `entries`.
    pub fn moves<'m>(
        &'m mut self,
        stretches: &'m [Stretch],
        mut entries: Vec<&'m mut [u8]>,
    ) -> Vec<Move<'m>> {
        let join = |(words, stretch): (&'m mut &mut [u64], &'m Stretch)| {
            let entries = entries[stretch.part].split_off_mut(..stretch.entries_len).unwrap_or_default();
            Move { words, entries, stretch }
        };
        self.root.slices.iter_mut().zip(stretches).map(join).collect()
    }

    /// Divides subtrees that were moved into about `count` waves. Equal records stay in one.
    pub fn waves<K: Keys>(
        self,
        sorter: &Sorter<K>,
        stretches: &[Stretch],
        count: usize,
        threads: usize,
    ) -> Vec<Wave<'a>> {
        if count <= 1 {
            return vec![Wave { subtrees: self, spent: Vec::new() }];
        }
        let up_to_last_record = |words: &&mut [u64]| {
            let last = words.last()? & sorter.id_mask();
            Some(Stretch::holding(stretches, last)?.records.start..sorter.keys.start(last))
        };
        let Self { root, stage } = self;
        let coarse = sorter.for_waves(&root, count);
        let wave = |(root, _): (Piece<'a>, bool)| Wave {
            spent: root.slices.iter().filter_map(up_to_last_record).collect(),
            subtrees: Self { root, stage },
        };
        coarse.cut(root, threads).map(wave).collect()
    }
}

impl<K> Sorter<K> {
    /// The same, with subtrees whose records fit the cache too.
    pub fn for_regrouping(self) -> Self {
        Self { subtree_len: self.subtree_len / 4, ..self }
    }

    /// The same, with pieces so long that `root` has about `count`.
    pub(super) fn for_waves(self, root: &Piece, count: usize) -> Self {
        Self { piece_len: root.len().div_ceil(count), ..self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::key::Order;
    use crate::order::{Finisher, LineKeys};
    use crate::sys::text::{PADDING, Padded, Text};

    fn sorter_of<'a>(window: &'a [u8], order: &Order) -> Sorter<LineKeys<'a>> {
        Sorter::new(
            LineKeys::new(Text::before_padding(window), b'\n', order.line_direction()),
            order.isa(),
            1000,
        )
    }

    /// Sorts `lines` in waves, and spoils each spent stretch. Returns the waves and the bytes that are left.
    fn in_waves(lines: &[String], count: usize, threads: usize) -> (Vec<Vec<String>>, usize) {
        let (old, order) = ([lines.concat().as_bytes(), &[0; PADDING]].concat(), Order::of_lines(""));
        let starts = lines.iter().scan(0, |at, line| Some(std::mem::replace(at, *at + line.len() as u64)));
        let (mut ids, mut window, sorter) =
            (starts.collect::<Vec<_>>(), old.clone(), sorter_of(&old, &order));
        let (mut subtrees, first_ids) = Subtrees::sort(&sorter, vec![(&mut ids, 0)], threads, false);
        let stretches = subtrees.scattered(&sorter, &first_ids);
        for one in subtrees.moves(&stretches, vec![&mut []]) {
            let records = one.stretch.records.clone();
            let old = Text::before_padding(&old).slice(records.clone());
            one.run(&order, 20, old, &mut window[records], &mut Padded::default());
        }
        let mut waves = Vec::new();
        for Wave { subtrees, spent } in
            subtrees.waves(&sorter_of(&window, &order), &stretches, count, threads)
        {
            let (sorter, mut wave) = (sorter_of(&window, &order), Vec::new());
            let line = |id| format!("{}\n", sorter.keys.record(id).escape_ascii());
            Finisher::default()
                .visit_all(&sorter, subtrees.split(&sorter, threads, false), |id| wave.push(line(id)));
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
