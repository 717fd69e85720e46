//! `--compress-program`: a filter that is run directly, never by a shell.

use crate::message::{self, quoted_path};
use crate::sys::signals::spawn;
use anyhow::{Result, anyhow, ensure};
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::JoinHandle;

pub struct Compressor {
    program: PathBuf,
    is_missing: AtomicBool,
}

impl Compressor {
    pub fn new(program: PathBuf) -> Self {
        Self { program, is_missing: AtomicBool::new(false) }
    }

    /// Starts the program, writing to the end of `file`. One that cannot be run is done without.
    pub fn start(&self, file: &File) -> Result<Option<Child>> {
        if self.is_missing.load(Relaxed) {
            return Ok(None);
        }
        let child = spawn(Command::new(&self.program).stdin(Stdio::piped()).stdout(file.try_clone()?));
        let warn = |error: &io::Error| {
            self.is_missing.store(true, Relaxed);
            message::say(format_args!(
                "could not run compress program {}: {error}",
                quoted_path(&self.program)
            ));
        };
        Ok(child.inspect_err(warn).ok())
    }

    fn failure(&self, folder: &Path) -> anyhow::Error {
        anyhow!(
            "{} [-d] terminated abnormally while writing to {}; if that is full, name another folder with -T or TMPDIR",
            quoted_path(&self.program),
            quoted_path(folder)
        )
    }

    pub fn feed(&self, child: &mut Child, bytes: &[u8], folder: &Path) -> Result<()> {
        ensure!(
            child.stdin.as_mut().is_some_and(|stdin| stdin.write_all(bytes).is_ok()),
            self.failure(folder)
        );
        Ok(())
    }

    pub fn finish(&self, child: &mut Child, folder: &Path) -> Result<()> {
        ensure!(child.wait().is_ok_and(|status| status.success()), self.failure(folder));
        Ok(())
    }

    /// Reads `packed` back through the program, which must give exactly `len` bytes.
    pub fn unpack(&self, mut packed: impl Read + Send + 'static, len: u64) -> io::Result<Unpacker> {
        let name = quoted_path(&self.program);
        let child = spawn(Command::new(&self.program).arg("-d").stdin(Stdio::piped()).stdout(Stdio::piped()));
        let mut child =
            child.map_err(|error| io::Error::other(format!("could not run {name} -d: {error}")))?;
        let stdin = child.stdin.take();
        let feed = move || stdin.map_or(Ok(0), |mut stdin| io::copy(&mut packed, &mut stdin));
        let feeder = Some(std::thread::Builder::new().stack_size(1 << 17).spawn(feed)?);
        Ok(Unpacker { child, feeder, name, left: len })
    }
}

pub struct Unpacker {
    child: Child,
    feeder: Option<JoinHandle<io::Result<u64>>>,
    name: String,
    left: u64,
}

impl Read for Unpacker {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.child.stdout.as_mut().map_or(Ok(0), |stdout| stdout.read(buffer))?;
        let is_end = len == 0 && !buffer.is_empty();
        if is_end && !self.child.wait()?.success() {
            return Err(io::Error::other(format!("{} [-d] terminated abnormally", self.name)));
        }
        if len as u64 > self.left || is_end && self.left > 0 {
            return Err(io::Error::other(format!("{} -d did not give back what was compressed", self.name)));
        }
        self.left -= len as u64;
        Ok(len)
    }
}

impl Drop for Unpacker {
    /// `--limit` may stop reading early, and the program would complain of its closed output.
    fn drop(&mut self) {
        _ = self.child.kill();
        self.child.stdout = None;
        _ = self.child.wait();
        _ = self.feeder.take().map(JoinHandle::join);
    }
}
