//! Breaks the ties within one piece, in rounds.

use super::round::{PATIENCE, Round, with_stalls};
use super::upcoming::{STEPS_PER_KEY, Upcoming};
use super::{AHEAD, Cursor, Keys, Sorter};
use crate::mergesort::tuned::room;
use std::ops::Range;

/// Marks an id whose record equals the one before it.
pub const REPEAT: u64 = 1 << 63;

/// Probing for a shared prefix pays only in a group this large, and for this many bytes.
const PROBED_GROUP: usize = 64;
const WORTH_SKIPPING: usize = 3;

/// Keys are asked for no more ids ahead than this, as the CPU would forget their pages.
const FURTHEST: usize = 600;

/// The length of the parent of a group that has passed all that it shares, which is no stall.
const NO_PARENT: usize = usize::MAX;

#[derive(Default)]
pub struct Ties {
    /// The ties that are not yet begun, each with its first word. In both lists the next is last.
    waiting: Vec<(Range<usize>, u64)>,
    /// The groups that are still tied. Depth follows the input, so this is no recursion.
    groups: Vec<(Range<usize>, Cursor)>,
    /// Where the piece's round left its ties, and whether they have most of its ids.
    start: Cursor,
    are_dense: bool,
    /// For how many of the piece's ids the keys have been asked for, and for how many the records.
    keys_fetched: usize,
    records_fetched: usize,
    /// How many ids of the piece were ordered beyond their keys, and whether many of the last piece were.
    beyond: usize,
    goes_beyond: bool,
    old_ids: Vec<u64>,
    words: Vec<u64>,
    scratch: Vec<u64>,
    pub marks_repeats: bool,
}

/// Calls `visit` with each stretch of two or more words that are equal above their `low_bits`.
#[inline(always)]
pub fn for_each_tie(words: &[u64], low_bits: u32, mut visit: impl FnMut(Range<usize>)) {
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
    /// Notes the ties of words that are sorted by key bits, and turns the words into ids. They go on from `start`.
    #[inline(always)]
    pub fn find<K: Keys>(&mut self, sorter: &Sorter<K>, words: &mut [u64], start: Cursor) {
        self.start = start;
        self.groups.clear();
        self.waiting.clear();
        for_each_tie(words, sorter.keys.id_bits(), |tie| self.waiting.push((tie.clone(), words[tie.start])));
        self.waiting.reverse();
        self.are_dense = 2 * self.waiting.iter().map(|(tie, _)| tie.len()).sum::<usize>() > words.len();
        (self.keys_fetched, self.records_fetched) = (0, 0);
        self.goes_beyond = std::mem::take(&mut self.beyond) > words.len() / 8;
        words.iter_mut().for_each(|word| *word &= sorter.id_mask());
    }

    /// Breaks the ties of `round` that start before `wanted`, and returns how many ids are then final.
    #[inline(always)]
    pub fn break_up_to<K: Keys>(
        &mut self,
        sorter: &Sorter<K>,
        ids: &mut [u64],
        round: Round,
        wanted: usize,
    ) -> usize {
        let (at, len) = (self.start, ids.len());
        loop {
            while let Some((group, at)) = self.groups.pop_if(|(group, _)| group.start < wanted) {
                let older = self.groups.len();
                self.break_group(sorter, ids, group, at);
                self.groups[older..].reverse();
            }
            let Some((tie, word)) = self.waiting.pop_if(|(tie, _)| tie.start < wanted) else {
                let next = self.groups.last().map(|(group, _)| group.start);
                return next.or(self.waiting.last().map(|(tie, _)| tie.start)).unwrap_or(len);
            };
            let advance = |fetched: &mut usize, ahead: usize| {
                let horizon = len.min(tie.end.min(tie.start + AHEAD) + ahead);
                ids[std::mem::replace(fetched, horizon.max(*fetched)).max(tie.start).min(horizon)..horizon]
                    .iter()
            };
            advance(&mut self.keys_fetched, 2 * AHEAD).for_each(|&id| sorter.keys.prefetch(id, at));
            if self.goes_beyond {
                advance(&mut self.records_fetched, AHEAD).for_each(|&id| sorter.keys.prefetch_beyond(id, at));
            }
            // A long tie asks for the rest of its own keys, and its ids may then be marked as repeats.
            self.keys_fetched = self.keys_fetched.max(tie.end);
            self.defer(ids, tie, sorter.after(round, word), len);
        }
    }

    /// The next keys that a loop of so many `steps` is to ask for. `later` are the piece's ids from `done` on.
    /// No id from `keys_fetched` on is in a tie that was begun, so none has a mark, which would make it invalid.
    #[inline(always)]
    pub fn upcoming<'a>(&mut self, done: usize, later: &'a [u64], steps: usize) -> Upcoming<'a> {
        let first = self.keys_fetched.saturating_sub(done);
        let end = (first + steps / STEPS_PER_KEY).min(FURTHEST).min(later.len());
        let Some(ids) = later.get(first..end).filter(|_| self.are_dense) else { return Upcoming::default() };
        self.keys_fetched = done + end;
        Upcoming { ids, at: self.start }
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
        self.beyond += usize::from(sorter.keys.is_beyond(at)) * group.len();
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

    /// Skips what all of a group shares, if its ends suggest that this will spare a round.
    #[inline(always)]
    fn past_shared<K: Keys>(sorter: &Sorter<K>, ids: &[u64], at: Cursor, goes_beyond: bool) -> Cursor {
        let keys = sorter.keys;
        let (&[first, ref others @ .., last], PROBED_GROUP..) = (ids, ids.len()) else { return at };
        let mut most = keys.shared(first, last, at, usize::MAX);
        for (index, &id) in others.iter().enumerate() {
            if most < WORTH_SKIPPING {
                return at;
            }
            sorter.look_ahead(others, index, at, goes_beyond);
            most = keys.shared(first, id, at, most);
        }
        at.deeper(most)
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
        let (ids, later) = all.split_at_mut(group.end);
        let (keys, ids, len) = (sorter.keys, &mut ids[group.start..], group.len());
        let upcoming = self.upcoming(group.end, later, len);
        let goes_beyond = self.goes_beyond | keys.is_beyond(at);
        let at = Self::past_shared(sorter, ids, at, goes_beyond);
        let index_bits = (usize::BITS - (len - 1).leading_zeros()).next_multiple_of(8);
        let (index_mask, bytes) = ((1 << index_bits) - 1, 8 - index_bits as usize / 8);
        let (words, first, mut different) = (room(&mut self.words, len), keys.chunk(ids[0], at), 0);
        let old_ids = room(&mut self.old_ids, len);
        for (index, (&id, (word, old_id))) in ids.iter().zip(words.iter_mut().zip(&mut *old_ids)).enumerate()
        {
            sorter.look_ahead(ids, index, at, goes_beyond);
            upcoming.ask(keys, index);
            let chunk = keys.chunk(id, at);
            (*word, *old_id) = (chunk & !index_mask | index as u64, id);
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
            return self.defer(all, group, next, NO_PARENT);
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
            return self.defer(all, group, next, NO_PARENT);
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
