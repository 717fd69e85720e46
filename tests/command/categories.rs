//! A first key of few values in a locale, whose weights are trusted until two texts share them, against GNU sort.

use crate::support::*;
use fastrand::Rng;

const CITIES: [&str; 8] = ["Oslo", "Lima", "São Paulo", "Москва", "", "chr1", "chr10", "St. John's"];
/// The first level of the locale's order does not tell these from those.
const TWINS: [&str; 8] = ["oslo", "Límä", "Sao Paulo", "москва", "-", "CHR1", "chr1-0", "St Johns"];

#[test]
fn twins_are_told_apart_wherever_they_stand() {
    const LINES: usize = 40_000;
    let keys = [
        "-k1,1 -k2,2n",
        "-s -k1,1",
        "-k1,1r -k3",
        "-k1,1f -k2,2nr",
        "-k1,1",
        "-r -k1.2,1 -k2,2",
        "-u -k1,1",
        "-u -k1,1f -k2,2n",
    ];
    let places = [0..0, LINES - 1..LINES, 77..78, LINES / 2..LINES, 30_001..30_004];
    let cases = seeds(16).zip(keys.iter().cycle()).zip(places.iter().cycle());
    for ((seed, keys), twins) in cases.filter(|_| have_gnu_sort() && have_locale(ENGLISH)) {
        let rng = &mut Rng::with_seed(seed);
        let (values, overlong) = (pick(rng, &[50, 1 << 40]), "Oslo".to_owned() + &"-".repeat(40));
        let line = |index| {
            let city = match twins.contains(&index) {
                true if seed % 4 == 3 && index % 2 == 1 => &overlong,
                true => pick(rng, &TWINS),
                false => pick(rng, &CITIES),
            };
            format!("{city}:{}:{:<300}", rng.u64(..values), rng.u8(..))
        };
        let scratch = Scratch::new().locale(ENGLISH).file("f", joined((0..LINES).map(line)));
        let expected = scratch.sh(&format!("sort -t: {keys} f")).stdout();
        // What holds in each window need not hold in their merge.
        for own in ["", "--parallel=3 -S 8M", "-S 10M"] {
            scratch.dsort(&format!("-t: {keys} {own} f"), "").gives(&expected);
        }
    }
}
