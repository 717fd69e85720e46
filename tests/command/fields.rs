//! Sole keys that need no entries, against GNU sort: bytes that are compared where they lie, and small numbers.

use crate::support::*;
use fastrand::Rng;

/// Cells that start others, that hold bytes below or equal to a separator, or that outrun a vector.
#[rustfmt::skip]
const CELLS: &[&str] = &[
    "a", "ab", "ab!", "ab\u{1}", "ab\0", "b,", "é", "7", "a/b", "0123456", "01234567", "0123456789abcdef", "0123456789abcdefg",
    "a path that is shared by many lines/and goes on for more than one block/x",
];
/// What a sample is unlikely to show.
const RARE: &[&str] = &["", " ", "\t", " a", "a  b", "a\tb", "a ", "a,,"];

fn table(rng: &mut Rng, gap: &str) -> Vec<u8> {
    let (rarity, values) = (pick(rng, &[50, 10_000, u32::MAX]), pick(rng, &[1, 30, 3000]));
    let count = pick(rng, &[200, 40_000]);
    let line = |_| {
        if rng.u32(..rarity) == 0 {
            return pick(rng, RARE).to_owned();
        }
        let cells = (0..rng.usize(1..5)).map(|_| match rng.u32(..values) {
            0 => pick(rng, CELLS).to_owned(),
            number => format!("{}{number}", pick(rng, CELLS)),
        });
        cells.collect::<Vec<_>>().join(gap)
    };
    joined((0..count).map(line).collect::<Vec<_>>())
}

/// On `f` as it is, and with the lines of each tie rising, falling, or rising but for a few.
fn agrees(scratch: &Scratch, options: &str) {
    let z = if options.ends_with('z') { "-z" } else { "" };
    let expected = scratch.sh(&format!("sort {options} f")).stdout();
    for script in [format!("dsort {options} f"), format!("cat f | dsort {options} --parallel=3 -S 1M")] {
        scratch.sh(&script).gives(&expected);
    }
    for ordered in
        [format!("sort {z} f"), format!("sort {z} -r f"), format!("(sort {z} f; head {z} -n 99 f)")]
    {
        let expected = scratch.sh(&format!("{ordered} | tee g | sort {options}")).stdout();
        scratch.sh(&format!("dsort {options} g")).gives(expected);
    }
}

#[test]
fn keys_that_end_at_a_blank_a_separator_or_the_end_of_the_line() {
    let kernels = kernels();
    for seed in seeds(60).filter(|_| have_gnu_sort()) {
        let rng = &mut Rng::with_seed(seed);
        let (gap, separator) = pick(rng, &[(" ", ""), ("\t", ""), ("  ", ""), (",", "-t,"), (" ", "-t' '")]);
        let key = pick(rng, &["-k1,1", "-k2,2", "-k3,3r", "-k2", "-k2r", "-b", "-k2b,2", "-k2.3,2", "-k1.2"]);
        let options =
            format!("{separator} {key} {}", pick(rng, &["", "", "-s", "-r", "-u", "-ru", "-z", "-sz"]));
        let mut lines = table(rng, gap);
        if options.ends_with('z') {
            let swapped = |byte| if byte == 0 { b'\n' } else { byte * u8::from(byte != b'\n') };
            lines = lines.into_iter().map(swapped).collect();
        }
        agrees(&Scratch::new().env("DSORT_ISA", pick(rng, &kernels)).file("f", lines), &options);
    }
}

#[test]
fn equal_fields_are_counted() {
    for seed in seeds(6).filter(|_| have_gnu_sort()) {
        let lines = table(&mut Rng::with_seed(seed), " ");
        let scratch = Scratch::new().file("f", lines);
        let expected = scratch.sh("sort -s -k2 f | uniq -c -f1").stdout();
        scratch.sh("dsort -k2 --count f").gives(expected);
    }
}

/// Other ways to write a number, and numbers that may not fit a word.
#[rustfmt::skip]
const ODD_NUMBERS: &[&str] = &[
    "", "-", "-0", "007", "7.", "7.000", ".5", "-.5", "0.001", "x", "7e1", "1,000", "1234567890123456", "99999999999999999999",
];

#[test]
fn small_numbers_that_tie() {
    let locales: Vec<_> = ["C", "C", ENGLISH].into_iter().filter(|name| have_locale(name)).collect();
    for seed in seeds(60).filter(|_| have_gnu_sort()) {
        let rng = &mut Rng::with_seed(seed);
        let (rarity, decimals) = (pick(rng, &[50, 10_000, u32::MAX]), pick(rng, &[0, 0, 2]));
        let (most, count) = (pick(rng, &[2, 500, 100_000]), pick(rng, &[200, 40_000]));
        let line = |_| {
            let number = match rng.u32(..rarity) {
                0 if rng.bool() => pick(rng, ODD_NUMBERS).to_owned(),
                // Around the greatest value that has room.
                0 => (pick(rng, &[-1, 1]) * ((1i64 << rng.u32(38..48)) - rng.i64(0..3))).to_string(),
                _ => format!("{:.*}", rng.usize(..=decimals), f64::from(rng.i32(-most..most)) / 8.0),
            };
            format!("{number:>7} {number} {}", pick(rng, CELLS))
        };
        let scratch = Scratch::new().file("f", joined((0..count).map(line).collect::<Vec<_>>()));
        let scratch = scratch.locale(pick(rng, &locales));
        let key = pick(rng, &["-n", "-n", "-k2n", "-k2,2nr", "-k1.1,1.6n", "-t. -k1,1n"]);
        let options = format!("{key} {}", pick(rng, &["", "-s", "-r", "-rs", "-u", "-ru"]));
        agrees(&scratch, &options);
    }
}
