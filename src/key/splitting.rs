//! Notices from the first lines that `--by` would take the wrong field of them, or none.

use super::Layout;
use super::column::{self, Column};
use super::fields::Fields;
use crate::format::Format;
use crate::plan::KeySpec;
use crate::sys::text::{Padded, Text};
use std::ops::Range;

const LACKING: &str = "is in none of the first lines; correct it, or -t";
const LACKING_AT_BLANKS: &str =
    "is in none of the first lines, which are split at blanks; correct it, or use --csv or -t";
const SPLITS_CELLS: &str =
    "is split at blanks, but the header has tabs and some cells hold spaces or nothing; give -t '\\t'";
const SHIFTED: &str =
    "may be another field of the lines, which split differently from the header; give --by its number";

/// Fewer lines may all have one field too many by chance.
const FEWEST_LONGER: usize = 3;

struct Table<'a> {
    fields: Fields,
    lines: Vec<Text<'a>>,
    is_split_at_blanks: bool,
}

/// A warning, if the lines that the input starts with call for one.
pub fn doubt_of_fields(spec: &KeySpec, layout: &Layout, start: Text) -> Option<String> {
    let (Format::Lines { terminator }, [_, ..]) = (layout.format, &spec.columns[..]) else { return None };
    let lines: Vec<_> = start.lines(terminator).filter(|line| !line.trim_ascii().is_empty()).collect();
    (!lines.is_empty()).then_some(())?;
    let table =
        Table { fields: Fields::new(spec.separator), lines, is_split_at_blanks: spec.separator.is_none() };
    let (header, names) = column::header(spec, layout).unzip();
    spec.columns.iter().find_map(|argument| {
        let Column { index, is_named, .. } = column::resolve(argument, names.as_deref(), layout).ok()?;
        let (index, header) = (index?, header.filter(|_| is_named).map(Padded::of));
        let doubt = table.lacks(index).or_else(|| table.shifts(header?.text(), index))?;
        Some(format!("warning: {} {doubt}", column::label(Some(index), names.as_deref())))
    })
}

impl Table<'_> {
    fn field(&self, line: Text, index: usize) -> Range<usize> {
        self.fields.trimmed(line, index, false)
    }

    fn width(&self, line: Text) -> usize {
        self.fields.count(&line)
    }

    fn lacks(&self, index: usize) -> Option<&'static str> {
        let doubt = if self.is_split_at_blanks { LACKING_AT_BLANKS } else { LACKING };
        self.lines.iter().all(|&line| self.width(line) <= index).then_some(doubt)
    }

    /// Whether the field with this `index` is not the one that stands below its name.
    fn shifts(&self, header: Text, index: usize) -> Option<&'static str> {
        match (self.is_split_at_blanks, header.contains(&b'\t')) {
            (true, true) => self.splits_cells(header, index).then_some(SPLITS_CELLS),
            (true, false) => self.is_out_of_line(header, index).then_some(SHIFTED),
            (false, _) => self.has_row_names(header).then_some(SHIFTED),
        }
    }

    /// Whether some field is not the cell that tabs would put below its name.
    fn splits_cells(&self, header: Text, index: usize) -> bool {
        let tabs = |text: Text| memchr::memchr_iter(b'\t', &text).count();
        let (all, before) = (tabs(header), tabs(header.take(self.field(header, index).start)));
        self.lines.iter().filter(|&&line| tabs(line) == all).any(|&line| {
            let cell = line.split(|&byte| byte == b'\t').nth(before).unwrap_or_default().trim_ascii();
            let is_field =
                |bracketed| cell == line.slice(self.fields.trimmed(line, index, bracketed)).trim_ascii();
            !is_field(false) && !is_field(true)
        })
    }

    /// Whether spaces align the table, and no line has as many fields as the header, nor this one below its name.
    fn is_out_of_line(&self, header: Text, index: usize) -> bool {
        let (name, width) = (self.field(header, index), self.width(header));
        let misses_name = |field: Range<usize>| field.end <= name.start || name.end <= field.start;
        let is_aligned = header.is_ascii() && header.windows(2).any(|pair| pair == b"  ");
        is_aligned
            && self
                .lines
                .iter()
                .all(|&line| self.width(line) != width && misses_name(self.field(line, index)))
    }

    /// Whether every line fills one field more than the header, as R's names of rows make them.
    fn has_row_names(&self, header: Text) -> bool {
        let width = self.width(header);
        let fills_one_more = |&line: &Text| {
            let last = line.slice(self.field(line, width));
            self.width(line) == width + 1 && !last.trim_ascii().is_empty() && !line.contains(&b'"')
        };
        self.lines.len() >= FEWEST_LONGER && self.lines.iter().all(fills_one_more)
    }
}
