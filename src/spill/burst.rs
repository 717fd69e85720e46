//! The records that a merge hands out at a time.

/// Enough to copy them in a tight loop.
pub const BURST: usize = 256;

/// Adds up to a burst's worth of the `count` copies of `item`, and returns whether none are left. `given` keeps
/// how many earlier bursts have had.
#[inline(always)]
pub fn give<T: Copy>(item: T, count: u64, given: &mut u64, burst: &mut Vec<T>) -> bool {
    if count <= 1 {
        burst.push(item);
        return true;
    }
    let copies = (count - *given).min(BURST as u64);
    burst.extend(std::iter::repeat_n(item, copies as usize));
    *given = if *given + copies < count { *given + copies } else { 0 };
    *given == 0
}
