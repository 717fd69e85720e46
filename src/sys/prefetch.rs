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

/// Finds out whether bursts pay on this CPU. The first passes of a loop take turns without and with them.
#[derive(Default)]
pub struct BurstTrial {
    seconds_per_item: Vec<f64>,
}

impl BurstTrial {
    /// Neighbouring passes are alike, so each pair has a vote.
    const PAIRS: usize = 5;

    pub fn asks_in_bursts(&self) -> bool {
        match self.seconds_per_item.as_chunks() {
            (pairs, unpaired) if pairs.len() < Self::PAIRS => !unpaired.is_empty(),
            (pairs, _) => pairs.iter().filter(|[lone, bursts]| bursts < lone).count() > Self::PAIRS / 2,
        }
    }

    pub fn note(&mut self, seconds_per_item: f64) {
        if self.seconds_per_item.len() < 2 * Self::PAIRS {
            self.seconds_per_item.push(seconds_per_item);
        }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_trial_settles_on_the_quicker_way_in_spite_of_slow_passes() {
        for bursts_pay in [false, true] {
            let mut trial = BurstTrial::default();
            for pass in 0..30 {
                let is_quicker_way = trial.asks_in_bursts() == bursts_pay;
                assert!(is_quicker_way || pass < 10, "pass {pass}");
                trial.note(if pass % 7 == 0 { 50.0 } else { 1.1 - 0.1 * f64::from(is_quicker_way) });
            }
        }
    }
}
