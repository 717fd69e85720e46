//! Faulting in fresh memory quickly, and giving it back early.
#![allow(unsafe_code)]

use std::hint::black_box;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::time::{Duration, Instant};

/// A huge page on most systems.
pub(super) const HUGE: usize = 2 << 20;
const STRIDE: usize = HUGE / 2;
/// Twice what a huge page's worth of small ones takes.
const SLOW: Duration = Duration::from_millis(2);
/// Less is not worth a call. A block of records seldom adds more to a buffer.
const LITTLE: usize = 32 << 10;

/// Runs `fault` on what may be a fresh huge page. Those are normally quicker than small ones. But
/// the kernel may have to compact memory for one, or a virtual machine fetch it back from its host, and
/// that takes ten times as long as all that it saves. After one such wait, the process does without them.
fn watch<R>(fault: impl FnOnce() -> R) -> R {
    let (start, result) = (Instant::now(), fault());
    if start.elapsed() > SLOW {
        #[cfg(target_os = "linux")]
        let _ = rustix::thread::disable_transparent_huge_pages(true);
    }
    result
}

/// Divides `addresses` so that no part reaches into a second huge page, whose fault would go unwatched.
fn strides(mut addresses: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    std::iter::from_fn(move || {
        let stride = addresses.start..addresses.end.min((addresses.start + 1).next_multiple_of(STRIDE));
        addresses.start = stride.end;
        Some(stride).filter(|stride| !stride.is_empty())
    })
}

/// Gives their pages to `items`, which are about to be overwritten, and may leave `value` in some. A few
/// calls take two thirds of the time of a fault for each small page.
pub fn populate<T: Copy>(items: &mut [T], value: T) {
    let (start, len) = (items.as_ptr().addr(), size_of_val(items));
    for stride in strides(start..start + len).take_while(|_| len >= LITTLE) {
        if let Some(first) = items.get_mut((stride.start - start).div_ceil(size_of::<T>())) {
            watch(|| {
                *black_box(&mut *first) = value;
                black_box(first);
            });
        }
        advise_to_populate(stride);
    }
}

/// [`populate`]s the room that `items` is about to grow into. `done` keeps how many of its bytes have pages.
pub fn populate_ahead<T: Copy>(items: &mut Vec<T>, done: &mut usize) {
    /// So much still fits the cache.
    const STEP: usize = 256 << 10;
    let len = size_of_val(&items[..]);
    if len + LITTLE > *done {
        let count = (items.capacity() - items.len()).min(len.min(STEP) / size_of::<T>());
        populate(&mut items.spare_capacity_mut()[..count], MaybeUninit::zeroed());
        *done = len + count * size_of::<T>();
    }
}

/// [`populate`]s memory that another thread may be using. Returns false if the system cannot.
pub(super) fn populate_shared(addresses: Range<usize>) -> bool {
    strides(addresses).all(|stride| {
        watch(|| advise_to_populate(stride.start..stride.start + 1)) && advise_to_populate(stride)
    })
}

/// Gives back the whole pages that `bytes` cover. What they hold afterwards is unspecified.
pub fn discard(bytes: &mut [u8]) {
    let (page, len) = (rustix::param::page_size(), bytes.len());
    let skipped = (bytes.as_ptr().addr().wrapping_neg() % page).min(len);
    let pages = &mut bytes[skipped..][..(len - skipped) / page * page];
    // SAFETY: at worst this overwrites the pages, which are borrowed mutably and may hold any bytes.
    unsafe { libc::madvise(pages.as_mut_ptr().cast(), pages.len(), libc::MADV_DONTNEED) };
}

/// It needs Linux 5.14.
#[cfg(target_os = "linux")]
fn advise_to_populate(addresses: Range<usize>) -> bool {
    let start = addresses.start - addresses.start % rustix::param::page_size();
    let first_page = std::ptr::without_provenance_mut(start);
    // SAFETY: this advice changes no content, so other threads may use the memory meanwhile.
    unsafe { libc::madvise(first_page, addresses.end - start, libc::MADV_POPULATE_WRITE) == 0 }
}

#[cfg(not(target_os = "linux"))]
fn advise_to_populate(_: Range<usize>) -> bool {
    false
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn strides_cover_a_range_and_end_where_huge_pages_may() {
        let of = |range| strides(range).collect::<Vec<_>>();
        assert_eq!(of(16..2 * STRIDE + 1), [16..STRIDE, STRIDE..2 * STRIDE, 2 * STRIDE..2 * STRIDE + 1]);
        assert_eq!(of(STRIDE - 1..2 * STRIDE), [STRIDE - 1..STRIDE, STRIDE..2 * STRIDE]);
        assert_eq!(of(Range { start: 3 * STRIDE, end: STRIDE }), []);
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn only_whole_pages_are_discarded() {
        let page = rustix::param::page_size();
        let mut bytes = vec![1u8; 5 * page];
        let first = bytes.as_ptr().align_offset(page);
        for (given, zeroed) in
            [(1..1, 0..0), (1..2 * page - 1, 0..0), (1..4 * page - 1, page..3 * page), (0..page, 0..page)]
        {
            bytes.fill(1);
            discard(&mut bytes[first..][given]);
            let mut expected = vec![1; bytes.len()];
            expected[first..][zeroed].fill(0);
            assert!(bytes == expected);
        }
    }
}
