//! The records that one thread cuts in one go, added a block at a time.

use super::{Entries, Sieve};
use crate::format::Records;
use crate::key::{CutKeys, Cutter, Integers, Notes, Order};
use crate::sys::isa::{Isa, hot};
use crate::sys::pages;
use crate::sys::text::Text;

#[derive(Default)]
pub struct Part {
    /// One for each record in input order, in the batch's [`IdForm`](super::IdForm).
    pub ids: Vec<u64>,
    pub entries: Entries,
    /// The starts of records that stand for others that were folded away, and how many in all.
    pub weights: Vec<(usize, u64)>,
    pub notes: Vec<Notes>,
    pub stray_quote: Option<usize>,
    /// Its records, with those that were folded or sieved away.
    pub records_met: u64,
    /// The length of its longest block, which is about that of its longest record if that is long.
    pub longest_block: usize,
    /// The memory that its records and keys take, and will take to sort.
    pub memory: usize,
}

/// A few hundred records, and where they start in the window.
#[derive(Default)]
pub(super) struct Block<'a> {
    pub records: Vec<Text<'a>>,
    pub starts: Vec<usize>,
}

impl<'a> Block<'a> {
    /// Becomes the records at `spans`, and cuts their keys.
    pub fn cut(
        &mut self,
        window: Text<'a>,
        spans: impl Iterator<Item = (usize, usize)> + Clone,
        order: &Order,
        cutter: &mut Cutter,
    ) {
        let format = order.format;
        self.records.clear();
        self.records.extend(spans.clone().map(|span| format.record(window, span)));
        self.starts.clear();
        self.starts.extend(spans.map(|(start, _)| start));
        order.cut_block(&self.records, &self.starts, cutter);
    }
}

impl Part {
    /// The entries of a few records, each given with its start.
    pub fn of<'a>(records: impl Iterator<Item = (usize, Text<'a>)>, order: &Order) -> Self {
        let ((starts, records), mut cutter, mut part) = (records.unzip(), order.cutter(), Self::default());
        let block = Block { records, starts };
        order.cut_block(&block.records, &[], &mut cutter);
        part.add(&block, order, &cutter, None);
        part
    }

    /// Notes a block, whichever of its records are added.
    pub(super) fn meet(&mut self, records: &Records) {
        self.records_met += records.len() as u64;
        self.longest_block = self.longest_block.max(records.bytes());
    }

    /// Adds records that have no keys.
    pub(super) fn add_starts(&mut self, records: &Records) {
        self.ids.extend(records.starts().iter().map(|&start| start as u64));
    }

    /// Adds `lines`, or just those that are `kept`, each as its start plus what `more` gives for it. Returns
    /// whether that gave something for all.
    #[inline(always)]
    pub(super) fn add_lines(
        &mut self,
        window: Text,
        (lines, kept): (&Records, Option<&[(usize, usize)]>),
        isa: Isa,
        more: impl Fn(Text) -> Option<u64>,
    ) -> bool {
        hot!(isa, {
            for index in 0..kept.map_or(lines.len(), <[_]>::len) {
                let (start, next) = kept.map_or_else(|| lines.span(index), |kept| kept[index]);
                let Some(more) = more(window.slice(start..next - 1)) else { return false };
                self.ids.push(start as u64 + more);
            }
            true
        })
    }

    /// Adds what the sieve keeps of the block that `cutter` cut last.
    pub(super) fn add(&mut self, block: &Block, order: &Order, cutter: &Cutter, sieve: Option<Sieve>) {
        let keys = &order.cut_keys(cutter);
        match sieve {
            None => hot!(order.isa(), self.keep(keys, block, 0..block.records.len())),
            Some(sieve) => {
                self.keep(keys, block, hot!(order.isa(), sieve.kept(order, keys, block)).into_iter())
            }
        }
    }

    #[inline(always)]
    fn keep(&mut self, keys: &CutKeys, block: &Block, chosen: impl ExactSizeIterator<Item = usize>) {
        match keys.first() {
            None => self.ids.extend(chosen.map(|index| block.starts[index] as u64)),
            Some(_) => self.entries.add(keys, block, chosen, &mut self.ids),
        }
    }

    /// Adds the values of `lines`, and returns whether all are plain integers.
    pub(super) fn add_integers(
        &mut self,
        integers: Integers,
        window: Text,
        lines: &Records,
        isa: Isa,
    ) -> bool {
        let first = self.ids.len();
        self.ids.resize(first + lines.len(), 0);
        hot!(isa, {
            let mut are_all = true;
            for (id, (start, next)) in self.ids[first..].iter_mut().zip(lines.spans()) {
                let word = integers.word(window.slice(start..next - 1));
                (*id, are_all) = (word.unwrap_or(0), are_all & word.is_some());
            }
            are_all
        })
    }

    /// Faults in the pages for the next blocks. The argument keeps how many bytes of each buffer have pages.
    pub(super) fn populate_ahead(&mut self, [ids, entries]: &mut [usize; 2]) {
        pages::populate_ahead(&mut self.ids, ids);
        self.entries.populate_ahead(entries);
    }

    /// Makes room for `times` what is here, because growing would break up the huge pages.
    pub(super) fn reserve(&mut self, times: usize, quota: usize) {
        let expected = |len: usize| len.saturating_mul(times + times / 4);
        self.ids.reserve(expected(self.ids.len()).min(quota / 8));
        self.entries.reserve(expected(self.entries.memory()).min(quota));
    }
}
