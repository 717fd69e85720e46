//! Where records begin and end.

pub mod cells;
pub mod csv;
mod records;

pub use records::Records;

use crate::sys::isa::{Isa, hot};
use crate::sys::text::Text;
use std::ops::Range;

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

impl Format {
    /// The bytes after a record that are not part of it.
    #[inline(always)]
    pub fn gap(self) -> usize {
        usize::from(matches!(self, Self::Lines { .. }))
    }

    /// The record that starts at `start`, given where the next one starts.
    #[inline(always)]
    pub fn record(self, text: Text, (start, next): (usize, usize)) -> Text {
        text.slice(start..next - self.gap())
    }

    /// What keys are cut from: the record without any line end.
    #[inline(always)]
    pub fn content(self, record: Text) -> Text {
        match self {
            Self::Csv { .. } => csv::without_line_end(record),
            _ => record,
        }
    }

    /// Finds the next whole records that start in `starts`, which reaches to the end of `text` or to a
    /// [`likely_start`](Self::likely_start). `ends_file` says that nothing follows `text`.
    pub fn split(self, text: Text, starts: Range<usize>, ends_file: bool, isa: Isa, records: &mut Records) {
        let stop = starts.end;
        records.restart(starts.start);
        match self {
            Self::Lines { terminator } => hot!(isa, {
                records.scan(
                    text.take(stop),
                    #[inline(always)]
                    |rest| (rest.marks(|block| block.matches(terminator)), true),
                )
            }),
            Self::Csv { delimiter } => csv::split(text, stop, delimiter, ends_file, isa, records),
            Self::Fixed { size } => {
                while records.wants_more() && size <= stop.saturating_sub(records.end()) {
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

    pub fn is_one_line(self, bytes: &[u8]) -> bool {
        let Self::Lines { terminator } = self else { return false };
        memchr::memchr(terminator, bytes).is_some_and(|end| end + 1 == bytes.len())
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
