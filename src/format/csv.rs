//! Finding the rows of CSV, in the dialect of the `csv` crate.
//!
//! A quote opens a quoted cell only as the cell's first byte. CR, LF and CRLF each end a row.
//! Unlike that crate, this scanner keeps blank rows.

use super::Records;
use crate::sys::isa::{Isa, hot};
use crate::sys::text::Text;

/// Why the bytes hold no whole row.
#[derive(Debug, PartialEq)]
pub enum Unfinished {
    /// The quote at this place is never closed.
    OpenQuote(usize),
    NoLineEnd,
}

/// The place after the quote that closes the one at `open`.
#[inline]
pub(super) fn quoted_end(text: Text, open: usize) -> Option<usize> {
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

/// Follows quotes through consecutive [marks](Text::marks) without a branch, by taking each to open
/// or close a cell in turn. That is right up to the first quote that opens anywhere but at a border.
pub(super) struct Quoting {
    /// What the last byte so far was: within quotes (all ones), and a border or a quote (one).
    is_inside: u64,
    may_open: u64,
}

impl Quoting {
    pub const ROW_START: Self = Self { is_inside: 0, may_open: 1 };

    /// The bytes that are not within quotes, closing ones included, and the quotes that open amiss.
    #[inline(always)]
    pub fn step(&mut self, quotes: u64, borders: u64) -> (u64, u64) {
        let mut inside = quotes;
        for shift in [1, 2, 4, 8, 16, 32] {
            inside ^= inside << shift;
        }
        inside ^= self.is_inside;
        self.is_inside = (inside >> 63).wrapping_neg();
        (!inside, quotes & inside & !following(borders | quotes, &mut self.may_open))
    }
}

/// The bytes that follow those of `marks`. `carry` joins one step to the next.
#[inline(always)]
fn following(marks: u64, carry: &mut u64) -> u64 {
    marks << 1 | std::mem::replace(carry, marks >> 63)
}

/// Finds the next rows that start before `stop`.
pub(super) fn split(
    text: Text,
    stop: usize,
    delimiter: u8,
    ends_file: bool,
    isa: Isa,
    records: &mut Records,
) {
    let block = &mut *records;
    hot!(isa, split_regular(text.take(stop), delimiter, block));
    if records.is_empty() {
        while records.wants_more()
            && records.end() < stop
            && let Ok(end) = row_end(text, records.end(), delimiter, ends_file, &mut records.stray_quote)
        {
            records.push(end);
        }
    }
}

/// Finds rows up to the first that has a quote in mid-cell or ends in a lone CR.
#[inline(always)]
fn split_regular(text: Text, delimiter: u8, records: &mut Records) {
    let (mut quoting, mut after_close, mut after_return) = (Quoting::ROW_START, 0, 0);
    records.scan(
        text,
        #[inline(always)]
        |rest| {
            let quotes = rest.marks(|block| block.matches(b'"'));
            let feeds = rest.marks(|block| block.matches(b'\n'));
            let returns = rest.marks(|block| block.matches(b'\r'));
            let borders = feeds | returns | rest.marks(|block| block.matches(delimiter));
            let (outside, opens_amiss) = quoting.step(quotes, borders);
            let odd = opens_amiss
                | following(quotes & outside, &mut after_close) & !(borders | quotes)
                | following(returns & outside, &mut after_return) & !feeds;
            (feeds & outside & odd.wrapping_sub(1) & !odd, odd == 0)
        },
    );
}

/// The place after the line end of the row that starts at `start`.
#[inline]
pub fn row_end(
    text: Text,
    start: usize,
    delimiter: u8,
    ends_file: bool,
    stray_quote: &mut Option<usize>,
) -> Result<usize, Unfinished> {
    let (bytes, mut at) = (text.bytes(), start);
    loop {
        at = text.find(at, |block| block.matches(b'"') | block.matches(b'\n') | block.matches(b'\r'));
        match bytes.get(at..) {
            Some([b'\n', ..]) => return Ok(at + 1),
            Some([b'\r', b'\n', ..]) => return Ok(at + 2),
            Some([b'\r', rest @ ..]) if ends_file || !rest.is_empty() => return Ok(at + 1),
            Some([b'"', ..]) if at == start || bytes[at - 1] == delimiter => {
                let end = quoted_end(text, at).ok_or(Unfinished::OpenQuote(at))?;
                let next = bytes[end..].iter().find(|&&next| next != b' ' || next == delimiter);
                let closes_mid_cell = next.is_some_and(|next| ![delimiter, b'\n', b'\r'].contains(next));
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
    let last = match row.bytes() {
        &[.., before, last] => [before, last],
        &[last] => [0, last],
        [] => [0; 2],
    };
    row.take(row.len() - usize::from(matches!(last[1], b'\r' | b'\n')) - usize::from(last == *b"\r\n"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::Format;
    use crate::format::cells::{Cells, raw_cells};
    use crate::sys::text::Padded;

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
            ",\"0123456789,abcdefghij\nklmnopqrs\",",
        ];
        for seed in 0..cases {
            let mut rng = fastrand::Rng::with_seed(seed);
            let file =
                (0..rng.usize(..40)).map(|_| tokens[rng.usize(..tokens.len())]).collect::<String>() + "\n";
            let mut reader =
                csv::ReaderBuilder::new().has_headers(false).flexible(true).from_reader(file.as_bytes());
            let mut expected = reader.byte_records().map(Result::unwrap);
            let (padded, isa) =
                (Padded::of(file.as_bytes()), rng.choice(Isa::available().collect::<Vec<_>>()).unwrap());
            let (mut start, mut cells, mut records) = (0, Cells::default(), Records::default());
            let blocks = std::iter::from_fn(|| {
                Format::Csv { delimiter: b',' }.split(
                    padded.text(),
                    records.end()..file.len(),
                    true,
                    isa,
                    &mut records,
                );
                (!records.is_empty()).then(|| records.spans().collect::<Vec<_>>())
            });
            for (_, end) in blocks.flatten() {
                assert_eq!(row_end(padded.text(), start, b',', true, &mut None), Ok(end), "seed {seed}");
                let row = without_line_end(padded.text().slice(start..end));
                cells.find(row, b',', usize::MAX);
                assert_eq!(raw_cells(row, b',').count(), cells.len());
                let found: Vec<_> = (0..cells.len()).map(|i| cells.value(row, i)).collect();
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
