//! What shows only on a terminal, which util-linux's `script` provides.

use crate::support::*;

fn on_terminal(scratch: &Scratch, command: &str) -> String {
    String::from_utf8_lossy(&scratch.run("script", &["-qec", command, "/dev/null"], "").output.stdout)
        .into_owned()
}

#[test]
fn hints_show_on_a_terminal_and_change_nothing() {
    #[rustfmt::skip]
    let cases: [(&str, &[u8], &[u8], &str); 5] = [
        ("-un", b"10.0.0.2\n10.0.0.1\n", b"1\n01\n", "-un dropped '10.0.0.1'"),
        ("-n", b"1e3\n5\n", b"1east\n5\n", "use -g"),
        ("-t, -k2", b"a,\"b,c\"\n", b"a,5\"\n", "use --csv"),
        ("", b"\xFF\xFEa\0\n\0", b"a\n", "UTF-16"),
        ("", b"\x1F\x8B\x08\n", b"a\n", "gzip"),
    ];
    for (options, doubtful, harmless, hint) in cases.into_iter().filter(|_| have_program("script")) {
        let scratch = Scratch::new().file("f", doubtful).file("g", harmless);
        let shown = on_terminal(&scratch, &format!("dsort {options} f >out"));
        assert!(
            shown.starts_with("dsort: hint: ") && shown.contains(hint) && shown.lines().count() == 1,
            "{shown}"
        );
        scratch.dsort(&format!("{options} f"), "").gives(scratch.read("out"));
        assert_eq!(
            on_terminal(&scratch, &format!("DSORT_HINTS=0 dsort {options} f >out; dsort {options} g >out")),
            ""
        );
    }
}

#[test]
fn progress_shows_for_long_work_on_a_terminal() {
    let (scratch, slow) = (Scratch::new(), "(seq 99999; sleep 2) | dsort -o out");
    if have_program("script") {
        let shown = on_terminal(&scratch, slow);
        assert!(shown.contains("reading") && shown.contains("/s") && shown.ends_with("\x1B[2K"), "{shown:?}");
        assert_eq!(on_terminal(&scratch, &format!("{slow} --progress=never")), "");
    }
    scratch.sh(slow).gives("");
    scratch.dsort("--progress=always", "b\na\n").ends(0, "a\nb\n", "reading");
    scratch.sh("seq 99999 | dsort -S64K --progress=always --compress-program=nope -o out").ends(
        0,
        "",
        "\r\x1B[2Kdsort: could not run",
    );
}

#[test]
fn a_terminal_gets_no_raw_bytes() {
    if have_program("script") {
        let scratch = Scratch::new().file("f", "b\n\x1B[2J\n");
        assert!(on_terminal(&scratch, "dsort --binary u8 f").contains("use -o FILE"));
        assert_eq!(on_terminal(&scratch, "dsort -c f"), "dsort: f:2: disorder: \\x1b[2J\r\n");
    }
}
