//! The next few hundred records of one sorted stream, with their keys cut and their differences found.

use super::difference::Difference;
use crate::format::Records;
use crate::key::{Cutter, Direction, Keyed, Order, Section};
use crate::output::split_count;
use crate::sys::isa::hot;
use crate::sys::text::{Padded, Text};
use crate::temp::Mapped;

#[derive(Clone, Copy)]
pub struct Slot {
    /// From the slot before it, if the [`Detail`] goes so far. That of the first slot then means nothing.
    pub difference: Difference,
    /// How many records it stands for.
    pub count: u64,
    start: usize,
    end: usize,
    sections: usize,
}

impl Slot {
    #[inline(always)]
    pub fn record<'a>(&self, text: Text<'a>) -> Text<'a> {
        text.slice(self.start..self.end)
    }

    #[inline(always)]
    fn keyed<'a>(&self, text: Text<'a>, sections: Text<'a>) -> Keyed<'a> {
        Keyed { record: self.record(text), sections: sections.skip(self.sections) }
    }
}

pub enum Bytes {
    Read(Padded),
    /// One long record.
    Mapped(Mapped),
}

impl Default for Bytes {
    fn default() -> Self {
        Self::Read(Padded::default())
    }
}

impl Bytes {
    #[inline(always)]
    pub fn text(&self) -> Text<'_> {
        match self {
            Self::Read(bytes) => bytes.text(),
            Self::Mapped(bytes) => bytes.text(),
        }
    }

    /// To be called after each use, so that a long record takes no memory while it waits.
    #[inline(always)]
    pub fn release(&self) {
        if let Self::Mapped(bytes) = self {
            bytes.release();
        }
    }
}

/// How much is found out about records.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Detail {
    /// They are not going to be compared.
    Records,
    /// Their keys if they have any, and their differences [in the first column](Difference::in_first_column).
    FirstColumn,
    Differences,
}

/// It owns its bytes, so that the next can be read meanwhile. It is empty only at the stream's end.
#[derive(Default)]
pub struct Chunk {
    pub bytes: Bytes,
    pub slots: Vec<Slot>,
    sections: Padded,
}

impl Chunk {
    /// The first of `records` is at `offset` in `bytes`. If they are counted, each follows its count.
    pub fn new(
        (bytes, offset): (Bytes, usize),
        records: &Records,
        is_counted: bool,
        order: &Order,
        (detail, cutter): (Detail, &mut Cutter),
    ) -> Self {
        let (first, gap, mut sections) = (records.span(0).0, order.format.gap(), Padded::default());
        let (text, is_plain, direction) = (bytes.text(), order.is_plain(), order.line_direction());
        let compares_lines = is_plain && detail >= Detail::FirstColumn;
        let slot = |(start, next): (usize, usize)| {
            let (mut start, end, mut count) = (offset + start - first, offset + next - gap - first, 1);
            if is_counted {
                let len;
                (count, len) = split_count(&text.slice(start..end));
                start += len;
            }
            let of_line = || Difference::in_first_column(text.slice(start..end), direction);
            let difference = if compares_lines { of_line() } else { Difference::NONE };
            Slot { difference, count, start, end, sections: 0 }
        };
        let mut slots: Vec<_> = records.spans().map(slot).collect();
        if records.seem_to_repeat(text.skip(offset)) {
            slots.dedup_by(|next, kept| {
                let is_repeat = next.record(text).equals(kept.record(text));
                kept.count += if is_repeat { next.count } else { 0 };
                is_repeat
            });
        }
        if !is_plain && detail >= Detail::FirstColumn {
            order.cut_block(&slots.iter().map(|slot| slot.record(text)).collect::<Vec<_>>(), &[], cutter);
            add_sections(order, cutter, &mut slots, &mut sections);
            if detail == Detail::Differences {
                refine_keyed(order, text, sections.text(), &mut slots);
            }
        } else if detail == Detail::Differences {
            refine_lines(order, text, &mut slots);
        }
        bytes.release();
        Self { bytes, slots, sections }
    }

    /// The sections of the slot with this index, without those that follow.
    #[inline(always)]
    pub fn sections(&self, index: usize) -> Text<'_> {
        let end = self.slots.get(index + 1).map_or(usize::MAX, |next| next.sections);
        self.sections.text().slice(self.slots[index].sections..end)
    }

    #[inline(always)]
    pub fn keyed(&self, slot: &Slot) -> Keyed<'_> {
        slot.keyed(self.bytes.text(), self.sections.text())
    }

    pub fn memory(&self) -> usize {
        self.bytes.text().len() + self.slots.capacity() * size_of::<Slot>() + self.sections.text().len()
    }
}

fn add_sections(order: &Order, cutter: &Cutter, slots: &mut [Slot], sections: &mut Padded) {
    let keys = order.cut_keys(cutter);
    hot!(order.isa(), {
        let sections = sections.rewrite(
            #[inline(always)]
            |out| {
                out.reserve(keys.room(slots.len()));
                for (index, slot) in slots.iter_mut().enumerate() {
                    slot.sections = out.len();
                    keys.append_sections(index, out);
                }
            },
        );
        for slot in slots {
            let first = Section::read(sections, slot.sections).bytes;
            slot.difference = Difference::in_first_column(first, Direction::RISING);
        }
    });
}

fn refine_keyed(order: &Order, text: Text, sections: Text, slots: &mut [Slot]) {
    let keyed = |slot: &Slot| slot.keyed(text, sections);
    refine(
        order,
        slots,
        #[inline(always)]
        |before, slot| Difference::from_previous(order, keyed(before), keyed(slot)),
    );
}

fn refine_lines(order: &Order, text: Text, slots: &mut [Slot]) {
    let direction = order.line_direction();
    refine(
        order,
        slots,
        #[inline(always)]
        |before, slot| Difference::from_previous_line(before.record(text), slot.record(text), direction),
    );
}

/// Turns the differences in the first column, which the slots come with, into those from the slot before.
fn refine(order: &Order, slots: &mut [Slot], find: impl Fn(&Slot, &Slot) -> Difference) {
    hot!(order.isa(), {
        // A branch for each slot would mispredict.
        let (mut doubtful, mut len) = ([0; Records::MOST], 0);
        for index in 1..slots.len() {
            doubtful[len] = index as u16;
            len += usize::from(slots[index].difference <= slots[index - 1].difference);
        }
        for index in doubtful[..len].iter().map(|&index| usize::from(index)) {
            slots[index].difference = find(&slots[index - 1], &slots[index]);
        }
    });
}
