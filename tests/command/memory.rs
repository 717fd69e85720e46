//! The peak resident size, as GNU time measures it, and life under limits.

use crate::support::*;

const MEGABYTE: usize = 1_000_000;

fn large() -> Scratch {
    Scratch::new().file("f", joined(words(1, 200_000, u64::MAX)).repeat(25))
}

/// The peak of the one `$PEAK` in `script`, whose output is in `out`.
fn peak(scratch: &Scratch, script: &str) -> usize {
    scratch.sh(&format!("PEAK='/usr/bin/time -f %M -o peak dsort'; {script} >out")).gives("");
    String::from_utf8(scratch.read("peak")).unwrap().trim().parse::<usize>().unwrap() * 1024
}

#[test]
fn the_buffer_size_bounds_the_peak() {
    if !have_program("/usr/bin/time") || !have_locale(ENGLISH) {
        return;
    }
    let scratch = large();
    scratch
        .sh("(head -c 20000000 /dev/zero | tr '\\0' x | fold -w 5000; yes '' | head -n 9000000) >skewed")
        .gives("");
    for script in [
        "$PEAK -S SIZE f",
        "cat f | $PEAK -S SIZE",
        "$PEAK -S SIZE --parallel=16 -k1.2 -u f",
        "LC_ALL=en_US.UTF-8 $PEAK -S SIZE f",
        "cat skewed | $PEAK -S SIZE -n",
        "cut -c1-3 f | cat - f | LC_ALL=en_US.UTF-8 $PEAK -S SIZE",
        "$PEAK -S SIZE --count=desc f",
        "$PEAK -S SIZE --csv f",
        "head -c 64000000 f | $PEAK -S SIZE --binary u32",
    ] {
        for size in [2 << 20, 40 << 20] {
            let peak = peak(&scratch, &script.replace("SIZE", &format!("{size}b")));
            assert!(peak <= size + 16 * MEGABYTE, "{script} took {peak} bytes for {size}");
        }
    }
}

#[test]
fn the_bound_holds_for_keys_that_are_longer_than_their_lines() {
    if !have_program("/usr/bin/time") || !have_gnu_sort() {
        return;
    }
    let (scratch, keys) = (large(), "-k2 -k1f -k1.2 -k1.3r -k1.4 -k1.5");
    scratch.sh("cat f f | tr '\\n' ' ' | fold -w 251 >wide").gives("");
    let peak = peak(&scratch, &format!("$PEAK -S 16M --parallel=4 {keys} wide"));
    assert!(peak <= (16 << 20) + 16 * MEGABYTE, "it took {peak} bytes");
    scratch.sh(&format!("sort {keys} wide | cmp - out")).gives("");
}

#[test]
fn the_bound_holds_for_long_lines_of_any_length() {
    if !have_program("/usr/bin/time") {
        return;
    }
    let mut rng = fastrand::Rng::with_seed(1);
    for longest in [200_000, 500_000, MEGABYTE, 2 * MEGABYTE] {
        let line = |index| {
            let len = if index % 3 == 0 { rng.usize(..longest) } else { longest - 20 };
            format!("{:020}{}", rng.u64(..), "x".repeat(len))
        };
        let lines: Vec<_> = (0..150 * MEGABYTE / longest).map(line).collect();
        let (scratch, expected) = (Scratch::new().file("f", joined(&lines)), joined(sorted(&lines)));
        for (size, options) in [(8 << 20, ""), (8 << 20, "-k1.1 --parallel=4"), (16 << 20, "-u --parallel=4")]
        {
            let peak = peak(&scratch, &format!("$PEAK -S {size}b {options} f"));
            assert!(peak <= size + 16 * MEGABYTE, "{options} on {longest} took {peak} bytes for {size}");
            assert!(scratch.read("out") == expected, "{options} on {longest}");
        }
    }
}

/// Long lines get part of the margin, which neither their keys nor later short lines may need too.
#[test]
fn the_bound_holds_for_lines_of_a_quarter_of_the_buffer() {
    if !have_program("/usr/bin/time") || !have_gnu_sort() {
        return;
    }
    let mut rng = fastrand::Rng::with_seed(2);
    for len in [1 << 19, 1 << 22] {
        let long =
            joined((0..(48 << 20) / len).map(|_| format!("{:020}{}", rng.u64(..), "x".repeat(len - 21))));
        let short = joined((0..1_000_000).map(|_| rng.u8(..).to_string()));
        let scratch = Scratch::new().file("f", [long, short].concat());
        for options in ["", "-V", "-f"] {
            scratch.sh(&format!("sort {options} f >expected")).gives("");
            for script in ["$PEAK OPTIONS f", "cat f | $PEAK OPTIONS"] {
                let script = script.replace("OPTIONS", &format!("-S {}b {options}", 4 * len));
                let peak = peak(&scratch, &script);
                assert!(peak <= 4 * len + 16 * MEGABYTE, "{script} took {peak} bytes");
                scratch.sh("cmp out expected").gives("");
            }
        }
    }
}

#[test]
fn the_bound_holds_for_numbers_of_megabytes() {
    if !have_program("/usr/bin/time") || !have_locale(ENGLISH) {
        return;
    }
    // At the smaller size, one copy of a number still fits the margin.
    for (options, group, size) in [
        ("-nu", "1234", 32 << 20),
        ("-h", "1234", 32 << 20),
        ("-n --parallel=8", "1,23", 32 << 20),
        ("-nu", "1234", 64 << 20),
    ] {
        let line = |end| format!("{}{end}", group.repeat((size >> 24) * MEGABYTE));
        let scratch =
            Scratch::new().locale(ENGLISH).file("f", joined((0..6).map(|index| line(index * 5 % 6))));
        let peak = peak(&scratch, &format!("$PEAK -S {size}b {options} f"));
        assert!(peak <= size + 16 * MEGABYTE, "{options} took {peak} bytes");
        assert!(scratch.read("out") == joined((0..6).map(line)), "{options}");
    }
}

#[test]
fn the_bound_holds_for_long_keys_that_are_copied() {
    if !have_program("/usr/bin/time") || !have_locale(ENGLISH) {
        return;
    }
    // The rows differ only at their ends, so that whole keys are compared.
    let row = |number| format!("\"a\"\"b{}{number:02}\"", "x".repeat(4 * MEGABYTE));
    let scratch = Scratch::new().file("f", joined((0..12).map(|index| row(index * 5 % 12))));
    let (size, expected) = (48 << 20, joined((0..12).map(row)));
    for script in [
        "$PEAK OPTIONS --csv --no-header",
        "$PEAK OPTIONS --csv --no-header --by 1:nocase",
        "$PEAK OPTIONS --csv --no-header -k1,1f",
        "$PEAK OPTIONS -fV",
        "LC_ALL=en_US.UTF-8 $PEAK OPTIONS -d",
    ] {
        let peak = peak(&scratch, &script.replace("OPTIONS", &format!("-S {size}b --parallel=8 f")));
        assert!(peak <= size + 16 * MEGABYTE, "{script} took {peak} bytes");
        assert!(scratch.read("out") == expected, "{script}");
    }
}

#[test]
fn the_bound_holds_for_long_cells_that_are_decoded() {
    if !have_program("/usr/bin/time") {
        return;
    }
    let row = |number| [b"caf\xE9 \x80 ".repeat(MEGABYTE / 2), format!("{number:02}").into()].concat();
    let scratch = Scratch::new().file("f", joined((0..12).map(|index| row(index * 5 % 12))));
    let (size, expected) = (24 << 20, joined((0..12).map(row)));
    let peak = peak(&scratch, &format!("$PEAK -S {size}b --parallel=8 --csv --no-header --by 1:text f"));
    assert!(peak <= size + 16 * MEGABYTE, "it took {peak} bytes");
    assert!(scratch.read("out") == expected);
}

/// The first line makes the input look modest, so it is cut before the system is asked for its limits.
#[test]
fn an_input_that_only_looks_modest_is_cut_again() {
    if !have_program("/usr/bin/time") || !have_gnu_sort() {
        return;
    }
    let mut rng = fastrand::Rng::with_seed(3);
    for count in [200_000, 700_000] {
        let short = joined((0..count).map(|_| rng.u16(..1000).to_string()));
        let scratch = Scratch::new().file("f", [joined(["x".repeat(5000)]), short].concat());
        for options in ["-s", "-sn", "-k1.2 -k1r -k1f -k1V -k1g", "-u -k1.2"] {
            scratch.sh(&format!("sort {options} f >expected")).gives("");
            // A spill would fail on this folder.
            for script in ["dsort -T missing OPTIONS f", "cat f | dsort -T missing OPTIONS"] {
                scratch.sh(&script.replace("OPTIONS", options)).gives(scratch.read("expected"));
            }
            let peak = peak(&scratch, &format!("$PEAK -S 4M {options} f"));
            assert!(peak <= (4 << 20) + 16 * MEGABYTE, "{options} on {count} took {peak} bytes");
            scratch.sh("cmp out expected").gives("");
        }
    }
}

#[test]
fn a_merge_holds_each_long_record_once() {
    if !have_program("/usr/bin/time") {
        return;
    }
    let (len, mut scratch) = (17 * MEGABYTE, Scratch::new());
    for name in ["a", "b", "c", "d"] {
        scratch = scratch.file(name, joined(["1", "2"].map(|start| start.to_owned() + &name.repeat(len))));
    }
    let peak = peak(&scratch, "$PEAK -m a b c d");
    assert!(peak <= 6 * len + 16 * MEGABYTE, "it took {peak} bytes");
    scratch.sh("cut -c1-2 out | xargs").gives("1a 1b 1c 1d 2a 2b 2c 2d\n");
}

#[test]
fn a_merge_lets_go_of_long_records_that_it_has_passed() {
    if !have_program("/usr/bin/time") {
        return;
    }
    for after in [0, 20] {
        let (mut scratch, mut all) = (Scratch::new(), Vec::new());
        for file in 0..16 {
            let len = |index| if index == 10 + 2 * file { 3_000_000 } else { 40_000 };
            let line = |index| format!("{index:02} {file:02} {}", "x".repeat(len(index)));
            let lines: Vec<_> = (0..=10 + 2 * file + after).map(line).collect();
            scratch = scratch.file(&format!("f{file}"), joined(&lines));
            all.extend(lines);
        }
        let peak = peak(&scratch, "$PEAK --parallel=2 -m -S 16M f*");
        assert!(peak <= (16 << 20) + 16 * MEGABYTE, "it took {peak} bytes with {after} lines after each");
        assert!(scratch.read("out") == joined(sorted(&all)));
    }
}

/// A merge that held a line of each run would take several passes, and its spill file would outgrow the limit.
#[test]
fn long_lines_of_many_runs_are_merged_in_one_pass() {
    if !have_program("/usr/bin/time") || cfg!(target_pointer_width = "32") {
        return;
    }
    let lines: Vec<_> =
        (0..36).map(|index| format!("{}{:02}", "x".repeat(3 * MEGABYTE), index * 7 % 36)).collect();
    let scratch = Scratch::new().file("f", joined(&lines));
    for script in ["$PEAK -S 12M f", "cat f | $PEAK -S 12M -uf"] {
        let peak = peak(&scratch, &format!("ulimit -f 106000; {script}"));
        assert!(peak <= (12 << 20) + 16 * MEGABYTE, "{script} took {peak} bytes");
        assert!(scratch.read("out") == joined(sorted(&lines)), "{script}");
    }
}

/// If every run were feared to hold it, the merge would take passes, and its spill file would outgrow the limit.
#[test]
fn one_long_line_adds_no_pass() {
    if !have_program("/usr/bin/time") {
        return;
    }
    let mut rng = fastrand::Rng::with_seed(5);
    let mut lines: Vec<_> = (0..1_000_000).map(|_| format!("{:029}", rng.u64(..))).collect();
    lines[500_000] = "x".repeat(2 * MEGABYTE);
    let scratch = Scratch::new().file("f", joined(&lines));
    let peak = peak(&scratch, "ulimit -f 32000; $PEAK -S 8M f");
    assert!(peak <= (8 << 20) + 16 * MEGABYTE, "it took {peak} bytes");
    assert!(scratch.read("out") == joined(sorted(&lines)));
}

/// The last lines make the first key seem enough, so every short line is judged against the long ones that wait.
#[test]
fn short_lines_do_not_fault_long_ones_in_again() {
    if !have_program("/usr/bin/time") {
        return;
    }
    let mut rng = fastrand::Rng::with_seed(4);
    let line = |index| match index {
        ..150_000 => format!("k {}", rng.u32(..)),
        150_000..150_040 => format!("k z{} {}", rng.u32(..), "x".repeat(600_000)),
        _ => format!("m{} z {}", rng.u32(..), "x".repeat(50_000)),
    };
    let lines: Vec<_> = (0..150_340).map(line).collect();
    let scratch = Scratch::new().file("f", joined(&lines));
    scratch.sh("/usr/bin/time -f %R -o faults dsort -S 8M -k1,1 -k2,2 f").gives(joined(sorted(&lines)));
    let faults: usize = String::from_utf8(scratch.read("faults")).unwrap().trim().parse().unwrap();
    assert!(faults < 100_000, "{faults} page faults");
}

#[test]
fn memory_follows_the_work() {
    if !have_program("/usr/bin/time") {
        return;
    }
    let scratch = large();
    let len = scratch.read("f").len();
    assert!(peak(&scratch, "cat f | $PEAK -S 90M") <= (90 << 20) + 16 * MEGABYTE);
    assert!(peak(&scratch, "cat f | $PEAK -S 160M -k1.2") <= (160 << 20) + 16 * MEGABYTE);
    for script in ["cat f | $PEAK --parallel=2", "$PEAK --parallel=2 f"] {
        assert!(peak(&scratch, script) <= len + 20 * 5_000_000 + 32 * MEGABYTE, "{script}");
    }
    scratch.sh("mv out sorted").gives("");
    scratch.sh("yes | head -c 20000000 >same; seq 4000000 >rising").gives("");
    for streaming in [
        "-c sorted",
        "-m sorted sorted",
        "-mf same same",
        "--limit 10 f",
        "-r --limit 10 sorted",
        "-r --limit 9000 sorted",
    ] {
        let peak = peak(&scratch, &format!("$PEAK --parallel=2 {streaming}"));
        assert!(peak <= 24 * MEGABYTE, "{streaming} took {peak} bytes");
    }
    // Counting has a table of repeats besides.
    assert!(peak(&scratch, "$PEAK --parallel=2 -rn --count --limit 9000 rising") <= 56 * MEGABYTE);
}

#[test]
fn resource_limits_lead_to_a_spill() {
    let scratch = large();
    scratch.sh("dsort f >sorted").gives("");
    for script in
        ["ulimit -v 70000; dsort f", "ulimit -d 50000; cat f | dsort", "ulimit -v 70000; dsort -S 10G f"]
    {
        scratch.sh(&format!("({script}) | cmp - sorted")).gives("");
    }
    scratch.sh("head -c 200000000 /dev/zero | (ulimit -v 70000; dsort)").fails("memory exhausted");
}

#[test]
fn a_cgroup_limit_leads_to_a_spill() {
    let own_group = "/sys/fs/cgroup/memory$(sed -n 's/^[0-9]*:memory://p' /proc/self/cgroup)";
    let enter = format!(
        "group={own_group}/dsort-test-$$; mkdir $group && echo 60M >$group/memory.limit_in_bytes || exit"
    );
    if !succeeds(&format!("{enter}; rmdir $group")) {
        return say_skipped("the right to make a version 1 cgroup");
    }
    let sort = "(echo $BASHPID >$group/cgroup.procs; exec dsort f) | cmp - sorted";
    large().sh(&format!("dsort f >sorted; {enter}; {sort}; rmdir $group")).gives("");
}
