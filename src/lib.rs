//! The library behind the `dsort` command: Jin and Xu's directional mergesort++, exact and tuned.

mod mergesort;
mod sys;

pub use mergesort::{Algorithm, Stats};

use mergesort::tuned::{Isa, Word};

/// Sorts integers on one thread with the tuned form of directional mergesort++, using the widest
/// vectors that the CPU has and a buffer as long as `words`.
///
/// ```
/// let mut words = [30, 10, 20];
/// dsort::sort_words(&mut words);
/// assert_eq!(words, [10, 20, 30]);
/// ```
pub fn sort_words(words: &mut [u64]) {
    u64::kernel(Isa::fastest()).sort(words, &mut Vec::new());
}
