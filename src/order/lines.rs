//! Whole lines as their own keys. An id is where its line starts, and the terminator ends it.

use super::{Cursor, Keys};
use crate::key::Direction;
use crate::sys::block::{Block, load, prefetch};
use crate::sys::text::Text;
use std::cmp::Ordering;

const ONES: u64 = 0x0101_0101_0101_0101;
const TOP_BITS: u64 = 0x80 * ONES;

#[derive(Clone, Copy)]
pub struct LineKeys<'a> {
    bytes: &'a [u8],
    terminator: u8,
    flip: u64,
    id_bits: u32,
}

impl<'a> LineKeys<'a> {
    pub fn new(bytes: &'a [u8], terminator: u8, direction: Direction) -> Self {
        Self { bytes, terminator, flip: direction.flip(), id_bits: usize::BITS - bytes.len().leading_zeros() }
    }
}

impl Keys for LineKeys<'_> {
    #[inline(always)]
    fn id_bits(&self) -> u32 {
        self.id_bits
    }

    /// No line holds the terminator, so the bytes below it move up by one, and zero means the end.
    #[inline(always)]
    fn chunk(&self, id: u64, at: Cursor) -> u64 {
        let word = u64::from_le_bytes(load(self.bytes, id as usize + at.depth, self.terminator));
        let terminators = u64::from(self.terminator) * ONES;
        let ends = (word ^ terminators).wrapping_sub(ONES) & !(word ^ terminators) & TOP_BITS;
        let before_end = ((ends & ends.wrapping_neg()) >> 7).wrapping_sub(1);
        let below = !((word | TOP_BITS).wrapping_sub(terminators) | word) & TOP_BITS;
        ((word + (below >> 7)) & before_end).swap_bytes() ^ self.flip
    }

    #[inline(always)]
    fn shared(&self, a: u64, b: u64, at: Cursor, most: usize) -> usize {
        let mut shared = 0;
        while shared < most {
            let [x, y] =
                [a, b].map(|id| Block::load(self.bytes, id as usize + at.depth + shared, self.terminator));
            match !x.equals(y) | x.matches(self.terminator) {
                0 => shared += Block::LEN,
                stops => return most.min(shared + stops.trailing_zeros() as usize),
            }
        }
        most
    }

    #[inline(always)]
    fn onward(&self, _: u64, at: Cursor, last: u8) -> Option<Cursor> {
        (last != self.flip as u8).then_some(at)
    }

    #[inline(always)]
    fn compare(&self, a: u64, b: u64, at: Cursor) -> Ordering {
        let depth = at.depth + self.shared(a, b, at, usize::MAX);
        let [x, y] = [a, b].map(|id| {
            let byte = self.bytes.get(id as usize + depth).copied().unwrap_or(self.terminator);
            (u64::from(byte != self.terminator) << 8 | u64::from(byte)) ^ self.flip
        });
        x.cmp(&y)
    }

    #[inline(always)]
    fn prefetch(&self, id: u64, at: Cursor) {
        prefetch(self.bytes, id as usize + at.depth);
        prefetch(self.bytes, id as usize + at.depth + Block::LEN - 1);
    }

    #[inline(always)]
    fn start(&self, id: u64) -> usize {
        id as usize
    }

    #[inline(always)]
    fn record(&self, id: u64) -> Text<'_> {
        let text = Text::new(self.bytes);
        text.slice(id as usize..text.find(id as usize, |block| block.matches(self.terminator)))
    }

    #[inline(always)]
    fn prefetch_record(&self, id: u64) {
        prefetch(self.bytes, id as usize + 63);
    }
}
