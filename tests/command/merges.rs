//! Merges of inputs and of spilled runs, against GNU sort.

use crate::support::*;
use fastrand::Rng;

/// A check drops repeats, and a merge makes them one record with a count.
#[test]
fn runs_of_the_same_line() {
    for locale in ["C", ENGLISH].into_iter().filter(|name| have_gnu_sort() && have_locale(name)) {
        let mut rng = Rng::with_seed(6);
        let line = |_| (0..rng.usize(..4)).map(|_| pick(&mut rng, &['a', 'A', '1', ' '])).collect::<String>();
        let scratch = Scratch::new().locale(locale).file("f", joined((0..60_000).map(line)));
        for options in ["", "-r", "-sf", "-n", "-k2"] {
            scratch.sh(&format!("sort {options} f >g && split -n r/2 g && sed 50000s/.*/1/ g >h")).gives("");
            same_as_gnu(
                &scratch,
                options,
                &["-m xaa xab h", "-mu xaa xab", "-c g", "-cu g", "-c h", "-S 100K f"],
            );
            let expected = scratch.sh(&format!("sort -m {options} xaa xab | head -30001")).stdout();
            scratch.dsort(&format!("-m {options} --limit 30001 xaa xab"), "").gives(expected);
        }
        scratch.sh("sort f >g && dsort -m --count g g").gives(scratch.sh("sort g g | uniq -c").stdout());
    }
}

/// The input that is left is not compared any more, even if it is out of order.
#[test]
fn a_merge_whose_other_inputs_end_early() {
    for locale in ["C", ENGLISH].into_iter().filter(|name| have_gnu_sort() && have_locale(name)) {
        let mut rng = Rng::with_seed(13);
        let line = |_| format!("{} {}", rng.u16(..), foreign_word(&mut rng));
        let scratch = Scratch::new().locale(locale).file("f", joined((0..60_000).map(line))).file("none", "");
        for options in ["", "-r", "-V", "-k1,1n -k2f", "-un"] {
            scratch.sh(&format!("sort {options} f >g && head -9000 g >h && cat g f >i")).gives("");
            same_as_gnu(&scratch, options, &["-m h g", "-m --parallel=2 g none h h", "-m none f", "-m h i"]);
        }
    }
}

/// A merge codes where records differ in columns of 13 bytes, as far as the 125th. Its inputs may be out of order.
#[test]
fn many_runs_of_lines_that_part_at_any_depth() {
    for locale in ["C", ENGLISH].into_iter().filter(|name| have_gnu_sort() && have_locale(name)) {
        for (longest, count) in [(45, 6000), (1650, 800)] {
            let mut rng = Rng::with_seed(13);
            let field = |rng: &mut Rng, longest: usize| {
                let end: String =
                    (0..rng.usize(..3)).map(|_| pick(rng, &['\0', 'a', 'B', 'b', 'c'])).collect();
                "b".repeat(longest - rng.usize(..45) / pick(rng, &[1, 15])) + &end
            };
            let line = |_| format!("{}:{}", field(&mut rng, longest), field(&mut rng, 45));
            let scratch = Scratch::new().locale(locale).file("f", joined((0..count).map(line)));
            for options in
                ["", "-r", "-u", "-sf", "-r -t: -k2", "-s -t: -k2,2 -k1,1r", "-u -t: -k2,2f -k1,1.20"]
            {
                let parts = "split -n r/7 g && sed '20{h;d};50G' xac >h && tail -40 f >i";
                scratch.sh(&format!("sort {} f >g && {parts}", options.replace("-u", "-s"))).gives("");
                same_as_gnu(&scratch, options, &["-S 60K f", "-m xa?", "-m xaa h xab i g xag"]);
            }
        }
    }
}

/// Those over 128 KiB are mapped from the spill file, where the rest are read. Some runs are joined unmerged.
#[test]
fn spilled_lines_that_are_too_long_to_hold() {
    for locale in ["C", ENGLISH].into_iter().filter(|name| have_gnu_sort() && have_locale(name)) {
        let mut rng = Rng::with_seed(14);
        let line = |_| {
            let len = pick(&mut rng, &[1, 1, 1, 1, 1, 40_000, 1 << 17, 3 << 16, 600_000]) + rng.usize(..2);
            format!("{},{}{}", rng.u8(..4), "x".repeat(len - 1), pick(&mut rng, &["", "a", "A"]))
        };
        let lines: Vec<_> = (0..160).map(line).collect();
        let scratch = Scratch::new().locale(locale).file("f", joined([sorted(&lines[..60]), lines].concat()));
        same_as_gnu(&scratch, "-S 2M f", &["", "-r", "-uf", "-s -t, -k2", "-n"]);
        for (own, gnu) in [
            ("--count", "sort f | uniq -c"),
            ("--limit 150", "sort f | head -150"),
            ("--csv --no-header --by 1:desc", "sort -srn f"),
        ] {
            scratch.dsort(&format!("-S 2M {own} f"), "").gives(scratch.sh(gnu).stdout());
        }
    }
}
