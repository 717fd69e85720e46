//! `--compress-program`: a filter that is run directly, never by a shell.

use super::trouble;
use crate::message::{self, quoted_path};
use crate::sys::signals::spawn;
use anyhow::{Result, anyhow};
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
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

    /// Starts the program, whose output goes to the end of `file`. One that cannot be run is done without.
    pub fn start(&self, file: Arc<File>) -> io::Result<Option<Packer>> {
        if self.is_missing.load(Relaxed) {
            return Ok(None);
        }
        let name = quoted_path(&self.program);
        // With the file itself, a program that opens `/dev/stdout` would write over the earlier runs.
        let mut child = match spawn(Command::new(&self.program).stdin(Stdio::piped()).stdout(Stdio::piped()))
        {
            Ok(child) => child,
            Err(error) => {
                self.is_missing.store(true, Relaxed);
                message::say(format_args!("could not run compress program {name}: {error}"));
                return Ok(None);
            }
        };
        let stdout = child.stdout.take();
        let drain =
            start_copy(move || stdout.map_or(Ok(0), |mut stdout| io::copy(&mut stdout, &mut &*file)))?;
        Ok(Some(Packer { child, drain, name }))
    }

    /// Reads `packed` back through the program, which must give exactly `len` bytes.
    pub fn unpack(&self, mut packed: impl Read + Send + 'static, len: u64) -> io::Result<Unpacker> {
        let name = quoted_path(&self.program);
        let child = spawn(Command::new(&self.program).arg("-d").stdin(Stdio::piped()).stdout(Stdio::piped()));
        let mut child =
            child.map_err(|error| io::Error::other(format!("could not run {name} -d: {error}")))?;
        let stdin = child.stdin.take();
        let feed = move || stdin.map_or(Ok(0), |mut stdin| io::copy(&mut packed, &mut stdin));
        let feeder = start_copy(feed)?;
        Ok(Unpacker { child, feeder, name, left: len })
    }
}

/// A thread that copies between the program and a file, until it has been waited for.
type Copying = Option<JoinHandle<io::Result<u64>>>;

fn start_copy(copy: impl FnOnce() -> io::Result<u64> + Send + 'static) -> io::Result<Copying> {
    std::thread::Builder::new().stack_size(1 << 17).spawn(copy).map(Some)
}

fn end_copy(copying: &mut Copying) -> io::Result<u64> {
    copying.take().and_then(|thread| thread.join().ok()).unwrap_or(Ok(0))
}

fn abnormal_end(name: &str) -> String {
    format!("{name} [-d] terminated abnormally")
}

pub struct Packer {
    child: Child,
    drain: Copying,
    name: String,
}

impl Packer {
    pub fn feed(&mut self, bytes: &[u8], folder: &Path) -> Result<()> {
        if self.child.stdin.as_mut().is_some_and(|stdin| stdin.write_all(bytes).is_ok()) {
            return Ok(());
        }
        self.finish(folder).and(Err(anyhow!(abnormal_end(&self.name))))
    }

    pub fn finish(&mut self, folder: &Path) -> Result<()> {
        let succeeded = self.child.wait().is_ok_and(|status| status.success());
        end_copy(&mut self.drain).map_err(|error| trouble("write", folder, error))?;
        if succeeded { Ok(()) } else { Err(anyhow!(abnormal_end(&self.name))) }
    }
}

pub struct Unpacker {
    child: Child,
    feeder: Copying,
    name: String,
    left: u64,
}

impl Read for Unpacker {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.child.stdout.as_mut().map_or(Ok(0), |stdout| stdout.read(buffer))?;
        let is_end = len == 0 && !buffer.is_empty();
        if is_end && !self.child.wait()?.success() {
            // A failed read of the file cuts the program's input short.
            let cause =
                end_copy(&mut self.feeder).err().filter(|error| error.kind() != io::ErrorKind::BrokenPipe);
            return Err(cause.unwrap_or_else(|| io::Error::other(abnormal_end(&self.name))));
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
        _ = end_copy(&mut self.feeder);
    }
}
