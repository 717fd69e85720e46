//! One sorted stream as a queue of chunks, which a thread that is not merging keeps filled.

use super::chunk::Chunk;
use crate::format::{Format, Records};
use crate::input::{Body, Reader};
use crate::key::{Cutter, Order};
use crate::parallel::{lock, spin};
use crate::sys::text::Padded;
use anyhow::{Result, ensure};
use std::collections::VecDeque;
use std::sync::Mutex;

/// How much is read at a time.
const BLOCK: usize = 1 << 16;
/// Fresh pages cost more than a copy, so all cursors together keep buffers for records of this length.
const KEPT: usize = 1 << 23;

pub struct RunCursor {
    stream: Mutex<Stream>,
    /// Only the thread that holds `stream` adds to this.
    ready: Mutex<VecDeque<Result<Chunk>>>,
    /// The memory of a chunk that has been merged.
    spare: Mutex<Padded>,
    longest_kept: usize,
    may_wait: bool,
}

struct Stream {
    reader: Reader,
    /// Whether each record follows its count.
    is_counted: bool,
    /// Where the records that are not yet in a chunk start.
    at: usize,
    records: Box<Records>,
    /// The memory of the last chunk. It is `None` once the stream has ended or failed.
    last_memory: Option<usize>,
}

impl RunCursor {
    /// The memory that one takes, if its records are short.
    pub const MEMORY: usize = 4 * BLOCK;

    pub fn new(body: Body, is_counted: bool, peers: usize) -> Self {
        let (may_wait, mut reader) = (body.may_wait(), Reader::of_body(body));
        let longest_kept = KEPT / peers.max(2);
        reader.least_buffer = longest_kept;
        let stream = Stream { reader, is_counted, at: 0, records: Box::default(), last_memory: Some(0) };
        Self {
            stream: Mutex::new(stream),
            ready: Mutex::default(),
            spare: Mutex::default(),
            longest_kept,
            may_wait,
        }
    }

    pub fn may_wait(&self) -> bool {
        self.may_wait
    }

    pub(super) fn recycle(&self, chunk: Chunk) {
        if (BLOCK..self.longest_kept).contains(&chunk.bytes.text().len()) {
            *lock(&self.spare) = chunk.bytes;
        }
    }

    fn read(&self, stream: &mut Stream, order: &Order, cutter: &mut Cutter) -> Result<Chunk> {
        let spare = std::mem::take(&mut *lock(&self.spare));
        stream.next(spare, order, cutter)
    }

    pub(super) fn next(&self, order: &Order, cutter: &mut Cutter) -> Result<Chunk> {
        let ready = || lock(&self.ready).pop_front();
        let mut read = |stream: &mut Stream| ready().unwrap_or_else(|| self.read(stream, order, cutter));
        // A thread that reads ahead keeps the stream for many chunks, and the first is enough.
        spin(|| ready().or_else(|| Some(read(&mut *self.stream.try_lock().ok()?))))
            .unwrap_or_else(|| read(&mut lock(&self.stream)))
    }

    /// Makes chunks ready until they take about `room` bytes, or a block if that is more.
    pub(super) fn read_ahead(&self, room: usize, order: &Order, cutter: &mut Cutter) {
        let room = room.max(BLOCK);
        while let Ok(mut stream) = self.stream.try_lock()
            && stream.last_memory.is_some_and(|memory| memory * (lock(&self.ready).len() + 1) <= room)
        {
            let chunk = self.read(&mut stream, order, cutter);
            lock(&self.ready).push_back(chunk);
        }
    }
}

impl Stream {
    fn next(&mut self, spare: Padded, order: &Order, cutter: &mut Cutter) -> Result<Chunk> {
        self.last_memory = None;
        loop {
            let (text, is_drained) = (self.reader.text(), self.reader.is_drained());
            order.format.split(text, self.at..text.len(), is_drained, order.isa, &mut self.records);
            let unfinished = text.len() - self.at;
            if !self.records.is_empty() {
                let chunk = Chunk::new(text, &self.records, self.is_counted, order, cutter, spare);
                (self.at, self.last_memory) = (self.records.end(), Some(chunk.memory()));
                if self.at > self.reader.least_buffer.max(2 * BLOCK).max(text.len() / 2) {
                    // A longer record is not held twice.
                    self.reader.consume(std::mem::take(&mut self.at), |_| 0);
                    self.reader.compact(BLOCK);
                }
                return Ok(chunk);
            } else if is_drained {
                ensure!(unfinished == 0, "an input changed during the merge, and now ends inside a record");
                return Ok(Chunk::default());
            }
            self.reader.consume(std::mem::take(&mut self.at), |_| 0);
            self.read_on(unfinished, order.format)?;
        }
    }

    /// Reads until the record of which so many bytes are `unfinished` may have ended. The steps grow, so
    /// that a long CSV row is not scanned again and again.
    fn read_on(&mut self, mut unfinished: usize, format: Format) -> Result<()> {
        loop {
            self.reader.fill(unfinished + BLOCK.max(unfinished / 4), unfinished < BLOCK, || 1, |_| {})?;
            let (text, Format::Lines { terminator }) = (self.reader.text(), format) else { return Ok(()) };
            if self.reader.is_drained() || memchr::memchr(terminator, &text[unfinished..]).is_some() {
                return Ok(());
            }
            unfinished = text.len();
        }
    }
}
