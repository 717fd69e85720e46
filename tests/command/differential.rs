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
