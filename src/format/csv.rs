//! Finding the rows and cells of CSV, in the dialect of the `csv` crate, 32 bytes at a time.
//!
//! A quote opens a quoted cell only as the cell's first byte. CR, LF and CRLF each end a row.
//! Unlike that crate, this scanner keeps blank rows.

use crate::sys::text::Text;
use std::ops::Range;

/// Why the bytes hold no whole row.
#[derive(Debug, PartialEq)]
pub enum Unfinished {
    /// The quote at this place is never closed.
    OpenQuote(usize),
    NoLineEnd,
}

/// The place after the quote that closes the one at `open`.
#[inline]
fn quoted_end(text: Text, open: usize) -> Option<usize> {
    let mut at = open + 1;
    loop {
        let quote = text.find(at, |block| block.matches(b'"'));
        text.get(quote)?;
        if text.get(quote + 1) != Some(&b'"') {
            return Some(quote + 1);
        }
        at = quote + 2;
    }
}

/// The place after the line end of the row that starts at `start`.
#[inline]
pub fn row_end(
    bytes: &[u8],
    start: usize,
    delimiter: u8,
    ends_file: bool,
    stray_quote: &mut Option<usize>,
) -> Result<usize, Unfinished> {
    let (text, mut at) = (Text::new(bytes), start);
    loop {
        at = text.find(at, |block| block.matches(b'"') | block.matches(b'\n') | block.matches(b'\r'));
        match bytes.get(at..) {
            Some([b'\n', ..]) => return Ok(at + 1),
            Some([b'\r', b'\n', ..]) => return Ok(at + 2),
            Some([b'\r', rest @ ..]) if ends_file || !rest.is_empty() => return Ok(at + 1),
            Some([b'"', ..]) if at == start || bytes[at - 1] == delimiter => {
                let end = quoted_end(text, at).ok_or(Unfinished::OpenQuote(at))?;
                let closes_mid_cell =
                    bytes.get(end).is_some_and(|next| ![delimiter, b'\n', b'\r', b' '].contains(next));
                if closes_mid_cell && memchr::memchr2(b'\n', b'\r', &bytes[at..end]).is_some() {
                    stray_quote.get_or_insert(at);
                }
                at = end;
            }
            Some([] | [b'\r']) | None => return Err(Unfinished::NoLineEnd),
            Some(_) => at += 1,
        }
    }
}

/// Guesses where a row starts after `near`, without knowing whether `near` is inside quotes.
pub fn likely_row_start(bytes: &[u8], near: usize, delimiter: u8) -> Option<usize> {
    const LOOK_AHEAD: usize = 4096;
    let after_line_end = |from: usize| {
        let end = from + memchr::memchr2(b'\n', b'\r', &bytes[from..])?;
        Some(end + 1 + usize::from(bytes[end..].starts_with(b"\r\n")))
    };
    let start = after_line_end(near)?;
    let is_border = |at: usize| bytes.get(at).is_none_or(|byte| [delimiter, b'\n', b'\r'].contains(byte));
    // If the first quote that can only open or only close a cell closes one, the guess is inside it.
    for quote in memchr::memchr_iter(b'"', &bytes[start..bytes.len().min(start + LOOK_AHEAD)]) {
        match (is_border(start + quote - 1), is_border(start + quote + 1)) {
            (true, false) => break,
            (false, true) => return after_line_end(start + quote),
            _ => {}
        }
    }
    Some(start)
}

#[inline(always)]
pub fn without_line_end(row: Text) -> Text {
    let line_end = match row.bytes() {
        [.., b'\r', b'\n'] => 2,
        [.., b'\r' | b'\n'] => 1,
        _ => 0,
    };
    row.slice(0..row.len() - line_end)
}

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

/// The cells of one row at a time. Its buffers are reused from row to row.
#[derive(Default)]
pub struct Cells {
    ends: Vec<usize>,
    reader: Option<Box<csv_core::Reader>>,
}

impl Cells {
    /// Finds the first `wanted` cells of a row without its line end.
    #[inline]
    pub fn find(&mut self, row: Text, delimiter: u8, wanted: usize) {
        self.ends.clear();
        let mut start = 0;
        while self.ends.len() < wanted && start <= row.len() {
            // The delimiters before a block's first quote need no second look.
            let quotes = row.marks(start, |block| block.matches(b'"'));
            let mut delimiters =
                row.marks(start, |block| block.matches(delimiter)) & quotes.wrapping_sub(1) & !quotes;
            let base = start;
            if delimiters == 0 {
                start = cell_end(row, start, delimiter) + 1;
                self.ends.push(start - 1);
            }
            while delimiters != 0 && self.ends.len() < wanted {
                start = base + delimiters.trailing_zeros() as usize + 1;
                self.ends.push(start - 1);
                delimiters &= delimiters - 1;
            }
        }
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
    pub fn value<'a>(&mut self, row: Text<'a>, index: usize, buffer: &'a mut Vec<u8>) -> Text<'a> {
        if let Some(value) = self.plain_value(row, index) {
            return value;
        }
        let cell = self.raw(row, index).bytes();
        // The cell's end is known, so the reader is given a delimiter that cannot occur in it.
        let reader = self
            .reader
            .get_or_insert_with(|| Box::new(csv_core::ReaderBuilder::new().delimiter(b'\n').build()));
        reader.reset();
        buffer.resize(cell.len(), 0);
        let (_, _, len) = reader.read_field(cell, buffer);
        Text::new(buffer).slice(0..len)
    }
}

/// The values of a row, as the `csv` crate reads them.
pub fn values(row: &[u8], delimiter: u8) -> Vec<Vec<u8>> {
    let mut reader = csv::ReaderBuilder::new().has_headers(false).delimiter(delimiter).from_reader(row);
    let record = reader.byte_records().next().and_then(Result::ok);
    record.map_or(Vec::new(), |record| record.iter().map(<[u8]>::to_vec).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `DSORT_TEST_CASES` turns this into a long fuzz run.
    #[test]
    fn rows_and_cells_are_those_of_the_csv_crate() {
        let cases = std::env::var("DSORT_TEST_CASES").map_or(20_000, |cases| cases.parse().unwrap());
        let tokens = [
            ",",
            ",",
            "\"",
            "\"",
            "\"\"",
            "\n",
            "\r",
            "\r\n",
            "a",
            " ",
            ";",
            "\0",
            "0123456789abcdefghijklmnopqrs",
        ];
        for seed in 0..cases {
            let mut rng = fastrand::Rng::with_seed(seed);
            let file =
                (0..rng.usize(..40)).map(|_| tokens[rng.usize(..tokens.len())]).collect::<String>() + "\n";
            let mut reader =
                csv::ReaderBuilder::new().has_headers(false).flexible(true).from_reader(file.as_bytes());
            let mut expected = reader.byte_records().map(Result::unwrap);
            let (mut start, mut cells) = (0, Cells::default());
            while let Ok(end) = row_end(file.as_bytes(), start, b',', true, &mut None) {
                let row = without_line_end(Text::new(file.as_bytes()).slice(start..end));
                cells.find(row, b',', usize::MAX);
                assert_eq!(raw_cells(row, b',').map(|cell| cell.end).collect::<Vec<_>>(), cells.ends);
                let found: Vec<_> =
                    (0..cells.len()).map(|i| cells.value(row, i, &mut Vec::new()).to_vec()).collect();
                if !row.is_empty() {
                    assert_eq!(expected.next().unwrap(), found, "seed {seed}: {file:?}");
                }
                start = end;
            }
            // The crate closes an open quote at the end of the file, and its cell holds the last LF.
            let unclosed = expected.next().map(|row| row.iter().next_back().unwrap().ends_with(b"\n"));
            assert_eq!(unclosed, (start < file.len()).then_some(true), "seed {seed}: {file:?}");
            assert!(expected.next().is_none());
        }
    }
}
