//! Coming by fresh memory quickly.
#![allow(unsafe_code)]

use super::pool::join;
use std::mem::MaybeUninit;
use std::time::{Duration, Instant};

/// Half a huge page on most systems.
const STRIDE: usize = 1 << 20;
/// Twice what a huge page's worth of small ones takes.
const SLOW: Duration = Duration::from_millis(2);

/// Writes to what may be a fresh huge page. Those are normally the quicker to come by. But the kernel may
/// have to compact memory for one, or a virtual machine fetch it back from its host, and that takes
/// ten times as long as all that it saves. After one such wait, the process does without them.
#[inline]
fn touch<T>(place: &mut T, value: T) {
    let start = Instant::now();
    *std::hint::black_box(&mut *place) = value;
    std::hint::black_box(place);
    if start.elapsed() > SLOW {
        #[cfg(target_os = "linux")]
        let _ = rustix::thread::disable_transparent_huge_pages(true);
    }
}

/// [`touch`]es the room that `items` will have grown into `bytes` later.
pub fn touch_ahead<T>(items: &mut Vec<T>, bytes: usize) {
    if let Some(place) = items.spare_capacity_mut().get_mut(bytes / size_of::<T>()) {
        touch(place, MaybeUninit::zeroed());
    }
}

/// [`touch`]es all of `items`, which are about to be overwritten.
pub fn touch_all<T: Copy>(items: &mut [T], value: T) {
    items.iter_mut().step_by(STRIDE / size_of::<T>()).for_each(|place| touch(place, value));
}

/// Runs `work` on `buffer`, and meanwhile lengthens it by `more` zeros, as far as its capacity goes.
pub fn grow_during<R: Send>(
    threads: usize,
    buffer: &mut Vec<u8>,
    more: usize,
    work: impl FnOnce(&mut [u8]) -> R + Send,
) -> R {
    let (len, more) = (buffer.len(), more.min(buffer.capacity() - buffer.len()));
    // SAFETY: these are the vector's bytes and the spare capacity after them, which do not overlap.
    let (bytes, spare) = unsafe {
        let start = buffer.as_mut_ptr();
        let spare = std::slice::from_raw_parts_mut(start.add(len).cast::<MaybeUninit<u8>>(), more);
        (std::slice::from_raw_parts_mut(start, len), spare)
    };
    let result = join(
        threads,
        || work(bytes),
        || {
            populate(spare, MaybeUninit::new(0));
            spare.fill(MaybeUninit::new(0));
        },
    );
    // SAFETY: the spare bytes have been written.
    unsafe { buffer.set_len(len + more) };
    result
}

/// [`touch_all`], and one call in place of a fault for each small page.
pub fn populate<T: Copy>(items: &mut [T], value: T) {
    touch_all(items, value);
    #[cfg(target_os = "linux")]
    if !items.is_empty() {
        let into_page = items.as_ptr().addr() % rustix::param::page_size();
        let start = items.as_mut_ptr().wrapping_byte_sub(into_page).cast();
        // SAFETY: this advice changes no content.
        unsafe { libc::madvise(start, size_of_val(items) + into_page, libc::MADV_POPULATE_WRITE) };
    }
}
