//! The copies that cutting or comparing keys may make. Those of long records would break the bound of `-S` if
//! each thread had some, so there the threads take turns, and keep nothing.

use super::{Key, Order};
use crate::parallel::lock;
use crate::sys::text::Text;
use std::sync::{Mutex, MutexGuard};

/// Any thread may hold a few copies of less.
const LONG: usize = 1 << 18;

impl Key {
    /// Whether comparing two texts first filters all of both.
    pub(super) fn is_filtered_whole(&self) -> bool {
        self.source.filter.is_some() && !self.traits.orders_bytes
    }

    /// About how many copies of each text are held to compare two.
    fn copies(&self) -> usize {
        usize::from(self.source.is_in_cells())
            + usize::from(self.source.decodes)
            + usize::from(self.is_filtered_whole())
            + usize::from(self.traits.parses)
            + self.traits.copies
    }
}

impl Order {
    pub fn with_bounded_scratch(self, bounds_scratch: bool) -> Self {
        Self { bounds_scratch, ..self }
    }

    /// About the most that the thread whose turn it is holds, to compare two records of `len` bytes.
    pub fn most_scratch_bytes(&self, len: usize) -> usize {
        let copies = self.keys.iter().map(Key::copies).max().filter(|_| len >= LONG);
        len.saturating_mul(2 * copies.unwrap_or(0))
    }

    /// Waits for a turn, if `records` need one. Its holder must free what it has copied.
    #[inline(always)]
    pub(super) fn take_turn(&self, records: &[Text]) -> Option<MutexGuard<'static, ()>> {
        static TURN: Mutex<()> = Mutex::new(());
        (self.bounds_scratch && records.iter().any(|record| record.len() >= LONG)).then(|| lock(&TURN))
    }
}
