//! A scratch folder to run dsort in, and the checks that every test makes.

use fastrand::Rng;
use std::ffi::OsStr;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::Duration;
use tempfile::TempDir;

pub const DSORT: &str = env!("CARGO_BIN_EXE_dsort");
pub const ENGLISH: &str = "en_US.UTF-8";
pub const GERMAN: &str = "de_DE.UTF-8";

pub struct Scratch {
    folder: TempDir,
    variables: Vec<(String, String)>,
}

#[must_use]
pub struct Ran {
    pub what: String,
    pub output: Output,
}

impl Scratch {
    pub fn new() -> Self {
        Self { folder: TempDir::new().unwrap(), variables: Vec::new() }.locale("C")
    }

    pub fn env(mut self, name: &str, value: &str) -> Self {
        self.variables.push((name.into(), value.into()));
        self
    }

    pub fn locale(self, name: &str) -> Self {
        self.env("LC_ALL", name)
    }

    pub fn file(self, name: &str, bytes: impl AsRef<[u8]>) -> Self {
        std::fs::write(self.path(name), bytes).unwrap();
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// `program` in this folder, with dsort on PATH and none of the caller's settings.
    pub fn command(&self, program: &str) -> Command {
        let path =
            format!("{}:{}", Path::new(DSORT).parent().unwrap().display(), std::env::var("PATH").unwrap());
        let mut command = Command::new(program);
        command
            .current_dir(&self.folder)
            .env_clear()
            .env("PATH", path)
            .env("LANGUAGE", "en")
            .env("TERM", "xterm");
        command.envs(self.variables.iter().cloned());
        command
    }

    pub fn run(&self, program: &str, arguments: &[impl AsRef<OsStr>], input: impl AsRef<[u8]>) -> Ran {
        let mut command = self.command(program);
        command.args(arguments);
        let what = format!("{:?} on {:.600}", command.get_args().collect::<Vec<_>>(), shown(input.as_ref()));
        let mut command = assert_cmd::Command::from_std(command);
        let output = command.write_stdin(input.as_ref()).timeout(Duration::from_secs(300)).output().unwrap();
        Ran { what: format!("{what} with {:?}", self.variables), output }
    }

    /// Runs dsort with `arguments`, which are split at spaces.
    pub fn dsort(&self, arguments: &str, input: impl AsRef<[u8]>) -> Ran {
        self.run(DSORT, &arguments.split_whitespace().collect::<Vec<_>>(), input)
    }

    pub fn sh(&self, script: &str) -> Ran {
        self.run("bash", &["-c", script], "")
    }
}

pub fn dsort(arguments: &str, input: impl AsRef<[u8]>) -> Ran {
    Scratch::new().dsort(arguments, input)
}

pub fn shown(bytes: &[u8]) -> String {
    format!("\"{}\"", bytes[..bytes.len().min(3000)].escape_ascii())
}

impl Ran {
    pub fn stderr(&self) -> String {
        String::from_utf8_lossy(&self.output.stderr).into_owned()
    }

    #[track_caller]
    pub fn ends(&self, status: i32, stdout: impl AsRef<[u8]>, message: &str) {
        let (got, wanted, stderr) = (&self.output.stdout, stdout.as_ref(), self.stderr());
        assert_eq!(self.output.status.code(), Some(status), "{}\n{stderr}", self.what);
        let from = got.iter().zip(wanted).take_while(|(a, b)| a == b).count().saturating_sub(200);
        assert!(
            got == wanted,
            "{}\nfrom byte {from}\n   got {}\nwanted {}",
            self.what,
            shown(&got[from..]),
            shown(&wanted[from..])
        );
        assert!(stderr.contains(message), "{}\n{stderr:?} lacks {message:?}", self.what);
    }

    /// It succeeded in silence, with this output.
    #[track_caller]
    pub fn gives(&self, stdout: impl AsRef<[u8]>) {
        self.ends(0, stdout, "");
        assert_eq!(self.stderr(), "", "{}", self.what);
    }

    /// It failed with this in its message, and wrote nothing.
    #[track_caller]
    pub fn fails(&self, message: &str) {
        self.ends(2, "", message);
        assert!(self.stderr().starts_with("dsort: "), "{}", self.stderr());
    }

    #[track_caller]
    pub fn stdout(self) -> Vec<u8> {
        assert!(self.output.status.success(), "{}\n{}", self.what, self.stderr());
        self.output.stdout
    }
}

/// Says that a test is skipped if something that it needs is missing. `.ci/run` makes that a failure.
pub fn have(is_there: bool, what: &str) -> bool {
    if !is_there {
        assert!(std::env::var_os("DSORT_TEST_NO_SKIPS").is_none(), "{what} is missing");
        say_skipped(what);
    }
    is_there
}

pub fn say_skipped(what: &str) {
    // The harness would swallow `eprintln!`.
    let test = std::thread::current().name().unwrap_or("a test").to_owned();
    std::io::stderr().write_all(format!("skipped: {test} needs {what}\n").as_bytes()).unwrap();
}

pub fn succeeds(script: &str) -> bool {
    Scratch::new().sh(script).output.status.success()
}

pub fn have_gnu_sort() -> bool {
    have(succeeds("sort --version | grep -q GNU"), "GNU sort")
}

pub fn have_locale(name: &str) -> bool {
    have(succeeds(&format!("test -z \"$(LC_ALL={name} locale 2>&1 >/dev/null)\"")), name)
}

pub fn have_program(name: &str) -> bool {
    have(succeeds(&format!("command -v {name}")), name)
}

/// The kernels that this CPU has.
pub fn kernels() -> Vec<&'static str> {
    let runs =
        |isa: &&str| Scratch::new().env("DSORT_ISA", isa).dsort("--version", "").output.status.success();
    ["portable", "avx2", "avx512"].into_iter().filter(runs).collect()
}

/// The seeds of a random test. `DSORT_TEST_CASES` makes a long run of it.
pub fn seeds(quick: u64) -> std::ops::Range<u64> {
    0..std::env::var("DSORT_TEST_CASES").map_or(quick, |cases| cases.parse().unwrap())
}

pub fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

pub fn joined(lines: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Vec<u8> {
    lines.into_iter().flat_map(|line| [line.as_ref(), b"\n"].concat()).collect()
}

/// Short random words, `distinct` of them at most.
pub fn words(seed: u64, count: usize, distinct: u64) -> Vec<String> {
    let mut rng = Rng::with_seed(seed);
    let word = |mut rng: Rng| (0..rng.usize(1..24)).map(|_| rng.lowercase()).collect();
    (0..count).map(|_| word(Rng::with_seed(rng.u64(..distinct)))).collect()
}

pub fn sorted<T: Ord + Clone>(items: &[T]) -> Vec<T> {
    let mut items = items.to_vec();
    items.sort();
    items
}

/// Contractions, a single level, a single-byte charset, and byte order under another name.
pub const OTHER_LOCALES: [&str; 7] = [
    "cs_CZ.UTF-8",
    "da_DK.UTF-8",
    "br_FR.UTF-8",
    "th_TH.UTF-8",
    "ja_JP.UTF-8",
    "de_DE.ISO-8859-1",
    "C.UTF-8",
];

pub fn foreign_word(rng: &mut Rng) -> String {
    let tokens = [
        "c", "h", "C", "H", "a", "A", "å", "'", "d", "z", " ", "-", "1", "เ", "ก", "า", "あ", "中", "и",
        "\u{306}", "l", "·", "\0",
    ];
    (0..rng.usize(..7)).map(|_| pick(rng, &tokens)).collect()
}

pub fn same_as_gnu(scratch: &Scratch, options: &str, tasks: &[&str]) {
    for task in tasks {
        let run = |program| {
            scratch.sh(&format!("{{ {program} {options} {task}; echo $?; }} 2>&1 | sed s/^dsort:/sort:/"))
        };
        run("dsort").gives(run("sort").stdout());
    }
}
