//! The paper's purity flags, taken from whole keys while neighbours are next to each other in memory.

use super::{Cursor, Keys, Sorter};
use crate::sys::isa::hot;
use std::cmp::Ordering;

impl<K: Keys> Sorter<K> {
    #[inline(always)]
    pub(super) fn compare(&self, a: u64, b: u64) -> Ordering {
        self.keys.compare(a, b, Cursor::default())
    }

    /// The length of the rising or falling run that `ids` start with, which now rises. It is zero
    /// unless that is at least half of them. Disorder shows within a few comparisons.
    pub(super) fn leading_run(self, ids: &mut [u64]) -> usize {
        let least = ids.len().div_ceil(2);
        let samples = ids[..least - 1].iter().step_by(least / 16 + 1).chain(ids.get(least - 1));
        let is_ordered =
            |holds: fn(Ordering) -> bool| samples.clone().is_sorted_by(|&&a, &&b| holds(self.compare(a, b)));
        let (rises, falls, run) = (is_ordered(Ordering::is_le), is_ordered(Ordering::is_ge), &mut *ids);
        let len = match (rises, falls) {
            (true, _) => hot!(self.isa, self.rising_len(run)),
            (_, true) => hot!(self.isa, self.reverse_falling(run)),
            _ => 0,
        };
        if len < least { 0 } else { len }
    }

    #[inline(always)]
    fn rising_len(&self, ids: &[u64]) -> usize {
        for index in 1..ids.len() {
            if self.compare(ids[index - 1], ids[index]).is_gt() {
                return index;
            }
        }
        ids.len()
    }

    /// Equal records are reversed twice, and so keep their order.
    #[inline(always)]
    fn reverse_falling(&self, ids: &mut [u64]) -> usize {
        let (mut equal_from, mut len) = (0, 1);
        while len < ids.len() {
            match self.compare(ids[len - 1], ids[len]) {
                Ordering::Less => break,
                Ordering::Equal => {}
                Ordering::Greater if equal_from + 1 == len => equal_from = len,
                Ordering::Greater => ids[std::mem::replace(&mut equal_from, len)..len].reverse(),
            }
            len += 1;
        }
        ids[equal_from..len].reverse();
        ids[..len].reverse();
        len
    }

    /// The skip checks at the top of the tree. Returns whether sorted `runs` follow each other, or
    /// did so backwards and have been turned round. `ties` says whether equal records may meet.
    pub(super) fn line_up(&self, runs: &mut [&mut [u64]], ties: bool) -> bool {
        let joint = |a: &[u64], b: &[u64]| a.last().zip(b.first()).map(|(&a, &b)| self.compare(a, b));
        let may_meet = |order: Ordering| order.is_lt() || ties && order.is_eq();
        if runs.is_sorted_by(|a, b| joint(a, b).is_some_and(may_meet)) {
            return true;
        }
        let falls = runs.is_sorted_by(|a, b| joint(b, a) == Some(Ordering::Less));
        if falls {
            runs.reverse();
        }
        falls
    }
}
