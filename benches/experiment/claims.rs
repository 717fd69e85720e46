//! The paper's claims, tried on every short permutation.

use dsort::Algorithm::{self, Directional, DirectionalPlusPlus, Simple};
use dsort::Stats;

const LONGEST: u8 = 10;

/// Prints, for each claim, the first of the shortest permutations that break it.
pub fn print_counterexamples() {
    let mut rows = [
        ("`directional++` is within both bounds", None),
        ("`directional++` is within nH + 3n - r for every split into runs", None),
        ("`directional` is within both bounds", None),
        ("`simple` is within both bounds", None),
        ("`directional++` compares no more than `directional`", None),
    ];
    for len in 1..=LONGEST {
        let mut keys: Vec<u8> = (1..=len).collect();
        let run_costs: Vec<f64> = (1..=len)
            .map(|run| f64::from(run) * ((f64::from(len) / f64::from(run)).log2() + 3.0) - 1.0)
            .collect();
        loop {
            let [plus_plus, directional, simple] =
                [DirectionalPlusPlus, Directional, Simple].map(|algorithm| stats(algorithm, &keys));
            let holds = [
                plus_plus.within_bounds(),
                plus_plus.comparisons as f64 <= least_bound(&keys, &run_costs),
                directional.within_bounds(),
                simple.within_bounds(),
                plus_plus.comparisons <= directional.comparisons,
            ];
            for (row, _) in rows.iter_mut().zip(holds).filter(|(_, holds)| !holds) {
                row.1.get_or_insert_with(|| format!("{keys:?}"));
            }
            if !next_permutation(&mut keys) {
                break;
            }
        }
    }
    println!("\n| claim | smallest permutation that breaks it |\n|---|---|");
    for (claim, counterexample) in rows {
        println!("| {claim} | {} |", counterexample.unwrap_or(format!("none up to n = {LONGEST}")));
    }
}

fn stats(algorithm: Algorithm, keys: &[u8]) -> Stats {
    algorithm.sort_counted(&mut keys.to_vec(), u8::cmp)
}

/// The least nH + 3n - r over all ways to cut `keys` into rising and falling runs. The paper does
/// not say which run a peak or a trough belongs to. A run of `i + 1` items adds `run_costs[i]`.
fn least_bound(keys: &[u8], run_costs: &[f64]) -> f64 {
    let mut least = vec![f64::INFINITY; keys.len() + 1];
    least[0] = 0.0;
    for start in 0..keys.len() {
        let is_run = |run: &[u8]| run.is_sorted() || run.is_sorted_by(|a, b| a > b);
        for end in (start + 1..=keys.len()).take_while(|&end| is_run(&keys[start..end])) {
            least[end] = least[end].min(least[start] + run_costs[end - start - 1]);
        }
    }
    least[keys.len()]
}

/// Steps to the next permutation in dictionary order, if there is one.
fn next_permutation(keys: &mut [u8]) -> bool {
    let Some(pivot) = keys.windows(2).rposition(|pair| pair[0] < pair[1]) else { return false };
    keys[pivot + 1..].reverse();
    keys.swap(pivot, pivot + 1 + keys[pivot + 1..].partition_point(|&key| key < keys[pivot]));
    true
}
