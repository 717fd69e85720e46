//! Numbers and versions of every length, against GNU sort.

use crate::support::*;
use fastrand::Rng;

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
        // A merge leaves numbers this long to the judge, and shows its answers if the inputs are out of order.
        let lengthen = format!("sed -E 's/^-?[0-9]/&{}/' f | split -n r/2", "0".repeat(300));
        scratch.sh(&lengthen).gives("");
        same_as_gnu(&scratch, "-ms xaa xab", &["-n", "-hr"]);
    }
}

/// A key holds 65,534 digits.
#[test]
fn numbers_that_differ_about_where_their_keys_are_cut() {
    for locale in ["C", ENGLISH].into_iter().filter(|name| have_gnu_sort() && have_locale(name)) {
        let mut rng = Rng::with_seed(16);
        let line = |_| {
            let start = pick(&mut rng, &["1", "1.", "-1.", "001,", "0.0"]);
            let end: String = (0..rng.usize(..5)).map(|_| pick(&mut rng, &['0', '0', '1', '2'])).collect();
            format!("{start}{}{end} {}", "0".repeat(65_532), rng.u8(..3))
        };
        let scratch = Scratch::new().locale(locale).file("f", joined((0..80).map(line)));
        same_as_gnu(&scratch, "f", &["-ns", "-nu", "-hr", "-k1,1n -k2r", "-ns -S 1M"]);
        scratch.sh("sort -ns f >sorted; split -n r/2 sorted").gives("");
        same_as_gnu(&scratch, "", &["-cns sorted", "-cn sorted", "-mnu xaa xab", "-mns xab xaa"]);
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
