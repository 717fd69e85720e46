//! Keys that are cut short, or that share much, against GNU sort.

use crate::support::*;
use fastrand::Rng;

/// The first sixteen keys tell nearly all lines apart, or few of them.
#[test]
fn more_keys_than_are_cut() {
    for (locale, rarity) in [("C", 2), ("C", 40), (ENGLISH, 2), (ENGLISH, 40)] {
        let mut rng = Rng::with_seed(13);
        let line = |_| {
            (0..24)
                .map(|_| if rng.u8(..rarity) == 0 { pick(&mut rng, &["A ", "a ", "10 "]) } else { "9 " })
                .collect::<String>()
        };
        let scratch = Scratch::new().locale(locale).file("f", joined((0..6000).map(line)));
        for letters in ["", "n", "fr"].into_iter().filter(|_| have_gnu_sort() && have_locale(locale)) {
            let keys: String = (1..=24).rev().map(|field| format!("-k{field},{field}{letters} ")).collect();
            scratch.sh(&format!("sort {keys} f >g && split -n r/2 g")).gives("");
            same_as_gnu(
                &scratch,
                &keys,
                &["f", "-u f", "-s -S 100K f", "-m xaa xab", "-m xaa /dev/null xab", "-c g", "-c f"],
            );
        }
    }
}

/// Where a sample shows few ties, keys end after 1024 bytes. In a check or a merge they end after 40 or 128, or
/// with the first key.
#[test]
fn keys_that_differ_about_where_they_are_cut_short() {
    for locale in
        OTHER_LOCALES.into_iter().chain([ENGLISH]).filter(|name| have_gnu_sort() && have_locale(name))
    {
        let mut rng = Rng::with_seed(5);
        let line = |_| {
            // A contraction at the start, or dashes that have no weight, lead to other ways through the text.
            let (start, len) =
                (pick(&mut rng, &["", "", "ch", "l·"]), pick(&mut rng, &[42, 128, 1024]) - rng.usize(..6));
            let dashes = "b-".repeat(pick(&mut rng, &[0, 0, 100]).min(len));
            let filler = "b".repeat(len - dashes.len() / 2);
            format!("{start}{dashes}{filler}{}{}", foreign_word(&mut rng), "y".repeat(rng.usize(..2) * 2000))
        };
        let distinct = ["0", "zz"].into_iter().flat_map(|end| (0..400).map(move |n| format!("{end}{n:03}")));
        let scratch = Scratch::new().locale(locale).file("f", joined(distinct.chain((0..400).map(line))));
        for options in ["-s", "-ur", "-f", "-du", "-k2,2 -k1ir", "-k1,1.4 -k1fr"] {
            let expected = scratch.sh(&format!("sort {options} f | tee sorted")).stdout();
            scratch.dsort(&format!("{options} f"), "").gives(&expected);
            scratch
                .dsort(&format!("{options} --limit 550 f"), "")
                .gives(scratch.sh("head -550 sorted").stdout());
            let halves = "split -n r/2 sorted";
            scratch
                .sh(&format!("dsort -c {options} sorted && {halves} && dsort -m {options} xaa xab"))
                .gives(scratch.sh(&format!("sort -m {options} xaa xab")).stdout());
        }
    }
}

/// A merge samples only the starts of its inputs, which here need 40 bytes.
#[test]
fn long_lines_that_share_more_than_the_first_ones() {
    for locale in ["C", ENGLISH].into_iter().filter(|name| have_gnu_sort() && have_locale(name)) {
        let mut rng = Rng::with_seed(7);
        let line = |index: usize| {
            let start = if index < 2000 { format!("{index:04}") } else { "a".repeat(rng.usize(34..44)) };
            format!("{start}{} {} {}", foreign_word(&mut rng), rng.u8(..3), "y".repeat(80))
        };
        let scratch = Scratch::new().locale(locale).file("f", joined((0..6000).map(line)));
        for options in ["-s -k1,1", "-f", "-d", "-k1,1 -k2,2nr", "-k2,2n"] {
            scratch
                .sh(&format!("sort {options} f >g && split -n r/2 g && sed '5000{{h;d}};5003G' g >h"))
                .gives("");
            same_as_gnu(
                &scratch,
                options,
                &["-m xaa xab", "-m xaa /dev/null xab", "-m h", "-mu h", "-c g", "-cu g", "-c h"],
            );
        }
    }
}

/// How much of their keys a merge cuts depends on how much they share, and on the number of inputs.
#[test]
fn large_merges_of_keys_that_share_more_than_the_first_ones() {
    for locale in ["C", ENGLISH].into_iter().filter(|name| have_gnu_sort() && have_locale(name)) {
        for shared in [60, 200] {
            let mut rng = Rng::with_seed(8);
            let line = |index: usize| {
                let start = if index < 2000 { format!("{index:04}") } else { "a".repeat(shared) };
                format!("{} {start}{}", rng.u8(..3), foreign_word(&mut rng))
            };
            let scratch = Scratch::new().locale(locale).file("f", joined((0..18_000).map(line)));
            scratch.sh("sort -k2 f | split -n r/3").gives("");
            same_as_gnu(&scratch, "-k2", &["-m xaa xab", "-m xa?", "-mu xa?"]);
        }
    }
}

/// Little of their keys is cut, because a sample shows no ties. It misses those that come in pairs.
#[test]
fn few_long_lines_that_seldom_tie() {
    for locale in ["C", ENGLISH].into_iter().filter(|name| have_gnu_sort() && have_locale(name)) {
        let mut rng = Rng::with_seed(11);
        let line = |index: usize| {
            let (first, word) = (index * 7919 % 1501, foreign_word(&mut rng));
            format!("{first} {}{word} {} {}", "щ".repeat(rng.usize(60..68)), rng.u8(..3), "y".repeat(99))
        };
        let scratch = Scratch::new().locale(locale).file("f", joined((0..4000).map(line)));
        for options in ["-k1,1n -k3,3r -s", "-k1,1 -k2,2fr", "-f", "-n", "-u -k1,1V -k3,3n", "-k1,2 -k3,3g"] {
            scratch.sh(&format!("sort {options} f >g")).gives("");
            same_as_gnu(&scratch, options, &["f", "-S 300K f", "g", "-c g", "-cu g"]);
        }
    }
}

/// Lines that share a long start are left to the judge. A merge does not need sorted inputs, and then shows what
/// the judge makes of every pair, in both directions.
#[test]
fn lines_that_are_judged_without_any_cut() {
    for locale in
        OTHER_LOCALES.into_iter().chain(["C", ENGLISH]).filter(|name| have_gnu_sort() && have_locale(name))
    {
        let mut rng = Rng::with_seed(12);
        let numbers =
            ["0", "-0", "1", "01", "1.0", "1,000", "9", "10", "1e1", "2K", "-.5", "a", "1.tar.gz", "1~"];
        let mut lines = || {
            let line = |_| {
                let (first, second) = (foreign_word(&mut rng), pick(&mut rng, &numbers));
                let start: String = first.chars().take(rng.usize(..4)).collect();
                format!("{}{start}:{second}:{first}{second}", "b".repeat(150))
            };
            joined((0..600).map(line))
        };
        let scratch = Scratch::new().locale(locale).file("f", lines()).file("g", lines());
        for options in [
            "-s",
            "-fr",
            "-du",
            "-i",
            "-sV",
            "-t: -k1,1.151 -k2,2n -k3f",
            "-st: -k1,1.150 -k2,2gr -k3V",
            "-t: -k1,1.150 -k2h",
            "-t: -k2,2r -k3",
            "-st: -k3r",
        ] {
            scratch.sh(&format!("sort {options} f >h && sed '300{{h;d}};340G' h >i")).gives("");
            same_as_gnu(&scratch, options, &["-m f g", "-m f /dev/null g", "-c h", "-cu h", "-c i"]);
        }
    }
}

/// Pairs are compared, small groups take rounds, and large ones are first probed for what they share.
#[test]
fn groups_of_each_size_that_share_each_length() {
    if !have_gnu_sort() {
        return;
    }
    let (mut rng, mut lines) = (Rng::with_seed(13), Vec::new());
    for (size, shared) in [2, 3, 63, 64, 70].into_iter().flat_map(|size| (0..72).map(move |len| (size, len)))
    {
        let prefix: String = (0..shared).map(|_| rng.alphanumeric()).collect();
        lines.extend(
            (0..size).map(|_| format!("{prefix}{}", pick(&mut rng, &["", "\0", "\t", "a", "ab", "é"]))),
        );
    }
    rng.shuffle(&mut lines);
    same_as_gnu(&Scratch::new().file("f", joined(lines)), "f", &["", "-r", "-u", "-k1,1"]);
}

/// None of its keys is cut.
#[test]
fn a_lone_line() {
    for locale in ["C", ENGLISH].into_iter().filter(|name| have_gnu_sort() && have_locale(name)) {
        for line in ["12 aB,".repeat(3000), "7".repeat(3 << 20)] {
            let scratch = Scratch::new().locale(locale).file("f", &line).file("g", format!("{line}\n0"));
            for options in ["-n", "-uV", "-s -k1,1g -k2fr", "-k2,2"] {
                same_as_gnu(&scratch, options, &["f", "-S 1M f", "-c f", "-m f f", "g", "-S 1M g"]);
                scratch.sh(&format!("cat f | dsort {options} --limit 1")).gives(joined([&line]));
            }
            scratch.dsort("-R --count=desc f", "").gives(format!("      1 {line}\n"));
        }
    }
}
