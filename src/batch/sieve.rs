//! Leaves records out of a batch that cannot matter to `--limit` or to `-c`.

use super::Block;
use crate::key::{Cutter, Keyed, Order};
use crate::sys::text::Text;

#[derive(Clone, Copy)]
pub enum Sieve<'a> {
    /// Keeps the records that come before this one.
    Before(&'a Threshold),
    /// Drops a record that is plainly between its neighbours. The first disorder stays where it was.
    Unordered,
}

/// The last record that is still wanted.
pub struct Threshold {
    record: Vec<u8>,
    sections: Vec<u8>,
    first_chunk: u64,
    keeps_ties: bool,
}

#[inline(always)]
fn first_chunk(order: &Order, cutter: &Cutter, index: usize, record: Text) -> u64 {
    let (key, direction) = order.first_key(cutter, index, record);
    key.chunk(0) ^ direction.flip()
}

impl Threshold {
    pub fn new(order: &Order, record: Vec<u8>, keeps_ties: bool) -> Self {
        let mut cutter = order.cutter();
        let sections = order.sections_of(Text::new(&record), &mut cutter);
        Self { first_chunk: first_chunk(order, &cutter, 0, Text::new(&record)), record, sections, keeps_ties }
    }

    fn admits(&self, order: &Order, keyed: Keyed) -> bool {
        let order =
            order.compare_cut(keyed, Keyed { record: Text::new(&self.record), sections: &self.sections }, 0);
        order.is_lt() || order.is_eq() && self.keeps_ties
    }
}

impl Sieve<'_> {
    /// The indices of the records to keep of `block`, which `cutter` cut last.
    pub(super) fn kept(self, order: &Order, cutter: &Cutter, block: Block) -> Vec<usize> {
        let mut kept = Vec::new();
        match self {
            Self::Before(threshold) => {
                let mut sections = Vec::new();
                for (index, &record) in block.records.iter().enumerate() {
                    let chunk = first_chunk(order, cutter, index, record);
                    if chunk == threshold.first_chunk {
                        sections.resize(order.sections_len(cutter), 0);
                        order.write_sections(cutter, index, &mut sections, 0);
                        kept.extend(
                            threshold.admits(order, Keyed { record, sections: &sections }).then_some(index),
                        );
                    } else if chunk < threshold.first_chunk {
                        kept.push(index);
                    }
                }
            }
            Self::Unordered => {
                let Some((&first, rest)) = block.records.split_first() else { return kept };
                let (mut key, direction) = order.first_key(cutter, 0, first);
                let mut follows = false;
                for (index, &next) in rest.iter().enumerate() {
                    let (next, _) = order.first_key(cutter, index + 1, next);
                    let precedes = direction.apply(key.compare(next)).is_lt();
                    if !(follows && precedes) {
                        kept.push(index);
                    }
                    (key, follows) = (next, precedes);
                }
                kept.push(rest.len());
            }
        }
        kept
    }
}
