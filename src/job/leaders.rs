//! `--count=desc` or `asc` with `--limit`: leaves out the counted records that cannot be among the first.

use std::collections::BinaryHeap;

/// Each thread keeps so many counts at most.
const MOST_PLACES: u64 = 1 << 16;

/// How many records are wanted, and from which end.
#[derive(Clone, Copy)]
pub struct Podium {
    places: usize,
    /// It turns a count into a rank, of which the least is best.
    flip: u64,
}

impl Podium {
    pub fn new(limit: u64, descending: bool) -> Option<Self> {
        (limit <= MOST_PLACES)
            .then_some(Self { places: limit as usize, flip: if descending { u64::MAX } else { 0 } })
    }
}

/// The best ranks that one thread has met. It meets records in the order of their keys, so a later one loses a tie.
#[derive(Default)]
pub struct Leaders(BinaryHeap<u64>);

impl Leaders {
    /// The `records` that have a place on the podium when they come, and their counts.
    pub fn sift(&mut self, podium: Podium, records: &[u64], counts: &[u64]) -> (Vec<u64>, Vec<u64>) {
        let mut admits = |rank: u64| {
            if self.0.len() < podium.places {
                self.0.push(rank);
                return true;
            }
            self.0.peek_mut().filter(|worst| rank < **worst).map(|mut worst| *worst = rank).is_some()
        };
        records
            .iter()
            .copied()
            .zip(counts.iter().copied())
            .filter(|(_, count)| admits(count ^ podium.flip))
            .unzip()
    }
}
