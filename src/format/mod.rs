//! Where records begin and end.

pub mod csv;

use crate::sys::block::{Block, prefetch};
use crate::sys::text::Text;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    /// A record is a line without its terminator.
    Lines {
        terminator: u8,
    },
    /// A record is a row with its line end, because rows may end differently.
    Csv {
        delimiter: u8,
    },
    Fixed {
        size: usize,
    },
}

/// The CPU does not read ahead across pages by itself, and a block is scanned in one short burst.
const READ_AHEAD: usize = 4096;

/// A few hundred consecutive records: enough to loop over tightly, few enough to stay in cache.
pub struct Records {
    /// Record `i` starts at `bounds[i]`, and the next one at `bounds[i + 1]`.
    bounds: [usize; Self::WANTED + 2 * Block::LEN + 8],
    len: usize,
    /// Where a quoted cell starts that swallows a line end and then closes in mid-cell.
    pub stray_quote: Option<usize>,
}

impl Default for Records {
    fn default() -> Self {
        Self { bounds: [0; _], len: 0, stray_quote: None }
    }
}

impl Records {
    const WANTED: usize = 256;
    /// A block of long records ends early, because its keys are held apart for a moment.
    const WANTED_BYTES: usize = 1 << 16;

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
    pub fn spans(&self) -> impl Iterator<Item = (usize, usize)> + Clone {
        self.starts().iter().copied().zip(self.bounds[1..].iter().copied())
    }

    /// One more than the length of the bytes, if the last line lacks its terminator.
    pub fn end(&self) -> usize {
        self.bounds[self.len]
    }

    fn push(&mut self, end: usize) {
        self.len += 1;
        self.bounds[self.len] = end;
    }
}

impl Format {
    /// The bytes after a record that are not part of it.
    #[inline(always)]
    pub fn gap(self) -> usize {
        usize::from(matches!(self, Self::Lines { .. }))
    }

    /// The record that starts at `start`, given where the next one starts.
    #[inline(always)]
    pub fn record(self, bytes: &[u8], (start, next): (usize, usize)) -> Text<'_> {
        Text::new(bytes).slice(start..next - self.gap())
    }

    /// What keys are cut from: the record without any line end.
    #[inline(always)]
    pub fn content(self, record: Text) -> Text {
        match self {
            Self::Csv { .. } => csv::without_line_end(record),
            _ => record,
        }
    }

    /// Finds the next whole records that start in `from..stop`. `stop` is the end of `bytes` or a
    /// [`likely_start`](Self::likely_start). `ends_file` says that nothing follows `bytes`.
    #[inline]
    pub fn split(self, bytes: &[u8], from: usize, stop: usize, ends_file: bool, records: &mut Records) {
        (records.bounds[0], records.len) = (from, 0);
        match self {
            Self::Lines { terminator } => {
                split_lines(&bytes[..stop], terminator, records);
                if records.is_empty() && from < stop && stop == bytes.len() && ends_file {
                    records.push(stop + 1);
                }
            }
            Self::Csv { delimiter } => {
                while records.len < Records::WANTED && records.end() < stop.min(from + Records::WANTED_BYTES)
                {
                    prefetch(bytes, records.end() + READ_AHEAD);
                    match csv::row_end(bytes, records.end(), delimiter, ends_file, &mut records.stray_quote) {
                        Ok(end) => records.push(end),
                        Err(_) => break,
                    }
                }
            }
            Self::Fixed { size } => {
                for _ in 0..Records::WANTED
                    .min(Records::WANTED_BYTES / size + 1)
                    .min(stop.saturating_sub(from) / size)
                {
                    records.push(records.end() + size);
                }
            }
        }
    }

    /// Where a record starts at or after `near`, or else the end. For CSV it is only a guess.
    pub fn likely_start(self, bytes: &[u8], near: usize) -> usize {
        let start = match self {
            Self::Lines { terminator } => {
                memchr::memchr(terminator, &bytes[near..]).map(|end| near + end + 1)
            }
            Self::Csv { delimiter } => csv::likely_row_start(bytes, near, delimiter),
            Self::Fixed { size } => near.checked_next_multiple_of(size),
        };
        start.map_or(bytes.len(), |start| start.min(bytes.len()))
    }

    /// The lines (or fixed records) that end in `bytes`, for naming a place in a file.
    pub fn count_lines(self, bytes: &[u8]) -> u64 {
        let count = match self {
            Self::Lines { terminator } => memchr::memchr_iter(terminator, bytes).count(),
            Self::Csv { .. } => {
                let lone_returns =
                    memchr::memchr_iter(b'\r', bytes).filter(|&at| bytes.get(at + 1) != Some(&b'\n'));
                memchr::memchr_iter(b'\n', bytes).count() + lone_returns.count()
            }
            Self::Fixed { size } => bytes.len() / size,
        };
        count as u64
    }
}

#[inline]
fn split_lines(bytes: &[u8], terminator: u8, records: &mut Records) {
    let (mut at, mut len, far) = (records.bounds[0], 0, records.bounds[0] + Records::WANTED_BYTES);
    while at < bytes.len() && len < Records::WANTED && (at < far || len == 0) {
        prefetch(bytes, at + READ_AHEAD);
        let marks = |at| u64::from(Block::load(bytes, at, !terminator).matches(terminator));
        let mut ends = marks(at) | marks(at + Block::LEN) << Block::LEN;
        // Writing four places whether or not they are needed keeps the branch predictable.
        while ends != 0 {
            let found = len;
            for place in &mut records.bounds[found + 1..found + 5] {
                *place = at + ends.trailing_zeros() as usize + 1;
                len += usize::from(ends != 0);
                ends &= ends.wrapping_sub(1);
            }
        }
        at += 2 * Block::LEN;
    }
    records.len = len;
}
