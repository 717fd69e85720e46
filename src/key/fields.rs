//! Finding the fields of a line.

use crate::plan::{FieldKey, Letters, Position};
use crate::sys::locale::{self, Locale};
use crate::sys::text::Text;
use std::ops::Range;

/// From where to where GNU's `-k` reaches.
#[derive(Clone, Copy, Default)]
pub struct Span {
    pub start: Position,
    pub end: Option<Position>,
    pub start_blanks: bool,
    pub end_blanks: bool,
}

impl Span {
    pub fn of(key: &FieldKey) -> Self {
        let (start_blanks, end_blanks) = (key.letters.has('b'), key.letters.has(Letters::END_BLANKS));
        Self { start: key.start, end: key.end, start_blanks, end_blanks }
    }

    pub fn is_one_field(self) -> bool {
        !self.start_blanks && self.start.byte == 0 && self.end == Some(self.start)
    }
}

/// How lines are split. Without a separator, a field is blanks and then a word.
#[derive(Clone, Copy)]
pub struct Fields {
    pub separator: Option<u8>,
    locale: &'static Locale,
}

/// The place `bytes` after `from`, and after any blanks there if it `skips_blanks`.
#[inline(always)]
pub fn offset(locale: &Locale, text: &[u8], from: usize, bytes: usize, skips_blanks: bool) -> usize {
    let blanks = if skips_blanks { locale.leading_blanks(text.get(from..).unwrap_or_default()) } else { 0 };
    (from + blanks).saturating_add(bytes).min(text.len())
}

impl Fields {
    pub fn new(separator: Option<u8>) -> Self {
        Self { separator, locale: locale::current() }
    }

    /// It may end before it starts.
    #[inline(always)]
    pub fn span(self, line: Text, span: Span) -> Range<usize> {
        if span.is_one_field() {
            return self.whole(line, span.start.field);
        }
        let end = match span.end {
            None => line.len(),
            Some(end) if end.byte == 0 => self.whole(line, end.field).end,
            Some(end) => self.place(line, end, span.end_blanks),
        };
        self.place(line, span.start, span.start_blanks)..end
    }

    #[inline(always)]
    fn place(self, line: Text, position: Position, skips_blanks: bool) -> usize {
        let start = if position.field == 0 { 0 } else { self.whole(line, position.field).start };
        offset(self.locale, &line, start, position.byte, skips_blanks)
    }

    /// How many fields `line` has. Blanks at its end make none.
    pub fn count(self, line: &[u8]) -> usize {
        let is_blank = |byte: &u8| self.locale.blank[usize::from(*byte)];
        match self.separator {
            Some(separator) => memchr::memchr_iter(separator, line).count() + 1,
            None => line.trim_ascii_end().split(is_blank).filter(|word| !word.is_empty()).count(),
        }
    }

    /// One field without its leading blanks. If `bracketed`, a `[` extends it to the next `]`.
    #[inline(always)]
    pub fn trimmed(self, line: Text, index: usize, bracketed: bool) -> Range<usize> {
        let Range { start, end } = self.whole(line, index);
        let start = offset(self.locale, &line.take(end), start, 0, true);
        if bracketed && line.slice(start..end).first() == Some(&b'[') {
            let close = line.find(start, |block| block.matches(b']'));
            return start..if close < line.len() { end.max(close + 1) } else { end };
        }
        start..end
    }

    #[inline(always)]
    pub fn whole(self, line: Text, mut index: usize) -> Range<usize> {
        let (mut at, mut start, mut follows_blank) = (0, 0, 1);
        loop {
            let rest = line.skip(at);
            let (mut ends, gap) = match self.separator {
                Some(separator) => (rest.marks(|block| block.matches(separator)), 1),
                None => {
                    let blanks = self.blanks(rest);
                    (blanks & !(blanks << 1 | std::mem::replace(&mut follows_blank, blanks >> 63)), 0)
                }
            };
            while ends != 0 {
                let end = at + ends.trailing_zeros() as usize;
                if index == 0 {
                    return start..end;
                }
                (start, index, ends) = (end + gap, index - 1, ends & (ends - 1));
            }
            if rest.len() <= Text::MARKED {
                return if index == 0 { start..line.len() } else { line.len()..line.len() };
            }
            at += Text::MARKED;
        }
    }

    #[inline(always)]
    fn blanks(self, text: Text) -> u64 {
        if self.locale.has_unusual_blanks {
            return blanks_by_table(self.locale, text);
        }
        text.marks(|block| block.matches(b' ') | block.matches(b'\t') | block.matches(b'\n'))
    }
}

#[cold]
fn blanks_by_table(locale: &Locale, text: Text) -> u64 {
    text.take(Text::MARKED)
        .iter()
        .rfold(0, |marks, &byte| marks << 1 | u64::from(locale.blank[usize::from(byte)]))
}
