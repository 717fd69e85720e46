//! Finishes one piece while its records are in cache: merges its slices and breaks their ties.

use super::round::Round;
use super::split::{Piece, State};
use super::ties::{REPEAT, Ties};
use super::{Cursor, Keys, Sorter};
use crate::key::Order;
use crate::mergesort::tuned::{gallop, room};
use crate::sys::isa::hot;
use foldhash::HashMap;

/// What becomes of records that are equal.
#[derive(Clone, Copy)]
pub enum Merging<'a> {
    None,
    KeepFirst,
    /// Keep the first, and count them. A record whose start is in the map counts that many times.
    Count(&'a HashMap<usize, u64>),
}

/// A slice that is final and holds all but this share of its piece is not sorted again.
const STRAGGLER_SHARE: usize = 8;

/// One thread's buffers.
#[derive(Default)]
pub struct Finisher {
    ids: Vec<u64>,
    counts: Vec<u64>,
    scratch: Vec<u64>,
    ties: Ties,
}

impl Finisher {
    /// The piece's ids in their final order, and their counts if they are counted.
    pub fn finish<K: Keys>(
        &mut self,
        sorter: &Sorter<K>,
        mut piece: Piece,
        merging: Merging,
    ) -> (&[u64], &[u64]) {
        let weight = |word: &u64| match merging {
            Merging::Count(weights) if !weights.is_empty() => {
                weights.get(&sorter.keys.start(word & sorter.id_mask())).copied().unwrap_or(1)
            }
            _ => 1,
        };
        self.counts.clear();
        let State::Keyed(round) = piece.state else {
            self.counts.push(piece.slices.iter().flat_map(|slice| slice.iter()).map(weight).sum());
            room(&mut self.ids, 1)[0] = piece.slices[0][0] & sorter.id_mask();
            return (&self.ids[..1], &self.counts);
        };
        self.ties.marks_repeats = !matches!(merging, Merging::None);
        let len = piece.len();
        let is_spine = |&index: &usize| {
            piece.is_final[index] && len - piece.slices[index].len() <= len / STRAGGLER_SHARE
        };
        match (0..piece.slices.len()).find(is_spine) {
            Some(index) => {
                let spine = std::mem::take(&mut piece.slices[index]);
                self.sort(sorter, piece, round);
                self.insert_into(sorter, spine, len);
            }
            None => self.sort(sorter, piece, round),
        }
        if !self.ties.marks_repeats {
            return (&self.ids[..len], &[]);
        }
        for index in 0..len {
            let id = self.ids[index];
            match self.counts.last_mut() {
                Some(count) if id & REPEAT != 0 => *count += weight(&id),
                _ => {
                    self.ids[self.counts.len()] = id;
                    self.counts.push(weight(&id));
                }
            }
        }
        (&self.ids[..self.counts.len()], &self.counts)
    }

    /// The same for a piece from [`split_coded`](super::split_coded). `inner` sorts its ties.
    pub fn finish_coded<K: Keys>(
        &mut self,
        sorter: &Sorter<K>,
        piece: Piece,
        order: &Order,
        inner: &mut Self,
    ) -> &[u64] {
        let words = sorter.kernel.merge_runs(&piece.runs(), &mut self.ids, &mut self.scratch);
        sorter.break_by_cutting(order, words, inner);
        words
    }

    fn sort<K: Keys>(&mut self, sorter: &Sorter<K>, mut piece: Piece, round: Round) {
        // A final slice is in order by whole keys, but its ties need not be in order by id. Nor need
        // those of a flat piece, if a falling run was turned round and then found too short.
        for (slice, is_final) in piece.slices.iter_mut().zip(&piece.is_final) {
            if *is_final || matches!(round, Round::Flat) {
                sorter.kernel.sort(slice, &mut self.scratch);
            }
        }
        let words = sorter.kernel.merge_runs(&piece.runs(), &mut self.ids, &mut self.scratch);
        let (ties, sorter) = (&mut self.ties, *sorter);
        hot!(sorter.isa, ties.break_all(&sorter, words, round));
    }

    /// Merges the few sorted ids into `spine` by galloping, so that most of it is only copied.
    fn insert_into<K: Keys>(&mut self, sorter: &Sorter<K>, mut spine: &[u64], len: usize) {
        let id_mask = sorter.id_mask();
        let (few, merged) = (&self.ids[..len - spine.len()], &mut self.scratch);
        // Each probe would wait for memory, and all of the spine is about to be written anyway.
        spine.iter().step_by(2).for_each(|word| sorter.keys.prefetch(word & id_mask, Cursor::default()));
        merged.clear();
        for id in few.iter().map(|id| id & id_mask) {
            let precedes =
                |word: &u64| sorter.compare(word & id_mask, id).then((word & id_mask).cmp(&id)).is_lt();
            let before;
            (before, spine) = spine.split_at(gallop(spine, len / (few.len() + 1), precedes));
            merged.extend(before.iter().map(|word| word & id_mask).chain([id]));
        }
        merged.extend(spine.iter().map(|word| word & id_mask));
        if self.ties.marks_repeats {
            for index in 1..len {
                let is_repeat = sorter.compare(merged[index - 1] & id_mask, merged[index]).is_eq();
                merged[index] |= u64::from(is_repeat) * REPEAT;
            }
        }
        std::mem::swap(&mut self.ids, merged);
    }
}
