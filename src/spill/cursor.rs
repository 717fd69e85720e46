//! One sorted stream as a queue of chunks, which a thread that is not merging keeps filled.

use super::chunk::Chunk;
use crate::format::Records;
use crate::input::{Body, Reader};
use crate::key::{Cutter, Order};
use crate::parallel::lock;
use anyhow::{Result, ensure};
use std::collections::VecDeque;
use std::sync::Mutex;

/// How much is read at a time.
const BLOCK: usize = 1 << 16;

pub struct Cursor {
    stream: Mutex<Stream>,
    /// Only the thread that holds `stream` adds to this.
    ready: Mutex<VecDeque<Result<Chunk>>>,
}

struct Stream {
    reader: Reader,
    /// Whether each record follows its count.
    is_counted: bool,
    /// Where the records that are not yet in a chunk start.
    at: usize,
    records: Box<Records>,
    /// The memory of the last chunk. It is `None` if nothing may be read ahead: the stream has ended
    /// or failed, or is a pipe, whose writer may be waiting for another input to be read.
    last_memory: Option<usize>,
}

impl Cursor {
    /// The memory that one takes, if its records are short.
    pub const MEMORY: usize = 3 * BLOCK;

    pub fn new(body: Body, is_counted: bool) -> Self {
        let last_memory = (!body.may_wait()).then_some(0);
        let stream =
            Stream { reader: Reader::of_body(body), is_counted, at: 0, records: Box::default(), last_memory };
        Self { stream: Mutex::new(stream), ready: Mutex::default() }
    }

    pub(super) fn next(&self, order: &Order, cutter: &mut Cutter) -> Result<Chunk> {
        let ready = || lock(&self.ready).pop_front();
        ready().unwrap_or_else(|| {
            let mut stream = lock(&self.stream);
            ready().unwrap_or_else(|| stream.next(order, cutter))
        })
    }

    /// Makes chunks ready until they take about `room` bytes.
    pub(super) fn read_ahead(&self, room: usize, order: &Order, cutter: &mut Cutter) {
        while let Ok(mut stream) = self.stream.try_lock()
            && stream.last_memory.is_some_and(|memory| memory * (lock(&self.ready).len() + 1) <= room)
        {
            let chunk = stream.next(order, cutter);
            lock(&self.ready).push_back(chunk);
        }
    }
}

impl Stream {
    fn next(&mut self, order: &Order, cutter: &mut Cutter) -> Result<Chunk> {
        let may_read_ahead = self.last_memory.take().is_some();
        loop {
            let (text, is_drained) = (self.reader.text(), self.reader.is_drained());
            order.format.split(text, self.at..text.len(), is_drained, order.isa, &mut self.records);
            let unfinished = text.len() - self.at;
            if !self.records.is_empty() {
                let chunk = Chunk::new(text, &self.records, self.is_counted, order, cutter);
                (self.at, self.last_memory) = (self.records.end(), may_read_ahead.then(|| chunk.memory()));
                return Ok(chunk);
            } else if is_drained {
                ensure!(unfinished == 0, "an input changed during the merge, and now ends inside a record");
                return Ok(Chunk::default());
            }
            self.reader.consume(std::mem::take(&mut self.at), |_| 0);
            // A long record is read by doubling, so that it is not scanned again and again.
            self.reader.fill(BLOCK.max(2 * unfinished), unfinished < BLOCK, |_| {})?;
        }
    }
}
