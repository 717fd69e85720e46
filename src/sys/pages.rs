//! Coming by fresh memory quickly.
#![allow(unsafe_code)]

use std::ops::Range;
use std::time::{Duration, Instant};

/// Half a huge page on most systems.
const STRIDE: usize = 1 << 20;
/// Twice what a huge page's worth of small ones takes.
const SLOW: Duration = Duration::from_millis(2);

/// Runs `fault` on what may be a fresh huge page. Those are normally the quicker to come by. But the
/// kernel may have to compact memory for one, or a virtual machine fetch it back from its host, and that
/// takes ten times as long as all that it saves. After one such wait, the process does without them.
fn watch(fault: impl FnOnce()) {
    let start = Instant::now();
    fault();
    if start.elapsed() > SLOW {
        #[cfg(target_os = "linux")]
        let _ = rustix::thread::disable_transparent_huge_pages(true);
    }
}

/// [`populate`]s the room that `items` is about to grow into. `done` keeps how many of its bytes have pages.
pub fn populate_ahead<T>(items: &mut Vec<T>, done: &mut usize) {
    /// A block of records seldom adds more than the margin, and a step still fits the cache.
    const MARGIN: usize = 32 << 10;
    const STEP: usize = 256 << 10;
    let len = size_of_val(&items[..]);
    if len >= MARGIN && len + MARGIN > *done {
        let room = items.spare_capacity_mut();
        let room = &room[..room.len().min(len.min(STEP) / size_of::<T>())];
        populate(room);
        *done = len + size_of_val(room);
    }
}

/// Gives `items` their pages. A few calls take two thirds of the time of a fault for each small one.
pub fn populate<T>(items: &[T]) {
    let Range { start, end } = items.as_ptr_range();
    populate_addresses(start.addr()..end.addr());
}

/// The same for memory that another thread may be using.
pub(super) fn populate_addresses(mut addresses: Range<usize>) {
    while !addresses.is_empty() {
        // No stride reaches into a second huge page, whose fault would go unwatched.
        let (start, end) =
            (addresses.start, addresses.end.min((addresses.start + 1).next_multiple_of(STRIDE)));
        watch(|| advise_to_populate(start..start + 1));
        advise_to_populate(start..end);
        addresses.start = end;
    }
}

#[cfg(target_os = "linux")]
fn advise_to_populate(addresses: Range<usize>) {
    let start = addresses.start - addresses.start % rustix::param::page_size();
    let first_page = std::ptr::without_provenance_mut(start);
    // SAFETY: this advice changes no content, so other threads may use the memory meanwhile.
    unsafe { libc::madvise(first_page, addresses.end - start, libc::MADV_POPULATE_WRITE) };
}

#[cfg(not(target_os = "linux"))]
fn advise_to_populate(_: Range<usize>) {}
