//! Finds the delimiter and the header of a CSV file from its first rows.

use super::body::Body;
use crate::format::Format;
use crate::format::cells::Cells;
use crate::format::csv::{self, Unfinished};
use crate::key::names_a_column;
use crate::sys::text::{Padded, Text};
use anyhow::Result;
use std::path::Path;

/// Where several fit equally well, the later wins: a comma is the likeliest to be mere text.
const DELIMITERS: [u8; 4] = [b',', b'|', b';', b'\t'];
/// The header is among this many rows.
const SAMPLE_ROWS: usize = 50;
/// A sample with at least one row is not grown past this.
const LARGEST_SAMPLE: usize = 1 << 20;

/// The delimiter that a first line such as `sep=;` declares.
pub fn declared(start: &[u8]) -> Option<u8> {
    let unquoted = start.strip_prefix(b"\"");
    let (word, rest) = unquoted.unwrap_or(start).split_at_checked(4)?;
    let (&delimiter, rest) = rest.split_first().filter(|_| word.eq_ignore_ascii_case(b"sep="))?;
    let rest = if unquoted.is_some() { rest.strip_prefix(b"\"")? } else { rest };
    let is_usable = delimiter.is_ascii_punctuation() && delimiter != b'"' || b" \t".contains(&delimiter);
    (is_usable && matches!(rest, [] | [b'\r' | b'\n', ..])).then_some(delimiter)
}

/// The first bytes of a file. Their number depends on nothing but the file.
pub struct Sample {
    bytes: Padded,
    is_whole_file: bool,
    most_rows: usize,
}

pub struct Row<'a> {
    pub bytes: Text<'a>,
    pub cells: Vec<Vec<u8>>,
}

impl Row<'_> {
    pub fn content(&self) -> &[u8] {
        csv::without_line_end(self.bytes).bytes()
    }

    fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.trim_ascii().is_empty()).count()
    }
}

pub struct Dialect {
    pub delimiter: u8,
    /// The index of the header row.
    pub header: Option<usize>,
    pub presumed_decimal: Option<u8>,
}

impl Sample {
    pub fn take(body: &mut Body, delimiter: Option<u8>, least_rows: usize, line_end: &[u8]) -> Result<Self> {
        let mut len = 1 << 14;
        loop {
            let ahead = body.peek(len + 1)?;
            let (bytes, is_whole_file) = (Padded::of(&ahead[..len.min(ahead.len())]), ahead.len() <= len);
            let mut sample = Self { bytes, is_whole_file, most_rows: SAMPLE_ROWS.max(least_rows) };
            let rows = sample.rows(delimiter.unwrap_or(b','));
            let is_enough =
                rows.len() == sample.most_rows || rows.len() >= least_rows.max(1) && len >= LARGEST_SAMPLE;
            if is_whole_file && !matches!(sample.bytes.text().last(), Some(b'\n' | b'\r')) {
                let own = rows.first().map_or(line_end, |row| &row.bytes[row.content().len()..]).to_vec();
                sample.bytes.edit(|bytes| bytes.extend(own));
            }
            if is_whole_file || is_enough {
                return Ok(sample);
            }
            len *= 4;
        }
    }

    pub fn rows(&self, delimiter: u8) -> Vec<Row<'_>> {
        let (mut rows, mut start, mut cells) = (Vec::new(), 0, Cells::default());
        while rows.len() < self.most_rows
            && let Ok(end) = csv::row_end(self.bytes.text(), start, delimiter, self.is_whole_file, &mut None)
        {
            let bytes = self.bytes.text().slice(start..end);
            let content = csv::without_line_end(bytes);
            cells.find(content, delimiter, if content.is_empty() { 0 } else { usize::MAX });
            let values = (0..cells.len()).map(|index| cells.value(content, index));
            rows.push(Row { bytes, cells: values.collect() });
            start = end;
        }
        rows
    }

    /// For a first row that never ends.
    pub fn lines_before_open_quote(&self, delimiter: u8) -> u64 {
        match csv::row_end(self.bytes.text(), 0, delimiter, self.is_whole_file, &mut None) {
            Err(Unfinished::OpenQuote(quote)) => {
                Format::Csv { delimiter }.count_lines(&self.bytes.text()[..quote])
            }
            _ => 0,
        }
    }

    /// `columns` are the arguments of `--by`.
    pub fn dialect(&self, stated: Option<u8>, path: &Path, columns: &[Vec<u8>], has_header: bool) -> Dialect {
        let is_tsv = path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("tsv"));
        let judged = DELIMITERS.into_iter().filter(|_| stated.is_none()).chain(stated).map(|delimiter| {
            let rows = self.rows(delimiter);
            let (header, has_names) = if has_header { find_header(&rows, columns) } else { (0, true) };
            let table = rows.get(header..).unwrap_or_default();
            let width =
                if has_header { table.first().map_or(0, |row| row.cells.len()) } else { usual_width(table) };
            let fitting =
                if width > 1 { table.iter().filter(|row| row.cells.len() == width).count() } else { 0 };
            // With no delimiter in sight, the file's name decides.
            let is_named = delimiter == if is_tsv { b'\t' } else { b',' };
            (
                (has_names, fitting, is_named && (is_tsv || fitting == 0), has_header.then_some(width)),
                delimiter,
                header,
            )
        });
        let ((_, fitting, ..), delimiter, header) = judged.max_by_key(|judged| judged.0).unwrap_or_default();
        let dialect = |delimiter, presumed_decimal| Dialect {
            delimiter,
            header: has_header.then_some(header),
            presumed_decimal,
        };
        match delimiter {
            b',' if stated.is_none() && fitting == 0 && self.is_one_column_with_decimal_commas(header) => {
                dialect(b';', None)
            }
            b',' => dialect(b',', Some(b'.')),
            b';' => dialect(b';', Some(b',')),
            other => dialect(other, None),
        }
    }

    /// A spreadsheet that separates with semicolons leaves `1,5` unquoted, even in a sole column.
    fn is_one_column_with_decimal_commas(&self, header: usize) -> bool {
        let rows = self.rows(b',');
        let mut split = rows.iter().skip(header).filter(|row| row.cells.len() > 1).peekable();
        let is_number = |row: &Row| {
            let digit = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_digit);
            row.cells.windows(2).all(|pair| digit(pair[0].last()) && digit(pair[1].first()))
        };
        split.peek().is_some() && split.all(is_number)
    }
}

/// The commonest number of cells in a row that is not blank. A tie goes to the wider.
fn usual_width(rows: &[Row]) -> usize {
    let widths = || rows.iter().map(|row| row.cells.len()).filter(|&width| width > 0);
    widths().max_by_key(|&width| (widths().filter(|&other| other == width).count(), width)).unwrap_or(0)
}

fn may_be_name(cell: &[u8]) -> bool {
    cell.is_empty() || cell.iter().any(|byte| byte.is_ascii_alphabetic() || !byte.is_ascii())
}

/// The index of the header, and whether it holds all names that `columns` ask for.
fn find_header(rows: &[Row], columns: &[Vec<u8>]) -> (usize, bool) {
    let rows = &rows[..rows.len().min(SAMPLE_ROWS)];
    let widest = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
    let answers = |row: &Row| {
        columns.iter().filter_map(|by| names_a_column(by, &row.cells, widest)).collect::<Vec<_>>()
    };
    let is_asked = rows.first().is_some_and(|row| !answers(row).is_empty());
    let holds_names = |row: &Row| is_asked && answers(row).into_iter().all(|is_there| is_there);
    // A title that is just a column's name gives way to a whole row of names.
    let is_header =
        |row: &Row| holds_names(row) && row.filled() > 1 && row.cells.iter().all(|cell| may_be_name(cell));
    let first = rows.iter().position(holds_names);
    match first
        .filter(|&first| rows[first].filled() > 1 || usual_width(rows) <= 1)
        .or_else(|| rows.iter().position(is_header))
        .or(first)
    {
        Some(header) => (header, true),
        None => (first_below_titles(rows), !is_asked),
    }
}

/// With no name to go by, titles are rows that fill at most their first cell, above a row that is
/// as wide as the table and all names.
fn first_below_titles(rows: &[Row]) -> usize {
    let width = usual_width(rows);
    let is_title = |row: &Row| {
        row.filled() == 0 || row.filled() == 1 && row.cells.len() != width.min(2) && !row.cells[0].is_empty()
    };
    let first_filled = rows.iter().position(|row| row.filled() > 0).unwrap_or(0);
    let header = rows.iter().position(|row| !is_title(row)).filter(|&index| {
        let cells = &rows[index].cells;
        cells.len() >= width && cells.iter().all(|cell| may_be_name(cell))
    });
    header.filter(|_| width > 1).unwrap_or(first_filled)
}
