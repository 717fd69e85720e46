//! The next records of one sorted stream, with their keys cut and their prefixes cached.

use crate::format::Records;
use crate::input::{Body, Reader};
use crate::key::{Cutter, Keyed, Order};
use crate::output::split_count;
use crate::sys::text::Text;
use anyhow::{Result, ensure};

/// How much is read at a time.
const BLOCK: usize = 1 << 16;

#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub prefix: u128,
    pub count: u64,
    start: usize,
    end: usize,
    sections: usize,
}

pub struct Cursor {
    reader: Reader,
    /// Whether each record follows its count.
    is_counted: bool,
    /// Where the records that are not yet in `slots` start.
    at: usize,
    /// The next few hundred records. There are none only at the end.
    pub(super) slots: Vec<Slot>,
    sections: Vec<u8>,
    records: Box<Records>,
}

impl Cursor {
    /// The memory that one takes, if its records are short.
    pub const MEMORY: usize = 3 * BLOCK;

    pub fn new(body: Body, is_counted: bool) -> Self {
        let (slots, sections, records) = Default::default();
        Self { reader: Reader::of_body(body), is_counted, at: 0, slots, sections, records }
    }

    #[inline(always)]
    pub(super) fn keyed(&self, slot: &Slot) -> Keyed<'_> {
        Keyed {
            record: Text::new(self.reader.bytes()).slice(slot.start..slot.end),
            sections: &self.sections[slot.sections..],
        }
    }

    /// The sections of the slot with this index, without those that follow.
    pub(super) fn sections(&self, index: usize) -> &[u8] {
        let end = self.slots.get(index + 1).map_or(self.sections.len(), |next| next.sections);
        &self.sections[self.slots[index].sections..end]
    }

    /// Replaces the slots with the next records.
    pub(super) fn refill(&mut self, order: &Order, cutter: &mut Cutter) -> Result<()> {
        self.slots.clear();
        self.sections.clear();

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
            self.reader.consume(std::mem::take(&mut self.at), |_| 0);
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
        self.sections.resize(order.sections_len(cutter), 0);
        let mut end = 0;
        for (index, slot) in self.slots.iter_mut().enumerate() {
            (slot.sections, end) = (end, order.write_sections(cutter, index, &mut self.sections, end));
        }
        for slot in &mut self.slots {
            slot.prefix =
                order.prefix(Keyed { record: Text::default(), sections: &self.sections[slot.sections..] });
        }
        Ok(())
    }
}
