//! Asking for memory before it is needed.
#![allow(unsafe_code)]

const CACHE_LINE: usize = 64;

/// Starts to bring `items[at]` into the second-level cache, which can wait for twice as many lines at
/// once as the first. `at` may be out of bounds.
#[inline(always)]
pub fn prefetch<T>(items: &[T], at: usize) {
    let address = items.as_ptr().wrapping_add(at);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch is a hint that never faults, and SSE is part of x86-64.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch is a hint that never faults.
    unsafe {
        std::arch::asm!("prfm pldl2keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    let _ = address;
}

/// Asks for `N` bytes from `at` on.
#[inline(always)]
pub fn prefetch_span<const N: usize>(bytes: &[u8], at: usize) {
    for line in 0..=N.div_ceil(CACHE_LINE) {
        prefetch(bytes, at + (line * CACHE_LINE).min(N - 1));
    }
}

/// Keeps a loop that is at `index` asking for words so far `ahead`. Some CPUs walk the page tables for
/// neighbouring prefetches at once, but for each in turn if other work lies between, hence `in_bursts`.
#[inline(always)]
pub fn ask_ahead(words: &[u64], index: usize, ahead: usize, in_bursts: bool, ask: impl Fn(u64)) {
    const BURST: usize = 16;
    match words.get(index + ahead) {
        Some(&word) if !in_bursts => ask(word),
        Some(_) if index.is_multiple_of(BURST) => {
            for &word in &words[index + ahead..words.len().min(index + ahead + BURST)] {
                ask(word);
            }
        }
        _ => {}
    }
}

/// Asks for `items` in the order that a merge reads them. After a page, the CPU has seen the pattern.
pub fn prefetch_from_both_ends<T>(items: &[T]) {
    const PAGE: usize = 4096;
    for at in (0..items.len().div_ceil(2).min(PAGE / size_of::<T>())).step_by(CACHE_LINE / size_of::<T>()) {
        prefetch(items, at);
        prefetch(items, items.len() - 1 - at);
    }
}
