//! The inputs' records as one stream, seen through a window that moves forward.
//!
//! A sole regular file is mapped. Anything else is read into a buffer that grows.

use super::body::{Body, Source, truncated};
use super::top::Tops;
use super::witness::Witness;
use crate::batch::Window;
use crate::format::Format;
use crate::sys::growing::{Growing, grow};
use crate::sys::text::{PADDING, Padded, Text};
use crate::sys::{limits, map::Map, pages};
use crate::temp::Store;
use crate::{message, parallel};
use anyhow::Result;
use std::collections::VecDeque;
use std::io::{Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A smaller file is quicker to read than to map.
const SMALLEST_MAP: u64 = 1 << 17;
/// A new buffer is read into from here. `malloc` puts it 16 bytes into a page, and on Zen 3 the kernel
/// copies four times more slowly to a place that is 1 to 31 bytes further into its page than the source.
const FRONT: usize = 64;
/// The buffer is zeroed and read into by steps, so that it is still in cache.
const READ_STEP: usize = 1 << 18;

#[derive(Default)]
pub struct Reader {
    pub tops: Tops,
    waiting: VecDeque<Source>,
    open: Option<Body>,
    map: Option<(Arc<Map>, Witness)>,
    /// Unless it is empty, its last bytes are padding.
    buffer: Vec<u8>,
    /// Whether the buffer is left as long as it is, until [`shrink`](Self::shrink) is called.
    pub keeps_buffer: bool,
    /// The bytes of the map or the buffer that are read and not yet consumed.
    unread: Range<usize>,
    /// The files that the window reaches into, each with the number of its first line there.
    files: VecDeque<(PathBuf, u64)>,
    /// Where each of those ends, but for one that is still open.
    file_ends: Vec<usize>,
}

impl Reader {
    /// Opens inputs until one of them shows how records look. A file that is being written to
    /// must not be mapped.
    pub fn open(sources: Vec<Source>, tops: Tops, may_map: bool) -> Result<Self> {
        let mut reader = Self { tops, waiting: sources.into(), ..Self::default() };
        reader.open_next()?;
        while reader.tops.layout.is_awaited && !reader.waiting.is_empty() {
            reader.files.clear();
            reader.open_next()?;
        }
        if may_map && reader.waiting.is_empty() {
            reader.try_to_map();
        }
        Ok(reader)
    }

    pub fn of_body(body: Body) -> Self {
        Self { files: [(body.path.clone(), body.first_line)].into(), open: Some(body), ..Self::default() }
    }

    fn open_next(&mut self) -> Result<()> {
        self.open = None;
        if let Some(source) = self.waiting.pop_front() {
            let body = self.tops.open(source)?;
            self.files.push_back((body.path.clone(), body.first_line));
            self.open = Some(body);
        }
        Ok(())
    }

    fn try_to_map(&mut self) -> Option<()> {
        let body = self.open.as_ref()?;
        let regular = body.verbatim().filter(|regular| regular.len >= regular.start + SMALLEST_MAP)?.clone();
        // A map counts in full against a limit on address space.
        limits::memory_limit().is_none_or(|limit| regular.len < limit / 8).then_some(())?;
        let (start, len) = usize::try_from(regular.start).ok().zip(usize::try_from(regular.len).ok())?;
        let ending = |last: Option<&u8>| body.ending.missing_after(last);
        let map = Map::new(&regular.file, 0, len, ending, message::line(truncated(&body.path))).ok()?;
        let (end, witness) = (map.text().len(), Witness::of(&body.path, regular.clone())?);
        // Whoever shares standard input with this process expects it to be used up.
        (&*regular.file).seek(SeekFrom::Start(regular.len)).ok()?;
        (self.unread, self.file_ends) = (start..end, vec![end - start]);
        (self.map, self.open) = (Some((Arc::new(map), witness)), None);
        Some(())
    }

    /// Stretches from all over the open input, if that is a large regular file.
    pub fn glimpses(&self, format: Format) -> Vec<Padded> {
        self.open.as_ref().and_then(Body::verbatim).map_or(Vec::new(), |regular| regular.glimpses(format))
    }

    /// Whether no input is left beyond the bytes at hand.
    pub fn is_drained(&self) -> bool {
        self.open.is_none()
    }

    /// The bytes that take memory whether or not they are in the window.
    pub fn buffered(&self) -> usize {
        self.buffer.len()
    }

    /// Reads until `wanted` bytes are at hand or the inputs end. One that `is_impatient` makes do with
    /// fewer as soon as an input has no more ready. `advance` is told of progress. If there is a thread for
    /// it, `follow` is shown most of the bytes at hand now and then.
    pub fn fill(
        &mut self,
        wanted: usize,
        is_impatient: bool,
        threads: impl Fn() -> usize,
        advance: impl Fn(usize) + Sync,
        mut follow: impl FnMut(Text) + Send,
    ) -> Result<()> {
        if let Some((map, _)) = &self.map {
            map.take_huge_pages(self.unread.start..self.unread.start.saturating_add(wanted));
        }
        if self.open.is_none() || self.unread.len() >= wanted {
            return Ok(());
        }
        self.move_to_front();
        if !self.keeps_buffer {
            self.shrink(wanted.saturating_add(self.unread.start));
        }
        if self.buffer.is_empty() {
            self.unread = FRONT..FRONT;
        }
        let wanted = wanted.saturating_add(self.unread.start);
        let (mut buffer, mut goes_on) = (std::mem::take(&mut self.buffer), Ok(true));
        while matches!(goes_on, Ok(true)) && self.open.is_some() && self.unread.end < wanted {
            let needed = self.next_len(wanted);
            if needed > buffer.capacity() {
                buffer.reserve_exact(needed.saturating_mul(8).min(wanted + PADDING) - buffer.len());
            }
            let threads = || if is_impatient { 1 } else { threads() };
            let Range { start, end } = self.unread;
            buffer.resize(buffer.len().max(end), 0);
            let read = |buffer: Growing| self.read_into(buffer, wanted, is_impatient, &advance);
            goes_on = grow(&mut buffer, end, threads, read, |bytes| {
                follow(Text::before_padding(bytes).skip(start))
            });
        }
        self.buffer = buffer;
        goes_on.map(drop)
    }

    /// [`fill`](Self::fill) on this thread alone, with no one to tell.
    pub fn fill_alone(&mut self, wanted: usize, is_impatient: bool) -> Result<()> {
        self.fill(wanted, is_impatient, || 1, |_| {}, |_| {})
    }

    /// How long the buffer is to be for its next step.
    fn next_len(&self, wanted: usize) -> usize {
        wanted.min(self.unread.end + self.unread.end.clamp(4096, READ_STEP)) + PADDING
    }

    /// Reads as far as the capacity of `buffer` goes. Returns whether the inputs had enough ready.
    fn read_into(
        &mut self,
        mut buffer: Growing,
        wanted: usize,
        is_impatient: bool,
        advance: impl Fn(usize),
    ) -> Result<bool> {
        while self.unread.end < wanted {
            if buffer.room().len() <= PADDING {
                buffer.lengthen_to(self.next_len(wanted));
            }
            let room = buffer.room().len().saturating_sub(PADDING).min(wanted - self.unread.end);
            let Some(body) = self.open.as_mut().filter(|_| room > 0) else { break };
            let len = body.read(&mut buffer.room()[..room])?;
            buffer.keep(len);
            self.unread.end += len;
            advance(len);
            if len == 0 {
                self.file_ends.push(self.unread.len());
                self.open_next()?;
            } else if is_impatient && len < room {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn move_to_front(&mut self) {
        let front = self.unread.start.min(FRONT);
        self.buffer.copy_within(self.unread.clone(), front);
        self.unread = front..front + self.unread.len();
    }

    /// Frees the buffer beyond `len` and the bytes at hand, if that is much.
    pub fn shrink(&mut self, len: usize) {
        let len = len.max(self.unread.end);
        if self.buffered().saturating_sub(len) > len / 8 + READ_STEP {
            self.buffer.truncate(len + PADDING);
            self.buffer.shrink_to_fit();
        }
    }

    /// Goes on in the memory of `other`, and returns the old buffer, with where the bytes at hand start in it.
    /// The first `len` of those are not taken along.
    pub fn swap_buffer(&mut self, len: usize, other: Padded) -> (Padded, usize) {
        let (start, mut buffer) = (self.unread.start, other.into_buffer());
        let rest = self.text().skip(len);
        let unread = FRONT..FRONT + rest.len();
        buffer.resize(buffer.len().max(unread.end + PADDING), 0);
        buffer[unread.clone()].copy_from_slice(&rest);
        self.file_ends.iter_mut().for_each(|end| *end -= len);
        self.unread = unread;
        (Padded::from_buffer(std::mem::replace(&mut self.buffer, buffer)), start)
    }

    /// Starts to fetch what follows a window of `len` bytes, in at most `room` bytes of memory.
    pub fn read_ahead(&mut self, len: usize, room: usize) {
        match (&self.map, &mut self.open) {
            (Some((map, _)), _) => map.fetch(self.unread.start + len..self.unread.start + 2 * len),
            (_, Some(body)) => body.read_ahead(room),
            _ => {}
        }
    }

    /// All bytes at hand.
    #[inline]
    pub fn text(&self) -> Text<'_> {
        let all = self.map.as_ref().map_or(Text::before_padding(&self.buffer), |(map, _)| map.text());
        all.slice(self.unread.clone())
    }

    /// Up to `len` of the bytes at hand.
    pub fn window(&self, len: usize) -> Window<'_> {
        Window { text: self.text().take(len), file_ends: &self.file_ends }
    }

    pub fn is_mapped(&self) -> bool {
        self.map.is_some()
    }

    /// Replaces `stretches` of a window that is not mapped, each of which starts where the one before ends.
    /// `rewrite` is given a copy of each, its place, and scratch space.
    pub fn rewrite<J: Send>(
        &mut self,
        threads: usize,
        stretches: Vec<(Range<usize>, J)>,
        rewrite: impl Fn(J, Text, &mut [u8], &mut Padded) + Sync,
    ) {
        let (ranges, jobs): (Vec<_>, Vec<_>) = stretches.into_iter().unzip();
        let jobs = parallel::disjoint(self.buffer_mut(), ranges).zip(jobs);
        parallel::map(threads, jobs, |[copy, scratch]: &mut [Padded; 2], (place, job)| {
            rewrite(job, copy.copy_from(place), place, scratch);
        });
    }

    /// A window that is not mapped.
    pub fn buffer_mut(&mut self) -> &mut [u8] {
        &mut self.buffer[self.unread.clone()]
    }

    /// Moves the window past `len` bytes. `count_lines` is given those of them in the current file.
    pub fn consume(&mut self, len: usize, count_lines: impl FnOnce(&[u8]) -> u64) {
        let ended = self.file_ends.partition_point(|&end| end <= len).min(self.files.len().saturating_sub(1));
        let start = self.file_ends.drain(..ended).next_back().unwrap_or(0);
        self.files.drain(..ended);
        let lines = count_lines(&self.text()[start..len]);
        self.files.front_mut().into_iter().for_each(|(_, line)| *line += lines);
        self.file_ends.iter_mut().for_each(|end| *end -= len);
        self.unread.start += len;
        if let Some((map, _)) = &self.map {
            // A fault maps the pages around it too, so some before the window have come back.
            map.release((self.unread.start - len).saturating_sub(1 << 21)..self.unread.start);
        } else if self.is_drained() && self.unread.is_empty() {
            (self.buffer, self.unread) = (Vec::new(), 0..0);
        }
    }

    /// Gives the pages of the bytes at hand back on several threads, and leaves none at hand. At exit one
    /// thread would do it, which takes a tenth of the time of a sort.
    pub fn release(&mut self, threads: usize) {
        let unread = std::mem::take(&mut self.unread);
        let share = unread.len().div_ceil(threads).max(1);
        match &self.map {
            _ if threads == 1 => {}
            Some((map, _)) => {
                parallel::map(threads, unread.step_by(share), |(), start| map.release(start..start + share));
            }
            None => {
                parallel::map(threads, self.buffer[unread].chunks_mut(share), |(), part| {
                    pages::discard(part)
                });
            }
        }
    }

    /// The file and line of the byte at `offset` in the window.
    pub fn locate(&self, offset: usize, format: Format) -> (&Path, u64) {
        let index = self.file_ends.partition_point(|&end| end <= offset).min(self.files.len() - 1);
        let (start, (path, line)) =
            (index.checked_sub(1).map_or(0, |before| self.file_ends[before]), &self.files[index]);
        (path, line + format.count_lines(&self.text()[start..offset]))
    }

    /// `FILE:LINE` of the byte at `offset` in the window.
    pub fn place(&self, offset: usize, format: Format) -> String {
        let (path, line) = self.locate(offset, format);
        format!("{}:{line}", message::name(path))
    }

    /// A second reader of all that follows `offset` in the window. Pipes are put aside for it.
    pub fn fork(&mut self, offset: usize, format: Format, store: &Store) -> Result<Self> {
        let mut open = None;
        if let Some(body) = &mut self.open {
            let rest = body.store_rest(store)?;
            open = Some(Body::stored(body.path.clone(), rest.clone()));
            *body = Body::stored(body.path.clone(), rest);
        }
        self.waiting.iter_mut().try_for_each(|source| source.make_rereadable(store))?;
        let ended = self.file_ends.partition_point(|&end| end <= offset).min(self.files.len() - 1);
        let mut files: VecDeque<_> = self.files.iter().skip(ended).cloned().collect();
        files[0].1 = self.locate(offset, format).1;
        let rest = self.text().skip(offset);
        let buffer = if self.map.is_some() { Vec::new() } else { [&rest[..], &[0; PADDING]].concat() };
        Ok(Self {
            tops: self.tops.clone(),
            waiting: self.waiting.clone(),
            open,
            unread: if self.map.is_some() {
                self.unread.start + offset..self.unread.end
            } else {
                0..rest.len()
            },
            map: self.map.clone(),
            buffer,
            keeps_buffer: self.keeps_buffer,
            files,
            file_ends: self.file_ends[ended..].iter().map(|end| end - offset).collect(),
        })
    }

    /// That of the file, if it is mapped.
    pub fn witness(&self) -> Option<&Witness> {
        self.map.as_ref().map(|(_, witness)| witness)
    }

    /// Fails if the file is mapped, and is seen to have been truncated or rewritten.
    pub fn check_unchanged(&self) -> Result<()> {
        self.witness().map_or(Ok(()), Witness::check)
    }
}
