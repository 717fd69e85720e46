//! The sorts in the experiment, and how each is counted and timed. Every result is checked.

use crate::rivals::{Work, peeksort, powersort, timsort};
use dsort::{Algorithm, Stats};
use std::hint::black_box;
use std::time::Instant;

/// Something to sort.
pub trait Item: Ord + Copy {
    /// The tuned form for such items.
    const TUNED: fn(&mut [Self]);
}

impl Item for u64 {
    const TUNED: fn(&mut [Self]) = dsort::sort_words;
}

impl Item for &[u8] {
    const TUNED: fn(&mut [Self]) = dsort::sort_strings;
}

#[derive(Clone, Copy, PartialEq)]
pub enum Sort {
    Tuned,
    Exact(Algorithm),
    Powersort,
    Peeksort,
    Timsort,
    StdStable,
    StdUnstable,
    Glidesort,
}

/// Work for each item, where it can be counted.
#[derive(Clone, Copy)]
pub struct Counts {
    pub comparisons: Option<f64>,
    pub moves: Option<f64>,
}

impl Sort {
    pub const NAMED: [(&str, Self); 13] = [
        ("tuned", Self::Tuned),
        ("directional++", Self::Exact(Algorithm::DirectionalPlusPlus)),
        ("directional+1", Self::Exact(Algorithm::DirectionalPlus1)),
        ("directional+2", Self::Exact(Algorithm::DirectionalPlus2)),
        ("directional", Self::Exact(Algorithm::Directional)),
        ("simple", Self::Exact(Algorithm::Simple)),
        ("in-place", Self::Exact(Algorithm::InPlace)),
        ("Powersort", Self::Powersort),
        ("Peeksort", Self::Peeksort),
        ("Timsort", Self::Timsort),
        ("std stable", Self::StdStable),
        ("std unstable", Self::StdUnstable),
        ("glidesort", Self::Glidesort),
    ];

    pub fn name(self) -> &'static str {
        Self::NAMED.iter().find(|named| named.1 == self).expect("every sort has a name").0
    }

    fn run<T: Item>(self, items: &mut [T]) {
        let uncounted = &mut Work::<false>::default();
        match self {
            Self::Tuned => T::TUNED(items),
            Self::Exact(algorithm) => algorithm.sort_by(items, T::cmp),
            Self::Powersort => powersort(items, uncounted),
            Self::Peeksort => peeksort(items, uncounted),
            Self::Timsort => timsort(items, uncounted),
            Self::StdStable => items.sort(),
            Self::StdUnstable => items.sort_unstable(),
            Self::Glidesort => glidesort::sort(items),
        }
    }

    pub fn count(self, input: &[u64]) -> Counts {
        let mut items = input.to_vec();
        let mut work = Work::<true>::default();
        let compare = |a: &u64, b: &u64| {
            work.comparisons += 1;
            a.cmp(b)
        };
        match self {
            Self::Tuned => return Counts { comparisons: None, moves: None },
            Self::Exact(algorithm) => {
                let Stats { comparisons, moves, .. } = algorithm.sort_counted(&mut items, u64::cmp);
                work = Work { comparisons, moves };
            }
            Self::Powersort => powersort(&mut items, &mut work),
            Self::Peeksort => peeksort(&mut items, &mut work),
            Self::Timsort => timsort(&mut items, &mut work),
            Self::StdStable => items.sort_by(compare),
            Self::StdUnstable => items.sort_unstable_by(compare),
            Self::Glidesort => glidesort::sort_by(&mut items, compare),
        }
        assert!(items.is_sorted(), "{} left its input unsorted", self.name());
        let moves_are_hidden = matches!(self, Self::StdStable | Self::StdUnstable | Self::Glidesort);
        let each = |count: u64| count as f64 / input.len() as f64;
        Counts {
            comparisons: Some(each(work.comparisons)),
            moves: (!moves_are_hidden).then(|| each(work.moves)),
        }
    }
}

/// Each sort's best time in nanoseconds an item, its allocations included. The sorts take turns,
/// so that a disturbance does not fall on all the rounds of one.
pub fn time<T: Item>(sorts: &[Sort], input: &[T]) -> Vec<f64> {
    const ROUNDS: usize = 5;
    let mut expected = input.to_vec();
    expected.sort_unstable();
    let mut items = input.to_vec();
    let mut best = vec![f64::INFINITY; sorts.len()];
    for round in 0..ROUNDS {
        for (sort, best) in sorts.iter().zip(&mut best) {
            items.copy_from_slice(input);
            let start = Instant::now();
            sort.run(black_box(&mut items));
            *best = best.min(start.elapsed().as_nanos() as f64 / input.len() as f64);
            assert!(round > 0 || items == expected, "{} gave a wrong result", sort.name());
        }
    }
    best
}
