//! Finishes one piece while its records are in cache: merges its slices and breaks their ties.

use super::round::{PATIENCE, Round, with_stalls};
use super::split::{Piece, State};
use super::{AHEAD, Cursor, Keys, Sorter};
use crate::mergesort::tuned::{gallop, room};
use crate::sys::isa::hot;
use foldhash::HashMap;
use std::ops::Range;

/// What becomes of records that are equal.
#[derive(Clone, Copy)]
pub enum Merging<'a> {
    None,
    KeepFirst,
    /// Keep the first, and count them. A record whose start is in the map counts that many times.
    Count(&'a HashMap<usize, u64>),
}

/// Marks an id whose record equals the one before it.
const REPEAT: u64 = 1 << 63;

/// A slice that is final and holds all but this share of its piece is not sorted again.
const STRAGGLER_SHARE: usize = 8;

/// One thread's buffers.
#[derive(Default)]
pub struct Finisher {
    ids: Vec<u64>,
    counts: Vec<u64>,
    ties: Ties,
}

#[derive(Default)]
struct Ties {
    /// The groups that are still tied. Depth follows the input, so this is no recursion.
    groups: Vec<(Range<usize>, Cursor)>,
    old_ids: Vec<u64>,
    words: Vec<u64>,
    scratch: Vec<u64>,
    marks_repeats: bool,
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

    fn sort<K: Keys>(&mut self, sorter: &Sorter<K>, mut piece: Piece, round: Round) {
        // A final slice is in order by whole keys, but its ties need not be in order by id. Nor need
        // those of a flat piece, if a falling run was turned round and then found too short.
        for (slice, is_final) in piece.slices.iter_mut().zip(piece.is_final) {
            if is_final || matches!(round, Round::Flat) {
                sorter.kernel.sort(slice, &mut self.ties.scratch);
            }
        }
        let runs: Vec<&[u64]> = piece.slices.iter().map(|slice| &**slice).collect();
        let words = sorter.kernel.merge_runs(&runs, &mut self.ids, &mut self.ties.scratch);
        let (ties, sorter) = (&mut self.ties, *sorter);
        hot!(sorter.isa, ties.break_all(&sorter, words, round));
    }

    /// Merges the few sorted ids into `spine` by galloping, so that most of it is only copied.
    fn insert_into<K: Keys>(&mut self, sorter: &Sorter<K>, mut spine: &[u64], len: usize) {
        let (keys, id_mask) = (sorter.keys, sorter.id_mask());
        let (few, merged) = (&self.ids[..len - spine.len()], &mut self.ties.words);
        merged.clear();
        for id in few.iter().map(|id| id & id_mask) {
            let precedes = |word: &u64| {
                keys.compare(word & id_mask, id, Cursor::default()).then((word & id_mask).cmp(&id)).is_lt()
            };
            let before;
            (before, spine) = spine.split_at(gallop(spine, len / (few.len() + 1), precedes));
            merged.extend(before.iter().map(|word| word & id_mask).chain([id]));
        }
        merged.extend(spine.iter().map(|word| word & id_mask));
        if self.ties.marks_repeats {
            for index in 1..len {
                let is_repeat =
                    keys.compare(merged[index - 1] & id_mask, merged[index], Cursor::default()).is_eq();
                merged[index] |= u64::from(is_repeat) * REPEAT;
            }
        }
        std::mem::swap(&mut self.ids, merged);
    }
}

/// Calls `visit` with each stretch of two or more words that are equal above their `low_bits`.
#[inline(always)]
fn for_each_tie(words: &[u64], low_bits: u32, mut visit: impl FnMut(Range<usize>)) {
    let (mut start, mut open) = (0, 0);
    for base in (0..words.len()).step_by(64) {
        // Bit `i` says that word `i` ties with the next. A branch for each word would mispredict.
        let block = &words[base..words.len().min(base + 65)];
        let ties = block
            .windows(2)
            .rev()
            .fold(0, |ties, pair| ties << 1 | u64::from((pair[0] ^ pair[1]) >> low_bits == 0));
        let (mut starts, mut ends) = (ties & !(ties << 1 | open), !ties & (ties << 1 | open));
        while ends != 0 || starts != 0 {
            if open == 0 {
                (start, starts) = (base + starts.trailing_zeros() as usize, starts & (starts - 1));
            }
            open = u64::from(ends == 0);
            if ends != 0 {
                visit(start..base + ends.trailing_zeros() as usize + 1);
                ends &= ends - 1;
            }
        }
    }
}

impl Ties {
    /// Turns words that are sorted by the key bits of `round` into ids in their final order.
    #[inline(always)]
    fn break_all<K: Keys>(&mut self, sorter: &Sorter<K>, words: &mut [u64], round: Round) {
        let mut ties = Vec::new();
        for_each_tie(words, sorter.keys.id_bits(), |tie| ties.push((tie.clone(), words[tie.start])));
        words.iter_mut().for_each(|word| *word &= sorter.id_mask());
        let at = round.cursor();
        let (mut fetched, len) = (0, words.len());
        for (tie, word) in ties {
            let horizon = len.min(tie.end.min(tie.start + AHEAD) + 2 * AHEAD);
            words[fetched.max(tie.start).min(horizon)..horizon]
                .iter()
                .for_each(|&id| sorter.keys.prefetch(id, at));
            fetched = horizon;
            self.defer(words, tie, sorter.after(round, word), len);
            while let Some((group, at)) = self.groups.pop() {
                self.break_group(sorter, words, group, at);
            }
        }
    }

    /// Queues a group for its next round, or marks it as equal if it has none.
    #[inline(always)]
    fn defer(&mut self, ids: &mut [u64], group: Range<usize>, next: Option<Cursor>, parent_len: usize) {
        match next {
            Some(at) => self.groups.push((group.clone(), with_stalls(at, group.len(), parent_len))),
            None if self.marks_repeats => {
                ids[group.start + 1..group.end].iter_mut().for_each(|id| *id |= REPEAT)
            }
            None => {}
        }
    }

    #[inline(always)]
    fn break_group<K: Keys>(&mut self, sorter: &Sorter<K>, ids: &mut [u64], group: Range<usize>, at: Cursor) {
        if let [a, b] = &mut ids[group.clone()] {
            let order = sorter.keys.compare(*a, *b, at);
            (*a, *b) = std::hint::select_unpredictable(order.is_gt(), (*b, *a), (*a, *b));
            *b |= u64::from(self.marks_repeats & order.is_eq()) * REPEAT;
        } else if at.needs_judge || at.stalls >= PATIENCE {
            self.break_by_round(sorter, ids, group, at);
        } else {
            self.break_by_bytes(sorter, ids, group, at);
        }
    }

    /// The usual round. An index within the group stands in for the id, and leaves room for seven
    /// key bytes, or six in a large group.
    #[inline(always)]
    fn break_by_bytes<K: Keys>(
        &mut self,
        sorter: &Sorter<K>,
        all: &mut [u64],
        group: Range<usize>,
        at: Cursor,
    ) {
        let (keys, ids, len) = (sorter.keys, &mut all[group.clone()], group.len());
        let index_bits = (usize::BITS - (len - 1).leading_zeros()).next_multiple_of(8);
        let (index_mask, bytes) = ((1 << index_bits) - 1, 8 - index_bits as usize / 8);
        let (words, first, mut different) = (room(&mut self.words, len), keys.chunk(ids[0], at), 0);
        let old_ids = room(&mut self.old_ids, len);
        for index in 0..len {
            if let Some(&ahead) = ids.get(index + 2 * AHEAD) {
                keys.prefetch(ahead, at);
            }
            let chunk = keys.chunk(ids[index], at);
            (words[index], old_ids[index]) = (chunk & !index_mask | index as u64, ids[index]);
            different |= chunk ^ first;
        }
        if different == 0 {
            // Skip all that the group shares, so that identical records end it at once.
            let next = keys.onward(ids[0], at.deeper(8), first as u8).map(|next| match next.depth {
                _ if next.needs_judge || next.section != at.section => next,
                _ => next.deeper(
                    ids[1..].iter().fold(usize::MAX, |most, &id| keys.shared(ids[0], id, next, most)),
                ),
            });
            return self.defer(all, group, next, usize::MAX);
        }
        sorter.kernel.sort(words, &mut self.scratch);
        ids.iter_mut().zip(&*words).for_each(|(id, word)| *id = old_ids[(word & index_mask) as usize]);
        let words = std::mem::take(&mut self.words);
        for_each_tie(&words[..len], index_bits, |tie| {
            let next = keys.onward(
                all[group.start + tie.start],
                at.deeper(bytes),
                (words[tie.start] >> index_bits) as u8,
            );
            self.defer(all, group.start + tie.start..group.start + tie.end, next, len);
        });
        self.words = words;
    }

    #[inline(never)]
    fn break_by_round<K: Keys>(
        &mut self,
        sorter: &Sorter<K>,
        all: &mut [u64],
        group: Range<usize>,
        at: Cursor,
    ) {
        let (ids, len) = (&all[group.clone()], group.len());
        if let Some(judge) =
            sorter.keys.judge().filter(|&judge| at.needs_judge && sorter.is_uniform(judge, ids, ids[0], at))
        {
            let next = judge.onward(ids[0], at);
            return self.defer(all, group, next, usize::MAX);
        }
        let mut buffer = std::mem::take(&mut self.words);
        let words = room(&mut buffer, len);
        words.copy_from_slice(ids);
        let (round, code) = sorter.start_round(&mut [&mut *words], at, 1);
        sorter.pack(round, &code, words);
        sorter.kernel.sort(words, &mut self.scratch);
        all[group.clone()].iter_mut().zip(&*words).for_each(|(id, word)| *id = word & sorter.id_mask());
        for_each_tie(words, sorter.keys.id_bits(), |tie| {
            self.defer(
                all,
                group.start + tie.start..group.start + tie.end,
                sorter.after(round, words[tie.start]),
                len,
            );
        });
        self.words = buffer;
    }
}
