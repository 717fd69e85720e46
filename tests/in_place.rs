//! The block merge behind `Algorithm::InPlace`: stable and linear, however many keys there are.

use dsort::Algorithm::InPlace;
use fastrand::Rng;

fn assert_stable(keys: impl Iterator<Item = u32>, case: &str) {
    let mut items: Vec<(u32, u32)> = keys.zip(0..).collect();
    let mut expected = items.clone();
    expected.sort_by_key(|item| item.0);
    InPlace.sort_by(&mut items, |a, b| a.0.cmp(&b.0));
    assert!(items == expected, "{} items, {case}", items.len());
}

#[test]
fn is_stable_with_few_some_and_many_keys() {
    let mut rng = Rng::with_seed(1);
    for len in [100_u32, 1000, 4096, 50_001] {
        let root = len.isqrt();
        for distinct in [2, 3, root / 2, root, root * 3 / 2, root * 2, len] {
            assert_stable((0..len).map(|_| rng.u32(..distinct)), &format!("{distinct} keys"));
        }
    }
}

#[test]
fn is_stable_on_both_sides_of_having_enough_keys_for_a_buffer() {
    let mut rng = Rng::with_seed(2);
    for len in 33..400_u32 {
        for left_keys in 1..=2 * len.isqrt() {
            // The right half has keys between those of the left, and ties with them too.
            let key = |i| if i < len / 2 { 3 * rng.u32(..left_keys) + 1 } else { rng.u32(..3 * left_keys) };
            assert_stable((0..len).map(key), &format!("{left_keys} keys on the left"));
        }
    }
}

/// Comparisons and moves for each item when only the root merges: each half is sorted already, and
/// spreads its own number of keys over the same range.
fn work_of_one_merge(len: u64, distinct: [u64; 2]) -> [f64; 2] {
    let half =
        |keys: u64, shift: u64| (0..len / 2).map(move |i| i * keys / (len / 2) * 4 * len / keys + shift);
    let mut items: Vec<u64> = half(distinct[0], 1).chain(half(distinct[1], 0)).collect();
    let stats = InPlace.sort_counted(&mut items, u64::cmp);
    assert!(stats.runs == 2 && items.is_sorted());
    [stats.comparisons, stats.moves].map(|count| count as f64 / len as f64)
}

#[test]
fn the_work_of_a_merge_for_each_item_does_not_grow() {
    type Keys = fn(u64) -> [u64; 2];
    let cases: [(&str, Keys); 7] = [
        ("two keys", |_| [2, 2]),
        ("very few keys", |len| [len.isqrt().isqrt(); 2]),
        ("too few keys for a buffer", |len| [len.isqrt(); 2]),
        ("just enough keys", |len| [2 * len.isqrt(); 2]),
        ("distinct keys", |len| [len / 2; 2]),
        ("few keys on the left", |len| [len.isqrt(), len / 2]),
        ("few keys on the right", |len| [len / 2, len.isqrt()]),
    ];
    for (case, keys) in cases {
        let [small, middling, large] =
            [1 << 12, 1 << 17, 1 << 22].map(|len| work_of_one_merge(len, keys(len)));
        // A merge in n lg n would grow by 22 / 12. A linear one only loses some rounding.
        for work in [middling, large] {
            let level = work.iter().zip(small).all(|(&work, small)| work <= 1.15 * small);
            assert!(level, "{case}: {small:?}, {middling:?}, {large:?}");
        }
    }
}
