//! Runs, their entropy, and the bounds that the paper draws from it.

use super::Algorithm;
use std::cmp::Ordering;

/// What one sort did, beside what the paper allows it. See [`Algorithm::sort_counted`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stats {
    /// The number of items.
    pub n: u64,
    /// The number of runs in the input. Falling runs count only if the algorithm adapts to them.
    pub runs: u64,
    /// H, the entropy of the runs' lengths, in bits an item.
    pub entropy: f64,
    /// Calls of the comparator.
    pub comparisons: u64,
    /// The most comparisons that the paper allows, if it states a bound.
    pub comparison_bound: Option<f64>,
    /// Items copied to the buffer or written to the slice. A swap is three moves.
    pub moves: u64,
    /// The most moves that the paper allows, if it states a bound.
    pub move_bound: Option<f64>,
}

impl Stats {
    /// Whether neither count exceeds its bound.
    pub fn within_bounds(&self) -> bool {
        let within = |count: u64, bound: Option<f64>| bound.is_none_or(|bound| count as f64 <= bound);
        within(self.comparisons, self.comparison_bound) && within(self.moves, self.move_bound)
    }

    /// Measures the input. The counts are still zero.
    pub(crate) fn of_input<T>(
        algorithm: Algorithm,
        items: &[T],
        mut compare: impl FnMut(&T, &T) -> Ordering,
    ) -> Self {
        let sees_falling =
            !matches!(algorithm, Algorithm::Directional | Algorithm::DirectionalPlus2 | Algorithm::Simple);
        let n = items.len() as f64;
        let (mut runs, mut bits, mut rest) = (0, 0.0, items);
        while !rest.is_empty() {
            let mut falls = rest.windows(2).map(|pair| compare(&pair[0], &pair[1]).is_gt());
            let len = match falls.next() {
                Some(first) if sees_falling || !first => 2 + falls.take_while(|&next| next == first).count(),
                _ => 1,
            };
            runs += 1;
            bits += len as f64 * (n / len as f64).log2();
            rest = &rest[len..];
        }
        let [comparison_bound, move_bound] =
            algorithm.bounds().map(|bound| Some(bound?.value(bits, n, runs)));
        let entropy = bits / n.max(1.0);
        Self { n: items.len() as u64, runs, entropy, comparisons: 0, comparison_bound, moves: 0, move_bound }
    }

    /// The sum of two sorts. The entropy is their mean, weighted so that nH is a sum too.
    pub(crate) fn plus(self, other: Self) -> Self {
        let n = self.n + other.n;
        let sum = |a: Option<f64>, b: Option<f64>| Some(a? + b?);
        Self {
            n,
            runs: self.runs + other.runs,
            entropy: (self.entropy * self.n as f64 + other.entropy * other.n as f64) / n.max(1) as f64,
            comparisons: self.comparisons + other.comparisons,
            comparison_bound: sum(self.comparison_bound, other.comparison_bound),
            moves: self.moves + other.moves,
            move_bound: sum(self.move_bound, other.move_bound),
        }
    }
}
