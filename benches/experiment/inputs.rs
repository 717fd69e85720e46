//! Seeded inputs, and strings in the same order as their keys.

use fastrand::Rng;

const SEED: u64 = 1;

fn below(limit: u64, len: usize) -> Vec<u64> {
    let mut rng = Rng::with_seed(SEED);
    (0..len).map(|_| rng.u64(..limit)).collect()
}

pub fn random(len: usize) -> Vec<u64> {
    below(u64::MAX, len)
}

pub fn few_values(len: usize) -> Vec<u64> {
    below(16, len)
}

/// Random keys, cut at random places into about `runs` stretches, each of which is sorted.
pub fn rising_runs(len: usize, runs: usize) -> Vec<u64> {
    let mut rng = Rng::with_seed(SEED + runs as u64);
    let mut cuts: Vec<usize> = (1..runs).map(|_| rng.usize(..len)).chain([0, len]).collect();
    cuts.sort_unstable();
    let mut keys = random(len);
    for run in cuts.windows(2) {
        keys[run[0]..run[1]].sort_unstable();
    }
    keys
}

pub fn falling_runs(len: usize, runs: usize) -> Vec<u64> {
    rising_runs(len, runs).into_iter().map(|key| !key).collect()
}

/// Sorted, but for the last hundredth.
pub fn random_tail(len: usize) -> Vec<u64> {
    let mut keys = random(len);
    keys[..len - len / 100].sort_unstable();
    keys
}

/// One line of 8 to 24 random letters for each key. Any two lines compare as their keys do.
pub fn lines(keys: &[u64]) -> String {
    let mut distinct = keys.to_vec();
    distinct.sort_unstable();
    distinct.dedup();
    let mut rng = Rng::with_seed(SEED);
    let mut words = std::collections::BTreeSet::<String>::new();
    while words.len() < distinct.len() {
        words.insert((0..rng.usize(8..=24)).map(|_| rng.lowercase()).collect());
    }
    let words = Vec::from_iter(words);
    keys.iter().flat_map(|key| [&words[distinct.partition_point(|other| other < key)], "\n"]).collect()
}
