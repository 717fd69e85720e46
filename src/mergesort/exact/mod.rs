//! The paper to the letter, for any item and comparator.

mod bound;
mod in_place;
mod merge;
mod stats;
mod tally;
mod variants;

pub use stats::Stats;

use in_place::BlockMerge;
use merge::{HalfBuffer, Merge};
use std::cmp::Ordering;
use tally::{Counted, Tally, Uncounted};
use variants::Sorter;

/// A stable sort from Jin and Xu's *Straightforward Entropy-Sensitive Mergesort*.
///
/// In the bounds, n is the number of items and H the entropy of the lengths of their runs.
/// If a comparator panics or contradicts itself, the order is unspecified, but the slice still
/// holds each item exactly once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// Directional mergesort++. It adapts to rising and falling runs within nH + 3n - runs
    /// comparisons, in a constant number of words beside a buffer for half of the items.
    ///
    /// ```
    /// let mut items = [5, 4, 3, 1, 2, 6];
    /// dsort::Algorithm::DirectionalPlusPlus.sort_by(&mut items, i32::cmp);
    /// assert_eq!(items, [1, 2, 3, 4, 5, 6]);
    /// ```
    DirectionalPlusPlus,
    /// Algorithm 1. It is recursive, and adapts to rising runs within nH + 3n comparisons.
    ///
    /// ```
    /// let stats = dsort::Algorithm::Directional.sort_counted(&mut [1, 2, 3, 4], i32::cmp);
    /// assert_eq!((stats.comparisons, stats.moves), (3, 0));
    /// ```
    Directional,
    /// Algorithm 2, the recursive form of [`DirectionalPlusPlus`](Self::DirectionalPlusPlus).
    ///
    /// ```
    /// let stats = dsort::Algorithm::DirectionalPlus1.sort_counted(&mut [4, 3, 2, 1], i32::cmp);
    /// assert_eq!((stats.runs, stats.comparisons), (1, 3));
    /// ```
    DirectionalPlus1,
    /// Algorithm 4, the stackless form of [`Directional`](Self::Directional).
    ///
    /// ```
    /// let mut words = ["pear", "fig", "plum"];
    /// dsort::Algorithm::DirectionalPlus2.sort_by(&mut words, |a, b| a.len().cmp(&b.len()));
    /// assert_eq!(words, ["fig", "pear", "plum"]);
    /// ```
    DirectionalPlus2,
    /// Appendix B: skip checks and forward merges alone, within nH + 4n comparisons.
    ///
    /// ```
    /// let stats = dsort::Algorithm::Simple.sort_counted(&mut [3, 4, 1, 2], i32::cmp);
    /// assert_eq!(stats.comparison_bound, Some(20.0));
    /// ```
    Simple,
    /// [`DirectionalPlusPlus`](Self::DirectionalPlusPlus) over a linear-time block merge, as the
    /// paper's conclusion proposes. It allocates nothing, and takes a constant number of words and
    /// O(nH + n) time. It makes several times as many moves, and has no exact bounds.
    ///
    /// ```
    /// let mut pairs = [(2, 'a'), (1, 'b'), (2, 'c'), (1, 'd')];
    /// let stats = dsort::Algorithm::InPlace.sort_counted(&mut pairs, |a, b| a.0.cmp(&b.0));
    /// assert_eq!(pairs, [(1, 'b'), (1, 'd'), (2, 'a'), (2, 'c')]);
    /// assert_eq!((stats.comparison_bound, stats.move_bound), (None, None));
    /// ```
    InPlace,
}

impl Algorithm {
    /// Every algorithm, with its name on the command line.
    pub(crate) const NAMED: &[(&str, Self)] = &[
        ("directional++", Self::DirectionalPlusPlus),
        ("directional", Self::Directional),
        ("directional+1", Self::DirectionalPlus1),
        ("directional+2", Self::DirectionalPlus2),
        ("simple", Self::Simple),
        ("in-place", Self::InPlace),
    ];

    /// Sorts `items` stably.
    ///
    /// ```
    /// let mut pairs = [(2, 'a'), (1, 'b'), (2, 'c')];
    /// dsort::Algorithm::DirectionalPlusPlus.sort_by(&mut pairs, |a, b| a.0.cmp(&b.0));
    /// assert_eq!(pairs, [(1, 'b'), (2, 'a'), (2, 'c')]);
    /// ```
    pub fn sort_by<T>(self, items: &mut [T], compare: impl FnMut(&T, &T) -> Ordering) {
        self.run(items, compare, Uncounted);
    }

    /// Sorts `items` stably, and reports the work beside the paper's bounds.
    ///
    /// The runs are measured first, in n - 1 calls of `compare` that are not counted.
    ///
    /// ```
    /// let mut items: Vec<u32> = (0..1000).rev().collect();
    /// let stats = dsort::Algorithm::DirectionalPlusPlus.sort_counted(&mut items, u32::cmp);
    /// assert_eq!((stats.runs, stats.comparisons, stats.moves), (1, 999, 1500));
    /// assert!(stats.within_bounds());
    /// ```
    pub fn sort_counted<T>(self, items: &mut [T], mut compare: impl FnMut(&T, &T) -> Ordering) -> Stats {
        let before = Stats::of_input(self, items, &mut compare);
        let Counted { comparisons, moves } = self.run(items, compare, Counted::default());
        Stats { comparisons, moves, ..before }
    }

    fn run<T, C: Tally>(self, items: &mut [T], compare: impl FnMut(&T, &T) -> Ordering, tally: C) -> C {
        match self {
            Self::InPlace => self.run_on(Sorter::new(compare, tally, BlockMerge), items),
            _ => self.run_on(Sorter::new(compare, tally, HalfBuffer::for_sorting(items.len())), items),
        }
    }

    fn run_on<T, F, C, M>(self, mut sorter: Sorter<T, F, C, M>, items: &mut [T]) -> C
    where
        F: FnMut(&T, &T) -> Ordering,
        C: Tally,
        M: Merge<T>,
    {
        match self {
            Self::DirectionalPlusPlus | Self::InPlace => sorter.directional_plus_plus(items),
            Self::Directional => _ = sorter.directional(items),
            Self::DirectionalPlus1 => sorter.directional_plus_1(items),
            Self::DirectionalPlus2 => sorter.directional_plus_2(items),
            Self::Simple => sorter.simple(items),
        }
        sorter.meter.tally
    }
}
