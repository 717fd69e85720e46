//! Cut keys against the reference comparison.

use super::*;
use crate::plan::{FieldKey, KeySpec, Letters, Position};
use crate::sys::text::Padded;
use fastrand::Rng;

#[rustfmt::skip]
const TOKENS: &[&str] = &[
    " ", "\t", ":", "-", "+", ".", ",", "0", "1", "9", "00000000", "1234567890123456", "e5", "e-30", "0x", "inf", "nan",
    "K", "M", "a", "B", "~", ".gz", "jan", "Dec", "é", "l", "·", "\0", "\x01",
];

impl Order {
    /// Orders whole lines as these option letters do.
    pub fn of_lines(letters: &str) -> Self {
        Self::of_keys(&[letters])
    }

    /// The same with several keys.
    pub fn of_keys(keys: &[&str]) -> Self {
        let key = |letters: &&str| FieldKey {
            letters: letters.chars().fold(Letters::default(), Letters::with),
            ..FieldKey::default()
        };
        let keys =
            KeySpec { fields: keys.iter().map(key).collect(), last_resort: true, ..KeySpec::default() };
        let layout = Layout::of(Format::Lines { terminator: b'\n' });
        Self::new(&keys, &layout, false, None, &|_, _| Ok(vec![7; 16])).unwrap()
    }

    /// Orders whole lines by their bytes, whatever the locale.
    pub fn of_bytes() -> Self {
        let mut order = Self::of_keys(&[]);
        order.keys.clear();
        Self { sections: Vec::new(), bytes_last: Some(Direction::RISING), ..order }
    }
}

fn random_keys(rng: &mut Rng) -> KeySpec {
    let key = |rng: &mut Rng| {
        let position = |rng: &mut Rng| Position { field: rng.usize(..2), byte: rng.usize(..3) };
        let order = rng.choice(["", "n", "g", "h", "M", "V", "R", "d", "i", "dV"]).unwrap();
        let letters = "bfrB"
            .chars()
            .filter(|_| rng.u8(..4) == 0)
            .chain(order.chars())
            .fold(Letters::default(), Letters::with);
        let start = if rng.bool() { position(rng) } else { Position::default() };
        FieldKey { start, end: rng.bool().then(|| position(rng)), letters, ..FieldKey::default() }
    };
    let count = if rng.u8(..10) == 0 { rng.usize(15..20) } else { rng.usize(1..4) };
    let fields = (0..count).map(|_| key(rng)).collect();
    KeySpec { fields, separator: rng.bool().then_some(b':'), last_resort: rng.bool(), ..KeySpec::default() }
}

/// This runs in the locale of the environment. `.ci/run` repeats it in several. The later seeds cut keys short.
#[test]
fn cut_keys_agree_with_the_reference_comparison() {
    for seed in 0..4000 {
        let rng = &mut Rng::with_seed(seed);
        let isa = rng.choice(Isa::available().collect::<Vec<_>>()).unwrap();
        let layout = Layout::of(Format::Lines { terminator: b'\n' });
        let mut order =
            Order::new(&random_keys(rng), &layout, false, Some(isa), &|_, _| Ok(vec![7; 16])).unwrap();
        let mut start = String::new();
        if seed >= 1500 {
            let longest = rng.choice([0, 33, 40, Section::LONGEST]).unwrap();
            order.set_effort(Effort {
                longest,
                only_first_key: rng.u8(..4) == 0 || longest == 0,
                makes_weights: rng.u8(..8) > 0,
            });
            start = rng.choice(["", "", "l", "é", "a-"]).unwrap().repeat(rng.usize(15..40));
        }
        let tokens = rng.choose_multiple(TOKENS, 6);
        let records: Vec<(Padded, Padded)> = (0..20)
            .map(|_| {
                let line: String = (0..rng.usize(..7)).map(|_| **rng.choice(&tokens).unwrap()).collect();
                let line = Padded::of((start.clone() + &line).as_bytes());
                let sections = order.sections_of(line.text(), &mut order.cutter());
                (line, sections)
            })
            .collect();
        let keyed: Vec<_> = records
            .iter()
            .map(|(line, sections)| Keyed { record: line.text(), sections: sections.text() })
            .collect();
        for (&a, &b) in keyed.iter().flat_map(|a| keyed.iter().map(move |b| (a, b))) {
            let (expected, lines) =
                (order.compare(a.record, b.record), [a, b].map(|keyed| keyed.record.bytes().escape_ascii()));
            assert_eq!(order.compare_cut(a, b, 0), expected, "seed {seed}: {} and {}", lines[0], lines[1]);
            assert_eq!(
                order.judge_from(a.record, b.record, 0, isa),
                expected,
                "seed {seed}: {} and {}",
                lines[0],
                lines[1]
            );
        }
    }
}
