//! Sorts the subtrees of a batch, and splits it into pieces that can be finished one by one.
//!
//! A piece holds whole tie groups. A group too large for one goes through further rounds here, in
//! place, until it falls apart or proves to be all equal.

use super::round::{Round, with_stalls};
use super::{Cursor, Keys, LONGEST_PIECE, Sorter};
use crate::key::Code;
use crate::mergesort::tuned::Cut;
use crate::parallel;
use std::sync::Arc;

/// Consecutive records of the result: a slice from each subtree.
pub struct Piece<'a> {
    pub(super) slices: Vec<&'a mut [u64]>,
    /// For each slice, whether it is in its final order already, because its input was pure.
    pub(super) is_final: Vec<bool>,
    pub(super) state: State,
    /// The code of the round, if the final slices are still bare ids. Those are packed only where they must be
    /// merged, when their records are about to be written anyway.
    pub(super) unpacked: Option<Arc<Code>>,
}

#[derive(Clone, Copy)]
pub(super) enum State {
    /// Each slice is sorted by the key bits of this round.
    Keyed(Round),
    /// All records are equal up to the cursor, and too many to finish as one piece.
    Tied(Cursor),
    Equal,
}

impl Piece<'_> {
    pub fn len(&self) -> usize {
        self.slices.iter().map(|slice| slice.len()).sum()
    }

    pub(super) fn runs(&self) -> Vec<&[u64]> {
        self.slices.iter().map(|slice| &**slice).collect()
    }
}

/// Fewer subtrees would leave threads idle at the end, and more would make the slices short.
pub(super) const SUBTREES_PER_THREAD: usize = 4;
/// A longer subtree outgrows the cache with its scratch space, but they may not be too many either.
pub(super) const SUBTREE_LEN: usize = 1 << 17;
pub(super) const MOST_SUBTREES: usize = 64;
/// A tie group of up to this many pieces is still finished as one.
const LARGEST_GROUP: usize = 2;
/// A group of fewer pieces is not worth sharing between threads.
const SHARED_GROUP: usize = 8;

/// A batch whose subtrees are sorted. Each is a slice of `root`.
pub struct Subtrees<'a> {
    pub(super) root: Piece<'a>,
    pub(super) stage: Stage,
}

#[derive(Clone, Copy)]
pub(super) enum Stage {
    /// They are final, and follow each other.
    LinedUp,
    /// They have too few records for a round.
    Few,
    /// They are sorted by the key bits of the first round.
    Keyed,
    /// They are sorted by their codes, and [`Finisher::finish_coded`](super::Finisher) breaks all ties.
    Coded,
}

impl<'a> Subtrees<'a> {
    /// `parts` are the ids in input order, each with a base that is still to be added to them.
    /// Equal records stay in one piece if `merges_equals`. Returns each subtree's first id too.
    pub fn sort<K: Keys>(
        sorter: &Sorter<K>,
        parts: Vec<(&'a mut [u64], u64)>,
        threads: usize,
        merges_equals: bool,
    ) -> (Self, Vec<u64>) {
        let checked = parallel::map(threads, sorter.subtrees(parts, threads), |(), (ids, base)| {
            if base != 0 {
                ids.iter_mut().for_each(|id| *id += base);
            }
            let (first, run_len) = (ids[0], sorter.leading_run(ids));
            let (run, rest) = ids.split_at_mut(run_len);
            let first_of_rest = rest.first().copied().filter(|_| run_len > 0).unwrap_or(first);
            [(run, true, first), (rest, false, first_of_rest)]
        });
        let (mut slices, is_final, first_ids): (Vec<_>, Vec<_>, _) =
            checked.into_iter().flatten().filter(|(ids, ..)| !ids.is_empty()).collect();
        let is_lined_up = !is_final.contains(&false) && sorter.line_up(&mut slices, !merges_equals);
        let root = Piece::flat(slices, is_final);
        let (root, stage) = match root.len() {
            _ if is_lined_up => (root, Stage::LinedUp),
            len if len <= sorter.piece_len => (root, Stage::Few),
            _ => {
                let is_lazy = root.is_mostly_final();
                (sorter.rekey(root, Cursor::default(), is_lazy, threads, &mut Vec::new()), Stage::Keyed)
            }
        };
        (Self { root, stage }, first_ids)
    }

    /// [`Self::sort`] for the words of a coded batch.
    pub fn sort_coded<K: Keys>(
        sorter: &Sorter<K>,
        parts: Vec<(&'a mut [u64], u64)>,
        threads: usize,
    ) -> (Self, Vec<u64>) {
        let sorted = parallel::map(threads, sorter.subtrees(parts, threads), |scratch, (words, _)| {
            let first_id = words[0] & sorter.id_mask();
            sorter.kernel.sort(words, scratch);
            (words, first_id)
        });
        let (slices, first_ids): (_, Vec<_>) = sorted.into_iter().unzip();
        let root = Piece::flat(slices, vec![false; first_ids.len()]);
        (Self { root, stage: Stage::Coded }, first_ids)
    }

    /// The same for words that hold their whole key. Their ties go on to the keys of `sorter` if it `has_last_resort`.
    pub fn sort_valued<K: Keys>(
        sorter: &Sorter<K>,
        parts: Vec<(&'a mut [u64], u64)>,
        threads: usize,
        has_last_resort: bool,
    ) -> (Self, Vec<u64>) {
        let (Self { root, .. }, first_ids) = Self::sort_coded(sorter, parts, threads);
        let root = Piece { state: State::Keyed(Round::Values { has_last_resort }), ..root };
        (Self { root, stage: Stage::Keyed }, first_ids)
    }

    pub fn record_count(&self) -> usize {
        self.root.len()
    }

    pub fn split<K: Keys>(self, sorter: &Sorter<K>, threads: usize, merges_equals: bool) -> Vec<Piece<'a>> {
        let Self { root, stage } = self;
        match stage {
            Stage::LinedUp => {
                root.slices.into_iter().flat_map(|ids| pieces_of_sorted(sorter, ids, merges_equals)).collect()
            }
            Stage::Few => vec![root],
            Stage::Keyed => Self::split_keyed(root, sorter, threads, merges_equals),
            Stage::Coded => sorter.cut(root, threads).map(|(piece, _)| piece).collect(),
        }
    }

    fn split_keyed<K: Keys>(
        root: Piece<'a>,
        sorter: &Sorter<K>,
        threads: usize,
        merges_equals: bool,
    ) -> Vec<Piece<'a>> {
        // The threads share each of the largest groups, take the others one each, and share what is hard to judge.
        let total = root.len();
        let longest_unshared =
            (SHARED_GROUP * sorter.piece_len.min(LONGEST_PIECE)).max(total / (2 * threads));
        let is_shared = |piece: &Piece| piece.len() == total || piece.len() > longest_unshared;
        let pieces = sorter.refine_all(sorter.divide(root, threads), threads, &mut Vec::new(), is_shared);
        let is_tied = |piece: &Piece| matches!(piece.state, State::Tied(_));
        let threads = if pieces.iter().any(is_tied) { threads } else { 1 };
        let is_easy = |piece: &Piece| match piece.state {
            State::Tied(at) => !sorter.is_hard_to_judge(&piece.slices, at),
            _ => true,
        };
        let refine = |scratch: &mut _, piece| sorter.refine_all(vec![piece], 1, scratch, is_easy);
        let pieces = parallel::map(threads, pieces, refine).into_iter().flatten().collect();
        let mut result = Vec::new();
        for piece in sorter.refine_all(pieces, threads, &mut Vec::new(), |_| true) {
            match piece.state {
                State::Equal if !merges_equals => {
                    let slices = piece.slices.into_iter();
                    result.extend(
                        slices.flat_map(|slice| slice.chunks_mut(sorter.piece_len)).map(Piece::finished),
                    );
                }
                _ => result.push(piece),
            }
        }
        result
    }
}

/// Splits ids that are sorted already. Equal records stay in one piece if `merges_equals`.
pub fn pieces_of_sorted<'a, K: Keys>(
    sorter: &Sorter<K>,
    mut ids: &'a mut [u64],
    merges_equals: bool,
) -> Vec<Piece<'a>> {
    let pieces = std::iter::from_fn(|| {
        let least = sorter.piece_len.min(ids.len());
        let last = ids[least.checked_sub(1)?];
        let is_equal = |id: &u64| merges_equals && sorter.compare(last, *id).is_eq();
        ids.split_off_mut(..least + ids[least..].partition_point(is_equal))
    });
    pieces.map(Piece::finished).collect()
}

/// Divides `parts` into subtrees of about `usual` words, but no fewer than `shortest`. Each keeps its
/// part's base.
pub(super) fn subtrees(
    parts: Vec<(&mut [u64], u64)>,
    shortest: usize,
    usual: usize,
    threads: usize,
) -> impl Iterator<Item = (&mut [u64], u64)> {
    let total: usize = parts.iter().map(|(ids, _)| ids.len()).sum();
    let subtree_len =
        (total / (SUBTREES_PER_THREAD * threads)).min(usual.max(total / MOST_SUBTREES)).max(shortest);
    parts.into_iter().flat_map(move |(ids, base)| {
        let len = ids.len().div_ceil(((ids.len() + subtree_len / 2) / subtree_len).max(1)).max(1);
        ids.chunks_mut(len).map(move |ids| (ids, base))
    })
}

impl<'a> Piece<'a> {
    fn finished(words: &'a mut [u64]) -> Self {
        Self::flat(vec![words], vec![true])
    }

    fn flat(slices: Vec<&'a mut [u64]>, is_final: Vec<bool>) -> Self {
        Self { slices, is_final, state: State::Keyed(Round::Flat), unpacked: None }
    }

    fn is_mostly_final(&self) -> bool {
        let finals = self.slices.iter().zip(&self.is_final).filter(|(_, is_final)| **is_final);
        2 * finals.map(|(slice, _)| slice.len()).sum::<usize>() > self.len()
    }
}

impl<K: Keys> Sorter<K> {
    fn subtrees<'a>(
        &self,
        parts: Vec<(&'a mut [u64], u64)>,
        threads: usize,
    ) -> impl Iterator<Item = (&'a mut [u64], u64)> {
        subtrees(parts, self.piece_len, self.subtree_len, threads)
    }

    /// Where to cut a group whose slices are sorted by key bits.
    pub(super) fn cuts(&self, group: &Piece, threads: usize) -> Vec<Cut> {
        let to_keys = |index, words: &mut [u64]| {
            self.pack_copies(group, index, words);
            words.iter_mut().for_each(|word| *word &= !self.id_mask());
        };
        self.kernel.cut(&group.runs(), to_keys, self.piece_len, threads)
    }

    /// Cuts it there. Each piece comes with whether it is all tied.
    fn cut<'a>(&self, group: Piece<'a>, threads: usize) -> impl Iterator<Item = (Piece<'a>, bool)> {
        let cuts = self.cuts(&group, threads);
        let Piece { mut slices, is_final, state, unpacked } = group;
        cuts.into_iter().map(move |cut| {
            let taken = slices
                .iter_mut()
                .zip(cut.lens)
                .map(|(run, len)| run.split_off_mut(..len).unwrap_or_default());
            let taken = taken.zip(is_final.iter().copied());
            let (slices, is_final) = taken.filter(|(slice, _)| !slice.is_empty()).unzip();
            (Piece { slices, is_final, state, unpacked: unpacked.clone() }, cut.tied)
        })
    }

    /// Packs copies of some `words` of the slice with this index, if that is [unpacked](Piece::unpacked).
    fn pack_copies(self, group: &Piece, index: usize, words: &mut [u64]) {
        if let (State::Keyed(round), Some(code), true) = (group.state, &group.unpacked, group.is_final[index])
        {
            self.pack(round, code, words);
        }
    }

    /// Refines tied pieces for as long as they are `wanted`, from a work list.
    fn refine_all<'a>(
        &self,
        mut waiting: Vec<Piece<'a>>,
        threads: usize,
        scratch: &mut Vec<u64>,
        wanted: impl Fn(&Piece) -> bool,
    ) -> Vec<Piece<'a>> {
        let mut done = Vec::new();
        waiting.reverse();
        while let Some(mut piece) = waiting.pop() {
            match piece.state {
                State::Tied(at) if wanted(&piece) => {
                    // Lines that tie on a key are often in order by what follows, as after `uniq -c`.
                    if at.depth == 0 && !at.needs_judge {
                        self.mark_pure(&mut piece, threads);
                    }
                    let group = self.rekey(piece, at, false, threads, scratch);
                    waiting.extend(self.divide(group, threads).into_iter().rev())
                }
                _ => done.push(piece),
            }
        }
        done
    }

    /// Makes final each slice of a tied group that rises or falls.
    fn mark_pure(&self, group: &mut Piece, threads: usize) {
        let slices = group.slices.iter_mut().zip(&mut group.is_final).filter(|(_, is_final)| !**is_final);
        parallel::map(threads, slices, |(), (words, is_final)| {
            words.iter_mut().for_each(|word| *word &= self.id_mask());
            *is_final = self.leading_run(words) == words.len();
        });
    }

    /// Sorts the slices of a group that is equal up to `at` by the key bits of its next round. If it `is_lazy`,
    /// the final ones stay [unpacked](Piece::unpacked).
    fn rekey<'a>(
        &self,
        group: Piece<'a>,
        at: Cursor,
        is_lazy: bool,
        threads: usize,
        scratch: &mut Vec<u64>,
    ) -> Piece<'a> {
        let Piece { mut slices, is_final, .. } = group;
        let (round, code) = self.start_round(&mut slices, at, threads);
        let sort = |scratch: &mut Vec<u64>, (slice, &is_final): (&mut &mut [u64], &bool)| {
            if !(is_final && is_lazy) {
                self.pack(round, &code, slice);
            }
            if !is_final {
                self.kernel.sort(slice, scratch);
            }
        };
        match slices.iter_mut().zip(&is_final) {
            jobs if threads > 1 => _ = parallel::map(threads, jobs, sort),
            jobs => jobs.for_each(|job| sort(scratch, job)),
        }
        Piece { slices, is_final, state: State::Keyed(round), unpacked: is_lazy.then(|| Arc::new(code)) }
    }

    /// Cuts a keyed group, and marks the pieces that need another round.
    fn divide<'a>(&self, group: Piece<'a>, threads: usize) -> Vec<Piece<'a>> {
        let len = group.len();
        let pieces = self.cut(group, threads).map(|(mut piece, is_tied)| {
            if let (State::Keyed(round), true) = (piece.state, is_tied)
                && piece.len() > LARGEST_GROUP * self.piece_len
            {
                let mut first = [piece.slices[0][0]];
                self.pack_copies(&piece, 0, &mut first);
                let next = self.after(round, first[0]);
                piece.state =
                    next.map_or(State::Equal, |next| State::Tied(with_stalls(next, piece.len(), len)));
            }
            piece
        });
        pieces.collect()
    }
}
