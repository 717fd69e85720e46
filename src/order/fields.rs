//! Lines whose only key is compared where it lies. An id is where that key starts.

use super::{Cursor, Keys, LineKeys};
use crate::key::{Direction, InPlace};
use crate::sys::block::Block;
use crate::sys::prefetch::prefetch;
use crate::sys::text::Text;
use std::cmp::Ordering;
use wide::u8x16;

#[derive(Clone, Copy)]
pub struct FieldKeys<'a> {
    field: LineKeys<'a, 3>,
    /// The last resort, which is the second section.
    lines: Option<LineKeys<'a>>,
}

impl<'a> FieldKeys<'a> {
    pub fn new(window: Text<'a>, key: InPlace, last_resort: Option<Direction>) -> Self {
        let [terminator, ..] = key.stops;
        let lines = last_resort.map(|direction| LineKeys::new(window, terminator, direction));
        Self { field: LineKeys::up_to(window, key.stops, key.direction), lines }
    }

    #[inline(always)]
    fn last_resort(&self, at: Cursor) -> Option<&LineKeys<'a>> {
        self.lines.as_ref().filter(|_| at.section > 0)
    }

    #[inline(always)]
    fn line(&self, id: u64) -> u64 {
        self.start(id) as u64
    }
}

impl Keys for FieldKeys<'_> {
    fn for_records_of(self, mean_len: usize) -> Self {
        Self { field: self.field.for_records_of(mean_len), ..self }
    }

    #[inline(always)]
    fn id_bits(&self) -> u32 {
        self.field.id_bits()
    }

    #[inline(always)]
    fn lead(&self, id: u64, at: Cursor) -> u8x16 {
        match self.last_resort(at) {
            Some(lines) => lines.lead(self.line(id), at),
            None => self.field.lead(id, at),
        }
    }

    #[inline(always)]
    fn chunk(&self, id: u64, at: Cursor) -> u64 {
        match self.last_resort(at) {
            Some(lines) => lines.chunk(self.line(id), at),
            None => self.field.chunk(id, at),
        }
    }

    #[inline(always)]
    fn shared(&self, a: u64, b: u64, at: Cursor, most: usize) -> usize {
        match self.last_resort(at) {
            Some(lines) => lines.shared(self.line(a), self.line(b), at, most),
            None => self.field.shared(a, b, at, most),
        }
    }

    #[inline(always)]
    fn onward(&self, id: u64, at: Cursor, last: u8) -> Option<Cursor> {
        let next_section = self.lines.map(|_| Cursor { section: 1, ..Cursor::default() });
        match self.last_resort(at) {
            Some(lines) => lines.onward(self.line(id), at, last),
            None => self.field.onward(id, at, last).or(next_section),
        }
    }

    #[inline(always)]
    fn compare(&self, a: u64, b: u64, at: Cursor) -> Ordering {
        let (order, at) = match at.section {
            0 => (self.field.compare(a, b, at), Cursor::default()),
            _ => (Ordering::Equal, at),
        };
        match &self.lines {
            Some(lines) if order.is_eq() => lines.compare(self.line(a), self.line(b), at),
            _ => order,
        }
    }

    #[inline(always)]
    fn prefetch(&self, id: u64, at: Cursor) {
        if at.section == 0 {
            return self.field.prefetch(id, at);
        }
        self.prefetch_start(id);
        prefetch(&self.window(), id as usize + at.depth + Block::LEN / 2);
    }

    #[inline(always)]
    fn window(&self) -> Text<'_> {
        self.field.window()
    }

    #[inline(always)]
    fn start(&self, id: u64) -> usize {
        self.window().start_of_line(id as usize, self.field.terminator())
    }

    #[inline(always)]
    fn record(&self, id: u64) -> Text<'_> {
        self.field.record(self.line(id))
    }

    #[inline(always)]
    fn written_len<const N: usize>(&self, id: u64) -> usize {
        self.field.written_len::<N>(self.line(id))
    }

    #[inline(always)]
    fn prefetch_start(&self, id: u64) {
        prefetch(&self.window(), (id as usize).saturating_sub(Block::LEN));
        prefetch(&self.window(), id as usize);
    }
}
