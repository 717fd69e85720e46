//! Inputs that are truncated, rewritten or appended to while they are sorted.

use crate::safety::numbers;
use crate::support::*;
use std::io::{Read, Write};
use std::os::unix::fs::FileExt;
use std::process::{Child, Stdio};

/// Starts a sort of `f`, and returns when it is blocked on its output with most still to write.
fn stalled(scratch: &Scratch, options: &[&str]) -> Child {
    let mut command = scratch.command(DSORT);
    let mut child =
        command.args(options).arg("f").stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    child
}

#[test]
fn a_truncated_input_is_an_error() {
    let utf16 = || {
        let text = format!("\u{feff}{}", "1,a\n".repeat(2_000_000));
        Scratch::new().file("f", text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>())
    };
    for (scratch, options, len) in [
        (numbers(), &[][..], "0"),
        (numbers(), &["-n"], "5000"),
        (numbers(), &[], "-3"),
        (utf16(), &["--csv", "-m"], "5000"),
    ] {
        let child = stalled(&scratch, options);
        scratch.sh(&format!("truncate -s {len} f")).gives("");
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(2));
        assert!(
            String::from_utf8(output.stderr)
                .unwrap()
                .starts_with("dsort: read failed: f: the file was truncated")
        );
    }
}

const REWRITES: [(&[&str], u8); 7] = [
    (&[], b'\n'),
    (&["-u"], b'\n'),
    (&["-k1.2"], b'\n'),
    (&["-k1.2,1.9"], b'x'),
    (&["--csv"], b'"'),
    (&["-f"], b'\n'),
    (&["-n"], b'1'),
];

fn noise(len: usize, filler: u8) -> Vec<u8> {
    (0..len).map(|at| if at % 97 == 0 { b'\n' } else { filler }).collect()
}

#[test]
fn a_rewritten_input_is_an_error() {
    for (options, filler) in REWRITES {
        let scratch = numbers();
        let (child, len) = (stalled(&scratch, options), scratch.read("f").len());
        let mut file = std::fs::File::options().write(true).open(scratch.path("f")).unwrap();
        file.write_all(&noise(len, filler)).unwrap();
        let ran = Ran { what: format!("{options:?}"), output: child.wait_with_output().unwrap() };
        ran.ends(2, &ran.output.stdout, "dsort: read failed: f: the file was rewritten");
    }
}

/// With its ends left alone, the sort goes on through the noise.
#[test]
fn a_changed_input_causes_no_crash() {
    for (options, filler) in REWRITES {
        let scratch = numbers();
        let (child, len) = (stalled(&scratch, options), scratch.read("f").len());
        let file = std::fs::File::options().write(true).open(scratch.path("f")).unwrap();
        file.write_all_at(&noise(len - 10_000, filler), 5000).unwrap();
        assert_eq!(child.wait_with_output().unwrap().status.code(), Some(0), "{options:?}");
    }
}

#[test]
fn an_input_that_loses_its_line_ends_gives_no_more_output_than_it_had() {
    let scratch = numbers();
    let (mut child, len) = (stalled(&scratch, &[]), scratch.read("f").len());
    let file = std::fs::File::options().write(true).open(scratch.path("f")).unwrap();
    file.write_all_at(&vec![0; len - 10_000], 5000).unwrap();
    let mut output = child.stdout.take().unwrap().take(2 * len as u64);
    assert!(std::io::copy(&mut output, &mut std::io::sink()).unwrap() <= len as u64);
    let ran = Ran { what: "zeros".into(), output: child.wait_with_output().unwrap() };
    ran.fails("an input changed during the sort");
}

#[test]
fn an_input_that_is_touched_and_grows_is_sorted_as_it_was() {
    let scratch = numbers();
    let (child, len) = (stalled(&scratch, &[]), scratch.read("f").len());
    scratch.sh("touch f; echo more >>f").gives("");
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stdout.len() + 1), (Some(0), len));
}

/// The last line is left alone, so that the sort goes on to its end.
#[test]
fn text_that_turns_invalid_under_the_map_causes_no_crash() {
    let line = "é".repeat(10_000) + "a\n";
    let scratch = Scratch::new().locale("C.UTF-8").file("f", line.repeat(300));
    let file = std::fs::File::options().write(true).open(scratch.path("f")).unwrap();
    for option in ["--by=0:nocase", "--debug", "--by=0"] {
        let mut command = scratch.command(DSORT);
        let mut child =
            command.args([option, "f"]).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        while child.try_wait().unwrap().is_none() {
            for (byte, number) in
                [0xF0, b'a'].into_iter().flat_map(|byte| (1..300).map(move |number| (byte, number)))
            {
                file.write_all_at(&[byte], (number * line.len() - 2) as u64).unwrap();
            }
        }
        assert_eq!(child.wait().unwrap().code(), Some(0));
    }
}

/// The compressor truncates the input between two batches of integers, so that only the fault can tell.
#[test]
fn a_fault_in_the_map_is_reported_even_if_the_caller_blocks_its_signal() {
    for caller in
        ["", "env --block-signal=BUS"].into_iter().filter(|caller| succeeds(&format!("{caller} true")))
    {
        numbers()
            .file("body", "#!/bin/sh\n: >f; exec cat\n")
            .sh(&format!("install body p; {caller} dsort -n -S1M --compress-program=./p f"))
            .fails("the file was truncated");
    }
}
