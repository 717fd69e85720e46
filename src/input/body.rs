//! One input: opening it, and reading its records with the checks that its end needs.

use super::pipe::{self, Widening};
use crate::message::name;
use crate::sink::Sink;
use crate::temp::{Store, Stored};
use anyhow::{Context, Result, bail, ensure};
use std::fs::{File, Metadata};
use std::io::{self, ErrorKind, Read, Seek};
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// An input that is not open yet.
#[derive(Clone)]
pub struct Source {
    pub path: PathBuf,
    /// A copy to read in its place.
    copy: Option<Stored>,
}

impl Source {
    pub fn new(path: &Path) -> Self {
        Self { path: path.to_owned(), copy: None }
    }

    pub fn is_standard_input(&self) -> bool {
        self.path.as_os_str() == "-"
    }

    fn open_file(&self) -> io::Result<File> {
        if self.is_standard_input() {
            io::stdin().as_fd().try_clone_to_owned().map(File::from)
        } else {
            File::open(&self.path)
        }
    }

    pub fn metadata(&self) -> io::Result<Metadata> {
        if self.is_standard_input() { self.open_file()?.metadata() } else { self.path.metadata() }
    }

    /// `None` unless it is a regular file.
    pub fn regular_len(&self) -> Option<u64> {
        self.metadata().ok().filter(Metadata::is_file).map(|metadata| metadata.len())
    }

    pub fn is_same_file(&self, other: &Metadata) -> bool {
        self.metadata().is_ok_and(|own| (own.dev(), own.ino()) == (other.dev(), other.ino()))
    }

    /// Fails early, without opening: a FIFO would block, and there may be thousands of inputs.
    pub fn check_readable(&self) -> Result<()> {
        if !self.is_standard_input() {
            use rustix::fs::{Access, AtFlags, CWD, access, accessat};
            // The effective user counts, but older containers forbid the call that asks for that.
            let access = access(&self.path, Access::READ_OK)
                .or_else(|error| accessat(CWD, &self.path, Access::READ_OK, AtFlags::EACCESS).or(Err(error)));
            access.map_err(io::Error::from).with_context(|| format!("cannot read: {}", name(&self.path)))?;
        }
        Ok(())
    }

    /// Reads it all into the store, and stands for that copy from now on.
    pub fn copy_aside(&mut self, store: &Store) -> Result<()> {
        if self.copy.is_none() {
            self.copy = Some(self.clone().open()?.store_rest(store)?);
        }
        Ok(())
    }

    pub fn is_rereadable(&self) -> bool {
        // Outside Linux, opening one of these shares the offset of a descriptor.
        let is_descriptor = self.path.starts_with("/dev/fd") || self.path == Path::new("/dev/stdin");
        self.copy.is_some() || !self.is_standard_input() && !is_descriptor && self.regular_len().is_some()
    }

    pub fn make_rereadable(&mut self, store: &Store) -> Result<()> {
        if self.is_rereadable() { Ok(()) } else { self.copy_aside(store) }
    }

    pub(super) fn open(self) -> Result<Body> {
        if let Some(copy) = self.copy {
            return Ok(Body::stored(self.path, copy));
        }
        let failed = || format!("open failed: {}", name(&self.path));
        let file = Arc::new(self.open_file().with_context(failed)?);
        let metadata = file.metadata().with_context(failed)?;
        let start = if self.is_standard_input() { (&*file).stream_position().unwrap_or(0) } else { 0 };
        let regular = metadata.is_file().then(|| Regular { file: file.clone(), start, len: metadata.len() });
        Ok(Body { regular, ..Body::new(self.path, Box::new(Widening(file, Default::default()))) })
    }
}

/// A regular file, whose records are its bytes from `start` on.
#[derive(Clone)]
pub(super) struct Regular {
    pub file: Arc<File>,
    pub start: u64,
    /// Its length when it was opened.
    pub len: u64,
}

impl Regular {
    pub fn check_not_truncated(&self, path: &Path) -> Result<()> {
        ensure!(!self.file.metadata().is_ok_and(|now| now.len() < self.len), truncated(path));
        Ok(())
    }
}

pub(super) fn truncated(path: &Path) -> String {
    format!(
        "read failed: {}: the file was truncated or became unreadable during the sort; sort a copy that nothing writes to",
        name(path)
    )
}

/// What must hold at the end of an input.
#[derive(Clone)]
pub(super) enum Ending {
    Any,
    /// If the last byte is none of `ends`, `missing` is added.
    LineEnd {
        ends: [u8; 2],
        missing: Vec<u8>,
    },
    /// There are only whole records, and if a header says how many, that many.
    Records {
        size: u64,
        promised: Option<u64>,
    },
}

impl Ending {
    /// What must be added to an input with this `last` byte.
    pub fn missing_after(&self, last: Option<&u8>) -> &[u8] {
        match self {
            Self::LineEnd { ends, missing } if last.is_some_and(|last| !ends.contains(last)) => missing,
            _ => &[],
        }
    }
}

/// An open input.
pub struct Body {
    pub(super) path: PathBuf,
    stream: Box<dyn Read + Send>,
    /// Bytes that were read ahead to look at. They come before the stream's.
    ahead: Vec<u8>,
    taken: usize,
    is_drained: bool,
    is_read_ahead: bool,
    /// What is left of a stored copy after its top.
    stored_len: Option<u64>,
    is_decoded: bool,
    regular: Option<Regular>,
    pub(super) ending: Ending,
    /// The number of the first line of records.
    pub(super) first_line: u64,
    len: u64,
    last_byte: Option<u8>,
}

impl Body {
    fn new(path: PathBuf, stream: Box<dyn Read + Send>) -> Self {
        let (ahead, ending) = (Vec::new(), Ending::Any);
        Self {
            path,
            stream,
            ahead,
            taken: 0,
            is_drained: false,
            is_read_ahead: false,
            stored_len: None,
            is_decoded: false,
            regular: None,
            ending,
            first_line: 1,
            len: 0,
            last_byte: None,
        }
    }

    pub fn stored(path: PathBuf, stored: Stored) -> Self {
        Self { stored_len: Some(stored.len), ..Self::new(path, stored.into_reader()) }
    }

    /// Records that dsort has put aside, which belong to no one input.
    pub fn temporary(stored: Stored) -> Self {
        Self::stored("temporary file".into(), stored)
    }

    /// Whether a read may have to wait for another program.
    pub fn may_wait(&self) -> bool {
        self.stored_len.is_none() && self.regular.is_none()
    }

    /// Passes all that is left through a decoder.
    pub(super) fn decode(self, decoder: impl FnOnce(Box<dyn Read + Send>) -> Box<dyn Read + Send>) -> Self {
        let ahead = io::Cursor::new(self.ahead[self.taken..].to_vec());
        let decoded = Self::new(self.path, decoder(Box::new(ahead.chain(self.stream))));
        Self { is_decoded: true, stored_len: self.stored_len, regular: self.regular, ..decoded }
    }

    /// The regular file that holds the records just as they are read, if there is one.
    pub(super) fn verbatim(&self) -> Option<&Regular> {
        self.regular.as_ref().filter(|_| !self.is_decoded)
    }

    /// The length of the records, if it is known before they are read.
    pub fn expected_len(&self) -> Option<u64> {
        // A file in /proc has a length of zero, whatever it holds.
        let regular = self.regular.as_ref().filter(|regular| regular.len > 0);
        let len = regular.map(|regular| regular.len.saturating_sub(regular.start)).or(self.stored_len);
        len.filter(|_| !self.is_decoded)
    }

    /// From now on, reads up to `room` bytes ahead. The kernel does that for a regular file.
    pub(super) fn read_ahead(&mut self, room: usize) {
        if self.verbatim().is_none() && !self.is_drained && !std::mem::replace(&mut self.is_read_ahead, true)
        {
            self.stream = pipe::read_ahead(std::mem::replace(&mut self.stream, Box::new(io::empty())), room);
        }
    }

    fn read_stream(&mut self, buffer: &mut [u8]) -> Result<usize> {
        while !self.is_drained {
            match self.stream.read(buffer) {
                Ok(0) => {
                    self.is_drained = true;
                    self.regular.iter().try_for_each(|regular| regular.check_not_truncated(&self.path))?;
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                read => return read.with_context(|| format!("read failed: {}", name(&self.path))),
            }
        }
        Ok(0)
    }

    /// The next bytes, without taking them: at least `len`, unless the input ends before.
    pub(super) fn peek(&mut self, len: usize) -> Result<&[u8]> {
        while self.ahead.len() - self.taken < len && !self.is_drained {
            // On the stack, its pages would be touched even by a sort that never peeks.
            let mut more = vec![0; 1 << 14];
            let len = self.read_stream(&mut more)?;
            self.ahead.drain(..std::mem::take(&mut self.taken));
            self.ahead.extend_from_slice(&more[..len]);
        }
        Ok(&self.ahead[self.taken..])
    }

    /// Waits for no byte after the first that differs.
    pub(super) fn starts_with(&mut self, prefix: &[u8]) -> Result<bool> {
        for (index, byte) in prefix.iter().enumerate() {
            if self.peek(index + 1)?.get(index) != Some(byte) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Takes `len` bytes that were peeked at, which are not records.
    pub(super) fn take(&mut self, len: usize) -> &[u8] {
        let len = len.min(self.ahead.len() - self.taken);
        self.regular.iter_mut().for_each(|regular| regular.start += len as u64);
        self.stored_len.iter_mut().for_each(|left| *left = left.saturating_sub(len as u64));
        self.taken += len;
        &self.ahead[self.taken - len..self.taken]
    }

    /// Reads records into `buffer`, which is not empty. Returns zero at the end.
    pub fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let mut len = (&self.ahead[self.taken..]).read(buffer)?;
        self.taken += len;
        if len == 0 {
            len = self.read_stream(buffer)?;
        }
        if len > 0 {
            (self.len, self.last_byte) = (self.len + len as u64, Some(buffer[len - 1]));
            return Ok(len);
        }
        self.check_len(self.len)?;
        let ending = std::mem::replace(&mut self.ending, Ending::Any);
        (self.ahead, self.taken) = (ending.missing_after(self.last_byte.as_ref()).to_vec(), 0);
        if self.ahead.is_empty() { Ok(0) } else { self.read(buffer) }
    }

    /// Checks that `len` bytes are a fitting number of fixed-size records.
    pub(super) fn check_len(&self, len: u64) -> Result<()> {
        let name = name(&self.path);
        match self.ending {
            Ending::Records { size, promised: Some(count) } if count.checked_mul(size) != Some(len) => bail!(
                "{name}: the header promises {count} items of {size} bytes, but {len} bytes follow it; the file is damaged"
            ),
            Ending::Records { size, .. } if !len.is_multiple_of(size) => bail!(
                "{name}: its length of {len} bytes is no multiple of the record size, {size}; check --binary and --record-size"
            ),
            _ => Ok(()),
        }
    }

    pub(super) fn store_rest(&mut self, store: &Store) -> Result<Stored> {
        // Small inputs need no temporary folder, and thousands of them still take little memory.
        let (mut writer, mut buffer) = (store.writer(1 << 16), vec![0; 1 << 16]);
        while let len @ 1.. = self.read(&mut buffer)? {
            writer.write(&buffer[..len])?;
        }
        writer.finish()
    }
}
