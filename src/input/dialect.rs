//! Finds the delimiter of a CSV file from its first rows.

use super::body::Body;
use super::header;
use super::sole_column::Commas;
use crate::format::Format;
use crate::format::cells::Cells;
use crate::format::csv::{self, Unfinished};
use crate::key::names_a_column;
use crate::sys::text::{Padded, Text};
use anyhow::Result;
use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;

/// Where several fit equally well, the later wins: a comma is the likeliest to be mere text.
const DELIMITERS: [u8; 4] = [b',', b'|', b';', b'\t'];
/// The header is among this many rows, unless `--header` keeps more.
const SAMPLE_ROWS: usize = 50;
/// A sample with at least one row is not grown past this.
const LARGEST_SAMPLE: usize = 1 << 20;

fn candidates(stated: Option<u8>) -> impl Iterator<Item = u8> {
    DELIMITERS.into_iter().filter(move |_| stated.is_none()).chain(stated)
}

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

    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.trim_ascii().is_empty()).count()
    }
}

pub fn line_end(row: Text<'_>) -> &[u8] {
    &row.bytes()[csv::without_line_end(row).len()..]
}

pub struct Dialect {
    pub delimiter: u8,
    /// The index of the header row.
    pub header: Option<usize>,
    pub doubt: Option<&'static str>,
    pub presumed_decimal: Option<u8>,
    /// Whether a comma in a row is rather a part of its sole cell.
    pub is_one_column: bool,
}

/// How well a delimiter suits a sample. The fields count in this order.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Fit {
    has_names: bool,
    /// The rows that it splits into as many cells as the usual row has, or as the header and any empty ones.
    even_rows: usize,
    /// With no delimiter in sight, the file's name decides.
    suits_name: bool,
    /// A comma is not, if a space follows each in the header and not each below, as with `Sum, EUR` and `9,5`.
    is_consistent: bool,
    header_width: Option<usize>,
    /// With no header: whether it stands outside quotes, and whether a number or a date comes before it in every row.
    is_unquoted: bool,
    follows_number: bool,
}

fn stands_unquoted(row: &Row, delimiter: u8) -> bool {
    let parts = row.content().split(|&byte| byte == b'"');
    // A quote without a partner, as in `12" pipe`, encloses nothing.
    let step = if parts.clone().count().is_multiple_of(2) { 1 } else { 2 };
    parts.step_by(step).any(|part| part.contains(&delimiter))
}

fn starts_with_number(row: &Row, delimiter: u8) -> bool {
    let [first, second, ..] = &row.cells[..] else { return row.cells.is_empty() };
    let is_prose = delimiter == b',' && second.starts_with(b" ");
    !is_prose
        && !first.is_empty()
        && first.iter().all(|byte| byte.is_ascii_digit() || b" ,-./:".contains(byte))
}

impl Fit {
    fn of(rows: &[Row], header: Option<header::Found>, delimiter: u8, is_tsv: bool) -> Self {
        let table = rows.get(header.map_or(0, |header| header.index)..).unwrap_or_default();
        let header_width = header.map(|_| table.first().map_or(0, |row| row.cells.len()));
        let width = header_width.unwrap_or_else(|| usual_width(table));
        let is_named = delimiter == if is_tsv { b'\t' } else { b',' };
        // In a `.tsv` file, commas below a sole name are rather text than a table below a title.
        let is_unsure = is_tsv && !is_named && header.is_some_and(|header| header.doubt.is_some());
        let is_spare = |cell: &Vec<u8>| header.is_some() && cell.is_empty();
        let is_even = |row: &&Row| row.cells.get(width..).is_some_and(|more| more.iter().all(is_spare));
        let even_rows = if width > 1 && !is_unsure { table.iter().filter(is_even).count() } else { 0 };
        let first_list = table.iter().position(|row| is_list(row.content()));
        let is_unsplit = header_width == Some(1) && !is_named && is_list(&table[0].cells[0]);
        Self {
            has_names: header.is_none_or(|header| header.has_names) && !is_unsplit,
            even_rows,
            suits_name: is_named && (is_tsv || even_rows == 0),
            is_consistent: delimiter != b','
                || header.is_none()
                || even_rows == 0
                || matches!(first_list, None | Some(0)),
            header_width,
            is_unquoted: header.is_none() && table.iter().any(|row| stands_unquoted(row, delimiter)),
            follows_number: header.is_none() && table.iter().all(|row| starts_with_number(row, delimiter)),
        }
    }
}

impl Sample {
    pub fn take(body: &mut Body, delimiter: Option<u8>, least_rows: usize, known_end: &[u8]) -> Result<Self> {
        let mut len = 1 << 14;
        loop {
            let ahead = body.peek(len + 1)?;
            let (bytes, is_whole_file) = (Padded::of(&ahead[..len.min(ahead.len())]), ahead.len() <= len);
            let mut sample = Self { bytes, is_whole_file, most_rows: SAMPLE_ROWS.max(least_rows) };
            if is_whole_file && !matches!(sample.bytes.text().last(), Some(b'\n' | b'\r')) {
                let first = sample.row_spans(delimiter.unwrap_or(b',')).next();
                let own = first.map_or(known_end, |row| line_end(sample.bytes.text().slice(row))).to_vec();
                sample.bytes.edit(|bytes| bytes.extend(own));
            }
            let is_enough = |delimiter| {
                let rows = sample.row_spans(delimiter).count();
                rows == sample.most_rows || rows >= least_rows.max(1) && len >= LARGEST_SAMPLE
            };
            // To a wrong delimiter, a quote may seem never to close.
            let gives_up = || len >= 16 * LARGEST_SAMPLE && candidates(delimiter).any(is_enough);
            if is_whole_file || candidates(delimiter).all(is_enough) || gives_up() {
                return Ok(sample);
            }
            len *= 4;
        }
    }

    fn row_spans(&self, delimiter: u8) -> impl Iterator<Item = Range<usize>> {
        let row_at = move |start| {
            csv::row_end(self.bytes.text(), start, delimiter, self.is_whole_file, &mut None)
                .ok()
                .map(|end| start..end)
        };
        std::iter::successors(row_at(0), move |row| row_at(row.end)).take(self.most_rows)
    }

    pub fn rows(&self, delimiter: u8) -> Vec<Row<'_>> {
        let mut cells = Cells::default();
        let rows = self.row_spans(delimiter).map(|span| {
            let bytes = self.bytes.text().slice(span);
            let content = csv::without_line_end(bytes);
            cells.find(content, delimiter, if content.is_empty() { 0 } else { usize::MAX });
            Row { bytes, cells: (0..cells.len()).map(|index| cells.value(content, index)).collect() }
        });
        rows.collect()
    }

    /// Whether the file has nothing but line ends.
    pub fn is_blank_file(&self) -> bool {
        self.is_whole_file && self.bytes.text().iter().all(|byte| b"\r\n".contains(byte))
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

    /// `wanted` is `None` if there is no header.
    pub fn dialect(&self, stated: Option<u8>, path: &Path, wanted: Option<header::Wanted>) -> Dialect {
        let is_tsv = path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("tsv"));
        let judged = candidates(stated).map(|delimiter| {
            let rows = self.rows(delimiter);
            let found = wanted.map(|wanted| wanted.find(&rows));
            (Fit::of(&rows, found, delimiter, is_tsv), delimiter, found)
        });
        let (fit, delimiter, found) = judged.max_by_key(|judged| judged.0).unwrap_or_default();
        let (header, doubt) = (found.map(|found| found.index), found.and_then(|found| found.doubt));
        let presumed_decimal = match delimiter {
            b',' => Some(b'.'),
            b';' => Some(b','),
            _ => None,
        };
        let dialect = Dialect { delimiter, header, doubt, presumed_decimal, is_one_column: false };
        if delimiter != b',' || stated.is_some() || fit.even_rows > 0 {
            return dialect;
        }
        let rows = self.rows(b',');
        let table = rows.get(header.unwrap_or(0)..).unwrap_or_default();
        let is_one_column = wanted.zip(table.first()).is_some_and(|(wanted, names)| {
            let is_first = |by: &Vec<u8>| names_a_column(by, &names.cells, 1) != Some(false);
            names.cells.len() == 1 && wanted.columns.iter().all(is_first)
        });
        match Commas::of(table) {
            Commas::Absent => Dialect { is_one_column, ..dialect },
            Commas::Decimal => Dialect { delimiter: b';', doubt: None, presumed_decimal: None, ..dialect },
            Commas::Text if is_one_column => Dialect { presumed_decimal: None, is_one_column, ..dialect },
            Commas::Text | Commas::Delimiters => dialect,
        }
    }

    /// Whether the file may be of a table with this delimiter and usual width.
    pub fn suits(&self, delimiter: u8, width: usize) -> bool {
        let width_by = |delimiter| usual_width(&self.rows(delimiter));
        let own = width_by(delimiter);
        own == width || candidates(None).all(|other| width_by(other) <= own.max(1))
    }
}

/// The commonest number of cells in a row that is not blank. A tie goes to the wider.
pub fn usual_width(rows: &[Row]) -> usize {
    let mut counts = BTreeMap::<usize, usize>::new();
    rows.iter()
        .filter(|row| !row.cells.is_empty())
        .for_each(|row| *counts.entry(row.cells.len()).or_default() += 1);
    counts.into_iter().max_by_key(|&(_, count)| count).map_or(0, |(width, _)| width)
}

/// Whether a cell is rather several names, as in the mistake `--by city,amount`, than prose with a comma.
fn is_list(cell: &[u8]) -> bool {
    cell.windows(2).any(|pair| pair[0] == b',' && pair[1] != b' ')
}
