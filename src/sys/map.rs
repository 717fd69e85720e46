//! A read-only map of an input file.
#![allow(unsafe_code)]

use memmap2::{Advice, Mmap, UncheckedAdvice};
use std::fs::File;
use std::io;
use std::ops::Range;

pub struct Map(Mmap);

impl Map {
    /// Maps all of `file`. If it shrinks, a read ends the process with the line `if_truncated`.
    pub fn new(file: &File, if_truncated: String) -> io::Result<Self> {
        super::signals::exit_on_bus_error(if_truncated);
        // SAFETY: another process can change the bytes. No bound is ever derived from two reads of
        // them agreeing: every access is checked against the map's fixed length, and text is taken as
        // UTF-8 only from a copy (see `text::with_copy`).
        unsafe { Mmap::map(file) }.map(Self)
    }

    pub fn bytes(&self) -> &[u8] {
        &self.0
    }

    /// Has the kernel start to read pages from disk. They do not join the resident size.
    pub fn fetch(&self, range: Range<usize>) {
        let range = self.within(range);
        _ = self.0.advise_range(Advice::WillNeed, range.start, range.len());
    }

    fn within(&self, range: Range<usize>) -> Range<usize> {
        range.start.min(self.0.len())..range.end.min(self.0.len())
    }

    /// Drops pages from the resident size. They are read again from the file if they are used.
    pub fn release(&self, range: Range<usize>) {
        let range = self.within(range);
        // SAFETY: the range lies in the map, and the content of a shared file map is not affected.
        _ = unsafe { self.0.unchecked_advise_range(UncheckedAdvice::DontNeed, range.start, range.len()) };
    }
}
