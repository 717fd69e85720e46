//! A few hundred consecutive records: enough to loop over tightly, few enough to stay in cache.

use crate::sys::prefetch::prefetch;
use crate::sys::text::Text;

/// The CPU does not read ahead across pages by itself, and a block is scanned in one short burst.
const READ_AHEAD: usize = 4096;

pub struct Records {
    /// Record `i` starts at `bounds[i]`, and the next one at `bounds[i + 1]`.
    bounds: [usize; Self::MOST],
    len: usize,
    /// A block of long records ends after about this much, because its keys are held apart for a moment.
    pub wanted_bytes: usize,
    /// How many record ends to allow for in each step of a scan.
    usual: usize,
    /// Where a quoted cell starts that swallows a line end and then closes in mid-cell.
    pub stray_quote: Option<usize>,
}

impl Default for Records {
    fn default() -> Self {
        Self { bounds: [0; _], len: 0, wanted_bytes: 1 << 16, usual: 0, stray_quote: None }
    }
}

impl Records {
    /// No block has more records.
    pub const MOST: usize = Self::WANTED + 2 * Text::MARKED;
    const WANTED: usize = 256;

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn starts(&self) -> &[usize] {
        &self.bounds[..self.len]
    }

    /// Where each record starts, and where the next one does.
    #[inline(always)]
    pub fn spans(&self) -> impl ExactSizeIterator<Item = (usize, usize)> + Clone {
        self.starts().iter().copied().zip(self.bounds[1..].iter().copied())
    }

    #[inline(always)]
    pub fn span(&self, index: usize) -> (usize, usize) {
        (self.bounds[index], self.bounds[index + 1])
    }

    pub fn end(&self) -> usize {
        self.bounds[self.len]
    }

    pub fn bytes(&self) -> usize {
        self.end() - self.bounds[0]
    }

    /// Whether a glance at `text`, which starts with them, suggests that many are the same as the one before.
    pub fn seem_to_repeat(&self, text: Text) -> bool {
        let place = |index: usize| self.bounds[index] - self.bounds[0];
        let bytes = |index: usize| text.slice(place(index)..place(index + 1));
        self.len >= 3
            && [self.len / 3, 2 * self.len / 3].into_iter().any(|index| bytes(index - 1).equals(bytes(index)))
    }

    pub fn keep_first(&mut self) {
        self.len = self.len.min(1);
    }

    pub(super) fn restart(&mut self, start: usize) {
        // A quarter more than the mean, or none if most steps will find none.
        let quarters = 4 * Text::MARKED * self.len / self.bytes().max(1);
        self.usual = ((quarters + quarters / 4) / 4 + usize::from(quarters > 0)).min(Text::MARKED);
        (self.bounds[0], self.len) = (start, 0);
    }

    pub(super) fn wants_more(&self) -> bool {
        self.len < Self::WANTED && self.bytes() < self.wanted_bytes
    }

    pub(super) fn push(&mut self, end: usize) {
        self.len += 1;
        self.bounds[self.len] = end;
    }

    /// Fills the block from `text`. `step` marks the last bytes of records among the first that it
    /// is shown, and says whether to go on.
    #[inline(always)]
    pub(super) fn scan(&mut self, text: Text, mut step: impl FnMut(Text) -> (u64, bool)) {
        let (mut at, mut len, usual) = (self.bounds[0], 0, self.usual);
        let (near, mut goes_on) = (text.len().min(at + self.wanted_bytes), true);
        while goes_on && len < Self::WANTED && (at < near || len == 0 && at < text.len()) {
            prefetch(&text, at + READ_AHEAD);
            let mut ends;
            (ends, goes_on) = step(text.skip(at));
            let count = ends.count_ones() as usize;
            // Writing the usual number of places, needed or not, keeps the loop predictable.
            for pair in self.bounds[len + 1..][..count.max(usual) + 1].as_chunks_mut::<2>().0 {
                for place in pair {
                    *place = at + 1 + ends.trailing_zeros() as usize;
                    ends &= ends.wrapping_sub(1);
                }
            }
            (at, len) = (at + Text::MARKED, len + count);
        }
        self.len = len;
    }
}
