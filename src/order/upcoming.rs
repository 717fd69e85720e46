//! Asks for the keys of later ties during work that needs no memory.
//!
//! A burst of prefetches stalls the CPU, which then leaves the memory idle. A lone one overlaps the work around it.

use super::{Cursor, Keys};

/// The steps of a loop that lie between two prefetches. The loop that breaks a tie by bytes asks for
/// half the keys, and the one that copies records out asks for the other half.
pub(super) const STEPS_PER_KEY: usize = 2;

#[derive(Clone, Copy, Default)]
pub struct Upcoming<'a> {
    pub(super) ids: &'a [u64],
    pub(super) at: Cursor,
}

impl Upcoming<'_> {
    /// To be called in each step of a loop.
    #[inline(always)]
    pub fn ask<K: Keys>(self, keys: K, step: usize) {
        if step.is_multiple_of(STEPS_PER_KEY)
            && let Some(&id) = self.ids.get(step / STEPS_PER_KEY)
        {
            keys.prefetch(id, self.at);
        }
    }
}
