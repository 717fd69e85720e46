//! Lends a batch to a sort that only compares, such as the exact algorithms.

use super::{Cursor, Keys, Sorter};
use std::cmp::Ordering;

impl<K: Keys> Sorter<K> {
    /// Turns `ids` into the words of a first round, which spare most comparisons a wait for their records.
    pub fn pack_words(&self, ids: &mut [u64]) {
        if ids.len() > self.piece_len {
            let (round, code) = self.start_round(&mut [&mut *ids], Cursor::default(), 1);
            self.pack(round, &code, ids);
        }
    }

    /// The order of the whole keys of two such words.
    #[inline(always)]
    pub fn compare_words(&self, a: u64, b: u64) -> Ordering {
        match (a ^ b) >> self.keys.id_bits() {
            0 => self.compare_tied(a, b),
            _ => a.cmp(&b),
        }
    }

    #[inline(never)]
    fn compare_tied(&self, a: u64, b: u64) -> Ordering {
        self.compare(a & self.id_mask(), b & self.id_mask())
    }

    pub fn unpack_words(&self, words: &mut [u64]) {
        words.iter_mut().for_each(|word| *word &= self.id_mask());
    }
}
