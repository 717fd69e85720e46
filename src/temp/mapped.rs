//! Stored bytes seen where they lie, which take memory only while they are read.

use super::stored::{Extent, Stored, Stretch};
use crate::message;
use crate::sys::text::Text;
use crate::sys::{limits, map::Map};
use std::sync::Arc;

const UNREADABLE: &str = "read failed: an input or a temporary file was truncated or became unreadable; \
                          check the disks, and sort a copy that nothing writes to";

/// A place in stored bytes that can be mapped.
pub struct Bookmark(Stored);

impl Bookmark {
    /// `None` if they are compressed, or if their maps would count against a limit.
    pub fn at_start_of(stored: &Stored) -> Option<Self> {
        let is_packed =
            |stretch: &Stretch| matches!(stretch, Stretch::Disk(extent, _) if extent.packed.is_some());
        (!stored.stretches.iter().any(is_packed) && limits::memory_limit().is_none())
            .then(|| Self(stored.clone()))
    }

    pub fn advance(&mut self, mut len: u64) {
        self.0.len = self.0.len.saturating_sub(len);
        while let Some(first) = self.0.stretches.front_mut() {
            let (at, end) = match first {
                Stretch::Memory(bytes, at) => (at, bytes.len() as u64),
                Stretch::Disk(extent, at) => (at, extent.range.end),
            };
            if len < end - *at {
                *at += len;
                return;
            }
            len -= end - *at;
            self.0.stretches.pop_front();
        }
    }

    pub fn rest(&self) -> Stored {
        self.0.clone()
    }

    /// Maps up to `most` of the next bytes, as far as one writer wrote them. `None` if they are in memory, or if
    /// the system refuses.
    pub fn map(&self, most: u64) -> Option<Mapped> {
        let Some(Stretch::Disk(extent, at)) = self.0.stretches.front() else { return None };
        let start = at % rustix::param::page_size() as u64;
        let len = usize::try_from(start + most.min(extent.range.end - at)).ok()?;
        let map = Map::new(&extent.file, at - start, len, |_| &[], message::line(UNREADABLE)).ok()?;
        Some(Mapped { map, start: start as usize, _extent: extent.clone() })
    }
}

pub struct Mapped {
    map: Map,
    /// A map starts with a page, and the bytes start this far into it.
    start: usize,
    /// Its end would turn the bytes into zeros.
    _extent: Arc<Extent>,
}

impl Mapped {
    pub fn text(&self) -> Text<'_> {
        self.map.text().skip(self.start)
    }

    /// Drops the bytes from the resident size, until they are read again.
    pub fn release(&self) {
        self.map.release(0..usize::MAX);
    }
}
