//! Keys that seldom tie, so that lines become words as they are cut, against GNU sort.

use crate::support::*;
use fastrand::Rng;

/// What a sample is unlikely to show.
#[rustfmt::skip]
const RARE: &[&str] = &[
    "", "-", "0", "-0", "0.0", "007", "7", "1e400", "1e-400", "9007199254740993", "99999999999999999999.5", "0x1p3", "inf",
    "1,000", "12K", "~", "\u{1}", "é", "chr", "chr1_random_and_long", "1e5", "1e+005", "1e0005", "1e", "1e+",
];

fn table(rng: &mut Rng) -> Vec<u8> {
    let (rarity, mut lines) = (pick(rng, &[300, 3000]), Vec::<String>::new());
    while lines.len() < 30_000 {
        let mut cells = [
            format!("chr{}", rng.u8(1..24)),
            rng.i64(-1 << 40..1 << 40).to_string(),
            format!("{:.*e}", rng.usize(8..19), (rng.f64() - 0.5) * 10f64.powi(rng.i32(-40..40))),
            (0..12).map(|_| rng.alphanumeric()).collect(),
        ];
        for cell in &mut cells {
            if rng.u32(..rarity) == 0 {
                *cell = pick(rng, RARE).to_owned();
            }
        }
        // The same keys in another line, or the very same line.
        let copies = if rng.u32(..rarity) == 0 { rng.usize(2..6) } else { 1 };
        for _ in 0..copies {
            lines.push(format!("{} {}", cells.join(" "), rng.u8(..3)));
        }
    }
    rng.shuffle(&mut lines);
    joined(lines)
}

#[test]
fn rare_ties_and_strays() {
    let keys = [
        "-k2n",
        "-k2,2nr",
        "-k1,1 -k2,2n",
        "-k3,3g",
        "-k4,4",
        "-k1,1r -k4f",
        "-k2,2h -k1,1",
        "-k1,1V -k3,3gr",
    ];
    let locales: Vec<_> =
        ["C", ENGLISH].into_iter().filter(|name| have_gnu_sort() && have_locale(name)).collect();
    for ((seed, keys), turn) in seeds(32).zip(keys.iter().cycle()).zip(0..) {
        let (rng, Some(locale)) = (&mut Rng::with_seed(seed), locales.iter().cycle().nth(turn / 8)) else {
            return;
        };
        let scratch = Scratch::new().locale(locale).file("f", table(rng));
        let options = format!("{keys} {}", pick(rng, &["", "-s", "-r", "-u", "-ru"]));
        let expected = scratch.sh(&format!("sort {options} f")).stdout();
        for own in ["", "--parallel=3 -S 2M"] {
            scratch.dsort(&format!("{options} {own} f"), "").gives(&expected);
        }
        // In order, and the wrong way round.
        scratch.sh(&format!("dsort {options} f | dsort {options}")).gives(&expected);
        let reversed = |program| scratch.sh(&format!("{program} {options} f | tac | {program} {options}"));
        reversed("dsort").gives(reversed("sort").stdout());
    }
}

#[test]
fn rare_ties_are_counted() {
    for seed in seeds(4).filter(|_| have_gnu_sort()) {
        let scratch = Scratch::new().file("f", table(&mut Rng::with_seed(seed)));
        let counted = "sort -s -k4 f | uniq -c -f3";
        for (options, pipeline) in
            [("", "cat"), (" -S 2M", "cat"), ("=desc --limit 90", "sort -snr | head -90")]
        {
            let expected = scratch.sh(&format!("{counted} | {pipeline}")).stdout();
            scratch.sh(&format!("dsort -k4 --count{options} f")).gives(expected);
        }
    }
}

/// Short lines take few bytes, so a sample by bytes can miss a large tie group.
#[test]
fn a_large_group_that_the_sample_misses() {
    let mut rng = Rng::with_seed(1);
    let mut numbers: Vec<i64> = (0..20_000).map(|_| rng.i64(..) >> 12).collect();
    let line = |number: &i64| if *number == 0 { String::new() } else { format!("{number:<2000}") };
    numbers.splice(9000..9000, [0; 15_000]);
    let scratch = Scratch::new().file("f", joined(numbers.iter().map(line)));
    scratch.dsort("-n f", "").gives(joined(sorted(&numbers).iter().map(line)));
}
