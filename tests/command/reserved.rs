//! The room that is reserved for an output never shows in its content, and is never more than it takes.

use crate::support::*;
use std::os::unix::fs::MetadataExt;
use tempfile::TempDir;

/// The usual temporary folder, and one in memory if there is any.
fn folders() -> impl Iterator<Item = TempDir> {
    [TempDir::new(), TempDir::new_in("/dev/shm")].into_iter().flatten()
}

#[test]
fn a_result_takes_no_more_room_than_its_length() {
    let lines = words(1, 600_000, 50_000);
    let (scratch, all) = (Scratch::new().file("f", joined(&lines)), sorted(&lines));
    let mut distinct = all.clone();
    distinct.dedup();
    let (all, first) = (joined(&all), joined(&all[..1]));
    for folder in folders() {
        let out = folder.path().join("out");
        for (script, expected) in [
            ("dsort --parallel=3 f >$O", &all),
            ("cat f | dsort --parallel=3 -o $O", &all),
            ("dsort -S 4M -T ${O%/*} f >$O", &all),
            ("cp f $O; dsort --parallel=3 -o $O $O", &all),
            ("(echo top; dsort --parallel=3 f; echo end) >$O", &[b"top\n", &all[..], b"end\n"].concat()),
            ("echo top >$O; dsort --parallel=3 f >>$O", &[b"top\n", &all[..]].concat()),
            ("dsort --parallel=3 -u f >$O", &joined(&distinct)),
            ("dsort --limit 1 f >$O", &first),
            ("(echo a,b; cat f; echo '\"open') | dsort --csv >$O 2>&-; true", &Vec::new()),
        ] {
            scratch.sh(&format!("O={}; rm -f $O; {script}", out.display())).gives("");
            assert!(std::fs::read(&out).unwrap() == *expected, "{script} in {folder:?}");
            // A file system may round a file up to a huge page.
            let room = out.metadata().unwrap().blocks() as usize * 512;
            assert!(room <= expected.len() + (2 << 20), "{script} in {folder:?} took {room} bytes");
        }
    }
}

#[test]
fn a_result_that_is_cut_short_has_no_filler() {
    let lines = words(1, 600_000, u64::MAX);
    let (scratch, expected) = (Scratch::new().file("f", joined(&lines)), joined(sorted(&lines)));
    for folder in folders() {
        let out = folder.path().join("out");
        scratch
            .sh(&format!("ulimit -f 3000; dsort --parallel=3 f >{}", out.display()))
            .fails("File too large");
        assert!(std::fs::read(&out).unwrap() == expected[..3000 * 1024], "in {folder:?}");
    }
}
