//! A short stretch of bytes that can be read in whole words and blocks.

use crate::sys::block::{Block, load};
use std::ops::{Deref, Range};

/// Bytes, together with whatever follows them in their buffer. Loads run on into the latter and
/// mask it off, which spares a loop over each field's last few bytes.
#[derive(Clone, Copy, Default)]
pub struct Text<'a> {
    wide: &'a [u8],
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
        let start = range.start.min(self.len);
        Self {
            wide: self.wide.get(start..).unwrap_or_default(),
            len: range.end.min(self.len).saturating_sub(start),
        }
    }

    #[inline(always)]
    pub fn skip(self, count: usize) -> Self {
        self.slice(count..self.len)
    }

    #[inline(always)]
    pub fn bytes(self) -> &'a [u8] {
        &self.wide[..self.len.min(self.wide.len())]
    }

    /// Eight bytes from `at` on, the first one lowest, and zeros past the end.
    #[inline(always)]
    pub fn word(self, at: usize) -> u64 {
        const KEPT: [u64; 9] = {
            let mut masks = [u64::MAX; 9];
            let mut bytes = 0;
            while bytes < 8 {
                masks[bytes] = (1 << (8 * bytes)) - 1;
                bytes += 1;
            }
            masks
        };
        u64::from_le_bytes(load(self.wide, at, 0)) & KEPT[self.len.saturating_sub(at).min(8)]
    }

    /// Eight bytes from `at` on as a number that orders like them, with zeros past the end.
    #[inline(always)]
    pub fn chunk(self, at: usize) -> u64 {
        self.word(at).swap_bytes()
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

    #[inline(always)]
    pub fn append_to(self, out: &mut Vec<u8>) {
        // A copy of fixed length is a few instructions, with no call and no branch to mispredict.
        match self.wide.first_chunk::<64>() {
            Some(block) if self.len <= block.len() => {
                let end = out.len() + self.len;
                out.extend_from_slice(block);
                out.truncate(end);
            }
            _ => out.extend_from_slice(self.bytes()),
        }
    }
}

impl Deref for Text<'_> {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        self.bytes()
    }
}
