//! Whole lines as their own keys. An id is where its line starts, and the terminator ends it.

use super::{Cursor, Keys};
use crate::key::Direction;
use crate::sys::block::{Block, keep_first};
use crate::sys::prefetch::prefetch;
use crate::sys::text::Text;
use std::cmp::Ordering;
use wide::u8x16;

/// The end of a longer line is worth a call to find.
const SHORT: usize = 256;
const HALF_BLOCK: usize = Block::LEN / 2;

#[derive(Clone, Copy)]
pub struct LineKeys<'a, const STOPS: usize = 1> {
    window: Text<'a>,
    /// The bytes that end a key, of which the terminator is the first.
    stops: [u8; STOPS],
    flip: u8,
    id_bits: u32,
    /// How far beyond the cursor a line is asked for.
    reach: usize,
}

impl<'a> LineKeys<'a> {
    pub fn new(window: Text<'a>, terminator: u8, direction: Direction) -> Self {
        Self::up_to(window, [terminator], direction)
    }
}

impl<'a, const STOPS: usize> LineKeys<'a, STOPS> {
    pub(super) fn up_to(window: Text<'a>, stops: [u8; STOPS], direction: Direction) -> Self {
        Self { window, stops, flip: direction.flip() as u8, id_bits: window.place_bits(), reach: Block::LEN }
    }

    /// The same keys in another `window`. Its lines must start at places that fit these id bits.
    pub(super) fn over(self, window: Text<'a>) -> Self {
        Self { window, ..self }
    }

    #[inline(always)]
    pub(super) fn terminator(&self) -> u8 {
        self.stops[0]
    }

    #[inline(always)]
    fn ends(&self, bytes: u8x16) -> u8x16 {
        self.stops.iter().fold(u8x16::ZERO, |ends, &stop| ends | bytes.simd_eq(u8x16::splat(stop)))
    }

    /// The next sixteen bytes, and which of them are stops. No line holds a terminator, so the bytes below it move
    /// up by one, and zero is left to mean the end.
    #[inline(always)]
    fn moved_and_ends(&self, id: u64, at: Cursor) -> [u8x16; 2] {
        let (bytes, terminators) =
            (u8x16::new(self.window.load(id as usize + at.depth)), u8x16::splat(self.terminator()));
        [bytes - bytes.min(terminators).simd_eq(bytes), self.ends(bytes)]
    }
}

impl<const STOPS: usize> Keys for LineKeys<'_, STOPS> {
    /// Later rounds will read on, and a second cache line costs little while the first is fetched.
    fn for_records_of(self, mean_len: usize) -> Self {
        Self { reach: (mean_len * 3 / 4).clamp(Block::LEN, 2 * Block::LEN), ..self }
    }

    #[inline(always)]
    fn id_bits(&self) -> u32 {
        self.id_bits
    }

    #[inline(always)]
    fn lead(&self, id: u64, at: Cursor) -> u8x16 {
        let [moved, ends] = self.moved_and_ends(id, at);
        keep_first(moved, (ends.to_bitmask() | 1 << 16).trailing_zeros() as usize) ^ u8x16::splat(self.flip)
    }

    /// Within one word, the bytes from the terminator on are masked off without a table.
    #[inline(always)]
    fn chunk(&self, id: u64, at: Cursor) -> u64 {
        let first = |bytes: u8x16| u64::from_le(bytemuck::cast::<_, [u64; 2]>(bytes)[0]);
        let [moved, ends] = self.moved_and_ends(id, at);
        (first(moved) & !first(ends) & first(ends).wrapping_sub(1)).swap_bytes() ^ self.flip as i8 as u64
    }

    #[inline(always)]
    fn shared(&self, a: u64, b: u64, at: Cursor, most: usize) -> usize {
        // Most lines part within the bytes that were prefetched, and a whole block may reach past those.
        let [x, y] = [a, b].map(|id| u8x16::new(self.window.load(id as usize + at.depth)));
        let stops = (!x.simd_eq(y) | self.ends(x)).to_bitmask();
        if (stops != 0) | (most <= HALF_BLOCK) {
            return most.min(stops.trailing_zeros() as usize);
        }
        let (most, mut shared) = (most.min(self.window.len()), HALF_BLOCK);
        loop {
            let x = self.window.block(a as usize + at.depth + shared);
            let differences = !x.equals(self.window.block(b as usize + at.depth + shared));
            let stops = self.stops.iter().fold(differences, |stops, &stop| stops | x.matches(stop));
            if stops != 0 || shared + Block::LEN >= most {
                return most.min(shared + stops.trailing_zeros() as usize);
            }
            shared += Block::LEN;
        }
    }

    #[inline(always)]
    fn onward(&self, id: u64, at: Cursor, last: u8) -> Option<Cursor> {
        // Only in a map that changes can a line seem to run past the window.
        ((last != self.flip) & (id as usize + at.depth <= self.window.len())).then_some(at)
    }

    #[inline(always)]
    fn compare(&self, a: u64, b: u64, at: Cursor) -> Ordering {
        let depth = at.depth + self.shared(a, b, at, usize::MAX);
        let next = |id: u64| {
            let [byte] = self.window.load(id as usize + depth);
            let is_end = self.stops.iter().fold(false, |is_end, &stop| is_end | (byte == stop));
            i32::from(if is_end { -1 } else { i16::from(byte) }) ^ i32::from(self.flip as i8)
        };
        next(a).cmp(&next(b))
    }

    #[inline(always)]
    fn prefetch(&self, id: u64, at: Cursor) {
        prefetch(&self.window, id as usize + at.depth);
        prefetch(&self.window, id as usize + at.depth + self.reach - 1);
    }

    #[inline(always)]
    fn window(&self) -> Text<'_> {
        self.window
    }

    #[inline(always)]
    fn start(&self, id: u64) -> usize {
        id as usize
    }

    #[inline(always)]
    fn record(&self, id: u64) -> Text<'_> {
        let rest = self.window.skip(id as usize);
        let near = rest.take(SHORT).find(0, |block| block.matches(self.terminator()));
        let far = || memchr::memchr(self.terminator(), &rest).unwrap_or(rest.len());
        rest.take(if near < SHORT { near } else { far() })
    }

    #[inline(always)]
    fn written_len<const N: usize>(&self, id: u64) -> usize {
        if N < Block::LEN {
            let ends = u8x16::new(self.window.load(id as usize)).simd_eq(u8x16::splat(self.terminator()));
            return ends.to_bitmask().trailing_zeros() as usize + 1;
        }
        let (bytes, mut ends) = (self.window.load::<N>(id as usize), 0u128);
        for (index, &block) in bytes.as_chunks().0.iter().enumerate() {
            ends |= u128::from(Block::new(block).matches(self.terminator())) << (index * Block::LEN);
        }
        ends.trailing_zeros() as usize + 1
    }
}
