//! Faults, provoked for real: nothing may be lost, and no stray file may remain.

use crate::support::*;
use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;

pub fn numbers() -> Scratch {
    Scratch::new().file("f", joined((1..=200_000).map(|number: u32| number.to_string())))
}

const UNHARMED: &str = "seq 200000 | cmp - f; ls -A";
const REVERSED: &str = "seq 200000 | tac | cmp - f; ls -A";

fn is_root() -> bool {
    succeeds("test $(id -u) = 0")
}

/// What makes the rest of a script's line run without root's powers.
fn as_plain_user() -> Option<&'static str> {
    if is_root() {
        have_program("setpriv").then_some("setpriv --bounding-set=-all --inh-caps=-all")
    } else {
        Some("")
    }
}

/// Runs a script in a mount namespace of its own, with a 2 MB file system at `small`.
fn with_small_disk(scratch: &Scratch, script: &str) -> Option<Ran> {
    let run = |script: &str| {
        scratch.run(
            "unshare",
            &["-rm", "bash", "-c", &format!("mount -t tmpfs -o size=2m none small && {script}")],
            "",
        )
    };
    std::fs::create_dir_all(scratch.path("small")).unwrap();
    if !succeeds("unshare -rm mount -t tmpfs none .") {
        say_skipped("the right to mount");
        return None;
    }
    Some(run(script))
}

#[test]
fn a_failed_write_keeps_the_old_file() {
    for script in ["dsort -o f f", "dsort -S 100K -o f f", "seq 9999 | dsort -o f", "dsort -o new f"] {
        let scratch = numbers();
        scratch.sh(&format!("ulimit -f 1; {script}")).fails("File too large");
        scratch.sh(UNHARMED).gives("f\n");
    }
    let linked = numbers();
    linked.sh("ln f g; ulimit -f 1; dsort -o f f").fails("File too large");
    linked.sh(UNHARMED).gives("f\ng\n");
}

#[test]
fn a_full_disk_is_named_and_loses_nothing() {
    let scratch = numbers();
    for options in ["", "--compress-program=cat"] {
        let script = format!("cat f f | dsort -S 100K -T small {options}; echo $?; ls -A small");
        let message = "in 'small': No space left on device; name another folder with -T or TMPDIR";
        with_small_disk(&scratch, &script).inspect(|ran| ran.ends(0, "2\n", message));
    }
    for (script, message) in [
        ("dsort -o f f", "No space left on device; the old file is kept until the result is whole"),
        ("ln f g; dsort -o f f f; rm g", "No space left"),
        (
            "dsort -T .. -o f f 3>>f",
            "No space left on device; the old file is kept until the result is whole",
        ),
    ] {
        let script = format!("cp f small; cd small; {script}; {UNHARMED}");
        with_small_disk(&scratch, &script).inspect(|ran| ran.ends(0, "f\n", message));
    }
    let no_inodes =
        "mount -o remount,nr_inodes=2 small; echo old >small/g; dsort -o small/g f f; cat small/g";
    with_small_disk(&scratch, no_inodes).inspect(|ran| ran.ends(0, "old\n", "No space left"));
}

#[test]
fn room_that_was_too_little_is_given_back() {
    let mount =
        "truncate -s 3M disk; mkfs.ext4 -qm0 -O ^has_journal disk; mkdir small; mount -o loop disk small";
    if !succeeds(&format!("unshare -m bash -ec '{mount}'")) {
        return say_skipped("the right to mount a loop device");
    }
    let sort = "echo old >small/g; ln small/g small/h; dsort -T . -o small/g small/g f f f";
    let script = format!("unshare -m bash -c '{mount}; {sort}; cp f small && cat small/g'");
    numbers().sh(&script).ends(0, "old\n", "write failed: small/g: No space left on device\n");
}

/// As on NFS 3, and on systems other than Linux.
#[test]
fn a_full_disk_loses_nothing_where_room_cannot_be_reserved() {
    let refusing = "strace -qqf -o /dev/null -e trace=fallocate -e inject=fallocate:error=EOPNOTSUPP";
    if !succeeds(&format!("{refusing} true")) {
        return say_skipped("strace, and the right to trace");
    }
    let scratch = numbers();
    let script = format!("cp f small; cd small; ln f g; {refusing} dsort -o f f f; rm g; {UNHARMED}");
    with_small_disk(&scratch, &script).inspect(|ran| ran.ends(0, "f\n", "No space left"));
    for (arguments, expected) in [("f f", "sed p"), ("-u f", "cat")] {
        let script =
            format!("ln -f f g; {refusing} dsort -n -o f {arguments}; seq 200000 | {expected} | cmp - g");
        scratch.sh(&script).gives("");
    }
}

#[test]
fn a_file_that_is_a_mount_point_is_written_in_place() {
    let script = format!("cp f small/real; mount --bind small/real f; dsort -rn -o f f; {REVERSED}");
    with_small_disk(&numbers(), &script).inspect(|ran| ran.gives("f\nsmall\n"));
}

#[test]
fn no_signal_leaves_a_mixture_or_a_stray_file() {
    let scratch = numbers();
    let mut interrupted = 0;
    for (signal, millis) in ["KILL", "TERM", "INT", "HUP"].into_iter().cycle().zip(1..40) {
        let spill = if millis % 3 == 0 { "-S 1M -T ." } else { "" };
        let ran = scratch.sh(&format!(
            "seq 200000 >f; timeout --foreground -s {signal} 0.{millis:03} dsort {spill} -rn -o f f"
        ));
        interrupted += usize::from(!ran.output.status.success());
        scratch.sh("seq 200000 | cmp -s - f || seq 200000 | tac | cmp - f; ls -A").gives("f\n");
    }
    assert!(interrupted > 0);
}

/// Has the kernel signal a command's process group as soon as a name appears in its folder.
const SIGNAL_AT_NEW_NAME: &str = "
import fcntl, os, signal, sys
os.setpgid(0, 0)
# A background job or nohup passes these on as ignored.
signal.signal(signal.SIGINT, signal.SIG_DFL)
signal.signal(signal.SIGHUP, signal.SIG_DFL)
folder = os.open('.', os.O_RDONLY)
os.set_inheritable(folder, True)
fcntl.fcntl(folder, fcntl.F_SETSIG, int(sys.argv[1]))
fcntl.fcntl(folder, fcntl.F_NOTIFY, fcntl.DN_CREATE)
fcntl.fcntl(folder, fcntl.F_SETOWN, -os.getpid())
os.execvp(sys.argv[2], sys.argv[2:])
";

#[test]
fn a_signal_while_the_result_has_a_temporary_name_leaves_no_stray_file() {
    if !have_program("python3") {
        return;
    }
    let signalled = |scratch: &Scratch, signal: i32, command: &str| {
        let number = signal.to_string();
        let arguments: Vec<_> =
            ["-c", SIGNAL_AT_NEW_NAME, &number].into_iter().chain(command.split(' ')).collect();
        scratch.run("python3", &arguments, "").output.status.signal() == Some(signal)
    };
    if !signalled(&Scratch::new(), libc::SIGKILL, "touch new") {
        return say_skipped("a kernel with F_NOTIFY");
    }
    for signal in [libc::SIGKILL, libc::SIGTERM, libc::SIGINT, libc::SIGHUP] {
        for command in ["dsort -rn -o f f", "dsort -S 1M -T . --progress=always -rn -o f f"] {
            let scratch = numbers();
            assert!(signalled(&scratch, signal, command), "{command} outlived signal {signal}");
            scratch.sh(if signal == libc::SIGKILL { UNHARMED } else { REVERSED }).gives("f\n");
        }
    }
}

#[test]
fn spill_files_are_private_and_nameless() {
    let scratch = Scratch::new();
    let mut child = scratch
        .command(DSORT)
        .args(["-S", "100K", "-T", "."])
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    child.stdin.as_mut().unwrap().write_all(&joined(words(1, 100_000, 100_000))).unwrap();
    let script =
        format!("ls -A; find /proc/{}/fd -lname \"$PWD/*\" -exec stat -Lc '%a %h' {{}} +", child.id());
    scratch.sh(&script).gives("600 0\n");
    child.kill().unwrap();
    child.wait().unwrap();
}

#[test]
fn a_replaced_file_keeps_what_it_was() {
    let scratch = numbers();
    scratch
        .sh("chmod 2640 f; ln -s f link; dsort -rn -o link link; stat -c %a f; readlink link")
        .gives("2640\nf\n");
    scratch.sh(REVERSED).gives("f\nlink\n");
    scratch.sh("umask 027; ln -s new dangling; echo a | dsort -o dangling; stat -c %a new").gives("640\n");
    if is_root() {
        scratch.sh("chown 12:34 f; dsort -o f f; stat -c %u:%g f").gives("12:34\n");
    }
    if succeeds("touch f; chattr +d f") {
        scratch.sh("chattr +dA f; dsort -o f f; lsattr f | tr -cd dA").gives("dA");
    }
    if have_program("setfattr") && succeeds("touch f; setfattr -n user.a -v b f") {
        let set = "setfattr -n user.note -v kept f; setfattr -n user.empty f";
        scratch
            .sh(&format!("{set}; dsort -o f f; getfattr -d f"))
            .gives("# file: f\nuser.empty=\"\"\nuser.note=\"kept\"\n\n");
    }
}

#[test]
fn what_cannot_be_replaced_is_written_in_place() {
    numbers().sh(&format!("ln f g; dsort -rn -T . -o g g; {REVERSED}")).gives("f\ng\n");
    numbers().sh("ln f g; echo short | dsort -o g; cat f").gives("short\n");
    numbers().sh("mkfifo p; dsort -rn -o p f & tail -n1 p; wait; test -p p").gives("1\n");
    numbers().sh("dsort -o /dev/null f; test -c /dev/null").gives("");
    numbers()
        .sh("exec 3>out; dsort -rn -o /dev/stdout f >&3; test out -ef /dev/fd/3 && tail -n1 out")
        .gives("1\n");
    if let Some(plain) = as_plain_user() {
        numbers().sh(&format!("chmod 555 .; {plain} dsort -rn -o f f; chmod 755 .; {REVERSED}")).gives("f\n");
        let protected = numbers();
        protected
            .sh(&format!("chmod 444 f; {plain} dsort -r -o f f"))
            .fails("open failed: f: Permission denied");
        protected.sh(UNHARMED).gives("f\n");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_file_that_the_caller_writes_keeps_its_inode() {
    let scratch = numbers();
    scratch.sh("{ seq 2 | dsort -r -o g; echo end; } >>g; cat g; rm g").gives("2\n1\nend\n");
    scratch.sh("exec 3<>f; ulimit -f 1; seq 9999 | dsort -T . -o f").fails("File too large");
    scratch.sh(UNHARMED).gives("f\n");
    scratch
        .sh(&format!("exec 3<>f; dsort -rn -T missing -o f f; head -n1 <&3; {REVERSED}"))
        .gives("200000\nf\n");
    scratch.sh("exec 3<>g; bash -c 'seq 2 | dsort -r -o g; :' 3>&-; cat <&3; rm g").gives("2\n1\n");
    // Another sort is no caller.
    let overlapping = "mkfifo p q; dsort -o g p & exec 3>p; first=$!; dsort -o g q 3>&- & exec 4>q";
    let ending = "echo a >&3; exec 3>&-; wait $first; echo b >&4; exec 4>&-; wait; cat g";
    Scratch::new().file("g", "old\n").sh(&format!("{overlapping}; {ending}")).gives("b\n");
    // A reader keeps the whole of the old file.
    scratch.sh(&format!("exec 3<f; dsort -n -o f f; head -n1 <&3; {UNHARMED}")).gives("200000\nf\n");
}

#[test]
fn overlapping_sorts_of_one_file_lose_nothing() {
    let loops = "for o in -s -r -n -nr; do (for _ in $(seq 6); do dsort $o -o f f; done) & done; wait";
    numbers().sh(&format!("{loops}; dsort -n -o f f; {UNHARMED}")).gives("f\n");
}

#[test]
fn a_file_is_replaced_below_a_folder_that_cannot_be_searched() {
    if let Some(plain) = as_plain_user() {
        let script = format!(
            "mkdir -p a/b; mv f a/b; cd a/b; chmod 0 ..; {plain} dsort -rn -o f f; chmod 700 ..; {REVERSED}"
        );
        numbers().sh(&script).gives("f\n");
    }
    if is_root() && have_program("setpriv") {
        numbers().sh("chmod 600 f; setpriv --ruid 65534 dsort -rn f | tail -n1").gives("1\n");
    }
}

#[test]
fn unusual_inputs_and_outputs() {
    numbers().sh(&format!("dsort -rn f 1<>f; {REVERSED}")).gives("f\n");
    numbers().sh("dsort -rn f >>f; wc -l <f; tail -n1 f").gives("400000\n1\n");
    numbers().sh("dsort -mn f f >>f; wc -l <f").gives("600000\n");
    numbers().sh("{ read; read; dsort -n | sed -n 1p; cat; } <f").gives("3\n");
    numbers().sh(&format!("mkfifo p; cat f >p & dsort -rn p -o g; mv g f; rm p; {REVERSED}")).gives("f\n");
    numbers().sh("dsort /proc/sys/kernel/ostype").gives("Linux\n");
    Scratch::new().file("f", "d\nb").file("g", "c\n").dsort("-S 8b f g", "").gives("b\nc\nd\n");
}

#[test]
fn a_file_is_written_with_no_descriptor_to_spare() {
    for (limit, name) in [(5, "new"), (5, "old"), (6, "old"), (7, "old")] {
        let script = format!("(ulimit -n {limit}; dsort -n -o {name} f); cmp f {name}");
        numbers().file("old", "old\n").sh(&script).gives("");
    }
}

#[test]
fn thousands_of_inputs_and_runs_need_a_dozen_descriptors() {
    let scratch = (1..=2000)
        .fold(numbers(), |scratch, number| scratch.file(&format!("in{number}"), number.to_string()));
    for options in ["-mn in*", "-n in*", "-mn --compress-program=gzip in?? in?", "-n -S 1b --batch-size=2 f"]
    {
        let last = [("in*", 2000), ("in?", 99), ("f", 200_000)]
            .iter()
            .find(|(end, _)| options.ends_with(end))
            .unwrap()
            .1;
        scratch.sh(&format!("(ulimit -n 12; dsort -o out {options}); seq {last} | cmp - out")).gives("");
    }
}
