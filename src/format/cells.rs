//! Finding the cells of a CSV row, and their values.

use super::csv::{Quoting, quoted_end};
use crate::sys::text::Text;
use std::ops::Range;

/// Where the cell that starts at `start` ends.
#[inline]
fn cell_end(row: Text, start: usize, delimiter: u8) -> usize {
    let unquoted =
        if row.get(start) == Some(&b'"') { quoted_end(row, start).unwrap_or(row.len()) } else { start };
    row.find(unquoted, |block| block.matches(delimiter))
}

/// The cells of a row without its line end, still quoted.
pub fn raw_cells(row: Text, delimiter: u8) -> impl Iterator<Item = Range<usize>> {
    let mut next = 0;
    std::iter::from_fn(move || {
        let cell = (next <= row.len()).then(|| next..cell_end(row, next, delimiter))?;
        next = cell.end + 1;
        Some(cell)
    })
}

/// The cells of one row at a time. Its buffer is reused from row to row.
#[derive(Default)]
pub struct Cells {
    ends: Vec<usize>,
}

impl Cells {
    /// Finds the first `wanted` cells of a row without its line end.
    #[inline(always)]
    pub fn find(&mut self, row: Text, delimiter: u8, wanted: usize) {
        self.ends.clear();
        let (mut quoting, mut at) = (Quoting::ROW_START, 0);
        while self.ends.len() < wanted {
            let rest = row.skip(at);
            let delimiters = rest.marks(|block| block.matches(delimiter));
            let (outside, opens_amiss) = quoting.step(rest.marks(|block| block.matches(b'"')), delimiters);
            if opens_amiss != 0 {
                return self.find_one_by_one(row, delimiter, wanted);
            }
            let is_last = rest.len() < Text::MARKED;
            let mut ends = delimiters & outside | u64::from(is_last) << (rest.len() % Text::MARKED);
            self.ends.extend((0..(ends.count_ones() as usize).min(wanted - self.ends.len())).map(|_| {
                let end = at + ends.trailing_zeros() as usize;
                ends &= ends - 1;
                end
            }));
            if is_last {
                return;
            }
            at += Text::MARKED;
        }
    }

    #[inline(never)]
    fn find_one_by_one(&mut self, row: Text, delimiter: u8, wanted: usize) {
        self.ends.clear();
        self.ends.extend(raw_cells(row, delimiter).take(wanted).map(|cell| cell.end));
    }

    /// How many cells were found.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline(always)]
    fn raw<'a>(&self, row: Text<'a>, index: usize) -> Text<'a> {
        let Some(&end) = self.ends.get(index) else { return Text::default() };
        row.slice(index.checked_sub(1).map_or(0, |before| self.ends[before] + 1)..end)
    }

    /// Those that were found of the cells from `first` to `last`, with the delimiters between them.
    pub fn stretch<'a>(&self, row: Text<'a>, first: usize, last: usize) -> Text<'a> {
        let end = |index: usize| self.ends.get(index).or(self.ends.last()).copied().unwrap_or(0);
        row.slice(first.checked_sub(1).map_or(0, |before| end(before) + 1)..end(last))
    }

    /// The value of a cell, unless it has to be rewritten. A missing cell is empty.
    #[inline(always)]
    pub fn plain_value<'a>(&self, row: Text<'a>, index: usize) -> Option<Text<'a>> {
        let cell = self.raw(row, index);
        if cell.first() != Some(&b'"') {
            return Some(cell);
        }
        let close = cell.find(1, |block| block.matches(b'"'));
        (close + 1 == cell.len()).then(|| cell.slice(1..close))
    }

    /// The unquoted value of a cell. A missing cell is empty.
    pub fn value(&self, row: Text, index: usize) -> Vec<u8> {
        let mut value = Vec::new();
        self.append_value(row, index, &mut value);
        value
    }

    pub fn append_value(&self, row: Text, index: usize, out: &mut Vec<u8>) {
        let mut rest = self.raw(row, index);
        // The second quote of a pair acts like the one that opens the cell. What follows a lone one is plain.
        while rest.first() == Some(&b'"') {
            let quote = rest.find(1, |block| block.matches(b'"'));
            let is_pair = rest.get(quote + 1) == Some(&b'"');
            rest.slice(1..quote + usize::from(is_pair)).append_to(out);
            rest = rest.skip(quote + 1);
        }
        rest.append_to(out);
    }
}

/// The values of a row, as the `csv` crate reads them.
pub fn values(row: &[u8], delimiter: u8) -> Vec<Vec<u8>> {
    let mut reader = csv::ReaderBuilder::new().has_headers(false).delimiter(delimiter).from_reader(row);
    let record = reader.byte_records().next().and_then(Result::ok);
    record.map_or(Vec::new(), |record| record.iter().map(<[u8]>::to_vec).collect())
}
