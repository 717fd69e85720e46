//! A short stretch of bytes that can be read in whole words and blocks.

#![allow(unsafe_code)]

use super::block::{Block, load, prefetch};
use std::ops::{Deref, Range};

/// Masks for the first so many bytes of a little-endian number.
pub const FIRST_BYTES: [u128; 17] = {
    let mut masks = [u128::MAX; 17];
    let mut count = 0;
    while count < 16 {
        masks[count] = (1 << (8 * count)) - 1;
        count += 1;
    }
    masks
};

/// Bytes, together with whatever follows them in their buffer. Loads run on into the latter and
/// mask it off, which spares a loop over each field's last few bytes.
#[derive(Clone, Copy, Default)]
pub struct Text<'a> {
    wide: &'a [u8],
    /// Never more than the length of `wide`.
    len: usize,
}

impl<'a> Text<'a> {
    #[inline(always)]
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { wide: bytes, len: bytes.len() }
    }

    /// The part of `range` that exists. A range that ends before it starts is empty.
    #[inline(always)]
    pub fn slice(self, range: Range<usize>) -> Self {
        let end = range.end.min(self.len);
        let start = range.start.min(end);
        // SAFETY: `start <= end <= self.len <= self.wide.len()`.
        Self { wide: unsafe { self.wide.get_unchecked(start..) }, len: end - start }
    }

    #[inline(always)]
    pub fn skip(self, count: usize) -> Self {
        self.slice(count..self.len)
    }

    #[inline(always)]
    pub fn bytes(self) -> &'a [u8] {
        // SAFETY: `new` and `slice` keep `len` within `wide`.
        unsafe { self.wide.get_unchecked(..self.len) }
    }

    /// `N` bytes from `at` on. Those past the end may be anything.
    #[inline(always)]
    pub fn overread<const N: usize>(self, at: usize) -> [u8; N] {
        load(self.wide, at, 0)
    }

    #[inline(always)]
    pub fn is_ascii(self) -> bool {
        if self.len <= 16 {
            (self.two_chunks().0 | self.two_chunks().1) & 0x8080_8080_8080_8080 == 0
        } else {
            self.bytes().is_ascii()
        }
    }

    /// Eight bytes from `at` on, the first one lowest, and zeros past the end.
    #[inline(always)]
    pub fn word(self, at: usize) -> u64 {
        u64::from_le_bytes(load(self.wide, at, 0)) & FIRST_BYTES[self.len.saturating_sub(at).min(16)] as u64
    }

    /// Eight bytes from `at` on as a number that orders like them, with zeros past the end.
    #[inline(always)]
    pub fn chunk(self, at: usize) -> u64 {
        self.word(at).swap_bytes()
    }

    /// The first sixteen bytes as two such numbers.
    #[inline(always)]
    pub fn two_chunks(self) -> (u64, u64) {
        let bytes = u128::from_le_bytes(self.overread(0)) & FIRST_BYTES[self.len.min(16)];
        ((bytes as u64).swap_bytes(), ((bytes >> 64) as u64).swap_bytes())
    }

    /// The bytes among the 32 from `at` on that `search` marks.
    #[inline(always)]
    pub fn marks(self, at: usize, search: impl Fn(Block) -> u32) -> u32 {
        let inside = (1u64 << self.len.saturating_sub(at).min(Block::LEN)) - 1;
        search(Block::load(self.wide, at, 0)) & inside as u32
    }

    /// The place of the first byte from `at` on that `search` marks, or else the length.
    #[inline(always)]
    pub fn find(self, mut at: usize, search: impl Fn(Block) -> u32) -> usize {
        while at < self.len {
            match search(Block::load(self.wide, at, 0)) {
                0 => at += Block::LEN,
                marks => return self.len.min(at + marks.trailing_zeros() as usize),
            }
        }
        self.len
    }

    /// How many leading bytes the two have in common.
    #[inline]
    pub fn shared(self, other: Self) -> usize {
        let len = self.len.min(other.len);
        let mut at = 0;
        while at < len {
            match !Block::load(self.wide, at, 0).equals(Block::load(other.wide, at, 0)) {
                0 => at += Block::LEN,
                different => return len.min(at + different.trailing_zeros() as usize),
            }
        }
        len
    }

    /// Byte order, without a call for the short texts that are the rule.
    #[inline]
    pub fn compare(self, other: Self) -> std::cmp::Ordering {
        let same =
            (Block::load(self.wide, 0, 0).equals(Block::load(other.wide, 0, 0))).trailing_ones() as usize;
        match (self.bytes().get(same), other.bytes().get(same)) {
            (Some(_), Some(_)) if same == Block::LEN => self.bytes().cmp(other.bytes()),
            (Some(a), Some(b)) => a.cmp(b),
            _ => self.len.cmp(&other.len),
        }
    }

    /// Asks for the first and the last of its bytes, which are all of a short text's cache lines.
    #[inline(always)]
    pub fn prefetch(self) {
        prefetch(self.wide, 0);
        prefetch(self.wide, self.len | (Block::LEN - 1));
    }

    /// Appends each text, and after it `terminator` if there is one.
    #[inline]
    pub fn append_all(texts: &[Self], terminator: Option<u8>, out: &mut Vec<u8>) {
        const WIDE: usize = 2 * Block::LEN;
        let gap = usize::from(terminator.is_some());
        let (total, longest) =
            texts.iter().fold((0, 0), |(total, longest), text| (total + text.len + gap, longest | text.len));
        out.reserve(total + 2 * WIDE);
        // SAFETY: no write reaches further than `2 * WIDE` past the `total` bytes that are added, and
        // all of those are written. A copy of `len` bytes is made only from a text that has them.
        unsafe {
            let mut to = out.as_mut_ptr().add(out.len());
            let mut copy_each = |fixed: usize| {
                for text in texts {
                    if text.len < fixed && text.wide.len() >= fixed {
                        to.copy_from_nonoverlapping(text.wide.as_ptr(), fixed);
                    } else {
                        to.copy_from_nonoverlapping(text.wide.as_ptr(), text.len);
                    }
                    to.add(text.len).write(terminator.unwrap_or(0));
                    to = to.add(text.len + gap);
                }
            };
            // One length for all spares a branch that would mispredict.
            match longest {
                ..Block::LEN => copy_each(Block::LEN),
                Block::LEN..WIDE => copy_each(WIDE),
                _ => copy_each(2 * WIDE),
            }
            out.set_len(out.len() + total);
        }
    }

    /// Copies it to `out[at..]`, where it may overwrite a block's worth of what follows.
    #[inline(always)]
    pub fn copy_to(self, out: &mut [u8], at: usize) {
        match (self.wide.first_chunk::<{ Block::LEN }>(), out[at..].first_chunk_mut()) {
            (Some(block), Some(room)) if self.len <= Block::LEN => *room = *block,
            _ => out[at..at + self.len].copy_from_slice(self.bytes()),
        }
    }

    #[inline(always)]
    pub fn append_to(self, out: &mut Vec<u8>) {
        // A copy of fixed length is a few instructions, with no call and no branch to mispredict.
        match self.wide.first_chunk::<{ Block::LEN }>() {
            Some(block) if self.len <= block.len() => {
                out.reserve(block.len());
                // SAFETY: there is room for the block, and it holds at least the `len` new bytes.
                unsafe {
                    out.as_mut_ptr().add(out.len()).cast::<[u8; Block::LEN]>().write(*block);
                    out.set_len(out.len() + self.len);
                }
            }
            _ => out.extend_from_slice(self.bytes()),
        }
    }
}

/// Lends a copy of `bytes`, followed by a NUL.
#[inline]
pub(super) fn with_nul<R>(bytes: &[u8], borrow: impl FnOnce(&[u8]) -> R) -> R {
    let mut short = [0; 128];
    if bytes.len() < short.len() {
        short[..bytes.len()].copy_from_slice(bytes);
        return borrow(&short[..=bytes.len()]);
    }
    borrow(&[bytes, &[0]].concat())
}

/// Lends a copy of `bytes`. Those of a map must be copied before they are taken as UTF-8: another
/// process can change them after the check, and `str` reads past its end if that check is untrue.
#[inline]
pub fn with_copy<R>(bytes: &[u8], borrow: impl FnOnce(&[u8]) -> R) -> R {
    with_nul(bytes, |copy| borrow(&copy[..bytes.len()]))
}

impl Deref for Text<'_> {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        self.bytes()
    }
}
