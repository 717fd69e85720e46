//! The next few hundred records of one sorted stream, with their keys cut and their prefixes cached.

use crate::format::Records;
use crate::key::{Cutter, Order, Section};
use crate::output::split_count;
use crate::sys::block::chunks;
use crate::sys::isa::hot;
use crate::sys::text::{Padded, Text};

/// The first sixteen bytes of a key, which decide the order of two records wherever they differ.
pub type Prefix = [u64; 2];

#[derive(Clone, Copy)]
pub struct Slot {
    pub prefix: Prefix,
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
}

/// It owns its bytes, so that the next can be read meanwhile. It is empty only at the stream's end.
#[derive(Default)]
pub struct Chunk {
    pub bytes: Padded,
    pub slots: Vec<Slot>,
    sections: Padded,
}

impl Chunk {
    /// The first of `records` is at `offset` in `bytes`. If they are counted, each follows its count.
    pub fn new(
        (bytes, offset): (Padded, usize),
        records: &Records,
        is_counted: bool,
        order: &Order,
        cutter: &mut Cutter,
    ) -> Self {
        let (first, gap, mut sections) = (records.span(0).0, order.format.gap(), Padded::default());
        let (text, is_plain, flip) = (bytes.text(), order.is_plain(), order.line_direction().flip());
        let slot = |(start, next): (usize, usize)| {
            let (mut start, end, mut count) = (offset + start - first, offset + next - gap - first, 1);
            if is_counted {
                let len;
                (count, len) = split_count(&text.slice(start..end));
                start += len;
            }
            let own_prefix = || chunks(text.slice(start..end).lead(0)).map(|chunk| chunk ^ flip);
            let prefix = if is_plain { own_prefix() } else { [0; 2] };
            Slot { prefix, count, start, end, sections: 0 }
        };
        let mut slots: Vec<_> = records.spans().map(slot).collect();
        if records.seem_to_repeat(text.skip(offset)) {
            slots.dedup_by(|next, kept| {
                let is_repeat = next.record(text).equals(kept.record(text));
                kept.count += if is_repeat { next.count } else { 0 };
                is_repeat
            });
        }
        if !is_plain {
            order.cut_block(&slots.iter().map(|slot| slot.record(text)).collect::<Vec<_>>(), &[], cutter);
            add_sections(order, cutter, text, &mut slots, &mut sections);
        }
        Self { bytes, slots, sections }
    }

    /// The sections of the slot with this index, without those that follow.
    #[inline(always)]
    pub fn sections(&self, index: usize) -> Text<'_> {
        let end = self.slots.get(index + 1).map_or(usize::MAX, |next| next.sections);
        self.sections.text().slice(self.slots[index].sections..end)
    }

    pub fn memory(&self) -> usize {
        self.bytes.text().len() + self.slots.capacity() * size_of::<Slot>() + self.sections.text().len()
    }
}

fn add_sections(order: &Order, cutter: &Cutter, text: Text, slots: &mut [Slot], sections: &mut Padded) {
    /// Room for a number's key, which spares most growing.
    const USUAL_LEN: usize = 16;
    let (keys, line_follows) =
        (order.cut_keys(cutter), order.bytes_last.filter(|_| order.section_count() == 1));
    hot!(order.isa(), {
        let sections = sections.rewrite(
            #[inline(always)]
            |out| {
                out.reserve(USUAL_LEN * slots.len());
                for (index, slot) in slots.iter_mut().enumerate() {
                    slot.sections = out.len();
                    keys.append_sections(index, out);
                }
            },
        );
        for slot in slots {
            let section = Section::read(sections, slot.sections);
            let mut prefix = u128::from_be_bytes(section.bytes.lead(0).to_array());
            // No key is a prefix of another, so the last resort can fill the room that a short one leaves.
            if let Some(direction) = line_follows.filter(|_| !section.is_approximate) {
                let line = u128::from_be_bytes(slot.record(text).lead(0).to_array());
                prefix |= if direction.reverse { !line } else { line }
                    .unbounded_shr(8 * section.bytes.len() as u32);
            }
            slot.prefix = [(prefix >> 64) as u64, prefix as u64];
        }
    });
}
