//! Finding a key's text in a record.

use crate::format::csv::{self, Cells};
use crate::plan::{FieldKey, Letters, Position};
use crate::sys::locale::{self, Locale};
use crate::sys::text::Text;
use std::borrow::Cow;
use std::ops::Range;

pub enum Place {
    Whole,
    Bytes(Range<usize>),
    /// GNU's `-k`.
    Fields(Span, Option<u8>),
    /// One field without its leading blanks. If `bracketed`, a `[` extends it to the next `]`.
    Field {
        index: usize,
        separator: Option<u8>,
        bracketed: bool,
    },
    Cell {
        index: usize,
        delimiter: u8,
    },
    /// `-k` over the cells of a row. They are joined with NULs, which every text order takes as a
    /// break, so the dialect does not affect the order.
    Cells(Span, u8),
}

#[derive(Clone, Copy, Default)]
pub struct Span {
    pub start: Position,
    pub end: Option<Position>,
    start_blanks: bool,
    end_blanks: bool,
}

impl Span {
    pub fn of(key: &FieldKey) -> Self {
        let (start_blanks, end_blanks) = (key.letters.has('b'), key.letters.has(Letters::END_BLANKS));
        Self { start: key.start, end: key.end, start_blanks, end_blanks }
    }
}

/// What `-d`, `-i` and `-f` make of each byte.
pub type Filter = Box<[Option<u8>; 256]>;

pub fn filter(letters: Letters, locale: &Locale) -> Option<Filter> {
    let kept = |byte: usize| match (letters.has('d'), letters.has('i')) {
        (true, _) => locale.alphanumeric[byte] || locale.blank[byte],
        (_, only_printable) => !only_printable || locale.printable[byte],
    };
    let folded = |byte: usize| if letters.has('f') { locale.upper[byte] } else { byte as u8 };
    letters.has_any("dfi").then(|| Box::new(std::array::from_fn(|byte| kept(byte).then(|| folded(byte)))))
}

/// A place, and what is done to the text there before its kind sees it.
pub struct Source {
    pub place: Place,
    pub filter: Option<Filter>,
    /// Whether text that is not UTF-8 is read as Windows-1252.
    pub decodes: bool,
    locale: &'static Locale,
}

#[derive(Default)]
pub struct Buffers {
    unquoted: Vec<u8>,
    joined: Vec<u8>,
    decoded: String,
    filtered: Vec<u8>,
}

impl Source {
    pub fn new(place: Place) -> Self {
        Self { place, filter: None, decodes: false, locale: locale::current() }
    }

    /// The key's text in each record. Those that are not a part of their record go in `rewritten`.
    pub fn texts<'a>(
        &self,
        records: &'a [Text<'a>],
        cells: &mut [Cells],
        buffers: &mut Buffers,
        rewritten: &'a mut Vec<u8>,
    ) -> Cow<'a, [Text<'a>]> {
        let mut indirect = Vec::new();
        let mut direct = |index, text: Option<Text<'a>>| {
            text.filter(|text| !self.decodes || text.is_ascii()).unwrap_or_else(|| {
                indirect.push(index);
                Text::default()
            })
        };
        let each = records.iter().enumerate();
        let mut texts: Vec<Text> = match (&self.place, self.filter.is_some()) {
            (Place::Whole, false) if !self.decodes => return Cow::Borrowed(records),
            (&Place::Fields(span, separator), false) => {
                records.iter().map(|&line| line.slice(self.fields(line, span, separator))).collect()
            }
            (&Place::Cell { index: cell, .. }, false) => each
                .zip(&*cells)
                .map(|((index, &row), cells)| direct(index, cells.plain_value(row, cell)))
                .collect(),
            (Place::Cells(..), _) | (_, true) => each.map(|(index, _)| direct(index, None)).collect(),
            _ => each.map(|(index, &record)| direct(index, Some(self.raw(record)))).collect(),
        };
        rewritten.clear();
        let (mut spans, mut no_cells) = (Vec::with_capacity(indirect.len()), Cells::default());
        for &index in &indirect {
            let start = rewritten.len();
            self.text(records[index], cells.get_mut(index).unwrap_or(&mut no_cells), buffers)
                .append_to(rewritten);
            spans.push(start..rewritten.len());
        }
        for (index, span) in indirect.into_iter().zip(spans) {
            texts[index] = Text::new(rewritten).slice(span);
        }
        Cow::Owned(texts)
    }

    /// The key's text. For CSV, `cells` must hold the cells of `record`.
    pub fn text<'a>(&self, record: Text<'a>, cells: &mut Cells, buffers: &'a mut Buffers) -> Text<'a> {
        let Buffers { unquoted, joined, decoded, filtered } = buffers;
        let mut text = match self.place {
            Place::Cell { index, .. } => cells.value(record, index, unquoted),
            Place::Cells(span, _) => self.join_cells(record, span, cells, unquoted, joined),
            _ => self.raw(record),
        };
        if self.decodes && !text.is_ascii() && str::from_utf8(&text).is_err() {
            let mut decoder = encoding_rs::WINDOWS_1252.new_decoder_without_bom_handling();
            decoded.clear();
            decoded.reserve(decoder.max_utf8_buffer_length(text.len()).unwrap_or(0));
            _ = decoder.decode_to_string(&text, decoded, true);
            text = Text::new(decoded.as_bytes());
        }
        let Some(filter) = &self.filter else { return text };
        filtered.resize(filtered.len().max(text.len() + 64), 0);
        let mut len = 0;
        for &byte in text.bytes() {
            let kept = filter[usize::from(byte)];
            filtered[len] = kept.unwrap_or(0);
            len += usize::from(kept.is_some());
        }
        Text::new(filtered).slice(0..len)
    }

    /// Whether the key's text is always just its [`raw`](Self::raw) bytes.
    pub fn is_raw(&self) -> bool {
        self.filter.is_none() && !self.decodes && !matches!(self.place, Place::Cell { .. } | Place::Cells(..))
    }

    /// Bytes of `record` that determine the key's text.
    #[inline]
    pub fn raw<'a>(&self, record: Text<'a>) -> Text<'a> {
        record.slice(match self.place {
            Place::Whole => return record,
            Place::Bytes(ref range) => range.clone(),
            Place::Fields(span, separator) => self.fields(record, span, separator),
            Place::Field { index, separator, bracketed } => self.field(record, index, separator, bracketed),
            Place::Cell { index, delimiter } => {
                csv::raw_cells(record, delimiter).nth(index).unwrap_or_default()
            }
            Place::Cells(Span { start, end, .. }, delimiter) => {
                let cell = |index| {
                    csv::raw_cells(record, delimiter).nth(index).unwrap_or(record.len()..record.len())
                };
                cell(start.field).start..end.map_or(record.len(), |end| cell(end.field).end)
            }
        })
    }

    /// What `parsed` says that the key's kind reads after any blanks, and the key's whole place.
    pub fn used(&self, line: Text, parsed: impl Fn(&[u8]) -> Option<usize>) -> (Range<usize>, Range<usize>) {
        let key = match self.place {
            // Only for a key at the very start of the line does GNU sort stop skipping blanks at its end.
            Place::Fields(span, separator) => match self.fields(line, span, separator) {
                key if span.start == Position::default() => key.start.min(key.end)..key.end,
                key => key,
            },
            _ => 0..line.len(),
        };
        let readable = if key.end < key.start { line.skip(key.start) } else { line.slice(key.clone()) };
        let start = key.start + self.locale.leading_blanks(&readable);
        (parsed(&line.slice(start..key.end)).map_or(key.clone(), |len| start..start + len), key)
    }

    #[inline(always)]
    fn fields(&self, line: Text, span: Span, separator: Option<u8>) -> Range<usize> {
        if let Span { start, end: Some(end), start_blanks: false, .. } = span
            && (start.byte, end.byte, end.field) == (0, 0, start.field)
        {
            return self.whole_field(line, start.field, separator);
        }
        let place = |position: Position, skips_blanks| {
            self.offset(line, self.field_start(line, position.field, separator), position.byte, skips_blanks)
        };
        let end = match span.end {
            None => line.len(),
            Some(end) if end.byte == 0 => self.whole_field(line, end.field, separator).end,
            Some(end) => place(end, span.end_blanks),
        };
        place(span.start, span.start_blanks)..end
    }

    #[inline(always)]
    fn offset(&self, text: Text, from: usize, bytes: usize, skips_blanks: bool) -> usize {
        let blanks = if skips_blanks { self.locale.leading_blanks(&text.skip(from)) } else { 0 };
        (from + blanks).saturating_add(bytes).min(text.len())
    }

    #[inline]
    fn field(&self, line: Text, index: usize, separator: Option<u8>, bracketed: bool) -> Range<usize> {
        let Range { start, end } = self.whole_field(line, index, separator);
        let start = self.offset(line.slice(0..end), start, 0, true);
        if bracketed && line.slice(start..end).first() == Some(&b'[') {
            let close = line.find(start, |block| block.matches(b']'));
            return start..if close < line.len() { end.max(close + 1) } else { end };
        }
        start..end
    }

    fn field_start(&self, line: Text, index: usize, separator: Option<u8>) -> usize {
        if index == 0 { 0 } else { self.whole_field(line, index, separator).start }
    }

    /// The field with this index. Without a separator, a field is blanks and then a word.
    #[inline(always)]
    fn whole_field(&self, line: Text, mut index: usize, separator: Option<u8>) -> Range<usize> {
        let (mut at, mut start, mut follows_blank) = (0, 0, 1);
        while at < line.len() {
            let mut ends = match separator {
                Some(separator) => line.marks(at, |block| block.matches(separator)),
                None => {
                    let blanks = self.blanks(line, at);
                    let ends = blanks & !(blanks << 1 | follows_blank);
                    follows_blank = blanks >> 31;
                    ends
                }
            };
            while ends != 0 {
                let end = at + ends.trailing_zeros() as usize;
                if index == 0 {
                    return start..end;
                }
                (start, index, ends) = (end + usize::from(separator.is_some()), index - 1, ends & (ends - 1));
            }
            at += 32;
        }
        if index == 0 { start..line.len() } else { line.len()..line.len() }
    }

    #[inline(always)]
    fn blanks(&self, line: Text, at: usize) -> u32 {
        if self.locale.has_unusual_blanks {
            let is_blank = |&byte: &u8| u32::from(self.locale.blank[usize::from(byte)]);
            return line.slice(at..at + 32).iter().rev().fold(0, |marks, byte| marks << 1 | is_blank(byte));
        }
        line.marks(at, |block| block.matches(b' ') | block.matches(b'\t') | block.matches(b'\n'))
    }

    fn join_cells<'a>(
        &self,
        row: Text,
        span: Span,
        cells: &mut Cells,
        buffer: &mut Vec<u8>,
        joined: &'a mut Vec<u8>,
    ) -> Text<'a> {
        joined.clear();
        let mut len = 0;
        for index in
            span.start.field..span.end.map_or(cells.len(), |end| end.field.saturating_add(1).min(cells.len()))
        {
            let cell = cells.value(row, index, buffer);
            let start = if index == span.start.field {
                self.offset(cell, 0, span.start.byte, span.start_blanks)
            } else {
                0
            };
            let end = span.end.filter(|end| end.field == index && end.byte > 0);
            let cell = cell
                .slice(start..end.map_or(cell.len(), |end| self.offset(cell, 0, end.byte, span.end_blanks)));
            cell.append_to(joined);
            // Empty cells at the end are the same as missing ones.
            if !cell.is_empty() {
                len = joined.len();
            }
            joined.push(0);
        }
        Text::new(joined).slice(0..len)
    }
}
