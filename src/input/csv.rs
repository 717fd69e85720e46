//! The top of a CSV file: its encoding, a `sep=` line, titles and the header.

use super::body::{Body, Ending};
use super::dialect::{self, Row, Sample};
use super::top::{Tops, header_difference, take_line, take_mark};
use super::{header, utf16};
use crate::format::Format;
use crate::message::{name, quoted};
use anyhow::{Result, bail, ensure};

/// As Python writes them on Windows, unless it is told `newline=''`.
const DOUBLED_RETURNS: &str =
    "rows end in CR CR LF, which reads as a lone CR and then a blank row; remove the CRs with tr -d '\\r'";

fn have_doubled_returns(rows: &[Row]) -> bool {
    let pairs = rows.as_chunks().0;
    pairs.len() > 1 && pairs.iter().all(|[row, blank]| row.bytes.ends_with(b"\r") && *blank.bytes == *b"\r\n")
}

/// What later files must have in common with the first.
#[derive(Clone, Default)]
pub struct Table {
    delimiter: Option<u8>,
    /// The cells of each row of the header.
    header: Vec<Vec<Vec<u8>>>,
    usual_width: usize,
    titles: Vec<u8>,
    line_end: Option<Vec<u8>>,
}

impl Table {
    fn check_same(&self, file: &str, known: &Self, first: &str) -> Result<()> {
        ensure!(
            self.delimiter == known.delimiter,
            "{file}: its delimiter differs from that of {first}; save both with the same one, or name it with -t"
        );
        let difference = header_difference(&self.header, &known.header, |cells| {
            quoted(cells.join(self.delimiter.as_slice()))
        });
        difference.map_or(Ok(()), |difference| {
            bail!(
                "{file}: its header differs from that of {first}: {difference}; give both the same header and delimiter"
            )
        })
    }
}

/// Whether the inputs are UTF-16, which the output then is too.
#[derive(Clone, Default)]
pub struct Encoding {
    /// Whether it is big-endian, if so.
    pub utf16: Option<bool>,
    /// The first file with more than blank rows, which suit any encoding.
    decided_by: Option<String>,
}

impl Encoding {
    fn note(&mut self, utf16: Option<bool>, file: &str, is_blank: bool) -> Result<()> {
        match &self.decided_by {
            None => *self = Self { utf16, decided_by: (!is_blank).then(|| file.to_owned()) },
            Some(first) => ensure!(
                is_blank || utf16 == self.utf16,
                "{file}: its encoding differs from that of {first}; save both in the same one"
            ),
        }
        Ok(())
    }
}

pub fn unclosed_quote(place: &str) -> anyhow::Error {
    anyhow::anyhow!("{place}: a quote opens a cell here and is never closed; close it, or remove it")
}

/// The file as UTF-8 if it is UTF-16, and then whether it is big-endian.
fn decoded(mut body: Body, file: &str) -> Result<(Body, Option<bool>)> {
    let start = body.peek(utf16::SAMPLE)?;
    ensure!(!utf16::is_utf32(start), "{file}: UTF-32 is not supported; save the file as UTF-8");
    ensure!(!start.starts_with(b"\x1F\x8B"), "{file}: this is gzip, not CSV; unpack it with zcat");
    ensure!(
        !start.starts_with(b"PK\x03\x04"),
        "{file}: this is a zip archive or a workbook, not CSV; save it as CSV"
    );
    let encoding = utf16::detect(start);
    if let Some(big_endian) = encoding {
        body = body.decode(|stream| Box::new(utf16::Decoder::new(stream, big_endian)));
    }
    Ok((body, encoding))
}

pub fn read_top(tops: &mut Tops, body: Body, has_header: bool) -> Result<Body> {
    let file = name(&body.path);
    let (mut body, encoding) = decoded(body, &file)?;
    let known_end = tops.table.line_end.clone().unwrap_or(b"\n".to_vec());
    body.ending = Ending::LineEnd { ends: [b'\n', b'\r'], missing: known_end.clone() };
    let mut lead = take_mark(&mut body)?;
    tops.layout.is_unicode |= tops.first.is_none() && (encoding.is_some() || !lead.is_empty());
    let declared = dialect::declared(body.peek(8)?);
    if declared.is_some() {
        lead.extend(take_line(&mut body)?);
    }
    let comments = tops.take_comments(&mut body)?;
    if !lead.is_empty() || !comments.is_empty() {
        tops.encoding.note(encoding, &file, comments.is_empty())?;
    }
    if !lead.is_empty() && tops.first.is_none() {
        tops.lead = lead;
    }
    tops.above.extend(comments);
    if body.peek(1)?.is_empty() {
        return Ok(body);
    }

    let (stated, known) = (tops.keys.separator.or(declared), tops.table.delimiter);
    let sample = Sample::take(&mut body, stated.or(known), tops.wanted.header_lines, &known_end)?;
    let is_blank = has_header && sample.is_blank_file();
    tops.encoding.note(encoding, &file, is_blank)?;
    if is_blank {
        // It has no header to compare, and before any other file's its rows are as titles.
        while tops.first.is_none() && !body.peek(1)?.is_empty() {
            tops.above.extend(take_line(&mut body)?);
        }
        return Ok(body);
    }
    // Without a header to compare, only its width shows that a file has another delimiter.
    let stated = stated.or(known.filter(|&known| has_header || sample.suits(known, tops.table.usual_width)));
    let wanted = header::Wanted { columns: &tops.keys.columns, rows_on_top: tops.wanted.header_lines };
    let dialect = sample.dialect(stated, &body.path, has_header.then_some(wanted));
    let rows = sample.rows(dialect.delimiter);
    let format = Format::Csv { delimiter: dialect.delimiter };
    let Some(first_row) = rows.first() else {
        return Err(unclosed_quote(&format!(
            "{file}:{}",
            body.first_line + sample.lines_before_open_quote(dialect.delimiter)
        )));
    };
    let line_end = dialect::line_end(first_row.bytes).to_vec();
    body.ending = Ending::LineEnd { ends: [b'\n', b'\r'], missing: line_end.clone() };

    let top_len =
        dialect.header.map_or(0, |header| (header + 1).max(tops.wanted.header_lines).min(rows.len()));
    let (titles, header) = rows[..top_len].split_at(dialect.header.unwrap_or(0));
    let [titles, header_bytes] = [titles, header]
        .map(|rows| rows.iter().flat_map(|row| row.bytes.bytes()).copied().collect::<Vec<_>>());
    body.take(titles.len() + header_bytes.len());
    let header_line = body.first_line + format.count_lines(&titles);
    body.first_line = header_line + format.count_lines(&header_bytes);
    let is_one_column = dialect.is_one_column
        || tops.layout.is_one_column && sample.dialect(None, &body.path, Some(wanted)).is_one_column;
    let doubt = dialect.doubt.filter(|&doubt| !is_one_column || doubt != header::TOO_SHORT);
    if let (None, Some(doubt)) =
        (&tops.warning, doubt.or(have_doubled_returns(&rows).then_some(DOUBLED_RETURNS)))
    {
        tops.warning = Some(format!("warning: {file}:{header_line}: {doubt}"));
    }
    let table = Table {
        delimiter: Some(dialect.delimiter),
        header: header.iter().map(|row| row.cells.clone()).collect(),
        usual_width: dialect::usual_width(&rows),
        titles,
        line_end: Some(line_end),
    };

    if let Some(first) = &tops.first {
        table.check_same(&file, &tops.table, &name(first))?;
        // Each file's title is kept, unless it only repeats the first.
        if table.titles != tops.table.titles {
            tops.above.extend(table.titles);
        }
        return Ok(body);
    }
    tops.above.extend(&table.titles);
    tops.layout.format = format;
    tops.layout.header = header.first().map(|row| row.content().to_vec()).into_iter().collect();
    let width = |row: &Row| if dialect.is_one_column { 1 } else { row.cells.len().max(1) };
    tops.layout.width = rows[dialect.header.unwrap_or(0)..].iter().map(width).max();
    (tops.layout.presumed_decimal, tops.layout.is_one_column) =
        (dialect.presumed_decimal, dialect.is_one_column);
    tops.set_header(&body.path, header.iter().map(|row| row.bytes.to_vec()).collect());
    tops.table = table;
    Ok(body)
}
