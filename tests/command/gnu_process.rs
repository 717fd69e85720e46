//! GNU sort's dealings with files, the environment and signals.

use crate::support::*;

fn two_files() -> Scratch {
    Scratch::new().file("f", "b\nd").file("g", "a\nc\n").file("p", "x 2\n").file("q", "x 1\n")
}

#[test]
fn files_and_merges() {
    for (script, output) in [
        ("dsort f g", "a\nb\nc\nd\n"),
        ("dsort f -r", "d\nb\n"),
        ("dsort -m -k1,1 p q", "x 1\nx 2\n"),
        ("dsort -m -k1,1 -s p q", "x 2\nx 1\n"),
        ("dsort -m -k1,1 -u p q", "x 2\n"),
        ("dsort -m -o f g f; cat f", "a\nb\nc\nd\n"),
        ("dsort -m -o f g - <f; cat f", "a\nb\nc\nd\n"),
        ("dsort -o - f; cat ./-", "b\nd\n"),
        ("dsort -o f </dev/null; cat f", ""),
        ("printf 'f\\0g' | dsort --files0-from=-", "a\nb\nc\nd\n"),
        ("cp f $'\\xff'; dsort $'\\xff' -o $'\\xfe'; cat $'\\xfe'", "b\nd\n"),
        ("POSIXLY_CORRECT=1 dsort f -o h; cat h", "b\nd\n"),
        ("POSIXLY_CORRECT=1 dsort +1 p q", "x 1\nx 2\n"),
        ("_POSIX2_VERSION=200112 dsort +0 -1 f", "b\nd\n"),
        ("_POSIX2_VERSION=200112 dsort +0 -1 +1r q p", "x 2\nx 1\n"),
        ("dsort - - <f", "b\nd\n"),
        ("seq -w 100000 >h; dsort -m - - <h | cmp - h; cat h | dsort -m - - | cmp - h", ""),
        ("yes | dsort -Cu; echo $?", "1\n"),
        ("seq -w 99999 | dsort -m - <(yes z) | head -n1", "00001\n"),
    ] {
        two_files().sh(script).gives(output);
    }
}

#[test]
fn failures() {
    for (script, message) in [
        ("dsort -o f missing", "cannot read: missing: No such file or directory\n"),
        ("dsort 'a (os error 7) b'", "cannot read: 'a (os error 7) b': No such file or directory\n"),
        ("dsort -S 'a (os error 7)'", "argument 'a (os error 7)'\n"),
        ("dsort -c missing", "open failed: missing"),
        ("dsort .", "read failed: .: Is a directory"),
        ("dsort $'a\\nb'", r"cannot read: 'a\nb'"),
        ("dsort g -o ./f -o .//f", "multiple output files"),
        ("dsort f -o no/such", "open failed: no/such"),
        ("dsort f >/dev/full", "write failed: 'standard output': No space left"),
        ("dsort f >&-", "Bad file descriptor"),
        ("dsort <&-", "Bad file descriptor"),
        ("dsort -o f /dev/stdin <&-", "/dev/stdin"),
        ("dsort -o /dev/stdout f >&-", "/dev/stdout"),
        ("printf 'f\\0\\0' | dsort --files0-from=-", "-:2: invalid zero-length file name"),
        ("dsort --files0-from=/dev/null", "no input from"),
        ("dsort --files0-from=- f", "extra operand 'f'"),
        ("printf - >list; dsort --files0-from=list", "from standard input, no file name of '-' allowed"),
        ("POSIXLY_CORRECT=1 dsort f -r", "cannot read: -r"),
        ("_POSIX2_VERSION=200112 dsort +1 f", "cannot read: +1"),
        ("POSIXLY_CORRECT=1 _POSIX2_VERSION=200112 dsort +0 -1 f", "cannot read: +0"),
        ("DSORT_ISA=sse dsort f", "portable"),
    ] {
        let scratch = two_files();
        scratch.sh(script).fails(message);
        assert_eq!(scratch.read("f"), b"b\nd");
    }
}

#[test]
fn messages_start_with_the_name_that_was_typed() {
    Scratch::new().file("f", "b\na\n").sh("ln -s $(which dsort) sort; ./sort -c f").ends(
        1,
        "",
        "./sort: f:2: disorder: a\n",
    );
}

#[test]
fn a_closed_pipe_is_silent_unless_the_signal_is_ignored() {
    let script = "seq 300000 | dsort | head -n1; echo ${PIPESTATUS[1]}";
    Scratch::new().sh(script).gives("1\n141\n");
    let ignored = Scratch::new().sh(&format!("trap '' PIPE; {script}"));
    ignored.ends(0, "1\n2\n", "write failed: 'standard output': Broken pipe");
}

#[test]
fn a_closed_pipe_ends_a_merge_whose_input_has_stalled() {
    // The input stays open until dsort has ended.
    let script = "mkfifo in; exec 3<>in; seq -w 100000 >&3 & timeout 60 dsort -m in | head -c 300000 | wc -c
        echo ${PIPESTATUS[0]}; kill $! 2>/dev/null; true";
    Scratch::new().sh(script).gives("300000\n141\n");
}

#[test]
fn a_check_does_not_wait_for_more_of_a_pipe() {
    for (options, lines) in [("", 2), ("-n", 2), ("", 500), ("-n", 500)] {
        let script = format!(
            "mkfifo p; exec 3<>p; (seq -w {lines}; echo 0) >&3; timeout 20 dsort -C {options} <p; echo $?"
        );
        Scratch::new().sh(&script).gives("1\n");
    }
}

#[test]
fn a_check_follows_a_pipe_that_delivers_in_pieces() {
    for (last, end) in [(9, "echo -n 0"), (99, "echo 0"), (150, "echo 0; seq 9000")] {
        let pieces = format!("echo 1; sleep .1; printf '2\\n3'; sleep .1; echo; seq 4 {last}; sleep .1");
        let (scratch, message) = (Scratch::new(), format!("-:{}: disorder: 0\n", last + 1));
        scratch.sh(&format!("({pieces}) | dsort -cnu")).gives("");
        scratch.sh(&format!("({pieces}; {end}) | dsort -cnu")).ends(1, "", &message);
    }
}

#[test]
fn the_compressor_takes_signals_whichever_thread_starts_it() {
    let program =
        "#!/bin/bash\nexec awk '/^SigBlk/ { print >>\"masks\" } FILENAME == \"-\"' /proc/self/status -\n";
    let lines = words(1, 600_000, u64::MAX);
    let scratch = Scratch::new().file("f", joined(&lines)).file("body", program);
    scratch
        .sh("install body p; dsort --parallel=2 -S1M --compress-program=./p f")
        .gives(joined(sorted(&lines)));
    scratch.sh("dsort -u masks").gives("SigBlk:\t0000000000000000\n");
}

#[test]
fn locale_categories_act_separately() {
    for (settings, input, output) in [
        ("LANG=en_US.UTF-8 dsort", "B\na\n", "a\nB\n"),
        ("LANG=en_US.UTF-8 LC_COLLATE=C dsort", "a\nB\n", "B\na\n"),
        ("LANG=en_US.UTF-8 LC_PAPER=bogus dsort", "a\nB\n", "B\na\n"),
        ("LC_NUMERIC=de_DE.UTF-8 dsort -sn", "1,5\n1,25\n", "1,25\n1,5\n"),
        ("LC_TIME=de_DE.UTF-8 dsort -sM", "Okt\nJan\n", "Jan\nOkt\n"),
    ] {
        if have_locale(ENGLISH) && have_locale(GERMAN) {
            Scratch::new().file("f", input).sh(&format!("unset LC_ALL; {settings} f")).gives(output);
        }
    }
}

#[test]
fn temporary_folders_are_used_only_on_a_spill() {
    let works = |script: &str| Scratch::new().sh(&format!("{script} | wc -l")).gives("99\n");
    let fails =
        |script: &str| Scratch::new().sh(script).fails("cannot create temporary file in 'nope': No such");
    works("seq 99 | dsort -T nope");
    works("seq 99 | dsort -S99 -T nope");
    works("seq 99 | dsort -S1M -S1b -T nope");
    works("seq 99 | TMPDIR=nope dsort -S1b -T.");
    works("seq 99 >f; dsort -mnu -T nope f f f f f f f f f f f f f f f f");
    fails("seq 99 | dsort -S1 -T nope");
    fails("seq 99 | TMPDIR=nope dsort -S1b");
    fails("seq 99 | dsort -S1b -T. -T nope");
    fails("seq 99 >f; dsort -m -T nope f f f f f f f f f f f f f f f f f");
}

#[test]
fn the_compressor_is_a_filter_that_is_run_directly() {
    let lines = words(1, 30_000, 20_000);
    let scratch = Scratch::new().file("f", joined(&lines));
    let with = |body: &str| {
        std::fs::write(scratch.path("body"), format!("#!/bin/sh\n{body}\n")).unwrap();
        scratch.sh("install body p; ulimit -n 20; dsort -S64K --compress-program=./p f")
    };
    with("echo \"[$*]\" >>calls; exec gzip $1").gives(joined(sorted(&lines)));
    scratch.sh("dsort -u calls").gives("[-d]\n[]\n");
    with("gzip $1 >/dev/stdout").gives(joined(sorted(&lines)));
    with("exit 1").fails("'./p' [-d] terminated abnormally");
    with("cat; test -z \"$1\"").fails("'./p' [-d] terminated abnormally");
    with("if [ \"$1\" ]; then head -n 3; else cat; fi").fails("did not give back what was compressed");
    scratch.dsort("--compress-program=nope", "b\na\n").gives("a\nb\n");
    let unsplit = scratch.run(DSORT, &["-S64K", "--compress-program=gzip -1", "f"], "");
    unsplit.ends(0, joined(sorted(&lines)), "could not run compress program 'gzip -1'");
}
