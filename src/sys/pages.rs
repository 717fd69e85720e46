//! Growing a large buffer on whichever size of page is quicker to come by.
#![allow(unsafe_code)]

use std::time::{Duration, Instant};

/// Huge pages are normally the quicker. But a virtual machine may hand free ones back to its host,
/// and fetching them again takes longer than all that they save. That shows in the time to zero them.
#[derive(Default)]
pub struct Growth {
    zeroed: usize,
    taken: Duration,
    /// The capacity of the buffer when huge pages were last declined for it.
    declined: Option<usize>,
}

impl Growth {
    const TRIAL: usize = 8 << 20;
    /// About twice what a trial takes on small pages.
    const SLOW: Duration = Duration::from_millis(12);

    /// Lengthens `buffer` with zeros.
    pub fn resize(&mut self, buffer: &mut Vec<u8>, len: usize) {
        if self.declined.is_some_and(|capacity| capacity != buffer.capacity()) {
            self.declined = Some(decline_huge_pages(buffer));
        }
        let (start, before) = (Instant::now(), buffer.len());
        buffer.resize(len, 0);
        (self.zeroed, self.taken) = (self.zeroed + len.saturating_sub(before), self.taken + start.elapsed());
        if self.zeroed >= Self::TRIAL {
            if self.taken > Self::SLOW {
                self.declined.get_or_insert(0);
            }
            (self.zeroed, self.taken) = Default::default();
        }
    }
}

fn decline_huge_pages(buffer: &mut Vec<u8>) -> usize {
    #[cfg(target_os = "linux")]
    {
        let into_page = buffer.as_ptr().addr() % rustix::param::page_size();
        let start = buffer.as_mut_ptr().wrapping_sub(into_page);
        // SAFETY: the advice changes no content, and the range is the buffer's own pages.
        unsafe { libc::madvise(start.cast(), buffer.capacity() + into_page, libc::MADV_NOHUGEPAGE) };
    }
    buffer.capacity()
}
