//! Sorts one batch: packs words, sorts them, and breaks their ties in rounds.
//!
//! A word is some key bits above a record's id. Ids rise with the input, so words are distinct and
//! the unstable vector networks still give a stable order.

mod contest;
mod entries;
mod exact;
mod fetch;
mod fields;
mod finish;
mod keys;
mod lines;
mod moves;
pub mod numbers;
mod purity;
mod ranks;
mod recut;
mod regroup;
mod round;
mod split;
mod ties;
mod upcoming;
mod waves;

pub use contest::Contest;
pub use entries::EntryKeys;
pub use fetch::Fetcher;
pub use fields::FieldKeys;
pub use finish::{Finished, Finisher, Merging};
pub use keys::{Cursor, Keys};
pub use lines::LineKeys;
pub use regroup::Stretch;
pub use split::{Piece, Subtrees, pieces_of_sorted};
pub use upcoming::Upcoming;
pub use waves::{Spent, Waves};

use crate::mergesort::tuned::{Kernel, Word};
use crate::sys::isa::Isa;

/// What every step of one sort needs.
#[derive(Clone, Copy)]
pub struct Sorter<K> {
    pub keys: K,
    isa: Isa,
    kernel: Kernel<u64>,
    /// The records in a piece. Their bytes should fit the second-level cache.
    piece_len: usize,
    subtree_len: usize,
}

impl<K: Keys> Sorter<K> {
    pub fn new(keys: K, isa: Isa, mean_len: usize) -> Self {
        let piece_len = ((1 << 19) / (mean_len + 64)).clamp(16, LONGEST_PIECE);
        Self {
            keys: keys.for_records_of(mean_len),
            isa,
            kernel: u64::kernel(isa),
            piece_len,
            subtree_len: split::SUBTREE_LEN,
        }
    }

    fn with_keys<L>(&self, keys: L) -> Sorter<L> {
        let Self { isa, kernel, piece_len, subtree_len, .. } = *self;
        Sorter { keys, isa, kernel, piece_len, subtree_len }
    }

    fn with_pieces_of(self, piece_len: usize) -> Self {
        Self { piece_len, ..self }
    }

    #[inline(always)]
    fn id_mask(&self) -> u64 {
        (1 << self.keys.id_bits()) - 1
    }

    /// Asks for the keys that a loop over `words` will read well after `index`, and perhaps for their records.
    #[inline(always)]
    fn look_ahead(&self, words: &[u64], index: usize, at: Cursor, goes_beyond: bool) {
        if let Some(far) = words.get(index + 2 * AHEAD) {
            self.keys.prefetch(far & self.id_mask(), at);
        }
        if goes_beyond && let Some(near) = words.get(index + AHEAD) {
            self.keys.prefetch_beyond(near & self.id_mask(), at);
        }
    }
}

const LONGEST_PIECE: usize = 4096;
/// How many records ahead a loop asks for memory.
const AHEAD: usize = 48;
