//! Growing a large buffer on one thread while another fills it.
#![allow(unsafe_code)]

use crate::parallel::lock;
use std::mem::MaybeUninit;
use std::sync::Mutex;
use std::time::{Duration, Instant};

/// Huge pages are normally the quicker to come by. But a virtual machine may hand free ones back to its
/// host, and fetching them again takes longer than all that they save. Then small ones are asked for.
#[derive(Default)]
pub struct Growth {
    wants_small_pages: bool,
}

impl Growth {
    pub const STEP: usize = 4 << 20;
    /// About twice what a step takes on small pages.
    const SLOW: Duration = Duration::from_millis(5);

    /// Runs `work` on `buffer`, and meanwhile lengthens it by `more` zeros, as far as its capacity goes.
    pub fn during<R>(&mut self, buffer: &mut Vec<u8>, more: usize, work: impl FnOnce(&mut [u8]) -> R) -> R {
        let (len, more) = (buffer.len(), more.min(buffer.capacity() - buffer.len()));
        if more == 0 {
            return work(buffer);
        }
        #[cfg(target_os = "linux")]
        if self.wants_small_pages {
            // All of it, because `mremap` cannot grow what has been split by advice.
            advise(buffer.as_ptr(), buffer.capacity(), libc::MADV_NOHUGEPAGE);
        }
        // SAFETY: these are the vector's bytes and the spare capacity after them, which do not overlap.
        let (bytes, spare) = unsafe {
            let start = buffer.as_mut_ptr();
            let spare = std::slice::from_raw_parts_mut(start.add(len).cast::<MaybeUninit<u8>>(), more);
            (std::slice::from_raw_parts_mut(start, len), spare)
        };
        let task = Mutex::new(Some((self, spare)));
        let zero = || lock(&task).take().map(|(growth, spare)| growth.zero(spare));
        let result = std::thread::scope(|scope| {
            _ = std::thread::Builder::new().spawn_scoped(scope, zero);
            work(bytes)
        });
        // That does nothing, unless the thread did not start.
        zero();
        // SAFETY: the spare bytes have been written.
        unsafe { buffer.set_len(len + more) };
        result
    }

    fn zero(&mut self, bytes: &mut [MaybeUninit<u8>]) {
        let start = Instant::now();
        // One call in place of a fault for each page.
        #[cfg(target_os = "linux")]
        advise(bytes.as_ptr().cast(), bytes.len(), libc::MADV_POPULATE_WRITE);
        bytes.fill(MaybeUninit::new(0));
        self.wants_small_pages |= start.elapsed() > Self::SLOW;
    }
}

#[cfg(target_os = "linux")]
fn advise(start: *const u8, len: usize, advice: libc::c_int) {
    let into_page = start.addr() % rustix::param::page_size();
    // SAFETY: neither advice that is given here changes any content.
    unsafe { libc::madvise(start.wrapping_sub(into_page).cast_mut().cast(), len + into_page, advice) };
}
