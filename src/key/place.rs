//! Finding a key's text in a record.

use super::fields::{Fields, Span, offset};
use super::filter::Filter;
use crate::format::cells::{Cells, raw_cells};
use crate::plan::Position;
use crate::sys::isa::{Isa, hot};
use crate::sys::locale::{self, Locale};
use crate::sys::text::{Padded, Text};
use encoding_rs::WINDOWS_1252;
use std::borrow::Cow;
use std::ops::Range;

pub enum Place {
    Whole,
    /// Column 0, without its leading blanks or the CR that Windows ends a line with.
    Trimmed {
        skips_blanks: bool,
        drops_return: bool,
    },
    Bytes(Range<usize>),
    /// GNU's `-k`.
    Fields(Span, Fields),
    /// A column of `--by`, in a line.
    Field {
        index: usize,
        fields: Fields,
        bracketed: bool,
        drops_return: bool,
    },
    Cell {
        index: usize,
        delimiter: u8,
    },
    /// `-k` over the cells of a row. They are joined with NULs, which every text order takes as a
    /// break, so the dialect does not affect the order.
    Cells(Span, u8),
}

/// A place, and what is done to the text there before its kind sees it.
pub struct KeySource {
    pub place: Place,
    pub filter: Option<Filter>,
    /// Whether text that is not UTF-8 is read as Windows-1252.
    pub decodes: bool,
    locale: &'static Locale,
}

impl KeySource {
    pub fn new(place: Place) -> Self {
        Self { place, filter: None, decodes: false, locale: locale::current() }
    }

    /// The key's text in each record. Those that are not a part of their record go in `rewritten`,
    /// and may end after `most` bytes.
    pub fn texts<'a>(
        &self,
        records: &'a [Text<'a>],
        cells: &[Cells],
        unfiltered: &mut Padded,
        rewritten: &'a mut Padded,
        most: usize,
        isa: Isa,
    ) -> Cow<'a, [Text<'a>]> {
        if matches!(self.place, Place::Whole) && self.is_raw() {
            return Cow::Borrowed(records);
        }
        let mut texts = records.to_vec();
        let found = &mut texts[..];
        let indirect = hot!(isa, self.narrow(found, cells));
        let (mut bounds, no_cells) = (Vec::with_capacity(indirect.len() + 1), Cells::default());
        bounds.push(0);
        let rewritten = rewritten.rewrite(|out| match &self.filter {
            Some(filter) if self.is_verbatim() => {
                let (indirect, bounds) = (&indirect, &mut bounds);
                hot!(isa, {
                    for &index in indirect {
                        filter.append(self.raw(records[index]), most, isa, out);
                        bounds.push(out.len());
                    }
                })
            }
            filter => {
                for &index in &indirect {
                    let (record, cells) = (records[index], cells.get(index).unwrap_or(&no_cells));
                    match filter {
                        Some(filter) => filter.append(self.text(record, cells, unfiltered), most, isa, out),
                        None => self.append_text(record, cells, most, out),
                    }
                    bounds.push(out.len());
                }
            }
        });
        for (index, span) in indirect.into_iter().zip(bounds.windows(2)) {
            texts[index] = rewritten.slice(span[0]..span[1]);
        }
        Cow::Owned(texts)
    }

    /// Narrows each record to the key's text. Returns the indices of those that it is no part of.
    #[inline(always)]
    pub(super) fn narrow(&self, records: &mut [Text], cells: &[Cells]) -> Vec<usize> {
        let (mut indirect, decodes) = (Vec::new(), self.decodes);
        match (&self.place, &self.filter) {
            (Place::Cells(..), _) | (_, Some(_)) => indirect.extend(0..records.len()),
            (&Place::Fields(span, fields), _) if span.is_one_field() => {
                for line in records {
                    *line = line.slice(fields.whole(*line, span.start.field));
                }
            }
            (&Place::Cell { index: cell, .. }, _) => {
                for (index, (row, cells)) in records.iter_mut().zip(cells).enumerate() {
                    match cells.plain_value(*row, cell) {
                        Some(value) if !decodes || value.is_ascii() => *row = value,
                        _ => indirect.push(index),
                    }
                }
            }
            _ => {
                for (index, record) in records.iter_mut().enumerate() {
                    *record = self.raw(*record);
                    if decodes && !record.is_ascii() {
                        indirect.push(index);
                    }
                }
            }
        }
        indirect
    }

    /// The key's text before any filter. For CSV, `cells` must hold the cells of `record`.
    #[inline]
    pub fn text<'a>(&self, record: Text<'a>, cells: &Cells, buffer: &'a mut Padded) -> Text<'a> {
        self.part(record, cells).unwrap_or_else(|| buffer.rewrite(|out| self.rewrite(record, cells, out)))
    }

    /// Appends up to `most` bytes of that text.
    fn append_text(&self, record: Text, cells: &Cells, most: usize, out: &mut Vec<u8>) {
        let end = out.len().saturating_add(most);
        match self.part(record, cells) {
            Some(part) => part.take(most).append_to(out),
            None => self.rewrite(record, cells, out),
        }
        out.truncate(end);
    }

    /// That text, if it is a part of `record`.
    fn part<'a>(&self, record: Text<'a>, cells: &Cells) -> Option<Text<'a>> {
        let part = match self.place {
            Place::Cell { index, .. } => cells.plain_value(record, index)?,
            Place::Cells(..) => return None,
            _ => self.raw(record),
        };
        (!self.must_decode(&part)).then_some(part)
    }

    fn rewrite(&self, record: Text, cells: &Cells, out: &mut Vec<u8>) {
        let start = out.len();
        match self.place {
            Place::Cell { index, .. } => cells.append_value(record, index, out),
            Place::Cells(span, delimiter) => {
                if join_plain_cells(record, span, delimiter, cells, out).is_none() {
                    self.join_cells(record, span, cells, out);
                }
            }
            _ => self.raw(record).append_to(out),
        }
        if self.must_decode(&out[start..]) {
            // The decoder takes room for three times its input.
            for part in out.split_off(start).chunks(1 << 14) {
                out.extend_from_slice(WINDOWS_1252.decode_without_bom_handling(part).0.as_bytes());
            }
        }
    }

    fn must_decode(&self, text: &[u8]) -> bool {
        self.decodes && !text.is_ascii() && str::from_utf8(text).is_err()
    }

    /// Whether the key's text may have to be unquoted or joined.
    pub fn is_in_cells(&self) -> bool {
        matches!(self.place, Place::Cell { .. } | Place::Cells(..))
    }

    /// Whether the key's text before any filter is always just its [`raw`](Self::raw) bytes.
    pub fn is_verbatim(&self) -> bool {
        !self.decodes && !self.is_in_cells()
    }

    /// Whether its kind sees just those.
    pub fn is_raw(&self) -> bool {
        self.filter.is_none() && self.is_verbatim()
    }

    /// Bytes of `record` that determine the key's text.
    #[inline(always)]
    pub fn raw<'a>(&self, record: Text<'a>) -> Text<'a> {
        let before_return = || record.len() - usize::from(record.last() == Some(&b'\r'));
        record.slice(match self.place {
            Place::Whole => return record,
            Place::Trimmed { skips_blanks, drops_return } => {
                let end = if drops_return { before_return() } else { record.len() };
                (if skips_blanks { self.locale.leading_blanks(&record[..end]) } else { 0 })..end
            }
            Place::Bytes(ref range) => range.clone(),
            Place::Fields(span, fields) => fields.span(record, span),
            Place::Field { index, fields, bracketed, drops_return } => fields.trimmed(
                if drops_return { record.take(before_return()) } else { record },
                index,
                bracketed,
            ),
            Place::Cell { index, delimiter } => raw_cells(record, delimiter).nth(index).unwrap_or_default(),
            Place::Cells(Span { start, end, .. }, delimiter) => {
                let cell =
                    |index| raw_cells(record, delimiter).nth(index).unwrap_or(record.len()..record.len());
                cell(start.field).start..end.map_or(record.len(), |end| cell(end.field).end)
            }
        })
    }

    /// What `parsed` says that the key's kind reads after any blanks, and the key's whole place.
    pub fn used(&self, line: Text, parsed: impl Fn(&[u8]) -> Option<usize>) -> (Range<usize>, Range<usize>) {
        let key = match self.place {
            // Only for a key at the very start of the line does GNU sort stop skipping blanks at its end.
            Place::Fields(span, fields) => match fields.span(line, span) {
                key if span.start == Position::default() => key.start.min(key.end)..key.end,
                key => key,
            },
            _ => 0..line.len(),
        };
        let readable = if key.end < key.start { line.skip(key.start) } else { line.slice(key.clone()) };
        let start = key.start + self.locale.leading_blanks(&readable);
        (parsed(&line.slice(start..key.end)).map_or(key.clone(), |len| start..start + len), key)
    }

    fn join_cells(&self, row: Text, span: Span, cells: &Cells, joined: &mut Vec<u8>) {
        let (mut len, count) = (joined.len(), cells.len());
        for index in span.start.field..span.end.map_or(count, |end| end.field.saturating_add(1).min(count)) {
            let at = joined.len();
            cells.append_value(row, index, joined);
            let place = |bytes, skips_blanks| offset(self.locale, joined, at, bytes, skips_blanks);
            let start =
                if index == span.start.field { place(span.start.byte, span.start_blanks) } else { at };
            if let Some(end) = span.end.filter(|end| end.field == index && end.byte > 0) {
                joined.truncate(place(end.byte, span.end_blanks).max(start));
            }
            joined.drain(at..start);
            // Empty cells at the end are the same as missing ones.
            if joined.len() > at {
                len = joined.len();
            }
            joined.push(0);
        }
        joined.truncate(len);
    }
}

/// [`KeySource::join_cells`] by blocks, if the span is of whole cells that have no quotes.
fn join_plain_cells(row: Text, span: Span, delimiter: u8, cells: &Cells, out: &mut Vec<u8>) -> Option<()> {
    (span.start.byte == 0 && !span.start_blanks && span.end.is_none_or(|end| end.byte == 0)).then_some(())?;
    let text = cells.stretch(row, span.start.field, span.end.map_or(usize::MAX, |end| end.field));
    (text.find(0, |block| block.matches(b'"')) == text.len()).then_some(())?;
    let len = text.iter().rposition(|&byte| byte != delimiter).map_or(0, |last| last + 1);
    let join = |block: &mut [u8]| block.iter_mut().for_each(|byte| *byte *= u8::from(*byte != delimiter));
    text.take(len).append_changed(out, join);
    Some(())
}
