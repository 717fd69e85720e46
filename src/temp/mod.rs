//! Temporary storage that has no name, so that it cannot outlive the process.
//!
//! All that is stored in one folder shares one file, so thousands of runs need one descriptor.

mod compress;
mod mapped;
mod stored;

pub use mapped::{Bookmark, Mapped};
pub use stored::Stored;

use crate::message::quoted_path;
use crate::parallel::lock;
use crate::plan::Resources;
use crate::sink::Sink;
use crate::sys::reserve::{Reserving, reserve};
use anyhow::Result;
use compress::{Compressor, Packer};
use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use stored::{Extent, Stretch};

/// Only one [`Writer`] may be on disk at a time.
pub struct Store {
    /// Each folder and its file, the next to be used first.
    folders: Mutex<VecDeque<(PathBuf, Option<Arc<File>>)>>,
    compressor: Option<Arc<Compressor>>,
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
        if self.compressor.is_some() { (unopened + 4, 2) } else { (unopened, 0) }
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
        let packer =
            self.compressor.as_ref().map_or(Ok(None), |compressor| compressor.start(file.clone()))?;
        let extent = OpenExtent { folder: folder.clone(), file, start, packer };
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
    packer: Option<Packer>,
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
            match &mut extent.packer {
                Some(packer) => packer.feed(bytes, &extent.folder)?,
                None => (&*extent.file)
                    .write_all(bytes)
                    .map_err(|error| trouble("write", &extent.folder, error))?,
            }
        }
        Ok(())
    }
}

impl Writer<'_> {
    pub fn finish(self) -> Result<Stored> {
        let Some(OpenExtent { folder, file, start, packer }) = self.disk else {
            return Ok(Stored { stretches: [Stretch::Memory(self.memory.into(), 0)].into(), len: self.len });
        };
        let mut packed = None;
        if let (Some(mut packer), Some(compressor)) = (packer, &self.store.compressor) {
            packer.finish(&folder)?;
            packed = Some((compressor.clone(), self.len));
        }
        let extent = Extent { range: start..(&*file).stream_position()?, file, packed };
        Ok(Stored { stretches: [Stretch::Disk(extent.into(), start)].into(), len: self.len })
    }
}
