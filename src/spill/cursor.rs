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
/// Fresh pages cost more than a read, so all cursors together keep this much for long records that may come.
const KEPT: usize = 1 << 21;

pub struct RunCursor {
    stream: Mutex<Stream>,
    /// Only the thread that holds `stream` adds to this.
    ready: Mutex<VecDeque<Result<Chunk>>>,
    /// The memory of a chunk that has been merged.
    spare: Mutex<Option<Padded>>,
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
    /// The memory that one takes, if no block of its records is longer than this.
    pub(super) fn memory(order: &Order, longest_block: usize) -> usize {
        4 * BLOCK + longest_block + longest_block / 4 + order.most_key_bytes(longest_block)
    }

    pub fn new(body: Body, is_counted: bool, peers: usize) -> Self {
        let (may_wait, mut reader) = (body.may_wait(), Reader::of_body(body));
        reader.keeps_buffer = true;
        let stream = Stream { reader, is_counted, at: 0, records: Box::default(), last_memory: Some(0) };
        let (ready, spare) = Default::default();
        Self { stream: Mutex::new(stream), ready, spare, longest_kept: KEPT / peers.max(2), may_wait }
    }

    pub fn may_wait(&self) -> bool {
        self.may_wait
    }

    fn read(&self, stream: &mut Stream, order: &Order, cutter: &mut Cutter) -> Result<Chunk> {
        let spare = lock(&self.spare).take();
        if let Some(spare) = spare {
            stream.reader.swap_buffer(std::mem::take(&mut stream.at), spare);
        }
        stream.next(self.longest_kept, order, cutter)
    }

    /// The chunk after `old`, whose memory it may reuse.
    pub(super) fn next(&self, old: Chunk, order: &Order, cutter: &mut Cutter) -> Result<Chunk> {
        if old.bytes.text().len() >= BLOCK {
            *lock(&self.spare) = Some(old.bytes);
        }
        let ready = || lock(&self.ready).pop_front();
        let mut read = |stream: &mut Stream| ready().unwrap_or_else(|| self.read(stream, order, cutter));
        // A thread that reads ahead keeps the stream for many chunks, and the first is enough.
        let chunk = spin(|| ready().or_else(|| Some(read(&mut *self.stream.try_lock().ok()?))))
            .unwrap_or_else(|| read(&mut lock(&self.stream)));
        lock(&self.spare).take_if(|spare| spare.text().len() > self.longest_kept);
        chunk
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
    fn next(&mut self, longest_kept: usize, order: &Order, cutter: &mut Cutter) -> Result<Chunk> {
        self.last_memory = None;
        // Each key may be as long as its record, and a chunk's memory is not to grow with their number.
        self.records.wanted_bytes = BLOCK / (2 * order.key_count()).clamp(1, 16);
        loop {
            let (text, is_drained) = (self.reader.text(), self.reader.is_drained());
            order.format.split(text, self.at..text.len(), is_drained, order.isa(), &mut self.records);
            let unfinished = text.len() - self.at;
            if !self.records.is_empty() {
                self.reader.shrink(longest_kept);
                let chunk = Chunk::new(self.take_records(), &self.records, self.is_counted, order, cutter);
                self.last_memory = Some(chunk.memory());
                return Ok(chunk);
            }
            // At the end, this frees the buffer.
            self.reader.consume(std::mem::take(&mut self.at), |_| 0);
            if is_drained {
                ensure!(unfinished == 0, "an input changed during the merge, and now ends inside a record");
                return Ok(Chunk::default());
            }
            self.read_on(unfinished, order.format)?;
        }
    }

    /// The bytes of the records that were found, and where they start in those. If they are most of the
    /// buffer, they take it along, so that a long record is neither copied nor held twice.
    fn take_records(&mut self) -> (Padded, usize) {
        let (text, records) = (self.reader.text(), self.at..self.records.end());
        if records.len() < BLOCK.max(text.len()) / 2 {
            self.at = records.end;
            return (Padded::of(&text[records]), 0);
        }
        let (buffer, offset) = self.reader.swap_buffer(records.end, Padded::default());
        self.at = 0;
        (buffer, offset + records.start)
    }

    /// Reads until the record of which so many bytes are `unfinished` may have ended. The steps grow, so
    /// that a long CSV row is not scanned again and again.
    fn read_on(&mut self, mut unfinished: usize, format: Format) -> Result<()> {
        loop {
            self.reader.fill(unfinished + BLOCK.max(unfinished / 8), unfinished < BLOCK, || 1, |_| {})?;
            let (text, Format::Lines { terminator }) = (self.reader.text(), format) else { return Ok(()) };
            if self.reader.is_drained() || memchr::memchr(terminator, &text[unfinished..]).is_some() {
                return Ok(());
            }
            unfinished = text.len();
        }
    }
}
