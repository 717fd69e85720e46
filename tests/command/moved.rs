//! Inputs that are large enough for their records or entries to be moved into the order of their subtrees.

use crate::lines::shapes;
use crate::support::*;
use fastrand::Rng;

#[test]
fn a_pipe_that_is_large_enough_for_its_lines_to_be_moved() {
    let kernels = kernels();
    let ending = |line: &[u8]| vec![b'.'; if line.len() == 7 { 300 } else { 90 }];
    for (lines, turn) in shapes(380_000).into_iter().zip(0..) {
        let lines: Vec<_> =
            lines.iter().map(|line| [&line[..line.len().min(110)], &ending(line)].concat()).collect();
        let (scratch, mut expected) = (Scratch::new().file("f", joined(&lines)), sorted(&lines));
        let dsort = format!("DSORT_ISA={} dsort", kernels[turn % kernels.len()]);
        // Three or four threads lack the room to move these lines, and must do without.
        for threads in [1 + turn % 2, 3 + turn % 2] {
            scratch.sh(&format!("head -c -1 f | {dsort} --parallel={threads}")).gives(joined(&expected));
        }
        expected.dedup();
        scratch
            .sh(&format!("cat f | {dsort} --parallel={} -ur", 1 + turn % 4))
            .gives(joined(expected.iter().rev()));
    }
}

#[test]
fn short_lines_are_moved_too_in_each_window_of_a_spill() {
    let lines = words(3, 6_000_000, 1 << 30);
    let (scratch, expected) = (Scratch::new().file("f", joined(&lines)), joined(sorted(&lines)));
    for script in [
        "split -n l/3 f part; dsort part*",
        "cat f | dsort -S 80M",
        "cat f | dsort -S 170M -k1,1",
        "tr '\\n' '\\0' <f | dsort -z | tr '\\0' '\\n'",
    ] {
        scratch.sh(script).gives(&expected);
    }
}

#[test]
fn so_many_lines_that_they_are_written_in_waves() {
    const COUNT: usize = 17_000_000;
    let line = |number: usize| format!("{:07}{}{:3$}\n", number / 4, number % 4, "", number % 16);
    let mut numbers: Vec<_> = (0..COUNT).map(|at| at * 1_234_567 % COUNT).collect();
    let lines: String = numbers.iter().copied().map(line).collect();
    assert!(lines.len() > 1 << 28);
    let scratch = Scratch::new().file("f", ["title\n", lines.trim_end_matches('\n')].concat());
    let text = |numbers: &mut dyn Iterator<Item = usize>| {
        "title\n".to_owned() + &numbers.map(line).collect::<String>()
    };
    let expected = text(&mut (0..COUNT));
    // Whole lines, then keys that never tie, that tie in fours as codes and as values, and in hundreds with entries.
    for keys in ["", "-k1,1h", "-k1.1,1.7h", "-k1.1,1.7n", "-k1.1,1.5"] {
        scratch.sh(&format!("dsort --header -S 2G {keys} f")).gives(&expected);
        scratch.sh(&format!("cat f | dsort --header -S 2G {keys}")).gives(&expected);
    }
    scratch.sh("dsort --header -S 2G -ur f").gives(text(&mut (0..COUNT).rev()));
    // A key that is compared within its line: the last four digits, and then the spaces.
    let mut by_ends = numbers.clone();
    by_ends.sort_by_key(|number| (number % 4000, number % 16));
    scratch.sh("cat f | dsort --header -S 2G -s -k1.5").gives(text(&mut by_ends.into_iter()));
    numbers.sort_by_key(|number| number / 4);
    scratch.sh("dsort --header -S 2G -s -k1.1,1.7n f").gives(text(&mut numbers.into_iter()));
}

#[test]
fn keyed_lines_sort_as_in_gnu_sort() {
    if !have_gnu_sort() || !have_locale(ENGLISH) {
        return;
    }
    let (rng, names) = (&mut Rng::with_seed(1), words(1, 5000, u64::MAX));
    let line = |number: usize| {
        let name = &names[rng.usize(..names.len())];
        let name = if rng.bool() { name.to_uppercase() } else { name.clone() };
        let filler = "-".repeat(if number == 300_000 { 40_000 } else { rng.usize(..140) });
        format!("{name} {} {} {filler}", rng.u16(..3000), rng.i32(..) >> 7)
    };
    let mut lines: Vec<_> = (0..700_000).map(line).collect();
    // Some subtrees are in order already, one way or the other.
    lines[..70_000].sort();
    lines[600_000..].sort_by(|a, b| b.cmp(a));
    let (scratch, kernels) = (Scratch::new().file("f", joined(&lines)), kernels());
    let cases = [
        ("C", "-s -k1,1"),
        ("C", "-u -k1,1 -k2,2n"),
        ("C", "-k2,2nr -k4"),
        ("C", "-k3,3h"),
        ("C", "-k2,2n"),
        ("C", "-s -k3,3gr"),
        (ENGLISH, "-s -k1,1 -k2,2nr"),
        ("C", "-k2,2r"),
    ];
    for ((locale, keys), turn) in cases.into_iter().zip(0..) {
        let dsort = format!("DSORT_ISA={} dsort --parallel={}", kernels[turn % kernels.len()], 1 + turn % 2);
        let expected = scratch.sh(&format!("LC_ALL={locale} sort {keys} f")).stdout();
        scratch.sh(&format!("cat f | LC_ALL={locale} {dsort} {keys}")).gives(&expected);
        // Of a map, only the entries are moved.
        scratch.sh(&format!("LC_ALL={locale} {dsort} {keys} f")).gives(expected);
    }
}

#[test]
fn lines_that_were_folded_keep_their_counts() {
    if !have_gnu_sort() || !have_locale(ENGLISH) {
        return;
    }
    // Only the folding keeps a pipe of this size from having its lines moved with their entries.
    let mut lines: Vec<_> =
        words(4, 900_000, u64::MAX).into_iter().map(|word| word + &"x".repeat(28)).collect();
    (0..lines.len()).step_by(3).for_each(|at| lines[at] = lines[at % 1000].clone());
    let scratch = Scratch::new().file("f", joined(&lines));
    let expected = scratch.sh(&format!("export LC_ALL={ENGLISH}; sort f | uniq -c")).stdout();
    scratch.sh(&format!("cat f | LC_ALL={ENGLISH} dsort --count")).gives(expected);
}

#[test]
fn rows_and_fixed_records_keep_their_bytes_and_their_order() {
    let rng = &mut Rng::with_seed(2);
    let row = |number: usize| {
        let (key, note) = (rng.u16(..), pick(rng, &["plain", "\"two\nlines\"", "\"a, \"\"b\"\"\"", ""]));
        (
            key,
            format!("{number},{key},{note},{:1$}{2}", "", rng.usize(..120), pick(rng, &["\n", "\r\n", "\r"])),
        )
    };
    let mut rows: Vec<_> = (0..500_000).map(row).collect();
    let text =
        |rows: &[(u16, String)]| rows.iter().fold("id,key,note,gap\n".to_owned(), |all, (_, row)| all + row);
    let scratch = Scratch::new().file("a", text(&rows[..200_000])).file("b", text(&rows[200_000..]));
    rows.sort_by_key(|&(key, _)| key);
    scratch.sh("dsort --csv --by key:num a b").gives(text(&rows));

    let mut records: Vec<[u8; 40]> = (0..900_000).map(|_| [(); 40].map(|()| rng.u8(..))).collect();
    let scratch = scratch.file("f", records.as_flattened());
    records.sort_by_key(|record| u16::from_le_bytes([record[0], record[1]]));
    scratch.sh("cat f | dsort --binary u16 --record-size 40").gives(records.as_flattened());
}

#[test]
fn a_message_names_the_right_line_after_a_large_window() {
    let rng = &mut Rng::with_seed(3);
    let mut rows = |count: usize, width: usize| {
        (0..count).fold("key,gap\n".to_owned(), |all, _| all + &format!("{},{:width$}\n", rng.u32(..), ""))
    };
    let scratch = Scratch::new().file("a", rows(200_000, 80)).file("b", rows(600_000, 110) + "1,\"open\n");
    scratch.sh("dsort --csv --by key -S 80M a b").fails("b:600002:");
}
