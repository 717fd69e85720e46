//! Bytes that are followed by padding, and so can be read in whole words and blocks.
#![allow(unsafe_code)]

use super::block::{Block, chunks, keep_first};
use std::cmp::Ordering;
use std::marker::PhantomData;
use std::ops::{Deref, Range};
use wide::u8x16;

/// How many bytes can be read after the end of any [`Text`].
pub const PADDING: usize = 128;

/// Loads run on into the padding and mask it off, which spares both a bounds check and a loop over
/// each field's last few bytes. Within a buffer, the bytes that follow serve as padding.
#[derive(Clone, Copy)]
pub struct Text<'a> {
    /// `len + PADDING` bytes from here on are borrowed for `'a`.
    start: *const u8,
    len: usize,
    borrowed: PhantomData<&'a [u8]>,
}

// SAFETY: it is a shared borrow of bytes.
unsafe impl Send for Text<'_> {}
// SAFETY: likewise.
unsafe impl Sync for Text<'_> {}

impl Default for Text<'_> {
    fn default() -> Self {
        Self::before_padding(&[])
    }
}

impl<'a> Text<'a> {
    pub const MARKED: usize = 2 * Block::LEN;

    /// All but the last [`PADDING`] of `bytes`.
    #[inline(always)]
    pub fn before_padding(bytes: &'a [u8]) -> Self {
        let bytes = if bytes.len() < PADDING { &[0; PADDING] } else { bytes };
        Self { start: bytes.as_ptr(), len: bytes.len() - PADDING, borrowed: PhantomData }
    }

    /// The part of `range` that exists. A range that ends before it starts is empty.
    #[inline(always)]
    pub fn slice(self, range: Range<usize>) -> Self {
        let end = range.end.min(self.len);
        let start = range.start.min(end);
        Self { start: self.start.wrapping_add(start), len: end - start, ..self }
    }

    #[inline(always)]
    pub fn skip(self, count: usize) -> Self {
        self.slice(count..self.len)
    }

    #[inline(always)]
    pub fn take(self, count: usize) -> Self {
        self.slice(0..count)
    }

    #[inline(always)]
    pub fn bytes(self) -> &'a [u8] {
        // SAFETY: these bytes are borrowed for `'a`.
        unsafe { std::slice::from_raw_parts(self.start, self.len) }
    }

    /// Every place in it fits this many bits.
    pub fn place_bits(self) -> u32 {
        usize::BITS - self.len.leading_zeros()
    }

    /// The first `N` bytes. Those past the end may be anything.
    #[inline(always)]
    pub fn head<const N: usize>(self) -> &'a [u8; N] {
        const { assert!(N <= PADDING) };
        // SAFETY: the padding alone has that many bytes.
        unsafe { &*self.start.cast() }
    }

    /// The same from `at` on.
    #[inline(always)]
    pub fn load<const N: usize>(self, at: usize) -> [u8; N] {
        *self.skip(at).head()
    }

    #[inline(always)]
    pub fn block(self, at: usize) -> Block {
        Block::new(self.load(at))
    }

    /// Sixteen bytes from `at` on, with zeros past the end.
    #[inline(always)]
    pub fn lead(self, at: usize) -> u8x16 {
        let rest = self.skip(at);
        keep_first(u8x16::new(rest.load(0)), rest.len)
    }

    /// Eight bytes from `at` on as a number that orders like them, with zeros past the end.
    #[inline(always)]
    pub fn chunk(self, at: usize) -> u64 {
        chunks(self.lead(at))[0]
    }

    /// The bytes among the first [`MARKED`](Self::MARKED) that `search` marks.
    #[inline(always)]
    pub fn marks(self, search: impl Fn(Block) -> u32) -> u64 {
        let [low, high]: [[u8; Block::LEN]; 2] = bytemuck::cast(self.load::<{ Text::MARKED }>(0));
        let marks = u64::from(search(Block::new(low))) | u64::from(search(Block::new(high))) << Block::LEN;
        if self.len < Self::MARKED { marks & ((1 << self.len) - 1) } else { marks }
    }

    /// The place of the first byte from `at` on that `search` marks, or else the length.
    #[inline(always)]
    pub fn find(self, mut at: usize, search: impl Fn(Block) -> u32) -> usize {
        loop {
            let marks = search(self.block(at));
            if (marks != 0) | (at + Block::LEN >= self.len) {
                return self.len.min(at + marks.trailing_zeros() as usize);
            }
            // A step that depended on the marks would make each load wait for the one before.
            at += Block::LEN;
        }
    }

    /// Where the line starts that holds the byte at `at`.
    #[inline(always)]
    pub fn start_of_line(self, mut at: usize, terminator: u8) -> usize {
        while let Some(before) = at.checked_sub(Block::LEN) {
            let ends = self.block(before).matches(terminator);
            if ends != 0 {
                return at - ends.leading_zeros() as usize;
            }
            at = before;
        }
        (u32::BITS - (self.block(0).matches(terminator) & ((1 << at) - 1)).leading_zeros()) as usize
    }

    /// Its whole lines, without their terminators.
    pub fn lines(self, terminator: u8) -> impl Iterator<Item = Self> {
        let mut rest = self;
        std::iter::from_fn(move || {
            let end = Some(rest.find(0, |block| block.matches(terminator))).filter(|&end| end < rest.len)?;
            let after = rest.skip(end + 1);
            Some(std::mem::replace(&mut rest, after).take(end))
        })
    }

    #[inline(always)]
    pub fn is_ascii(self) -> bool {
        self.find(0, Block::non_ascii) == self.len
    }

    /// How many leading bytes the two have in common.
    #[inline(always)]
    pub fn shared(self, other: Self) -> usize {
        let (len, mut at) = (self.len.min(other.len), 0);
        loop {
            let same = self.block(at).equals(other.block(at));
            if (same != u32::MAX) | (at + Block::LEN >= len) {
                return len.min(at + same.trailing_ones() as usize);
            }
            at += Block::LEN;
        }
    }

    #[inline(always)]
    pub fn equals(self, other: Self) -> bool {
        self.len == other.len && self.shared(other) == self.len
    }

    /// Byte order, without a call.
    #[inline(always)]
    pub fn compare(self, other: Self) -> Ordering {
        self.compare_after(other, self.shared(other))
    }

    /// The same, if it is known how much they have [`shared`](Self::shared).
    #[inline(always)]
    pub fn compare_after(self, other: Self, shared: usize) -> Ordering {
        let next = |text: Self| (u32::from(text.load::<1>(shared)[0]) + 1) * u32::from(shared < text.len);
        next(self).cmp(&next(other))
    }

    #[inline(always)]
    pub fn append_to(self, out: &mut Vec<u8>) {
        self.append_in::<{ Block::LEN }>(out);
    }

    /// Appends it, in one move of `N` bytes if it fits those.
    #[inline(always)]
    pub fn append_in<const N: usize>(self, out: &mut Vec<u8>) {
        if self.len <= N { self.append_loaded::<N>(0, self.len, out) } else { out.extend_from_slice(&self) }
    }

    /// Appends it, after `change` has had each block.
    #[inline(always)]
    pub fn append_changed(self, out: &mut Vec<u8>, change: impl Fn(&mut [u8])) {
        let end = out.len() + self.len;
        for at in (0..self.len).step_by(Block::LEN) {
            let mut block = self.load::<{ Block::LEN }>(at);
            change(&mut block);
            out.extend_from_slice(&block);
        }
        out.truncate(end);
    }

    /// Appends the first `count` of the `N` bytes that [`load`](Self::load) gives. Writing them all
    /// takes no call and no branch on `count`.
    #[inline(always)]
    pub fn append_loaded<const N: usize>(self, at: usize, count: usize, out: &mut Vec<u8>) {
        out.reserve(N);
        let len = out.len();
        // SAFETY: there is room for `N` more bytes, and no more than are written join the vector.
        unsafe {
            out.as_mut_ptr().add(len).cast::<[u8; N]>().write(self.load(at));
            out.set_len(len + count.min(N));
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

/// An owned [`Text`].
#[derive(Clone, Default)]
pub struct Padded(Vec<u8>);

impl Padded {
    pub fn of(bytes: &[u8]) -> Self {
        Self([bytes, &[0; PADDING]].concat())
    }

    /// The last [`PADDING`] bytes of `buffer` become the padding.
    pub fn from_buffer(buffer: Vec<u8>) -> Self {
        Self(buffer)
    }

    pub fn into_buffer(self) -> Vec<u8> {
        self.0
    }

    #[inline(always)]
    pub fn text(&self) -> Text<'_> {
        Text::before_padding(&self.0)
    }

    pub fn bytes_mut(&mut self) -> &mut [u8] {
        let len = self.text().len;
        &mut self.0[..len]
    }

    /// Lends the bytes without their padding.
    #[inline(always)]
    pub fn edit(&mut self, edit: impl FnOnce(&mut Vec<u8>)) {
        self.0.truncate(self.text().len);
        edit(&mut self.0);
        self.0.extend_from_slice(&[0; PADDING]);
    }

    /// Replaces the bytes. Its memory grows no further than they need.
    pub fn copy_from(&mut self, bytes: &[u8]) -> Text<'_> {
        self.0.clear();
        self.0.reserve_exact(bytes.len() + PADDING);
        self.rewrite(|copy| copy.extend_from_slice(bytes))
    }

    /// Replaces the bytes with those that `write` appends to an empty vector.
    #[inline(always)]
    pub fn rewrite(&mut self, write: impl FnOnce(&mut Vec<u8>)) -> Text<'_> {
        self.0.clear();
        self.edit(write);
        self.text()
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sys::guarded::Guarded;

    #[test]
    fn reads_agree_with_plain_loops_and_stay_within_the_padding() {
        let mut rng = fastrand::Rng::with_seed(1);
        for len in 0..150 {
            let bytes: Vec<u8> =
                (0..len + PADDING).map(|_| [0, 0x80, 7, 7, 7, 7, 7, 7][rng.usize(..8)]).collect();
            let (mut guarded, plain) = (Guarded::new(&bytes, true), &bytes[..len]);
            let text = Text::before_padding(guarded.items());
            for at in (0..len + 2 * PADDING).chain([usize::MAX / 2]) {
                let (rest, mut copy) = (plain.get(at..).unwrap_or_default(), Vec::new());
                let zeros = || rest.iter().map(|&byte| byte == 0);
                let is_zero = |block: Block| block.matches(0);
                assert_eq!(text.lead(at).to_array()[..], [rest, &[0; 16]].concat()[..16]);
                if let Some(before) = plain.get(..at) {
                    let end = before.iter().rposition(|&byte| byte == 0);
                    assert_eq!(text.start_of_line(at, 0), end.map_or(0, |end| end + 1));
                }
                assert_eq!(text.find(at, is_zero), zeros().position(|is| is).map_or(len, |found| at + found));
                assert_eq!(
                    text.skip(at).marks(is_zero),
                    zeros().take(64).rfold(0, |all, is| all << 1 | u64::from(is))
                );
                assert_eq!(text.skip(at).is_ascii(), rest.is_ascii());
                assert_eq!(text.compare(text.skip(at)), plain.cmp(rest));
                assert_eq!(text.take(at).compare(text), plain[..at.min(len)].cmp(plain));
                text.skip(at).append_in::<PADDING>(&mut copy);
                assert_eq!(copy, rest);
            }
        }
    }
}
