//! The paper's algorithms through the public API: their order, their counts and their bounds.

use dsort::Algorithm::{
    self, Directional, DirectionalPlus1, DirectionalPlus2, DirectionalPlusPlus, InPlace, Simple,
};
use fastrand::Rng;
use std::cell::Cell;
use std::cmp::Ordering;
use std::fmt::Debug;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

const ALGORITHMS: [Algorithm; 6] =
    [DirectionalPlusPlus, Directional, DirectionalPlus1, DirectionalPlus2, Simple, InPlace];

/// Named sequences of `len` keys, which depend on `len` alone.
fn patterns(len: usize) -> Vec<(&'static str, Vec<u32>)> {
    let mut rng = Rng::with_seed(len as u64);
    let n = len as u32;
    let mut keys = |key: &dyn Fn(u32, &mut Rng) -> u32| (0..n).map(|i| key(i, &mut rng)).collect();
    vec![
        ("random", keys(&|_, rng| rng.u32(..))),
        ("two values", keys(&|_, rng| rng.u32(..2))),
        ("few values", keys(&|_, rng| rng.u32(..11))),
        ("square root of n values", keys(&|_, rng| rng.u32(..=n.isqrt()))),
        ("Zipf", keys(&|_, rng| n / rng.u32(1..=n))),
        ("all equal", keys(&|_, _| 7)),
        ("rising", keys(&|i, _| i)),
        ("falling", keys(&|i, _| n - i)),
        ("falling with ties", keys(&|i, _| (n - i) / 3)),
        ("random tail", keys(&|i, rng| if i < n - n / 8 { i } else { rng.u32(..n) })),
        ("rising saw", keys(&|i, _| i % 37)),
        ("falling saw", keys(&|i, _| (n - i) % 37)),
        ("pipe organ", keys(&|i, _| i.min(n - i))),
        ("mixed runs", mixed_runs(len, &mut Rng::with_seed(len as u64))),
    ]
}

/// Rising and falling runs whose lengths and ranges of keys are of every magnitude.
fn mixed_runs(len: usize, rng: &mut Rng) -> Vec<u32> {
    let mut keys = Vec::new();
    while keys.len() < len {
        let longest = (len >> rng.u32(..=len.ilog2())).min(len - keys.len());
        let greatest = u32::MAX >> if rng.bool() { 0 } else { rng.u32(..32) };
        let mut run: Vec<u32> = (0..rng.usize(1..=longest)).map(|_| rng.u32(..=greatest)).collect();
        run.sort_unstable();
        if rng.bool() {
            run.reverse();
        }
        keys.extend(run);
    }
    keys
}

/// Each key with its position, which shows whether ties kept their order.
fn numbered(keys: &[u32]) -> Vec<(u32, usize)> {
    keys.iter().copied().zip(0..).collect()
}

fn by_key(a: &(u32, usize), b: &(u32, usize)) -> Ordering {
    a.0.cmp(&b.0)
}

fn assert_sorts_like_std<T: Clone + PartialEq + Debug>(
    lens: impl IntoIterator<Item = usize>,
    item: impl Fn(u32, usize) -> T,
    compare: impl Fn(&T, &T) -> Ordering,
) {
    for len in lens {
        for (pattern, keys) in patterns(len) {
            let input: Vec<T> = numbered(&keys).into_iter().map(|(key, i)| item(key, i)).collect();
            let mut expected = input.clone();
            expected.sort_by(&compare);
            for algorithm in ALGORITHMS {
                let mut items = input.clone();
                algorithm.sort_by(&mut items, &compare);
                assert!(items == expected, "{algorithm:?} on {len} items, {pattern}");
            }
        }
    }
}

const SOME_LENS: [usize; 10] = [0, 1, 2, 3, 7, 32, 33, 100, 257, 1500];

#[test]
fn sorts_pairs_stably_at_every_length() {
    let lens = (0..=300).chain([1023, 1024, 1025, 4099, 30_000]);
    assert_sorts_like_std(lens, |key, position| (key, position), by_key);
}

#[test]
fn sorts_small_and_large_items() {
    assert_sorts_like_std(SOME_LENS, |key, _| key as u8, u8::cmp);
    let large = |key, position| ([key; 50], position);
    assert_sorts_like_std(SOME_LENS, large, |a, b| a.0[49].cmp(&b.0[49]));
}

#[test]
fn sorts_items_that_own_memory() {
    assert_sorts_like_std(SOME_LENS, |key, position| Box::new((key, position)), |a, b| by_key(a, b));
    let line = |key, position| format!("{key:010} {position}");
    assert_sorts_like_std(SOME_LENS, line, |a, b| a[..10].cmp(&b[..10]));
}

#[test]
fn zero_sized_items_are_compared_and_never_dropped() {
    thread_local!(static DROPS: Cell<usize> = const { Cell::new(0) });
    struct Nothing;
    impl Drop for Nothing {
        fn drop(&mut self) {
            DROPS.set(DROPS.get() + 1);
        }
    }
    let mut rng = Rng::with_seed(1);
    for algorithm in ALGORITHMS {
        for len in SOME_LENS {
            let mut items: Vec<Nothing> = (0..len).map(|_| Nothing).collect();
            let stats = algorithm.sort_counted(&mut items, |_, _| Ordering::Equal);
            assert_eq!((stats.comparisons, stats.moves), (len.saturating_sub(1) as u64, 0));
            // Only a comparator that lies can make such items merge.
            algorithm.sort_by(&mut items, |_, _| rng.u8(..3).cmp(&1));
            assert_eq!(DROPS.get(), 0, "{algorithm:?} on {len} items");
            drop(items);
            assert_eq!(DROPS.take(), len);
        }
    }
}

#[test]
fn counts_equal_those_of_a_separate_model() {
    // Runs, comparisons and moves, for directional++, directional and simple.
    let assert_counts = |key: fn(i32) -> i32, [plus_plus, directional, simple]: [(u64, u64, u64); 3]| {
        for (algorithm, expected) in [
            (DirectionalPlusPlus, plus_plus),
            (DirectionalPlus1, plus_plus),
            (Directional, directional),
            (DirectionalPlus2, directional),
            (Simple, simple),
        ] {
            let stats = algorithm.sort_counted(&mut (0..1000).map(key).collect::<Vec<_>>(), i32::cmp);
            assert_eq!((stats.runs, stats.comparisons, stats.moves), expected, "{algorithm:?}");
        }
    };
    assert_counts(|i| i, [(1, 999, 0); 3]);
    assert_counts(|i| 1000 - i, [(1, 999, 1500), (1000, 6043, 14908), (1000, 6043, 14908)]);
    assert_counts(|i| i * 7919 % 1009, [(153, 8859, 13704), (848, 9503, 14230), (848, 9503, 14189)]);
    assert_counts(|i| (i % 300 - 100).abs(), [(7, 4539, 6765), (403, 5553, 9209), (403, 5552, 9207)]);
}

#[test]
fn bounds_follow_from_the_runs() {
    // Either way the runs have 4, 2 and 2 items, so H = 1.5 and nH = 12.
    let (with_falling, only_rising) = ([8, 6, 4, 2, 3, 7, 1, 5], [2, 4, 6, 8, 3, 7, 1, 5]);
    for (algorithm, mut items, bounds) in [
        (DirectionalPlusPlus, with_falling, (Some(33.0), Some(70.0))),
        (DirectionalPlus1, with_falling, (Some(33.0), Some(70.0))),
        (Directional, only_rising, (Some(36.0), Some(58.0))),
        (DirectionalPlus2, only_rising, (Some(36.0), Some(58.0))),
        (Simple, only_rising, (Some(44.0), Some(58.0))),
        (InPlace, with_falling, (None, None)),
    ] {
        let mut stats = algorithm.sort_counted(&mut items, i32::cmp);
        assert_eq!((stats.n, stats.runs, stats.entropy), (8, 3, 1.5), "{algorithm:?}");
        assert_eq!((stats.comparison_bound, stats.move_bound), bounds, "{algorithm:?}");
        stats.moves = 71;
        assert_eq!(stats.within_bounds(), algorithm == InPlace);
    }
}

fn assert_sorts_within_bounds(keys: &[u32]) {
    let mut expected = numbered(keys);
    expected.sort_by(by_key);
    for algorithm in ALGORITHMS {
        let mut items = numbered(keys);
        let stats = algorithm.sort_counted(&mut items, by_key);
        assert!(stats.within_bounds() && items == expected, "{algorithm:?} on {keys:?}: {stats:?}");
    }
}

#[test]
fn bounds_hold_on_every_sequence_up_to_length_7() {
    for len in 0..=7_u32 {
        for code in 0..len.pow(len) {
            let keys: Vec<u32> = (0..len).map(|digit| code / len.pow(digit) % len).collect();
            // A sequence that skips a value compares just like one that does not.
            let values = keys.iter().fold(0_u32, |values, key| values | 1 << key);
            if (values + 1).is_power_of_two() {
                assert_sorts_within_bounds(&keys);
            }
        }
    }
}

#[test]
fn bounds_hold_on_mixes_of_rising_and_falling_runs() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..2000 {
        assert_sorts_within_bounds(&mixed_runs(rng.usize(8..1500), &mut rng));
    }
}

#[test]
fn swapping_the_ends_of_a_sorted_input_nearly_reaches_the_comparison_bound() {
    for algorithm in [DirectionalPlusPlus, Directional] {
        let mut items: Vec<u32> = (0..100_000).collect();
        items.swap(0, 99_999);
        let stats = algorithm.sort_counted(&mut items, u32::cmp);
        let share = stats.comparisons as f64 / stats.comparison_bound.unwrap();
        assert!((0.999..=1.0).contains(&share), "{algorithm:?}: {stats:?}");
    }
}

/// The positions in the input of the two items of each comparison.
fn comparisons(algorithm: Algorithm, keys: &[u32]) -> Vec<(usize, usize)> {
    let mut log = Vec::new();
    algorithm.sort_by(&mut numbered(keys), |a, b| {
        log.push((a.1, b.1));
        by_key(a, b)
    });
    log
}

#[test]
fn stackless_forms_make_the_comparisons_of_the_recursive_ones() {
    for len in (0..=150).chain([1000, 1025, 5000]) {
        for (pattern, keys) in patterns(len) {
            for (stackless, recursive) in
                [(DirectionalPlusPlus, DirectionalPlus1), (DirectionalPlus2, Directional)]
            {
                let same = comparisons(stackless, &keys) == comparisons(recursive, &keys);
                assert!(same, "{stackless:?} on {len} items, {pattern}");
            }
        }
    }
}

#[test]
fn counted_comparisons_are_the_calls_of_the_comparator() {
    for (pattern, keys) in patterns(700) {
        for algorithm in ALGORITHMS {
            let counted = algorithm.sort_counted(&mut keys.clone(), u32::cmp).comparisons;
            assert_eq!(counted, comparisons(algorithm, &keys).len() as u64, "{algorithm:?}, {pattern}");
        }
    }
}

/// Whether `items` is `numbered(keys)` in some order.
fn holds_each_item_once(mut items: Vec<(u32, usize)>, keys: &[u32]) -> bool {
    items.sort_unstable_by_key(|item| item.1);
    items == numbered(keys)
}

#[test]
fn a_panicking_comparator_loses_no_item() {
    for (len, stride) in [(9, 1), (70, 1), (600, 53)] {
        for (pattern, keys) in patterns(len) {
            for algorithm in ALGORITHMS {
                for fatal_call in (0..comparisons(algorithm, &keys).len()).step_by(stride) {
                    let (mut items, mut calls) = (numbered(&keys), 0..);
                    let outcome = catch_unwind(AssertUnwindSafe(|| {
                        algorithm.sort_by(&mut items, |a, b| {
                            if calls.next() == Some(fatal_call) {
                                // Unlike `panic!`, this prints nothing.
                                resume_unwind(Box::new(fatal_call));
                            }
                            by_key(a, b)
                        });
                    }));
                    assert_eq!(outcome.unwrap_err().downcast_ref(), Some(&fatal_call));
                    let whole = holds_each_item_once(items, &keys);
                    assert!(whole, "{algorithm:?} on {len} items, {pattern}, call {fatal_call}");
                }
            }
        }
    }
}

#[test]
fn an_inconsistent_comparator_loses_no_item() {
    type Liar = fn(u32, u32, &mut Rng) -> Ordering;
    let liars: [(&str, Liar); 6] = [
        ("always greater", |_, _, _| Ordering::Greater),
        ("random", |_, _, rng| rng.u8(..3).cmp(&1)),
        ("mostly greater", |_, _, rng| rng.u8(..20).cmp(&0)),
        ("seldom wrong", |a, b, rng| if rng.u8(..30) == 0 { b.cmp(&a) } else { a.cmp(&b) }),
        ("ties are greater", |a, b, _| a.cmp(&b).then(Ordering::Greater)),
        ("circular", |a, b, _| ((3 + a % 3 - b % 3 + 1) % 3).cmp(&1)),
    ];
    let mut rng = Rng::with_seed(3);
    for len in (0..80).chain([200, 777, 3000]) {
        for (pattern, keys) in patterns(len) {
            for (name, liar) in liars {
                for algorithm in ALGORITHMS {
                    let mut items = numbered(&keys);
                    algorithm.sort_counted(&mut items, |a, b| liar(a.0, b.0, &mut rng));
                    assert!(
                        holds_each_item_once(items, &keys),
                        "{algorithm:?} on {len} items, {pattern}, {name}"
                    );
                }
            }
        }
    }
}
