//! The top of each input: what is not records, what it says of them, and what is written back.

use super::body::{Body, Ending, Source};
use super::{csv, npy};
use crate::format::Format;
use crate::key::Layout;
use crate::message::{name, quoted};
use crate::plan::{Binary, KeySpec, Plan, Syntax, Top};
use anyhow::{Result, bail, ensure};
use std::path::{Path, PathBuf};

/// What the inputs that were opened so far have above their records. Temporary files have the default: nothing.
#[derive(Clone, Default)]
pub struct Tops {
    syntax: Syntax,
    pub(super) wanted: Top,
    pub(super) keys: KeySpec,
    pub layout: Layout,
    /// The first input that has a header.
    pub(super) first: Option<PathBuf>,
    /// A byte-order mark, and a `sep=` line.
    pub(super) lead: Vec<u8>,
    /// Comments and titles.
    pub(super) above: Vec<u8>,
    /// The header's lines or rows, with their line ends.
    header: Vec<Vec<u8>>,
    /// Comments after the header.
    below: Vec<u8>,
    pub(super) table: csv::Table,
    pub(super) encoding: csv::Encoding,
    array: Option<npy::Header>,
    /// The items of all NumPy arrays together.
    pub promised_items: u64,
    /// The first doubt about which row is a header.
    pub warning: Option<String>,
}

impl Tops {
    pub fn new(plan: &Plan) -> Self {
        let layout = match plan.syntax {
            Syntax::Lines { terminator } => Layout::of(Format::Lines { terminator }),
            Syntax::Csv { .. } => Layout::of(Format::Csv { delimiter: plan.keys.separator.unwrap_or(b',') }),
            Syntax::Binary(binary) => binary_layout(binary),
            Syntax::Npy => Layout::default(),
        };
        let is_awaited = matches!(plan.syntax, Syntax::Csv { .. }) || plan.top.header_lines > 0;
        Self {
            syntax: plan.syntax,
            wanted: plan.top.clone(),
            keys: plan.keys.clone(),
            layout: Layout { is_awaited, ..layout },
            ..Self::default()
        }
    }

    pub(super) fn set_header(&mut self, path: &Path, header: Vec<Vec<u8>>) {
        (self.first, self.header) = (Some(path.to_owned()), header);
        (self.layout.file, self.layout.is_awaited) = (Some(name(path)), false);
    }

    /// Opens an input, and reads past its top.
    pub fn open(&mut self, source: Source) -> Result<Body> {
        let mut body = source.open()?;
        match self.syntax {
            Syntax::Lines { terminator } => self.read_lines(&mut body, terminator)?,
            Syntax::Csv { has_header } => return csv::read_top(self, body, has_header),
            Syntax::Binary(binary) => {
                let is_array = body.starts_with(npy::MAGIC)?;
                ensure!(
                    !is_array,
                    "{}: this is a NumPy file, whose header would be sorted too; use --binary npy",
                    name(&body.path)
                );
                body.ending = Ending::Records { size: binary.record_size as u64, promised: None };
            }
            Syntax::Npy => self.read_array(&mut body)?,
        }
        body.expected_len().map_or(Ok(()), |len| body.check_len(len))?;
        Ok(body)
    }

    /// Takes the lines that start with a prefix of `--comment`.
    pub(super) fn take_comments(&self, body: &mut Body) -> Result<Vec<u8>> {
        let (mut comments, prefixes) = (Vec::new(), &self.wanted.comment_prefixes);
        while prefixes
            .iter()
            .try_fold(false, |found, prefix| anyhow::Ok(found || body.starts_with(prefix)?))?
        {
            comments.extend(take_line(body)?);
        }
        Ok(comments)
    }

    fn read_lines(&mut self, body: &mut Body, terminator: u8) -> Result<()> {
        body.ending = Ending::LineEnd { ends: [terminator; 2], missing: vec![terminator] };
        // Under GNU's options alone, a byte-order mark is just the start of the first line.
        let reads_text = !self.keys.columns.is_empty()
            || self.wanted.header_lines > 0
            || !self.wanted.comment_prefixes.is_empty();
        let mark = if reads_text { take_mark(body)? } else { Vec::new() };
        if !mark.is_empty() && self.first.is_none() {
            self.lead = mark;
        }
        let comments = self.take_comments(body)?;
        self.above.extend(comments);
        let mut lines = Vec::new();
        while lines.len() < self.wanted.header_lines && !body.peek(1)?.is_empty() {
            let mut line = take_line(body)?;
            line.pop();
            lines.push(line);
        }
        if lines.is_empty() {
            return Ok(());
        }
        let Some(first) = &self.first else {
            self.set_header(
                &body.path,
                lines.iter().map(|line| [line, &[terminator][..]].concat()).collect(),
            );
            (self.layout.header, self.below) = (lines, self.take_comments(body)?);
            return Ok(());
        };
        if let Some(difference) = header_difference(&lines, &self.layout.header, |line| quoted(line)) {
            bail!(
                "{}: its header differs from that of {}: {difference}; sort the files separately, or mend the header",
                name(&body.path),
                name(first)
            );
        }
        let comments = self.take_comments(body)?;
        self.below.extend(comments);
        Ok(())
    }

    fn read_array(&mut self, body: &mut Body) -> Result<()> {
        let header = npy::Header::read(body)?;
        let binary = Binary { value: header.value, record_size: header.value.width, key_offset: 0 };
        body.ending = Ending::Records { size: binary.record_size as u64, promised: Some(header.items) };
        self.promised_items = self.promised_items.saturating_add(header.items);
        match self.first.as_ref().zip(self.array.as_ref()) {
            None => {
                (self.first, self.layout, self.array) =
                    (Some(body.path.clone()), binary_layout(binary), Some(header))
            }
            Some((_, known)) if known.value == header.value => {}
            Some((first, known)) => {
                bail!(
                    "{}: its dtype {} differs from {} in {}",
                    name(&body.path),
                    header.dtype,
                    known.dtype,
                    name(first)
                )
            }
        }
        Ok(())
    }

    /// Whether the CSV is UTF-16, and then whether it is big-endian.
    pub fn utf16(&self) -> Option<bool> {
        self.encoding.utf16
    }

    /// What is written before the result. Only a NumPy array needs its number of `items`.
    pub fn written(&self, items: u64, is_counted: bool) -> Vec<u8> {
        if let Some(array) = &self.array {
            return array.written(items);
        }
        let mut top = [&self.lead[..], &self.above].concat();
        for (index, row) in self.header.iter().enumerate() {
            if let (true, Format::Csv { delimiter }) = (is_counted, self.layout.format) {
                top.extend(if index == 0 { "count" } else { "" }.bytes().chain([delimiter]));
            }
            top.extend(row);
        }
        top.extend(&self.below);
        top
    }
}

/// Shows the first row in which a header differs from the `known` one.
pub(super) fn header_difference<T: PartialEq>(
    rows: &[T],
    known: &[T],
    show: impl Fn(&T) -> String,
) -> Option<String> {
    let index = (0..rows.len().max(known.len())).find(|&index| rows.get(index) != known.get(index))?;
    let shown = |rows: &[T]| rows.get(index).map_or("nothing".to_owned(), &show);
    Some(format!("{} in place of {}", shown(rows), shown(known)))
}

fn binary_layout(binary: Binary) -> Layout {
    Layout { binary: Some(binary), ..Layout::of(Format::Fixed { size: binary.record_size }) }
}

/// Takes a UTF-8 byte-order mark, if there is one.
pub(super) fn take_mark(body: &mut Body) -> Result<Vec<u8>> {
    const MARK: &[u8] = b"\xEF\xBB\xBF";
    Ok(if body.starts_with(MARK)? { body.take(MARK.len()).to_vec() } else { Vec::new() })
}

/// Takes one line with its line end, which is added if the input lacks it.
pub(super) fn take_line(body: &mut Body) -> Result<Vec<u8>> {
    let Ending::LineEnd { ends, missing } = body.ending.clone() else { return Ok(Vec::new()) };
    let mut line = Vec::new();
    body.first_line += 1;
    while let ahead @ [_, ..] = body.peek(1)? {
        let (end, all) = (memchr::memchr2(ends[0], ends[1], ahead), ahead.len());
        line.extend(body.take(end.map_or(all, |end| end + 1)));
        if end.is_some() {
            if line.ends_with(b"\r") && body.starts_with(b"\n")? {
                line.extend(body.take(1));
            }
            return Ok(line);
        }
    }
    Ok([line, missing].concat())
}
