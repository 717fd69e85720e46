//! Random options, keys and lines against the system's GNU sort.
//!
//! With an older one, the inputs avoid what has changed since, which `gnu_examples` covers: the units R and Q,
//! NaNs, a version that is all extension, and the byte 0x80 within a number.

use crate::support::*;
use fastrand::Rng;
use std::sync::LazyLock;

#[rustfmt::skip]
const TOKENS: &[&[u8]] = &[
    b" ", b" ", b"  ", b"\t", b":", b":", b",", b"-", b"-", b"+", b"_", b"~", b"\r", b"\x01", b"\0", b"\x7F",
    b"0", b"00", b"1", b"2", b"9", b"10", b"007", b"1,000", b"12345678", b"99999999999999999999", b".5", b".0", b".25",
    b"e3", b"E-2", b"e400", b"e-5000", b"0x", b"0x1p3", b"inf", b"INFINITY", b"k", b"K", b"M", b"G", b"m",
    b"a", b"A", b"b", b"B", b"z", b"ss", b"ch", b"l", b"Jan", b"FEB", b"dec", b"Okt", b"Mai",
    "é".as_bytes(), "É".as_bytes(), "ß".as_bytes(), "Mär".as_bytes(), "·".as_bytes(), "и".as_bytes(),
    "\u{306}".as_bytes(), "中".as_bytes(), "🙂".as_bytes(), b"\xFF", b"\xCD\xB9",
];
/// These could start a key with an extension, unless keys start only where fields do.
const DOTS: &[&[u8]] = &[b"a.b", b"1.tar.gz", b"x.~", b"2.", b"b..c"];
const CHANGED: &[&[u8]] = &[b"R", b"Q", b"Y", b"nan", b"-nan", b"NaN(1)", b".", b".A", b".0", b"..", b"\x80"];

/// Whether GNU sort has every change that dsort follows.
static GNU_IS_RECENT: LazyLock<bool> =
    LazyLock::new(|| succeeds("(echo 9.11; sort --version | sed 's/.* //;q') | sort -CV"));

const THREADS: usize = 4;

struct Case {
    options: Vec<String>,
    files: Vec<Vec<u8>>,
}

fn letters(rng: &mut Rng) -> String {
    let order =
        pick(rng, &["", "", "", "", "n", "n", "g", "h", "M", "V", "R", "d", "i", "dV", "di", "Vi", "RV"]);
    let clash = if rng.u8(..200) == 0 { "n" } else { "" };
    ["b", "f", "r"].iter().filter(|_| rng.u8(..5) == 0).copied().chain([order, clash]).collect()
}

fn key(rng: &mut Rng) -> Vec<String> {
    let offset = |rng: &mut Rng, least| {
        if rng.u8(..4) == 0 { format!(".{}", rng.u8(least..5)) } else { String::new() }
    };
    let own = if rng.bool() { letters(rng) } else { String::new() };
    let (field, end_blanks) = (rng.u8(1..4), pick(rng, &["", "", "", "b"]));
    let end = rng
        .bool()
        .then(|| format!("{}{}{end_blanks}", (field + rng.u8(..4) / 2).max(2) - rng.u8(..2), offset(rng, 0)));
    if rng.u8(..12) == 0 {
        return [format!("+{}{}{own}", field - 1, offset(rng, 0))]
            .into_iter()
            .chain(end.map(|end| format!("-{end}")))
            .collect();
    }
    vec![format!("-k{field}{}{own}{}", offset(rng, 1), end.map_or(String::new(), |end| format!(",{end}")))]
}

fn case(rng: &mut Rng, most_lines: usize) -> Case {
    let mut options: Vec<String> = (0..pick(rng, &[0, 0, 1, 1, 1, 2, 3])).flat_map(|_| key(rng)).collect();
    options.extend(
        Some(letters(rng))
            .filter(|letters| !letters.is_empty() && rng.bool())
            .map(|letters| format!("-{letters}")),
    );
    options.extend(["-s", "-u", "-r"].iter().filter(|_| rng.u8(..5) == 0).map(|&option| option.to_owned()));
    options.extend(
        (rng.u8(..3) == 0).then(|| format!("-t{}", pick(rng, &[":", ":", ",", " ", "\t", "\\0", "-", "."]))),
    );
    let mode = pick(rng, &["", "", "", "", "", "", "", "-m", "-m", "-c", "-C", "--debug", "--debug"]);
    options.extend(Some(mode.to_owned()).filter(|mode| !mode.is_empty()));
    let terminator = if rng.u8(..12) == 0 { 0 } else { b'\n' };
    options.extend((terminator == 0).then(|| "-z".to_owned()));

    let is_risky =
        |marks: [char; 2]| marks.iter().all(|&mark| options.iter().any(|option| option.contains(mark)));
    let dots = if is_risky(['V', '.']) && !*GNU_IS_RECENT { &[] } else { DOTS };
    let changed = if *GNU_IS_RECENT { CHANGED } else { &[] };
    let all = [TOKENS, dots, changed, &[b"\n"]].concat();
    // A few tokens at a time make ties likely.
    let tokens: Vec<&[u8]> =
        (0..rng.usize(2..14)).map(|_| pick(rng, &all)).chain([&b" "[..], b":"]).collect();
    let (longest, count) = (
        pick(rng, &[3, 6, 10, 30]),
        if mode.starts_with("-c") || mode == "-C" { 1 } else { rng.usize(1..4) },
    );
    options.push("--random-source=seed".to_owned());
    let files = (0..count).map(|_| {
        let lines = (0..rng.usize(..most_lines))
            .map(|_| (0..rng.usize(..longest)).flat_map(|_| pick(rng, &tokens)).copied().collect());
        let bytes = lines.collect::<Vec<Vec<u8>>>().join(&terminator);
        [bytes, vec![terminator; rng.usize(..2)]].concat()
    });
    Case { files: files.collect(), options }
}

/// dsort marks a key that ends before it starts where GNU sort 9.1 does, and not where a recent one does.
fn unindent_empty_keys(output: &mut Vec<u8>) {
    let lines = output.split_inclusive(|&byte| byte == b'\n');
    let is_mark = |line: &[u8]| line.ends_with(b"^ no match for key\n");
    *output =
        lines.flat_map(|line| if is_mark(line) { line.trim_ascii_start() } else { line }).copied().collect();
}

fn compare(seed: u64, locale: &str, kernel: &str, most_lines: usize, own_options: &[&str]) {
    let rng = &mut Rng::with_seed(seed);
    let Case { options, mut files } = case(rng, most_lines);
    let mut scratch = Scratch::new().locale(locale).env("DSORT_ISA", kernel).file("seed", "0123456789abcdef");
    let mut arguments = options.clone();
    for (index, file) in files.iter_mut().enumerate() {
        // Checks and merges are mostly given sorted input, and so sometimes is a sort.
        if rng.u8(..if options.iter().any(|option| ["-m", "-c", "-C"].contains(&&**option)) { 2 } else { 8 })
            == 0
        {
            let plain =
                options.iter().filter(|option| !["-m", "-c", "-C", "--debug", "-u"].contains(&&***option));
            *file = scratch.run("sort", &plain.collect::<Vec<_>>(), &file).output.stdout;
        }
        arguments.push(if index == 0 && rng.bool() { "-".to_owned() } else { format!("f{index}") });
        scratch = scratch.file(&format!("f{index}"), file);
    }
    let mut theirs = scratch.run("sort", &arguments, &files[0]);
    arguments.extend(own_options.iter().map(|&option| option.to_owned()));
    let mut ours = scratch.run(DSORT, &arguments, &files[0]);
    ours.what = format!(
        "seed {seed}: {} and {:?}",
        ours.what,
        files[1..].iter().map(|file| shown(file)).collect::<Vec<_>>()
    );
    if *GNU_IS_RECENT {
        [&mut ours, &mut theirs].into_iter().for_each(|ran| unindent_empty_keys(&mut ran.output.stdout));
    }
    ours.ends(theirs.output.status.code().unwrap(), &theirs.output.stdout, "");
    let messages = |ran: &Ran| {
        format!("\n{}", ran.stderr())
            .replace("\ndsort: ", "\n")
            .replace("\nsort: ", "\n")
            .replace("note ", "")
    };
    assert_eq!(messages(&ours), messages(&theirs), "{}", ours.what);
}

/// Runs the cases in each locale in turn, and with each set of dsort's own options in turn. Most have a kernel
/// forced, as a few lines would otherwise just be compared.
fn compare_all(quick: u64, most_lines: usize, own_options: &[&[&str]]) {
    let locales: Vec<_> = ["C", ENGLISH, GERMAN].into_iter().filter(|name| have_locale(name)).collect();
    let kernels = [vec![""], kernels()].concat();
    let cases = seeds(quick).zip(locales.iter().cycle()).zip(own_options.iter().cycle());
    std::thread::scope(|scope| {
        for share in
            (0..THREADS).filter(|_| have_gnu_sort()).map(|thread| cases.clone().skip(thread).step_by(THREADS))
        {
            scope.spawn(|| {
                share.for_each(|((seed, locale), options)| {
                    let kernel = pick(&mut Rng::with_seed(seed), &kernels);
                    compare((most_lines as u64) << 32 | seed, locale, kernel, most_lines, options)
                })
            });
        }
    });
}

#[test]
fn small_inputs() {
    compare_all(1500, 24, &[&[]]);
}

#[test]
fn forced_spills() {
    compare_all(500, 150, &[&["-S1b"], &["-S2K"]]);
}

#[test]
fn inputs_large_enough_for_threads() {
    compare_all(
        45,
        50_000,
        &[&["--parallel=3"], &["--parallel=2", "-S3M", "--batch-size=3"], &["--parallel=8"], &[]],
    );
}

/// Contractions, a single level, a single-byte charset, and byte order under another name.
const OTHER_LOCALES: [&str; 7] = [
    "cs_CZ.UTF-8",
    "da_DK.UTF-8",
    "br_FR.UTF-8",
    "th_TH.UTF-8",
    "ja_JP.UTF-8",
    "de_DE.ISO-8859-1",
    "C.UTF-8",
];

fn foreign_word(rng: &mut Rng) -> String {
    let tokens = [
        "c", "h", "C", "H", "a", "A", "å", "'", "d", "z", " ", "-", "1", "เ", "ก", "า", "あ", "中", "и",
        "\u{306}", "l", "·", "\0",
    ];
    (0..rng.usize(..7)).map(|_| pick(rng, &tokens)).collect()
}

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

#[test]
fn numbers_with_separators_anywhere() {
    if !have_gnu_sort() {
        return;
    }
    let mut rng = Rng::with_seed(21);
    let parts = ["-", ",", ",", ",", ".", ".", "0", "000", "1", "25", "999", "12345678", "e3", "K", " ", "x"];
    let mut line = |_| (0..rng.usize(..9)).map(|_| pick(&mut rng, &parts)).collect::<String>();
    let lines = joined((0..40_000).map(&mut line));
    for locale in ["en_US.UTF-8", "de_DE.UTF-8"].into_iter().filter(|locale| have_locale(locale)) {
        let scratch = Scratch::new().locale(locale).file("f", &lines);
        same_as_gnu(&scratch, "f", &["-n", "-nu", "-hs", "-k2n -k1,1nr", "-ns -S 100K"]);
        scratch.sh("dsort -nrs --limit 300 f | cmp - <(sort -nrs f | head -n 300)").gives("");
    }
}

/// Numbers of up to 16 digits, of up to 32, and all others are each read in their own way.
#[test]
fn numbers_that_share_many_digits() {
    for locale in ["C", ENGLISH].into_iter().filter(|name| have_gnu_sort() && have_locale(name)) {
        let mut rng = Rng::with_seed(10);
        let line = |_| {
            let len = pick(&mut rng, &[15, 16, 17, 19, 31, 32, 33, 58, 59, 60]);
            let first = pick(&mut rng, &[0, 0, 0, 1, 2, 15, 16]);
            let digit =
                |place| if place == first || rng.u8(..24) == 0 { pick(&mut rng, &['1', '9']) } else { '0' };
            let mut number: String = (0..len).map(digit).collect();
            number.insert_str(
                pick(&mut rng, &[0, 1, 15, 16, 17, 32]).min(len),
                pick(&mut rng, &["", "", ".", ","]),
            );
            let [sign, zeros, end] = [&["", "-"][..], &["", "", "0"], &["", "", " 1", ".", ".0", "e1", "K"]];
            [pick(&mut rng, sign), pick(&mut rng, zeros), &number, pick(&mut rng, end)].concat()
        };
        let scratch = Scratch::new().locale(locale).file("f", joined((0..20_000).map(line)));
        same_as_gnu(&scratch, "f", &["-ns", "-nu", "-nrs", "-hs"]);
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

#[test]
fn versions_that_differ_about_where_their_keys_are_cut() {
    if !have_gnu_sort() {
        return;
    }
    for (shared, unit) in [(1 << 10, "a"), (1 << 10, "7"), (1 << 15, "a"), (1 << 10, "a.1-")] {
        let mut rng = Rng::with_seed(9);
        let line = |index: usize| {
            // Lines that mostly differ at once leave the effort low. A digit takes half a byte of a key.
            let start = if shared < 1 << 15 && !index.is_multiple_of(32) {
                format!("{index}-")
            } else {
                String::new()
            };
            let units = shared / unit.len() * if unit == "7" { 2 } else { 1 };
            let end = (0..8).map(|_| rng.choice(["0", "9", "10", "a", "~", ".gz", "-"]).unwrap());
            let end: String = end.collect();
            format!("{start}{}{end}", unit.repeat(units - rng.usize(..16)))
        };
        let scratch = Scratch::new().file("f", joined((0..(1 << 21) / shared).map(line)));
        for options in ["-V", "-rV", "-uV", "-s -k1,1V -k1r"] {
            scratch.sh(&format!("sort {options} f >g && split -n r/2 g")).gives("");
            same_as_gnu(
                &scratch,
                options,
                &["f", "-S 200K f", "-m xaa xab", "-m xaa /dev/null xab", "-c g", "-c f"],
            );
        }
    }
}

#[test]
fn versions_with_every_byte_and_size_of_number() {
    if !have_gnu_sort() {
        return;
    }
    let mut rng = Rng::with_seed(3);
    let edges = [0, 256, 2048, 1 << 16, 1_000_000_000, 1 << 32, 10u64.pow(15), 10u64.pow(16), 10u64.pow(17)];
    let mut lines = Vec::new();
    for _ in 0..40_000 {
        lines.extend(b"x".repeat(rng.choice([1, 1, 1, 30, 31, 32, 33, 64]).unwrap()));
        for _ in 0..rng.usize(..4) {
            let zeros = "0".repeat(rng.choice([0, 0, 0, 1, 9, 15, 40]).unwrap());
            let number = rng.choice(edges).unwrap().saturating_add_signed(rng.i64(-1..=1));
            match rng.u8(..4) {
                0 => lines.push(rng.u8(1..)),
                1 => lines.extend(rng.choice([".a", ".a0", ".~", "."]).unwrap().bytes()),
                _ => lines.extend(format!("{zeros}{number}").bytes()),
            }
        }
        lines.push(0);
    }
    let scratch = Scratch::new().file("f", lines);
    for options in ["-zV", "-zsV", "-zruV"] {
        same_as_gnu(&scratch, options, &["f", "-S 200K f"]);
    }
}

fn same_as_gnu(scratch: &Scratch, options: &str, tasks: &[&str]) {
    for task in tasks {
        let run = |program| {
            scratch.sh(&format!("{{ {program} {options} {task}; echo $?; }} 2>&1 | sed s/^dsort:/sort:/"))
        };
        run("dsort").gives(run("sort").stdout());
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
