//! A sort folds lines that repeat much, and writes each as often as it came.

use crate::support::*;
use fastrand::Rng;

/// Draws from a few hundred lines, some of them far more often than others.
fn repetitive(seed: u64, count: usize) -> Vec<Vec<u8>> {
    let (mut rng, words) = (Rng::with_seed(seed), words(seed, 300, 300));
    let line = |_| {
        let reach = rng.usize(1..words.len());
        let index = rng.usize(..reach) * rng.usize(..2);
        let word = if index % 3 == 1 { words[index / 3].to_uppercase() } else { words[index / 3].clone() };
        if index == 2 { Vec::new() } else { format!("{} {word}", index % 7).into_bytes() }
    };
    (0..count).map(line).collect()
}

fn check(locale: &str, lines: &[Vec<u8>], all_options: &[&str]) {
    if !have_gnu_sort() || !have_locale(locale) {
        return;
    }
    let scratch = Scratch::new().locale(locale).file("f", lines.join(&b'\n'));
    for options in all_options {
        let expected = scratch.sh(&format!("sort {options} f")).stdout();
        for script in ["dsort OPTIONS f", "cat f | dsort --parallel=3 OPTIONS", "dsort -S 5M OPTIONS f"] {
            scratch.sh(&script.replace("OPTIONS", options)).gives(&expected);
        }
    }
}

#[test]
fn every_copy_is_written() {
    for locale in ["C", ENGLISH] {
        check(locale, &repetitive(1, 400_000), &["", "-r", "-f", "-k2r", "-n", "-s -k1,1"]);
    }
}

#[test]
fn some_lines_are_long_and_some_come_once() {
    let mut lines = repetitive(2, 300_000);
    for (index, len) in [300_000, 300_000, 2 << 20, 2 << 20, 2 << 20].into_iter().enumerate() {
        lines.insert(100_000 + 40_000 * index, vec![b'x'; len]);
    }
    check("C", &lines, &["", "-k2"]);
    lines.extend(words(3, 200_000, u64::MAX).into_iter().map(Vec::from));
    check("C", &lines, &["", "-k2"]);
}

#[test]
fn copies_stay_folded_on_disk() {
    let lines = repetitive(5, 1_500_000);
    let mut expected = lines.clone();
    expected.sort();
    let scratch = Scratch::new().file("f", joined(&lines));
    // The limit is in KiB, and does not apply to a pipe.
    scratch.sh("ulimit -f 1000; dsort -S 3M f").gives(joined(&expected));
    // A merge of only some runs writes the copies out.
    scratch.sh("dsort -S 3M --batch-size=9 f").gives(joined(&expected));
}

/// Runs that follow each other are joined, but a folded one cannot be joined to one that is not.
#[test]
fn sorted_lines_that_stop_repeating() {
    let line =
        |index: usize| format!("{:07}", if index < 900_000 { index / 30_000 } else { index }).into_bytes();
    check("C", &(0..1_300_000).map(line).collect::<Vec<_>>(), &["", "-r"]);
}

#[test]
fn different_lines_that_the_locale_ties_keep_the_order_of_the_input() {
    let tied = [&b"3 a\xFE"[..], b"3 a\xFF"];
    if have_gnu_sort() && have_locale(ENGLISH) {
        Scratch::new().locale(ENGLISH).run("sort", &["-u"], joined(tied)).gives(joined(&tied[..1]));
    }
    let mut lines = repetitive(4, 400_000);
    // With -S, they are in a later window than the first.
    for (index, which) in [0, 1, 0, 0, 1].into_iter().enumerate() {
        lines[390_000 + index] = tied[which].to_vec();
    }
    check(ENGLISH, &lines, &["", "-rn"]);
}
