//! `--stats` and `--algorithm`.

use crate::support::*;

const ALGORITHMS: [&str; 6] =
    ["directional++", "directional", "directional+1", "directional+2", "simple", "in-place"];

fn field<'a>(json: &'a str, name: &str) -> &'a str {
    json.split_once(&format!("\"{name}\":")).unwrap().1.split([',', '}']).next().unwrap()
}

/// The expected counts come from a separate model of the paper.
#[test]
fn counts_are_those_of_the_paper() {
    type Row = (fn(i32) -> i32, [[u64; 3]; 3]);
    let table: [Row; 4] = [
        (|i| i, [[1, 999, 0], [1, 999, 0], [1, 999, 0]]),
        (|i| 1000 - i, [[1, 999, 1500], [1000, 6043, 14908], [1000, 6043, 14908]]),
        (|i| i * 7919 % 1009, [[153, 8859, 13704], [848, 9503, 14230], [848, 9503, 14189]]),
        (|i| (i % 300 - 100).abs(), [[7, 4539, 6765], [403, 5553, 9209], [403, 5552, 9207]]),
    ];
    for (value, counts) in table {
        let values: Vec<i32> = (0..1000).map(value).collect();
        let text = |values: &[i32]| joined(values.iter().map(i32::to_string));
        for (algorithm, column) in ALGORITHMS.into_iter().zip([0, 1, 0, 1, 2]) {
            let ran = dsort(&format!("-n --stats=json --algorithm {algorithm}"), text(&values));
            ran.ends(0, text(&sorted(&values)), "\"within_bounds\":true}\n");
            let json = ran.stderr();
            assert_eq!(
                ["runs", "comparisons", "moves"].map(|name| field(&json, name).parse::<u64>().unwrap()),
                counts[column]
            );
        }
    }
}

/// So many records are compared by codes of their keys first, which must change no count.
#[test]
fn counts_of_a_large_input_are_those_of_plain_comparisons() {
    let mut lines: Vec<_> = words(4, 30_000, 9000).iter().map(|word| format!("start {word}")).collect();
    lines[..5000].sort();
    lines.extend(["", "start", "other", "z"].map(String::from));
    type Compare = fn(&String, &String) -> std::cmp::Ordering;
    let orders: [(&str, Compare); 3] = [
        ("", |a, b| a.cmp(b)),
        ("-r", |a, b| b.cmp(a)),
        ("--by 0:length", |a, b| a.chars().count().cmp(&b.chars().count())),
    ];
    for (options, compare) in orders {
        let mut expected = lines.clone();
        let stats = dsort::Algorithm::DirectionalPlusPlus.sort_counted(&mut expected, compare);
        let ran = dsort(&format!("--stats=json {options}"), joined(&lines));
        ran.ends(0, joined(&expected), &format!("\"comparisons\":{},", stats.comparisons));
        assert_eq!(field(&ran.stderr(), "moves"), stats.moves.to_string());
    }
}

#[test]
fn both_forms_give_the_bounds() {
    let json = r#"{"algorithm":"directional++","n":4,"runs":2,"entropy":1.0,"comparisons":5,"comparison_bound":14.0,"moves":6,"move_bound":32.0,"within_bounds":true}"#;
    dsort("--stats=json", "c\nd\na\nb\n").ends(0, "a\nb\nc\nd\n", json);
    dsort("--stats=json", "").ends(
        0,
        "",
        r#""n":0,"runs":0,"entropy":0.0,"comparisons":0,"comparison_bound":0.0"#,
    );
    dsort("--stats=json --algorithm in-place", "b\na\n").ends(0, "a\nb\n", r#""move_bound":null"#);
    for part in
        ["within nH + 3n - runs = 14", "nH + 3n      16", "within 1.5nH + 6.5n = 32", "lg n!        5"]
    {
        dsort("--stats", "c\nd\na\nb\n").ends(0, "a\nb\nc\nd\n", part);
    }
}

#[test]
fn every_algorithm_gives_the_output_of_the_tuned_one() {
    let input = joined(words(2, 12_000, 900));
    for options in ["", "-u", "-s -k1.2,1.3r", "--count=desc --limit 9", "--csv --by 1:length", "-S 20K -f"] {
        let expected = dsort(options, &input).stdout();
        for algorithm in ALGORITHMS {
            dsort(&format!("{options} --algorithm {algorithm}"), &input).gives(&expected);
        }
    }
}

#[test]
fn a_spill_sums_its_batches() {
    let lines = words(3, 5000, 5000);
    let ran = dsort("--stats=json -S 20K", joined(&lines));
    assert_eq!([field(&ran.stderr(), "n"), field(&ran.stderr(), "within_bounds")], ["5000", "true"]);
    dsort("--stats -S 20K", joined(&lines)).ends(0, joined(sorted(&lines)), "sums over");
}

#[test]
fn what_has_no_counts_is_refused() {
    dsort("--stats --algorithm tuned", "").fails("not the paper's");
    dsort("--stats -m", "").fails("'--stats' and '-m'");
    dsort("--algorithm quick", "").fails("directional++");
}
