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
    /// `None` unless the bytes are on disk as they are, and their maps would count against no limit.
    pub fn at_start_of(stored: &Stored) -> Option<Self> {
        let is_plain =
            |stretch: &Stretch| matches!(stretch, Stretch::Disk(extent, _) if extent.packed.is_none());
        (stored.stretches.iter().all(is_plain) && limits::memory_limit().is_none())
            .then(|| Self(stored.clone()))
    }

    pub fn advance(&mut self, mut len: u64) {
        self.0.len = self.0.len.saturating_sub(len);
        while let Some(Stretch::Disk(extent, at)) = self.0.stretches.front_mut() {
            let Some(beyond) = len.checked_sub(extent.range.end - *at) else { return *at += len };
            len = beyond;
            self.0.stretches.pop_front();
        }
    }

    pub fn rest(&self) -> Stored {
        self.0.clone()
    }

    /// Maps up to `most` of the next bytes, but none beyond their extent. `None` if the system refuses.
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
    /// Dropping it would punch a hole where the bytes are.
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
