//! A sole key of bytes, which is compared where it lies in its line, against GNU sort.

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

#[test]
fn keys_that_end_at_a_blank_a_separator_or_the_end_of_the_line() {
    let kernels = kernels();
    for (seed, turn) in seeds(60).zip(0..).filter(|_| have_gnu_sort()) {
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
        let scratch = Scratch::new().file("f", lines);
        let expected = scratch.sh(&format!("sort {options} f")).stdout();
        let dsort = format!("DSORT_ISA={} dsort {options}", kernels[turn % kernels.len()]);
        for script in [
            format!("{dsort} f"),
            format!("cat f | {dsort} --parallel=3 -S 1M"),
            format!("{dsort} f | {dsort}"),
        ] {
            scratch.sh(&script).gives(&expected);
        }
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
