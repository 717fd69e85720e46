//! Finishes one piece while its records are in cache: merges its slices and breaks their ties.

use super::round::Round;
use super::split::{Piece, State, Subtrees};
use super::ties::{REPEAT, Ties};
use super::{Cursor, Keys, Sorter, Upcoming};
use crate::key::Order;
use crate::sys::isa::hot;
use foldhash::HashMap;
use std::convert::Infallible;
use std::ops::Range;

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

/// Records are handed on in stretches this long. Each lies in a page of its own, and the CPU remembers
/// fewer pages than a piece has records.
const STRETCH: usize = 384;

/// Ids in their final order.
#[derive(Clone, Copy)]
pub struct Finished<'a> {
    pub ids: &'a [u64],
    /// It may be empty, unless records are counted.
    pub counts: &'a [u64],
    /// What to ask for while they are written.
    pub upcoming: Upcoming<'a>,
}

impl<'a> Finished<'a> {
    pub fn of(ids: &'a [u64]) -> Self {
        Self { ids, counts: &[], upcoming: Upcoming::default() }
    }
}

/// One thread's buffers.
#[derive(Default)]
pub struct Finisher {
    ids: Vec<u64>,
    counts: Vec<u64>,
    scratch: Vec<u64>,
    ties: Ties,
}

impl Finisher {
    /// Gives `write` the piece's ids, a stretch at a time.
    pub fn finish<K: Keys, E>(
        &mut self,
        sorter: &Sorter<K>,
        mut piece: Piece,
        merging: Merging,
        mut write: impl FnMut(Finished) -> Result<(), E>,
    ) -> Result<(), E> {
        let weight = |word: &u64| match merging {
            Merging::Count(weights) if !weights.is_empty() => {
                weights.get(&sorter.keys.start(word & sorter.id_mask())).copied().unwrap_or(1)
            }
            _ => 1,
        };
        let State::Keyed(round) = piece.state else {
            let count = piece.slices.iter().flat_map(|slice| slice.iter()).map(weight).sum();
            return write(Finished {
                counts: &[count],
                ..Finished::of(&[piece.slices[0][0] & sorter.id_mask()])
            });
        };
        self.ties.marks_repeats = !matches!(merging, Merging::None);
        let len = piece.len();
        let is_spine = |&index: &usize| {
            piece.is_final[index] && len - piece.slices[index].len() <= len / STRAGGLER_SHARE
        };
        let spine = (0..piece.slices.len()).find(is_spine);
        let spine = spine.map(|index| std::mem::take(&mut piece.slices[index]));
        let merged = self.merge(sorter, piece, round);
        if let Some(spine) = spine {
            self.break_ties(sorter, merged, round, merged);
            self.insert_into(sorter, spine, len);
            return write(self.finished(0..len, len, weight));
        }
        let mut done = 0;
        while done < len {
            let stretch = done..self.break_ties(sorter, len, round, done + STRETCH);
            done = stretch.end;
            write(self.finished(stretch, len, weight))?;
        }
        Ok(())
    }

    /// Sorts `ids` on this thread, and visits them in their final order.
    pub fn sort_each<K: Keys>(&mut self, sorter: &Sorter<K>, ids: &mut [u64], visit: impl FnMut(u64)) {
        let (subtrees, _) = Subtrees::sort(sorter, vec![(ids, 0)], 1, false);
        self.visit_all(sorter, subtrees.split(sorter, 1, false), visit);
    }

    pub fn visit_all<K: Keys>(&mut self, sorter: &Sorter<K>, pieces: Vec<Piece>, mut visit: impl FnMut(u64)) {
        for piece in pieces {
            let Ok(()) = self.finish::<_, Infallible>(sorter, piece, Merging::None, |finished| {
                finished.ids.iter().copied().for_each(&mut visit);
                Ok(())
            });
        }
    }

    /// The final ids of a piece of a coded batch. `inner` sorts its ties.
    pub fn finish_coded<K: Keys>(
        &mut self,
        sorter: &Sorter<K>,
        piece: Piece,
        order: &Order,
        merges_equals: bool,
        inner: &mut Self,
    ) -> Finished<'_> {
        let words = sorter.kernel.merge_runs(&piece.runs(), &mut self.ids, &mut self.scratch);
        sorter.break_by_cutting(order, words, merges_equals, inner);
        self.counts.clear();
        let kept = if merges_equals { count_repeats(words, &mut self.counts, |_| 1) } else { words.len() };
        Finished { counts: &self.counts, ..Finished::of(&words[..kept]) }
    }

    /// Merges the slices and finds their ties. Returns how many ids they have.
    fn merge<K: Keys>(&mut self, sorter: &Sorter<K>, mut piece: Piece, round: Round) -> usize {
        // A final slice is in order by whole keys, but its ties need not be in order by id. Nor need
        // those of a flat piece, if a falling run was turned round and then found too short.
        for (slice, is_final) in piece.slices.iter_mut().zip(&piece.is_final) {
            if let Some(code) = piece.unpacked.as_deref().filter(|_| *is_final) {
                sorter.pack(round, code, slice);
            }
            if *is_final || matches!(round, Round::Flat) {
                sorter.kernel.sort(slice, &mut self.scratch);
            }
        }
        let words = sorter.kernel.merge_runs(&piece.runs(), &mut self.ids, &mut self.scratch);
        let (ties, sorter, start) = (&mut self.ties, *sorter, round.cursor());
        hot!(sorter.isa, ties.find(&sorter, words, start));
        piece.len()
    }

    fn break_ties<K: Keys>(&mut self, sorter: &Sorter<K>, len: usize, round: Round, wanted: usize) -> usize {
        let (ties, ids, sorter) = (&mut self.ties, &mut self.ids[..len], *sorter);
        hot!(sorter.isa, ties.break_up_to(&sorter, ids, round, wanted))
    }

    /// A final stretch of a piece of `len` ids, without its repeats. They are counted if they are marked.
    fn finished(&mut self, stretch: Range<usize>, len: usize, weight: impl Fn(&u64) -> u64) -> Finished<'_> {
        let (ids, later) = self.ids[stretch.start..len].split_at_mut(stretch.len());
        self.counts.clear();
        let kept = match self.ties.marks_repeats {
            true => count_repeats(ids, &mut self.counts, weight),
            false => ids.len(),
        };
        Finished {
            ids: &ids[..kept],
            counts: &self.counts,
            upcoming: self.ties.upcoming(stretch.end, later, kept),
        }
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

/// Moves the ids that are no repeats to the front, and returns how many they are. Each gets a count in
/// `counts`, which is empty.
fn count_repeats(ids: &mut [u64], counts: &mut Vec<u64>, weight: impl Fn(&u64) -> u64) -> usize {
    for index in 0..ids.len() {
        let id = ids[index];
        match counts.last_mut() {
            Some(count) if id & REPEAT != 0 => *count += weight(&id),
            _ => {
                ids[counts.len()] = id;
                counts.push(weight(&id));
            }
        }
    }
    counts.len()
}

/// The length of the prefix of `items` that `belongs`, which is expected to be near `guess`.
fn gallop<T>(items: &[T], guess: usize, mut belongs: impl FnMut(&T) -> bool) -> usize {
    let (mut known, mut step) = (0, guess.max(1));
    while items.get(known + step - 1).is_some_and(&mut belongs) {
        known += step;
        step *= 2;
    }
    known + items[known..items.len().min(known + step - 1)].partition_point(belongs)
}
