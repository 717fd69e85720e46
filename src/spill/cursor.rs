//! The next records of one sorted stream, with their keys cut and their prefixes cached.

use crate::format::Records;
use crate::input::{Body, Reader};
use crate::key::{Cutter, Order, Section};
use crate::output::split_count;
use crate::sys::block::chunks;
use crate::sys::isa::hot;
use crate::sys::text::{Padded, Text};
use anyhow::{Result, ensure};

/// How much is read at a time.
const BLOCK: usize = 1 << 16;

/// The first sixteen bytes of a key, which decide the order of two records wherever they differ.
pub(super) type Prefix = [u64; 2];

#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub prefix: Prefix,
    pub count: u64,
    start: usize,
    end: usize,
    sections: usize,
}

impl Slot {
    #[inline(always)]
    pub fn record<'a>(&self, bytes: Text<'a>) -> Text<'a> {
        bytes.slice(self.start..self.end)
    }
}

pub struct Cursor {
    reader: Reader,
    /// Whether each record follows its count.
    is_counted: bool,
    /// Where the records that are not yet in `slots` start.
    at: usize,
    /// The next few hundred records. There are none only at the end.
    slots: Vec<Slot>,
    sections: Padded,
    records: Box<Records>,
}

impl Cursor {
    /// The memory that one takes, if its records are short.
    pub const MEMORY: usize = 3 * BLOCK;

    pub fn new(body: Body, is_counted: bool) -> Self {
        let (slots, sections, records) = Default::default();
        Self { reader: Reader::of_body(body), is_counted, at: 0, slots, sections, records }
    }

    /// The slots, and the bytes that they lie in.
    pub(super) fn view(&self) -> (&[Slot], Text<'_>) {
        (&self.slots, self.reader.text())
    }

    /// The sections of the slot with this index, without those that follow.
    #[inline(always)]
    pub(super) fn sections(&self, index: usize) -> Text<'_> {
        let end = self.slots.get(index + 1).map_or(usize::MAX, |next| next.sections);
        self.sections.text().slice(self.slots[index].sections..end)
    }

    /// Replaces the slots with the next records.
    pub(super) fn refill(&mut self, order: &Order, cutter: &mut Cutter) -> Result<()> {
        self.slots.clear();
        loop {
            let text = self.reader.text();
            order.format.split(
                text,
                self.at..text.len(),
                self.reader.is_drained(),
                order.isa,
                &mut self.records,
            );
            let unfinished = text.len() - self.at;
            if !self.records.is_empty() {
                break;
            } else if self.reader.is_drained() {
                ensure!(unfinished == 0, "an input changed during the merge, and now ends inside a record");
                return Ok(());
            }
            self.reader.consume(std::mem::take(&mut self.at), |_| 0);
            // A long record is read by doubling, so that it is not scanned again and again.
            self.reader.fill(BLOCK.max(2 * unfinished), unfinished < BLOCK, |_| {})?;
        }
        self.at = self.records.end();
        let (format, whole) = (order.format, self.reader.text());
        let slot = |(start, next): (usize, usize)| Slot {
            prefix: [0; 2],
            count: 1,
            start,
            end: next - format.gap(),
            sections: 0,
        };
        self.slots.extend(self.records.spans().map(slot));
        for slot in self.slots.iter_mut().filter(|_| self.is_counted) {
            let (count, len) = split_count(&slot.record(whole));
            (slot.count, slot.start) = (count, slot.start + len);
        }
        if order.is_plain() {
            let flip = order.line_direction().flip();
            for slot in &mut self.slots {
                slot.prefix = chunks(slot.record(whole).lead(0)).map(|chunk| chunk ^ flip);
            }
            return Ok(());
        }
        let records: Vec<Text> = self.slots.iter().map(|slot| slot.record(whole)).collect();
        order.cut_block(&records, &[], cutter);
        let (keys, slots, sections) = (order.cut_keys(cutter), &mut self.slots[..], &mut self.sections);
        hot!(order.isa, {
            let sections = sections.rewrite(
                #[inline(always)]
                |out| {
                    for (index, slot) in slots.iter_mut().enumerate() {
                        slot.sections = out.len();
                        keys.append_sections(index, out);
                    }
                },
            );
            for slot in slots {
                slot.prefix = chunks(Section::read(sections, slot.sections).bytes.lead(0));
            }
        });
        Ok(())
    }
}
