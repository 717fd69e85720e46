//! One sorted stream as a queue of chunks, which a thread that is not merging keeps filled.

use super::chunk::{Bytes, Chunk, Detail};
use crate::format::{Format, Records};
use crate::input::{Body, Reader};
use crate::key::{Cutter, Order};
use crate::parallel::{lock, spin};
use crate::sys::text::Padded;
use crate::temp::Bookmark;
use anyhow::{Result, ensure};
use std::collections::VecDeque;
use std::sync::Mutex;

/// How much is read at a time.
const BLOCK: usize = 1 << 16;
/// Fresh pages cost more than a read, so all cursors together keep this much for long records that may come.
const KEPT: usize = 1 << 21;
/// A cursor that has a bookmark maps any longer record.
pub(super) const LONGEST_READ: usize = 1 << 17;

pub struct RunCursor {
    stream: Mutex<Stream>,
    /// Only the thread that holds `stream` adds to this.
    ready: Mutex<VecDeque<Result<Chunk>>>,
    /// The memory of a chunk that has been merged.
    spare: Mutex<Option<Padded>>,
    longest_kept: usize,
    detail: Mutex<Detail>,
    pub(super) may_wait: bool,
    /// The bytes of the whole stream, if they are known.
    pub(super) len: Option<u64>,
}

struct Stream {
    reader: Reader,
    /// Whether each record follows its count.
    is_counted: bool,
    /// Where the records that are not yet in a chunk start.
    at: usize,
    /// The same place in a run that can be mapped.
    bookmark: Option<Bookmark>,
    records: Box<Records>,
    /// The memory of the last chunk. It is `None` while the next is not to be read ahead: at a mapped record,
    /// and once the stream has ended or failed.
    last_memory: Option<usize>,
}

impl RunCursor {
    /// The memory that one takes beside its keys, if the blocks of records that it reads are at most this long.
    pub(super) fn memory(longest_block: usize) -> usize {
        4 * BLOCK + longest_block + longest_block / 4
    }

    pub fn new(body: Body, bookmark: Option<Bookmark>, is_counted: bool, peers: usize) -> Self {
        let (may_wait, len, reader) = (body.may_wait(), body.expected_len(), reader_of(body));
        let stream =
            Stream { reader, is_counted, at: 0, bookmark, records: Box::default(), last_memory: Some(0) };
        let ((ready, spare), detail) = (Default::default(), Mutex::new(Detail::Differences));
        Self {
            stream: Mutex::new(stream),
            ready,
            spare,
            longest_kept: KEPT / peers.max(2),
            detail,
            may_wait,
            len,
        }
    }

    /// Later chunks get no more than this.
    pub(super) fn lessen_detail(&self, most: Detail) {
        let mut detail = lock(&self.detail);
        *detail = most.min(*detail);
    }

    fn detail(&self) -> Detail {
        *lock(&self.detail)
    }

    /// `None` if the next record is to be mapped.
    fn read(&self, stream: &mut Stream, order: &Order, cutter: &mut Cutter) -> Result<Option<Chunk>> {
        let spare = lock(&self.spare).take();
        if let Some(spare) = spare {
            stream.reader.swap_buffer(std::mem::take(&mut stream.at), spare);
        }
        stream.next(self.longest_kept, order, (self.detail(), cutter))
    }

    /// Only the thread that merges maps records, so no more than the two that it compares take memory.
    fn read_or_map(&self, stream: &mut Stream, order: &Order, cutter: &mut Cutter) -> Result<Chunk> {
        loop {
            if let Some(chunk) =
                self.read(stream, order, cutter)?.or_else(|| stream.map_next(order, (self.detail(), cutter)))
            {
                return Ok(chunk);
            }
        }
    }

    /// The chunk after `old`, whose memory it may reuse.
    pub(super) fn next(&self, old: Chunk, order: &Order, cutter: &mut Cutter) -> Result<Chunk> {
        match old.bytes {
            Bytes::Read(bytes) if bytes.text().len() >= BLOCK => *lock(&self.spare) = Some(bytes),
            bytes => drop(bytes),
        }
        let ready = || lock(&self.ready).pop_front();
        let mut read =
            |stream: &mut Stream| ready().unwrap_or_else(|| self.read_or_map(stream, order, cutter));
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
            && let Some(chunk) = self.read(&mut stream, order, cutter).transpose()
        {
            lock(&self.ready).push_back(chunk);
        }
    }
}

fn reader_of(body: Body) -> Reader {
    let mut reader = Reader::of_body(body);
    reader.keeps_buffer = true;
    reader
}

impl Stream {
    fn next(
        &mut self,
        longest_kept: usize,
        order: &Order,
        cutter: (Detail, &mut Cutter),
    ) -> Result<Option<Chunk>> {
        self.last_memory = None;
        // Each key may be as long as its record, and a chunk's memory is not to grow with their number.
        self.records.wanted_bytes = BLOCK / (2 * order.key_count()).clamp(1, 16);
        loop {
            let (text, is_drained) = (self.reader.text(), self.reader.is_drained());
            order.format.split(text, self.at..text.len(), is_drained, order.isa(), &mut self.records);
            let unfinished = text.len() - self.at;
            if !self.records.is_empty() {
                self.reader.shrink(longest_kept);
                let len = self.records.bytes();
                self.bookmark.iter_mut().for_each(|bookmark| bookmark.advance(len as u64));
                let chunk = Chunk::new(self.take_records(), &self.records, self.is_counted, order, cutter);
                self.last_memory = Some(chunk.memory());
                return Ok(Some(chunk));
            }
            // At the end, this frees the buffer.
            self.reader.consume(std::mem::take(&mut self.at), |_| 0);
            if is_drained {
                ensure!(unfinished == 0, "an input changed during the merge, and now ends inside a record");
                return Ok(Some(Chunk::default()));
            }
            if self.is_to_be_mapped(unfinished) {
                return Ok(None);
            }
            self.read_on(unfinished, order.format)?;
        }
    }

    fn is_to_be_mapped(&self, len: usize) -> bool {
        len >= LONGEST_READ && self.bookmark.is_some()
    }

    /// If the next record cannot be mapped, it is left to be read, and so are all after it.
    fn map_next(&mut self, order: &Order, cutter: (Detail, &mut Cutter)) -> Option<Chunk> {
        let mut bookmark = self.bookmark.take()?;
        let rest = bookmark.map(u64::MAX)?;
        order.format.split(rest.text(), 0..rest.text().len(), true, order.isa(), &mut self.records);
        self.records.keep_first();
        // A fault maps the pages around it too, so the record gets a map that ends where it does.
        let len = Some(self.records.end() as u64).filter(|&len| len > 0)?;
        drop(rest);
        let record = Bytes::Mapped(bookmark.map(len)?);
        bookmark.advance(len);
        (self.reader, self.bookmark) = (reader_of(Body::temporary(bookmark.rest())), Some(bookmark));
        Some(Chunk::new((record, 0), &self.records, self.is_counted, order, cutter))
    }

    /// The bytes of the records that were found, and where they start in those. If they are most of the
    /// buffer, they take it along, so that a long record is neither copied nor held twice.
    fn take_records(&mut self) -> (Bytes, usize) {
        let (text, records) = (self.reader.text(), self.at..self.records.end());
        if records.len() < BLOCK.max(text.len()) / 2 {
            self.at = records.end;
            return (Bytes::Read(Padded::of(&text[records])), 0);
        }
        let (buffer, offset) = self.reader.swap_buffer(records.end, Padded::default());
        self.at = 0;
        (Bytes::Read(buffer), offset + records.start)
    }

    /// Reads until the record of which so many bytes are `unfinished` may have ended. The steps grow, so
    /// that a long CSV row is not scanned again and again.
    fn read_on(&mut self, mut unfinished: usize, format: Format) -> Result<()> {
        loop {
            self.reader.fill_alone(unfinished + BLOCK.max(unfinished / 8), unfinished < BLOCK)?;
            let (text, Format::Lines { terminator }) = (self.reader.text(), format) else { return Ok(()) };
            let is_over = self.reader.is_drained() || self.is_to_be_mapped(text.len());
            if is_over || memchr::memchr(terminator, &text[unfinished..]).is_some() {
                return Ok(());
            }
            unfinished = text.len();
        }
    }
}
