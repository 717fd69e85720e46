//! Keys that were cut into entries. An id is a part's number above an entry's place in that part.

use super::keys::Judge;
use super::{Cursor, Keys, LineKeys};
use crate::batch::{Entries, EntriesView};
use crate::format::Format;
use crate::key::{Keyed, Order, Section};
use crate::sys::block::Block;
use crate::sys::prefetch::{prefetch, prefetch_span};
use crate::sys::text::Text;
use std::cmp::Ordering;
use wide::u8x16;

/// The entries whose mean length decides how much of each is asked for.
const SAMPLED: usize = 32;
/// How much of a record is asked for, beyond what its group is known to share.
const RECORD_REACH: usize = 64;

#[derive(Clone, Copy)]
pub struct EntryKeys<'a> {
    window: Text<'a>,
    order: &'a Order,
    parts: &'a [EntriesView<'a>],
    place_bits: u32,
    id_bits: u32,
    sections: u32,
    gap: usize,
    mean_len: usize,
    /// The last resort, which is read from the window as one more section.
    lines: Option<LineKeys<'a>>,
}

impl<'a> EntryKeys<'a> {
    pub fn new(window: Text<'a>, order: &'a Order, parts: &'a [EntriesView<'a>]) -> Self {
        let place_bits = parts.iter().map(|part| part.0.place_bits()).max().unwrap_or(0);
        let lines = match (order.format, order.bytes_last) {
            (Format::Lines { terminator }, Some(direction)) => {
                Some(LineKeys::new(window, terminator, direction))
            }
            _ => None,
        };
        let (id_bits, sections) =
            (place_bits + parts.len().next_power_of_two().ilog2(), order.section_count() as u32);
        let mean_len = parts.first().map_or(0, |part| {
            (0..SAMPLED).fold(0, |end, _| end + part.entry(end, sections as usize).len()) / SAMPLED
        });
        Self { window, order, parts, place_bits, id_bits, sections, gap: order.format.gap(), mean_len, lines }
    }

    #[inline(always)]
    fn part_of(&self, id: u64) -> usize {
        (id >> self.place_bits) as usize
    }

    #[inline(always)]
    fn entry(&self, id: u64) -> (EntriesView<'a>, usize) {
        (self.parts[self.part_of(id)], (id & ((1 << self.place_bits) - 1)) as usize)
    }

    #[inline(always)]
    fn section(&self, id: u64, at: Cursor) -> Section<'a> {
        let (entries, place) = self.entry(id);
        Section::read(entries.0, place + Entries::HEADER + at.offset as usize)
    }

    #[inline(always)]
    fn rest(&self, id: u64, at: Cursor) -> Text<'a> {
        self.section(id, at).bytes.skip(at.depth)
    }

    /// Compares two records by all sections from that of `at` on.
    #[inline(never)]
    fn compare_sections(&self, a: u64, b: u64, at: Cursor) -> Ordering {
        let rest = |id| {
            let (entries, place) = self.entry(id);
            let keyed = entries.keyed(self.window, place);
            Keyed { sections: keyed.sections.skip(at.offset as usize), ..keyed }
        };
        self.order.compare_cut(rest(a), rest(b), at.section as usize)
    }

    #[inline(always)]
    fn is_past_sections(&self, at: Cursor) -> bool {
        at.section == self.sections
    }

    #[inline(always)]
    fn last_resort(&self, at: Cursor) -> Option<&LineKeys<'a>> {
        self.lines.as_ref().filter(|_| self.is_past_sections(at))
    }

    #[inline(always)]
    fn next_section(&self, section: Section, at: Cursor) -> Option<Cursor> {
        let offset = at.offset + (Section::HEADER + section.bytes.len()) as u32;
        let next = Cursor { section: at.section + 1, offset, ..Cursor::default() };
        (next.section < self.sections || self.lines.is_some()).then_some(next)
    }
}

impl Keys for EntryKeys<'_> {
    #[inline(always)]
    fn id_bits(&self) -> u32 {
        self.id_bits
    }

    fn base(&self, part: usize) -> u64 {
        (part as u64) << self.place_bits
    }

    fn entries_between(&self, first: u64, next: Option<u64>) -> (usize, usize) {
        let (part, (entries, place)) = (self.part_of(first), self.entry(first));
        let in_same_part = next.filter(|&next| self.part_of(next) == part);
        (part, in_same_part.map_or(entries.0.len() - place, |next| (next - first) as usize))
    }

    #[inline(always)]
    fn lead(&self, id: u64, at: Cursor) -> u8x16 {
        match self.last_resort(at) {
            Some(lines) => lines.lead(self.start(id) as u64, at),
            None => self.section(id, at).bytes.lead(at.depth),
        }
    }

    #[inline(always)]
    fn shared(&self, a: u64, b: u64, at: Cursor, most: usize) -> usize {
        match self.last_resort(at) {
            Some(lines) => lines.shared(self.start(a) as u64, self.start(b) as u64, at, most),
            None => self.rest(a, at).take(most).shared(self.rest(b, at)),
        }
    }

    #[inline(always)]
    fn onward(&self, id: u64, at: Cursor, last: u8) -> Option<Cursor> {
        if let Some(lines) = self.last_resort(at) {
            return lines.onward(self.start(id) as u64, at, last);
        }
        // No section is a prefix of another, so if one of the group's has ended, all have.
        match self.section(id, at) {
            section if at.depth < section.bytes.len() => Some(at),
            section if section.is_approximate => Some(Cursor { needs_judge: true, ..at }),
            section => self.next_section(section, at),
        }
    }

    #[inline(always)]
    fn compare(&self, a: u64, b: u64, at: Cursor) -> Ordering {
        if let Some(lines) = self.last_resort(at) {
            return lines.compare(self.start(a) as u64, self.start(b) as u64, at);
        }
        match self.rest(a, at).compare(self.rest(b, at)) {
            Ordering::Equal => self.compare_sections(a, b, at),
            order => order,
        }
    }

    #[inline(always)]
    fn prefetch(&self, id: u64, at: Cursor) {
        let (entries, place) = self.entry(id);
        prefetch(&entries.0, place);
        if self.is_past_sections(at) {
            return prefetch(&entries.0, place + Entries::HEADER - 1);
        }
        // Even the last byte of a key is read with a whole block.
        let from = place + Entries::HEADER + at.offset as usize + Section::HEADER + at.depth;
        prefetch(&entries.0, from + Block::LEN - 1);
        if from - place > Block::LEN {
            prefetch(&entries.0, from);
        }
        if self.mean_len > 2 * Block::LEN {
            prefetch(&entries.0, from + (self.mean_len * 3 / 4).min(3 * Block::LEN) - 1);
        }
    }

    #[inline(always)]
    fn prefetch_beyond(&self, id: u64, at: Cursor) {
        let depth = if self.is_past_sections(at) { at.depth } else { 0 };
        prefetch_span::<RECORD_REACH>(&self.window, self.start(id) + depth);
    }

    #[inline(always)]
    fn is_beyond(&self, at: Cursor) -> bool {
        self.is_past_sections(at) | at.needs_judge
    }

    #[inline(always)]
    fn window(&self) -> Text<'_> {
        self.window
    }

    #[inline(always)]
    fn start(&self, id: u64) -> usize {
        let (entries, place) = self.entry(id);
        entries.span(place).0
    }

    #[inline(always)]
    fn record(&self, id: u64) -> Text<'_> {
        let (entries, place) = self.entry(id);
        let (start, len) = entries.span(place);
        self.window.skip(start).take(len)
    }

    #[inline(always)]
    fn written_len<const N: usize>(&self, id: u64) -> usize {
        let (entries, place) = self.entry(id);
        entries.span(place).1 + self.gap
    }

    #[inline(always)]
    fn prefetch_start(&self, id: u64) {
        let (entries, place) = self.entry(id);
        prefetch(&entries.0, place);
        prefetch(&entries.0, place + Entries::HEADER - 1);
    }

    fn judge(&self) -> Option<&dyn Judge> {
        Some(self)
    }
}

impl Judge for EntryKeys<'_> {
    fn text(&self, id: u64, at: Cursor) -> Text<'_> {
        self.order.judged_text(self.record(id), at.section as usize, self.section(id, at))
    }

    fn filtered<'b>(&self, (id, text): (u64, Text), at: Cursor, buffer: &'b mut Vec<u8>) -> Option<&'b [u8]> {
        self.order.filtered(text, at.section as usize, self.section(id, at), buffer)
    }

    fn compare(&self, a: (u64, Text), b: (u64, Text), at: Cursor) -> Ordering {
        let (index, section) = (at.section as usize, self.section(a.0, at));
        let from_records = || self.order.judge(self.record(a.0), self.record(b.0), index, section);
        self.order.judge_texts(a.1, b.1, index, section).unwrap_or_else(from_records)
    }

    fn guess(&self, id: u64, at: Cursor, out: &mut Vec<u8>) {
        self.order.guess(Judge::text(self, id, at), at.section as usize, self.section(id, at), out);
    }

    fn onward(&self, id: u64, at: Cursor) -> Option<Cursor> {
        self.next_section(self.section(id, at), at)
    }
}
