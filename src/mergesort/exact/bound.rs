//! The bounds that the paper proves, as numbers and as formulas.

use super::Algorithm;
use std::fmt;

/// A multiple of nH plus a multiple of n.
#[derive(Clone, Copy)]
pub struct Bound {
    per_bit: f64,
    per_item: f64,
    /// Whether the number of runs is taken off.
    pub less_runs: bool,
}

impl Algorithm {
    /// The bounds on comparisons and on moves, where the paper states them.
    pub(crate) fn bounds(self) -> [Option<Bound>; 2] {
        let comparisons = |per_item, less_runs| Some(Bound { per_bit: 1.0, per_item, less_runs });
        let moves = |per_item| Some(Bound { per_bit: 1.5, per_item, less_runs: false });
        match self {
            Self::DirectionalPlusPlus | Self::DirectionalPlus1 => [comparisons(3.0, true), moves(6.5)],
            Self::Directional | Self::DirectionalPlus2 => [comparisons(3.0, false), moves(5.0)],
            Self::Simple => [comparisons(4.0, false), moves(5.0)],
            Self::InPlace => [None, None],
        }
    }
}

impl Bound {
    /// `bits` is nH.
    pub fn value(self, bits: f64, n: f64, runs: u64) -> f64 {
        self.per_bit * bits + self.per_item * n - if self.less_runs { runs as f64 } else { 0.0 }
    }
}

impl fmt::Display for Bound {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        if self.per_bit != 1.0 {
            write!(formatter, "{}", self.per_bit)?;
        }
        write!(formatter, "nH + {}n{}", self.per_item, if self.less_runs { " - runs" } else { "" })
    }
}
