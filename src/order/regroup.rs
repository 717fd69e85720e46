//! Subtrees whose entries or records are moved into the order of their words.
//!
//! A piece then finds its records in a few dozen stretches, not each in a page of its own. A subtree is small,
//! so moving a record costs less than fetching it from anywhere in a large window would.

use super::moves::Move;
use super::split::{Stage, Subtrees};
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
    pub(super) part: usize,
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

impl Subtrees<'_> {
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
            // An id may lie within its line, and places count from the first line's start.
            let first_id = if entries_len == 0 { records.start as u64 } else { first_id };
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
}

impl<K> Sorter<K> {
    /// The same, with subtrees whose records fit the cache too.
    pub fn for_regrouping(self) -> Self {
        Self { subtree_len: self.subtree_len / 4, ..self }
    }
}
