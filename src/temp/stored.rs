//! What a writer has stored, and reading it back.

use super::compress::Compressor;
use crate::sink::Sink;
use anyhow::{Context, Result};
use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::sync::Arc;

/// Bytes that were put aside, in stretches that follow each other.
#[derive(Clone, Default)]
pub struct Stored {
    pub(super) stretches: VecDeque<Stretch>,
    /// Their length before any compression.
    pub len: u64,
}

/// Each comes with where its bytes start in the vector or the file.
#[derive(Clone)]
pub(super) enum Stretch {
    Memory(Arc<Vec<u8>>, usize),
    Disk(Arc<Extent>, u64),
}

pub(super) struct Extent {
    pub file: Arc<File>,
    pub range: Range<u64>,
    /// How it was compressed, and its length before that.
    pub packed: Option<(Arc<Compressor>, u64)>,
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
                (None, Some(Stretch::Disk(extent, at))) => {
                    let raw = ExtentReader { extent: extent.clone(), at: *at };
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
