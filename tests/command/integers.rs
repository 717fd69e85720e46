//! Lines that are plain integers, which `-n` sorts as bare values, and the lines that rule that out.

use crate::support::*;
use fastrand::Rng;

/// Each has the value of a plain integer, or starts like one, and must come out as it went in.
const OTHERS: &[&str] =
    &["", "-", "-0", "00", "007", "-07", "+7", " 7", "7 ", "7\r", "7.0", "1,000", "7x", "10000000000000000"];

fn values(rng: &mut Rng) -> Vec<i64> {
    let (most, is_mixed) = (10i64.pow(pick(rng, &[0, 1, 3, 5, 9, 16])) - 1, rng.bool());
    let count = pick(rng, &[1, 129, 60_000, 60_000]);
    let mut value = || rng.i64(-most..=most) >> if is_mixed { rng.u32(..50) } else { 0 };
    let mut values: Vec<_> = (0..count).map(|_| value()).collect();
    match rng.u8(..4) {
        0 => values.sort_unstable(),
        1 => values.sort_unstable_by(|a, b| b.cmp(a)),
        _ => {}
    }
    values
}

#[test]
fn plain_integers_sort_by_value() {
    for seed in seeds(24) {
        let rng = &mut Rng::with_seed(seed);
        let values = values(rng);
        let lines = |values: &[i64]| joined(values.iter().map(i64::to_string));
        let (rising, mut unended) = (sorted(&values), lines(&values));
        let falling: Vec<_> = rising.iter().rev().copied().collect();
        unended.pop();
        let scratch = Scratch::new().env("DSORT_ISA", pick(rng, &kernels())).file("f", &unended);
        for own in ["", "--parallel=3 -S 300K"] {
            scratch.dsort(&format!("-n {own} f"), "").gives(lines(&rising));
            scratch.dsort(&format!("-rn {own}"), &unended).gives(lines(&falling));
        }
        let (mut distinct, mut distinct_falling) = (rising.clone(), falling.clone());
        distinct.dedup();
        distinct_falling.dedup();
        scratch.dsort("-nu f", "").gives(lines(&distinct));
        scratch.dsort("-rnu --parallel=3 -S 300K f -", &unended).gives(lines(&distinct_falling));
        let mut counted: Vec<_> = rising.chunk_by(i64::eq).map(|equal| (equal.len(), equal[0])).collect();
        let shown = |counted: &[(usize, i64)]| {
            joined(counted.iter().map(|(count, value)| format!("{count:7} {value}")))
        };
        for own in ["", "--parallel=3 -S 300K"] {
            scratch.dsort(&format!("-n --count {own} f"), "").gives(shown(&counted));
        }
        counted.sort_by_key(|&(count, _)| std::cmp::Reverse(count));
        counted.truncate(70);
        scratch.dsort("-n --count=desc --limit 70 f", "").gives(shown(&counted));
        scratch.dsort("-g f", "").gives(lines(&rising));
        scratch.dsort("-hru f", "").gives(lines(&distinct_falling));
        let twice: Vec<_> = rising.iter().flat_map(|&value| [value; 2]).collect();
        scratch.dsort("-n f -", &unended).gives(lines(&twice));
        scratch.sh(r"tr '\n' '\0' <f | dsort -zn | tr '\0\n' '\nx'").gives(lines(&rising));
    }
}

/// A sample decides whether lines are folded or sorted as values.
#[test]
fn repeats_may_begin_or_end_midway() {
    let mut rng = Rng::with_seed(1);
    let varied: Vec<i64> = (0..80_000).map(|_| rng.i64(-999_999..999_999)).collect();
    let repeated: Vec<i64> = (0..80_000).map(|_| rng.i64(-1..2)).collect();
    let lines = |values: &[i64]| joined(values.iter().map(i64::to_string));
    for values in [[&varied[..], &repeated].concat(), [&repeated[..], &varied].concat()] {
        let (scratch, mut expected) = (Scratch::new().file("f", lines(&values)), sorted(&values));
        scratch.dsort("-n f", "").gives(lines(&expected));
        scratch.dsort("-n --count f", "").gives(scratch.run("uniq", &["-c"], lines(&expected)).stdout());
        expected.dedup();
        scratch.dsort("-nu f", "").gives(lines(&expected));
    }
}

#[test]
fn one_other_line_anywhere_is_kept_as_it_is() {
    let options = [
        "-n",
        "-nr",
        "-ns",
        "-nu",
        "-nru",
        "-g",
        "-gu",
        "-hr",
        "-r -k1n",
        "-k1nr -k1,1",
        "-k1.2n",
        "-t7 -k1,1n",
        "-n --debug",
    ];
    let locales: Vec<_> =
        ["C", ENGLISH].into_iter().filter(|name| have_gnu_sort() && have_locale(name)).collect();
    let pairs = locales.iter().flat_map(|locale| OTHERS.iter().map(move |other| (locale, other)));
    for (seed, (locale, other)) in seeds(56).zip(pairs.cycle()) {
        let rng = &mut Rng::with_seed(seed);
        let mut lines: Vec<_> = values(rng).iter().map(i64::to_string).collect();
        let scratch = Scratch::new().locale(locale).file("plain", joined(&lines));
        let anywhere = rng.usize(..lines.len());
        lines.insert(pick(rng, &[0, anywhere, lines.len()]), other.to_string());
        let (scratch, own) = (scratch.file("mixed", joined(&lines)), pick(rng, &["", "-S 300K"]));
        let options = pick(rng, &options);
        for file in ["plain", "mixed"] {
            let sort = |program| scratch.sh(&format!("{program} {options} {file} 2>/dev/null"));
            sort(format!("dsort {own}")).gives(sort("sort".to_owned()).stdout());
        }
    }
}
