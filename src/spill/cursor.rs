//! The next record of one sorted stream, with its keys cut and their prefix cached.

use crate::format::Records;
use crate::input::{Body, Reader};
use crate::key::{Cutter, Keyed, Order};
use crate::output::split_count;
use crate::sys::text::Text;
use anyhow::{Result, ensure};

/// How much is read at a time.
const BLOCK: usize = 1 << 16;

#[derive(Clone, Copy, Default)]
struct Slot {
    prefix: u128,
    start: usize,
    end: usize,
    sections: usize,
    count: u64,
}

pub struct Cursor {
    reader: Reader,
    /// Whether each record follows its count.
    is_counted: bool,
    /// Where the records that are not yet in `slots` start.
    at: usize,
    slots: Vec<Slot>,
    index: usize,
    sections: Vec<u8>,
    records: Box<Records>,
}

impl Cursor {
    /// The memory that one takes, if its records are short.
    pub const MEMORY: usize = 3 * BLOCK;

    pub fn new(body: Body, is_counted: bool) -> Self {
        let (slots, sections, records) = Default::default();
        Self { reader: Reader::of_body(body), is_counted, at: 0, slots, index: 0, sections, records }
    }

    #[inline(always)]
    pub(super) fn has_ended(&self) -> bool {
        self.slots.is_empty()
    }

    #[inline(always)]
    pub(super) fn keyed(&self) -> Keyed<'_> {
        let slot = &self.slots[self.index];
        Keyed {
            record: Text::new(self.reader.bytes()).slice(slot.start..slot.end),
            sections: &self.sections[slot.sections..],
        }
    }

    /// The current record's own sections, without those that follow.
    pub(super) fn sections(&self) -> &[u8] {
        let end = self.slots.get(self.index + 1).map_or(self.sections.len(), |next| next.sections);
        &self.sections[self.slots[self.index].sections..end]
    }

    #[inline(always)]
    pub(super) fn count(&self) -> u64 {
        self.slots[self.index].count
    }

    /// Moves to the next record, or to the first. Returns its prefix, and the greatest at the end.
    #[inline(always)]
    pub(super) fn advance(&mut self, order: &Order, cutter: &mut Cutter) -> Result<u128> {
        self.index += 1;
        if self.index >= self.slots.len() {
            self.refill(order, cutter)?;
        }
        Ok(self.slots.get(self.index).map_or(u128::MAX, |slot| slot.prefix))
    }

    #[inline(never)]
    fn refill(&mut self, order: &Order, cutter: &mut Cutter) -> Result<()> {
        self.slots.clear();
        self.sections.clear();
        self.index = 0;
        loop {
            let bytes = self.reader.bytes();
            order.format.split(bytes, self.at, bytes.len(), self.reader.is_drained(), &mut self.records);
            let unfinished = bytes.len() - self.at;
            if !self.records.is_empty() {
                break;
            } else if self.reader.is_drained() {
                ensure!(unfinished == 0, "an input changed during the merge, and now ends inside a record");
                return Ok(());
            }
            self.reader.consume(std::mem::take(&mut self.at), None);
            // A long record is read by doubling, so that it is not scanned again and again.
            self.reader.fill(BLOCK.max(2 * unfinished), unfinished < BLOCK, |_| {})?;
        }
        let bytes = self.reader.bytes();
        self.at = self.records.end().min(bytes.len());
        let found = self.records.spans().map(|span| {
            let record = order.format.record(bytes, span);
            let (count, len) = if self.is_counted { split_count(&record) } else { (1, 0) };
            let record = record.skip(len);
            let prefix = if order.is_plain() { order.prefix(Keyed { record, sections: &[] }) } else { 0 };
            Slot { prefix, start: span.0 + len, end: span.0 + len + record.len(), sections: 0, count }
        });
        self.slots.extend(found);
        if order.is_plain() {
            return Ok(());
        }
        let records: Vec<Text> =
            self.slots.iter().map(|slot| Text::new(bytes).slice(slot.start..slot.end)).collect();
        order.cut_block(&records, &[], cutter);
        for (index, slot) in self.slots.iter_mut().enumerate() {
            slot.sections = self.sections.len();
            order.append_sections(cutter, index, &mut self.sections);
        }
        self.sections.extend([0; 64]);
        for (slot, record) in self.slots.iter_mut().zip(records) {
            slot.prefix = order.prefix(Keyed { record, sections: &self.sections[slot.sections..] });
        }
        Ok(())
    }
}
