//! A read-only map of a file, with room after it.
#![allow(unsafe_code)]

use super::pages::HUGE;
use super::text::{PADDING, Text};
use memmap2::{Advice, MmapOptions, MmapRaw, UncheckedAdvice};
use std::fs::File;
use std::hint::black_box;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::time::{Duration, Instant};

/// The file's last page is copied to anonymous memory, so that more bytes can follow it.
pub struct Map {
    pages: MmapRaw,
    /// Where that copy starts.
    tail: usize,
    len: usize,
}

impl Map {
    /// Maps `len` bytes of `file` from `offset`, which starts a page, followed by what `ending` gives for the
    /// last one. If the file shrinks, a read ends the process with the line `if_truncated`.
    pub fn new<'a>(
        file: &File,
        offset: u64,
        len: usize,
        ending: impl FnOnce(Option<&u8>) -> &'a [u8],
        if_truncated: String,
    ) -> io::Result<Self> {
        let tail = len.saturating_sub(1) / rustix::param::page_size() * rustix::param::page_size();
        let mut last = vec![0; len - tail];
        file.read_exact_at(&mut last, offset + tail as u64)?;
        last.extend_from_slice(ending(last.last()));
        let room = last.len() + PADDING;
        let pages =
            MmapOptions::new().offset(offset).len(tail.saturating_add(room)).map_raw_read_only(file)?;
        let (access, sharing) =
            (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_FIXED);
        // SAFETY: only the last pages of `pages` are replaced, which nothing refers to yet, and they
        // have room for `last`.
        unsafe {
            let copy = libc::mmap(pages.as_mut_ptr().add(tail).cast(), room, access, sharing, -1, 0);
            if copy == libc::MAP_FAILED {
                return Err(io::Error::last_os_error());
            }
            copy.cast::<u8>().copy_from_nonoverlapping(last.as_ptr(), last.len());
        }
        // What is not yet cached is then read in huge pages, which saves up to a quarter of a sort's time.
        #[cfg(target_os = "linux")]
        let _ = pages.advise_range(Advice::HugePage, 0, tail);
        super::signals::exit_on_bus_error(if_truncated);
        Ok(Self { pages, tail, len: tail + last.len() })
    }

    pub fn text(&self) -> Text<'_> {
        // SAFETY: that much is mapped. Another process can change the bytes, but no bound is ever
        // derived from two reads of them agreeing: every access is limited by the map's fixed length,
        // and a `str` is read only from a copy (see `text::with_copy`).
        Text::before_padding(unsafe { std::slice::from_raw_parts(self.pages.as_ptr(), self.len + PADDING) })
    }

    /// Maps the huge pages that the page cache has of `range`, where lines are reached in half the time.
    /// It must run before [`pages`](super::pages) turns huge pages off for the whole process.
    pub fn take_huge_pages(&self, range: Range<usize>) {
        /// A longer wait is for a disk, which is better read in order.
        const FROM_CACHE: Duration = Duration::from_micros(200);
        for at in self.in_file(range).step_by(HUGE) {
            let start = Instant::now();
            black_box(self.text()[at]);
            if start.elapsed() > FROM_CACHE {
                return;
            }
        }
    }

    /// Has the kernel start to read pages from disk. They do not join the resident size.
    pub fn fetch(&self, range: Range<usize>) {
        let range = self.in_file(range);
        _ = self.pages.advise_range(Advice::WillNeed, range.start, range.len());
    }

    /// Drops pages from the resident size. They are read again from the file if they are used.
    pub fn release(&self, range: Range<usize>) {
        let range = self.in_file(range);
        // SAFETY: the range ends before the anonymous tail, which starts a page, and the content of
        // a shared file map is not affected.
        _ = unsafe { self.pages.unchecked_advise_range(UncheckedAdvice::DontNeed, range.start, range.len()) };
    }

    fn in_file(&self, range: Range<usize>) -> Range<usize> {
        range.start.min(self.tail)..range.end.min(self.tail)
    }
}
