//! The order of locales, against GNU sort: contractions, charsets, and texts that only `strcoll` tells apart.

use crate::support::*;
use fastrand::Rng;

#[test]
fn other_locales() {
    for locale in OTHER_LOCALES.into_iter().filter(|name| have_gnu_sort() && have_locale(name)) {
        let mut rng = Rng::with_seed(3);
        let input = joined((0..20_000).map(|_| foreign_word(&mut rng)));
        let scratch = Scratch::new().locale(locale);
        for options in [&["-s"][..], &["-u"], &["-f", "-k2,2", "-k1r"]] {
            scratch.run(DSORT, options, &input).gives(scratch.run("sort", options, &input).stdout());
        }
    }
}

/// Its texts are weighed whole, if they are many and short. Some end within a character.
#[test]
fn a_multibyte_charset_other_than_utf8() {
    const LOCALE: &str = "ja_JP.EUC-JP";
    for (most, count) in
        [(4, 3000), (50, 20_000), (200, 3000)].into_iter().filter(|_| have_gnu_sort() && have_locale(LOCALE))
    {
        let mut rng = Rng::with_seed(most);
        let tokens: [&[u8]; 11] = [
            b"\xC2\xE7",
            b"a",
            b"B",
            b" ",
            b"\0",
            b"\xA4\xA2",
            b"\xA5\xA2",
            b"\xC3\xE6",
            b"\x8E\xB1",
            b"\x8F\xB0\xA1",
            b"\xA4",
        ];
        let line =
            |_| (0..rng.u64(..most)).flat_map(|_| pick(&mut rng, &tokens)).copied().collect::<Vec<_>>();
        let scratch = Scratch::new().locale(LOCALE).file("f", joined((0..count).map(line)));
        let mixed =
            |program| scratch.sh(&format!("unset LC_ALL; LC_CTYPE=C.UTF-8 LC_COLLATE={LOCALE} {program} f"));
        mixed("dsort").gives(mixed("sort").stdout());
        for options in ["", "-u", "-s -k2,2f -k1r"] {
            scratch.sh(&format!("sort {options} f >g && split -n r/2 g")).gives("");
            for task in ["f", "-S 30K f", "-m xaa xab", "-m xaa /dev/null xab", "-c g"] {
                let run = |program| scratch.sh(&format!("{program} {options} {task}"));
                run("dsort").gives(run("sort").stdout());
            }
        }
    }
}

#[test]
fn underlines_are_as_wide_as_characters_and_broken_ones() {
    #[rustfmt::skip]
    let lines: [&[u8]; 9] = [
        b"a\xF4\x90\x80\x80b", b"a\xE0\x80", b"\xE4\xB8\xAD\xE4\xB8", b"e\xCC\x81", b"\x01\x7F\0z", b"\xC2\x85\xC2\xA0",
        b"\xA4\xA2\x8E\xB1", b"\xA4", b"\x85\xE9",
    ];
    for locale in ["C", ENGLISH, "de_DE.ISO-8859-1", "ja_JP.EUC-JP"] {
        if have_gnu_sort() && (locale == "C" || have_locale(locale)) {
            let scratch = Scratch::new().locale(locale).file("f", joined(lines));
            let run = |program| scratch.sh(&format!("{program} --debug f 2>/dev/null"));
            run("dsort").gives(run("sort").stdout());
        }
    }
}

/// Letters that contract on both sides, up to more of them than are weighed together.
#[test]
fn chains_of_contractions() {
    for locale in
        OTHER_LOCALES.into_iter().chain([ENGLISH]).filter(|name| have_gnu_sort() && have_locale(name))
    {
        let mut rng = Rng::with_seed(12);
        let tokens = [
            "a",
            "aa",
            "A",
            "c",
            "ch",
            "c'h",
            "เก",
            "เ",
            "ข",
            "и\u{306}",
            "l·",
            "한",
            "𠀀",
            "\u{E0100}",
            "b",
        ];
        let line = |_| {
            let start = "a".repeat(pick(&mut rng, &[0, 0, 1, 9, 254, 255, 256, 257]));
            (0..rng.usize(..6)).fold(start, |line, _| line + pick(&mut rng, &tokens))
        };
        let scratch = Scratch::new().locale(locale).file("f", joined((0..4000).map(line)));
        scratch.sh("sort f >g && split -n r/2 g").gives("");
        same_as_gnu(&scratch, "", &["f", "-S 30K f", "-m xaa xab", "-m xaa /dev/null xab", "-c g"]);
    }
}

/// Where keys tie as far as they were cut, the judge weighs only what follows their common prefix. That may
/// end within a character or a contraction.
#[test]
fn prefixes_that_end_anywhere() {
    for locale in
        OTHER_LOCALES.into_iter().chain([ENGLISH]).filter(|name| have_gnu_sort() && have_locale(name))
    {
        let mut rng = Rng::with_seed(8);
        let parts = ["ch", "c'h", "aaaaaaaaa", "l·", "и\u{306}", "เก", "中", "🙂", "h", "a", "d", "-"];
        let mut lines = Vec::new();
        for _ in 0..300 {
            let prefix: String = (0..rng.usize(12..30)).map(|_| pick(&mut rng, &parts)).collect();
            for _ in 0..10 {
                let kept = &prefix.as_bytes()[..prefix.len() - rng.usize(..4)];
                lines.push([kept, foreign_word(&mut rng).as_bytes()].concat());
            }
        }
        let scratch = Scratch::new().locale(locale).file("f", joined(lines));
        scratch.dsort("-s --algorithm directional++ f", "").gives(scratch.sh("sort -s f").stdout());
        // The numbers fill a merge's sample, so that it cuts keys short within the padding.
        let padded = format!("(seq 10000 29999; sed s/^/{}/ f)", "b".repeat(130));
        scratch.sh(&format!("{padded} | sort -s | split -n r/2")).gives("");
        same_as_gnu(&scratch, "-s", &["-m xaa xab", "-m xaa /dev/null xab", "-mu xab xaa"]);
    }
}

/// Text without letters is one tie group, which the threads rank together.
#[test]
fn a_group_that_only_the_locale_tells_apart() {
    if have_gnu_sort() && have_locale(ENGLISH) {
        let mut rng = Rng::with_seed(4);
        let line =
            |_| (0..rng.usize(..12)).map(|_| pick(&mut rng, &['!', '-', '_', '.'])).collect::<String>();
        let scratch = Scratch::new().locale(ENGLISH).file("f", joined((0..70_000).map(line)));
        for options in ["--parallel=2", "--parallel=3 -u", "--parallel=4 -sr -k1.3"] {
            scratch
                .dsort(&format!("{options} f"), "")
                .gives(scratch.sh(&format!("sort {options} f")).stdout());
        }
    }
}

/// The threads share it although it is small. English ignores Hangul, so texts that differ tie, and some repeat.
#[test]
fn a_group_without_known_letters_among_many_other_lines() {
    if have_gnu_sort() && have_locale(ENGLISH) {
        let mut rng = Rng::with_seed(17);
        let line = |index| match index % 5 {
            0 => (0..rng.usize(1..6)).map(|_| pick(&mut rng, &['나', '다', '라', ' ', '.', '-'])).collect(),
            _ => rng.u32(..).to_string(),
        };
        let scratch = Scratch::new().locale(ENGLISH).file("f", joined((0..60_000).map(line)));
        same_as_gnu(
            &scratch,
            "f",
            &["--parallel=2", "--parallel=2 -u", "--parallel=2 -sr", "--parallel=5 -s"],
        );
    }
}

/// Their first order is guessed, up to a length.
#[test]
fn long_lines_that_differ_only_in_case() {
    for len in [300, 3990].into_iter().filter(|_| have_gnu_sort() && have_locale(ENGLISH)) {
        let mut rng = Rng::with_seed(14);
        let line =
            |_| "x".repeat(len) + &(0..9).map(|_| pick(&mut rng, &['e', 'E', 'é'])).collect::<String>();
        let scratch = Scratch::new().locale(ENGLISH).file("f", joined((0..150).map(line)));
        same_as_gnu(&scratch, "", &["f", "-ru f"]);
    }
}

/// Lines that differ may leave the same key, which is short in some and too long to remember in others.
#[test]
fn a_group_that_ties_once_it_is_filtered() {
    if have_gnu_sort() && have_locale(ENGLISH) {
        let mut rng = Rng::with_seed(9);
        let line = |_| {
            let padding = pick(&mut rng, &[0, 0, 0, 94, 98]);
            let rest =
                (0..rng.usize(..9)).map(|_| pick(&mut rng, &["ж", "中", " ", "\t", ".", ":", "a", "A"]));
            " ".repeat(padding) + &rest.collect::<String>()
        };
        let scratch = Scratch::new().locale(ENGLISH).file("f", joined((0..8000).map(line)));
        for options in ["-d", "-du", "-sir", "-sf", "-t: -k2d -k1,1ir", "-s -t: -k2n -k1df"] {
            same_as_gnu(&scratch, options, &["f", "--parallel=3 f", "-S 100K f"]);
        }
    }
}

/// Threads share so few texts only if they are long. Under `-f`, some differ and still tie.
#[test]
fn a_few_dozen_very_long_lines_that_differ_only_at_later_levels() {
    if have_gnu_sort() && have_locale(ENGLISH) {
        let mut rng = Rng::with_seed(15);
        let line =
            |_| "x".repeat(34_000) + &(0..3).map(|_| pick(&mut rng, &['e', 'E', 'é'])).collect::<String>();
        let scratch = Scratch::new().locale(ENGLISH).file("f", joined((0..40).map(line)));
        same_as_gnu(&scratch, "--parallel=3 f", &["", "-u", "-sf", "-rf"]);
    }
}
