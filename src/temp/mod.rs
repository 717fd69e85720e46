//! Temporary storage that has no name, so that it cannot outlive the process.
//!
//! All that is stored in one folder shares one file, so thousands of runs need one descriptor.

mod compress;

use crate::message::quoted_path;
use crate::parallel::lock;
use crate::plan::Resources;
use crate::sink::Sink;
use crate::sys::reserve::{Reserving, reserve};
use anyhow::{Context, Result};
use compress::Compressor;
use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::process::Child;
use std::sync::{Arc, Mutex};

/// Only one [`Writer`] may be on disk at a time.
pub struct Store {
    /// Each folder and its file, the next to be used first.
    folders: Mutex<VecDeque<(PathBuf, Option<Arc<File>>)>>,
    compressor: Option<Arc<Compressor>>,
}

/// Bytes that were put aside, in stretches that follow each other.
#[derive(Clone, Default)]
pub struct Stored {
    stretches: VecDeque<Stretch>,
    /// Their length before any compression.
    pub len: u64,
}

#[derive(Clone)]
enum Stretch {
    Memory(Arc<Vec<u8>>, usize),
    Disk(Arc<Extent>),
}

struct Extent {
    file: Arc<File>,
    range: Range<u64>,
    /// How it was compressed, and its length before that.
    packed: Option<(Arc<Compressor>, u64)>,
}

/// What to say when a temporary file in `folder` cannot be made or written.
pub fn trouble(action: &str, folder: &Path, error: io::Error) -> anyhow::Error {
    anyhow::anyhow!(
        "cannot {action} temporary file in {}: {error}; name another folder with -T or TMPDIR",
        quoted_path(folder)
    )
}

impl Store {
    pub fn new(resources: &Resources) -> Self {
        Self {
            folders: Mutex::new(
                resources.temporary_folders.iter().map(|folder| (folder.clone(), None)).collect(),
            ),
            compressor: resources.compressor.clone().map(Compressor::new).map(Arc::new),
        }
    }

    /// The descriptors that it may yet open for itself, and those that reading one run takes.
    pub fn descriptors(&self) -> (usize, usize) {
        let unopened = lock(&self.folders).iter().filter(|(_, file)| file.is_none()).count();
        if self.compressor.is_some() { (unopened + 3, 2) } else { (unopened, 0) }
    }

    /// A writer that goes to disk once it has more than `allowance` bytes.
    pub fn writer(&self, allowance: usize) -> Writer<'_> {
        Writer { store: self, allowance, memory: Vec::new(), disk: None, len: 0, reserving: None }
    }

    fn start_extent(&self) -> Result<OpenExtent> {
        let mut folders = lock(&self.folders);
        let (folder, slot) = &mut folders[0];
        let file = match slot {
            Some(file) => file.clone(),
            None => slot
                .insert(nameless(folder, PRIVATE).map_err(|error| trouble("create", folder, error))?.into())
                .clone(),
        };
        let start = (&*file).stream_position()?;
        let child = self.compressor.as_ref().map(|compressor| compressor.start(&file)).transpose()?.flatten();
        let extent = OpenExtent { folder: folder.clone(), file, start, child };
        folders.rotate_left(1);
        Ok(extent)
    }
}

pub const PRIVATE: u32 = 0o600;

/// A file in `folder` that has no name. Where it can never be given one, it is private.
pub fn nameless(folder: &Path, mode: u32) -> io::Result<File> {
    // `tempfile` would leave the mode of such a file to the umask.
    #[cfg(target_os = "linux")]
    {
        use std::os::unix::fs::OpenOptionsExt;
        if let Ok(file) =
            File::options().read(true).write(true).mode(mode).custom_flags(libc::O_TMPFILE).open(folder)
        {
            return Ok(file);
        }
    }
    let _ = mode;
    tempfile::tempfile_in(folder).map_err(bare)
}

/// `error` without the random file name that `tempfile` adds to it.
fn bare(error: io::Error) -> io::Error {
    let text = error.to_string();
    text.split_once(" at path ").map_or(error, |(cause, _)| io::Error::other(cause.to_owned()))
}

struct OpenExtent {
    folder: PathBuf,
    file: Arc<File>,
    start: u64,
    child: Option<Child>,
}

pub struct Writer<'a> {
    store: &'a Store,
    allowance: usize,
    memory: Vec<u8>,
    disk: Option<OpenExtent>,
    len: u64,
    reserving: Option<Reserving>,
}

impl Sink for Writer<'_> {
    fn expect(&mut self, len: u64) {
        if self.len == 0 && len > self.allowance as u64 && self.store.compressor.is_none() {
            // The first write tries again, and reports a failure.
            (self.disk, self.allowance) = (self.store.start_extent().ok(), 0);
            self.reserving = self.disk.as_ref().and_then(|extent| reserve(&extent.file, len));
        }
    }

    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.reserving = None;
        self.len += bytes.len() as u64;
        if self.len <= self.allowance as u64 {
            self.memory.extend_from_slice(bytes);
            return Ok(());
        }
        let extent = match &mut self.disk {
            Some(extent) => extent,
            None => self.disk.insert(self.store.start_extent()?),
        };
        for bytes in [&std::mem::take(&mut self.memory), bytes] {
            match (&mut extent.child, &self.store.compressor) {
                (Some(child), Some(compressor)) => compressor.feed(child, bytes, &extent.folder)?,
                _ => (&*extent.file)
                    .write_all(bytes)
                    .map_err(|error| trouble("write", &extent.folder, error))?,
            }
        }
        Ok(())
    }
}

impl Writer<'_> {
    pub fn finish(self) -> Result<Stored> {
        let Some(OpenExtent { folder, file, start, child }) = self.disk else {
            return Ok(Stored { stretches: [Stretch::Memory(self.memory.into(), 0)].into(), len: self.len });
        };
        let mut packed = None;
        if let (Some(mut child), Some(compressor)) = (child, &self.store.compressor) {
            compressor.finish(&mut child, &folder)?;
            packed = Some((compressor.clone(), self.len));
        }
        let range = start..(&*file).stream_position()?;
        Ok(Stored { stretches: [Stretch::Disk(Extent { file, range, packed }.into())].into(), len: self.len })
    }
}

impl Drop for Extent {
    /// Gives the space back, so that merging in several passes needs little more than one does.
    fn drop(&mut self) {
        #[cfg(target_os = "linux")]
        if let len @ 0x10_0000.. = self.range.end - self.range.start
            && Arc::strong_count(&self.file) > 1
        {
            use rustix::fs::FallocateFlags as Flags;
            _ = rustix::fs::fallocate(
                &*self.file,
                Flags::PUNCH_HOLE | Flags::KEEP_SIZE,
                self.range.start,
                len,
            );
        }
    }
}

/// Reads an extent as it is on disk.
struct ExtentReader {
    extent: Arc<Extent>,
    at: u64,
}

impl Read for ExtentReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = (self.extent.range.end - self.at).min(buffer.len() as u64);
        self.extent.file.read_exact_at(&mut buffer[..len as usize], self.at)?;
        self.at += len;
        Ok(len as usize)
    }
}

impl Stored {
    pub fn append(&mut self, other: Self) {
        self.stretches.extend(other.stretches);
        self.len += other.len;
    }

    pub fn into_reader(self) -> Box<dyn Read + Send> {
        Box::new(StoredReader { rest: self.stretches, current: None })
    }

    /// Writes it all to `sink`, which must not need whole records.
    pub fn copy_to(self, sink: &mut dyn Sink) -> Result<()> {
        let (mut reader, mut buffer) = (self.into_reader(), vec![0; 1 << 18]);
        while let len @ 1.. = reader.read(&mut buffer).context("read failed: temporary file")? {
            sink.write(&buffer[..len])?;
        }
        Ok(())
    }
}

struct StoredReader {
    rest: VecDeque<Stretch>,
    current: Option<Box<dyn Read + Send>>,
}

impl Read for StoredReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let len = match (&mut self.current, self.rest.front_mut()) {
                (Some(reader), _) => reader.read(buffer)?,
                (None, Some(Stretch::Memory(bytes, at))) => {
                    (&bytes[*at..]).read(buffer).inspect(|len| *at += len)?
                }
                (None, Some(Stretch::Disk(extent))) => {
                    let raw = ExtentReader { extent: extent.clone(), at: extent.range.start };
                    self.current = Some(match &extent.packed {
                        Some((compressor, len)) => Box::new(compressor.unpack(raw, *len)?),
                        None => Box::new(raw),
                    });
                    continue;
                }
                (None, None) => return Ok(0),
            };
            if len > 0 || buffer.is_empty() {
                return Ok(len);
            }
            self.current = None;
            self.rest.pop_front();
        }
    }
}
