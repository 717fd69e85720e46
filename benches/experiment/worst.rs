//! The search for the input that comes nearest to a bound.
//!
//! It climbs over short lists of edits to a sorted input. Their places are fractions of the length,
//! so a recipe that was found on a thousand items can be tried on a million.

use dsort::{Algorithm, Stats};
use fastrand::Rng;
use std::fmt;

const SEARCH_LEN: usize = 1024;
const RESTARTS: usize = 24;
const STEPS: usize = 2500;
const MOST_EDITS: usize = 8;

/// An edit must narrow the gap by this much to be kept, which keeps recipes short.
const EDIT_PRICE: f64 = 0.01;

#[derive(Clone, Copy)]
pub enum Cost {
    Comparisons,
    Moves,
}

impl Cost {
    /// The distance below the bound, for each item. A ratio would only reward a large H.
    pub fn gap(self, stats: &Stats) -> f64 {
        let (count, bound) = match self {
            Self::Comparisons => (stats.comparisons, stats.comparison_bound),
            Self::Moves => (stats.moves, stats.move_bound),
        };
        (bound.expect("the algorithm has bounds") - count as f64) / stats.n as f64
    }
}

/// A position: some sixteenths of the length, and a few items more or less.
#[derive(Clone, Copy)]
struct Place {
    sixteenths: usize,
    offset: isize,
}

impl Place {
    fn random(rng: &mut Rng) -> Self {
        // Shallow nodes of the tree matter most, so their edges are drawn most often.
        let step = 1 << rng.u32(..=4);
        let sixteenths = rng.usize(..=16 / step) * step;
        let (least, most) = (if sixteenths == 0 { 0 } else { -2 }, if sixteenths == 16 { -1 } else { 2 });
        Self { sixteenths, offset: rng.isize(least..=most) }
    }

    fn index(self, len: usize) -> usize {
        (len * self.sixteenths / 16).saturating_add_signed(self.offset)
    }
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let common = 1 << self.sixteenths.trailing_zeros().min(4);
        match (self.sixteenths / common, 16 / common) {
            (0, _) => return write!(out, "{}", self.offset),
            (1, 1) => write!(out, "n")?,
            (1, parts) => write!(out, "n/{parts}")?,
            (taken, parts) => write!(out, "{taken}n/{parts}")?,
        }
        if self.offset == 0 { Ok(()) } else { write!(out, "{:+}", self.offset) }
    }
}

#[derive(Clone, Copy)]
enum Edit {
    Swap(Place, Place),
    Reverse(Place, Place),
    /// Makes a stretch one rising run whose keys span the whole range.
    Spread(Place, Place),
}

impl Edit {
    fn random(rng: &mut Rng) -> Self {
        let mut places = [Place::random(rng), Place::random(rng)];
        places.sort_by_key(|place| place.index(SEARCH_LEN));
        [Self::Swap, Self::Reverse, Self::Spread][rng.usize(..3)](places[0], places[1])
    }

    fn apply(self, keys: &mut [u64]) {
        let len = keys.len();
        match self {
            Self::Swap(a, b) => keys.swap(a.index(len), b.index(len)),
            Self::Reverse(first, last) => keys[first.index(len)..=last.index(len)].reverse(),
            Self::Spread(first, last) => spread(&mut keys[first.index(len)..=last.index(len)]),
        }
    }
}

fn spread(keys: &mut [u64]) {
    let step = u64::MAX / (keys.len() as u64 - 1).max(1);
    keys.iter_mut().zip(0..).for_each(|(key, i)| *key = i * step);
}

#[derive(Clone, Default)]
pub struct Recipe(Vec<Edit>);

impl Recipe {
    /// The best of several hill climbs.
    pub fn search(algorithm: Algorithm, cost: Cost) -> Self {
        let mut rng = Rng::with_seed(1);
        let score = |recipe: &Self| {
            cost.gap(&recipe.stats(algorithm, SEARCH_LEN)) + EDIT_PRICE * recipe.0.len() as f64
        };
        let climbs = (0..RESTARTS).map(|_| {
            (0..STEPS).fold((Self::default(), f64::INFINITY), |best, _| {
                let next = best.0.mutated(&mut rng);
                let next_score = score(&next);
                if next_score <= best.1 { (next, next_score) } else { best }
            })
        });
        climbs.min_by(|a, b| a.1.total_cmp(&b.1)).expect("there are climbs").0
    }

    fn mutated(&self, rng: &mut Rng) -> Self {
        let mut edits = self.0.clone();
        for _ in 0..rng.usize(..=edits.len().min(2)) {
            edits.remove(rng.usize(..edits.len()));
        }
        for _ in 0..rng.usize(..=(MOST_EDITS - edits.len()).min(2)) {
            edits.insert(rng.usize(..=edits.len()), Edit::random(rng));
        }
        Self(edits)
    }

    pub fn keys(&self, len: usize) -> Vec<u64> {
        let mut keys = vec![0; len];
        spread(&mut keys);
        self.0.iter().for_each(|edit| edit.apply(&mut keys));
        keys
    }

    pub fn stats(&self, algorithm: Algorithm, len: usize) -> Stats {
        algorithm.sort_counted(&mut self.keys(len), u64::cmp)
    }
}

impl fmt::Display for Recipe {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let edits = self.0.iter().map(|edit| match edit {
            Edit::Swap(a, b) => format!("swap {a} and {b}"),
            Edit::Reverse(first, last) => format!("reverse {first} to {last}"),
            Edit::Spread(first, last) => format!("spread {first} to {last}"),
        });
        out.write_str(&edits.collect::<Vec<_>>().join(", "))
    }
}
