//! Notices from the first lines that `--by` would take the wrong field of them, or none.

use super::Layout;
use super::column::{self, Column};
use super::fields::Fields;
use crate::format::Format;
use crate::plan::Keys;
use crate::sys::text::{Padded, Text};
use std::ops::Range;

/// Fewer lines may all have one field too many by chance.
const FEWEST_LONGER: usize = 3;

struct Table<'a> {
    fields: Fields,
    lines: Vec<Text<'a>>,
    is_split_at_blanks: bool,
}

/// A warning, if the lines that the input starts with call for one.
pub fn doubt_of_fields(spec: &Keys, layout: &Layout, start: Text) -> Option<String> {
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
        self.lines.iter().all(|&line| self.width(line) <= index).then_some(match self.is_split_at_blanks {
            true => {
                "is in none of the first lines, which are split at blanks; correct it, or use --csv or -t"
            }
            false => "is in none of the first lines; correct it, or -t",
        })
    }

    /// Whether the field with this `index` is not the one that stands below its name.
    fn shifts(&self, header: Text, index: usize) -> Option<&'static str> {
        let (name, width, mut lines) = (self.field(header, index), self.width(header), self.lines.iter());
        let tabs = |line: &[u8]| memchr::memchr_iter(b'\t', line).count();
        if self.is_split_at_blanks && tabs(&header) > 0 {
            let is_shifted = |&line: &Text| {
                let cell = line.split(|&byte| byte == b'\t').nth(tabs(&header[..name.start]));
                cell.is_some_and(|cell| cell.trim_ascii() != line[self.field(line, index)].trim_ascii())
            };
            return lines.filter(|line| tabs(line) == tabs(&header)).any(is_shifted).then_some(
                "is split at blanks, but the header has tabs and some cells hold spaces or nothing; give -t '\\t'",
            );
        }
        let is_aligned = self.is_split_at_blanks && header.windows(2).any(|pair| pair == b"  ");
        let is_shifted = |&line: &Text| match self.field(line, index) {
            field if is_aligned => {
                self.width(line) != width && (field.end <= name.start || name.end <= field.start)
            }
            _ => self.width(line) == width + 1 && self.lines.len() >= FEWEST_LONGER,
        };
        lines.all(is_shifted).then_some(
            "may be another field of the lines, which split differently from the header; give --by its number",
        )
    }
}
