//! Finds a window's records and cuts their keys, on every thread.

use super::fold::Folder;
use super::{Batch, Entries, Part, Window};
use crate::format::Records;
use crate::key::{Cutter, Keyed, Notes, Order};
use crate::parallel;
use crate::text::Text;

#[derive(Clone, Copy)]
pub struct Options<'a> {
    pub threads: usize,
    /// The memory that the batch may take beside the window.
    pub quota: usize,
    /// The memory that sorting takes for each record, beside its keys.
    pub bytes_per_record: usize,
    /// Whether identical records may become one with a weight.
    pub folds: bool,
    pub threshold: Option<&'a Threshold>,
}

/// The last record that is still wanted. Those that sort after it are left out of the batch.
pub struct Threshold {
    record: Vec<u8>,
    sections: Vec<u8>,
    prefix: u128,
    keeps_ties: bool,
}

impl Threshold {
    pub fn new(order: &Order, record: Vec<u8>, keeps_ties: bool) -> Self {
        let mut sections = Vec::new();
        order.cut(Text::new(&record), &mut order.cutter(), &mut sections);
        let prefix = order.prefix(Keyed { record: Text::new(&record), sections: &sections });
        Self { record, sections, prefix, keeps_ties }
    }

    #[inline(always)]
    fn admits(&self, order: &Order, keyed: Keyed) -> bool {
        let own = || Keyed { record: Text::new(&self.record), sections: &self.sections };
        let order = order.prefix(keyed).cmp(&self.prefix).then_with(|| order.compare_cut(keyed, own(), 0));
        order.is_lt() || order.is_eq() && self.keeps_ties
    }
}

/// The most records in a batch, so that a place among them fits 32 bits.
const MOST_RECORDS: usize = u32::MAX as usize;

/// Cuts as many of the window's records as are whole and fit the quota.
pub fn cut(window: Window, order: &Order, options: Options) -> Batch {
    let mut batch = Batch::default();
    // Each thread starts at a guess. Its work counts only if the one before ends just there, so a
    // guess inside a quoted cell costs another round and nothing else.
    while batch.len < window.bytes.len() {
        let share = (window.bytes.len() - batch.len) / options.threads;
        let mut starts = vec![batch.len];
        for thread in 1..options.threads {
            starts.push(
                order.format.likely_start(window.bytes, starts[thread - 1].max(batch.len + thread * share)),
            );
        }
        starts.push(window.bytes.len());
        starts.dedup();
        let quota = options.quota.saturating_sub(batch.memory()) / (starts.len() - 1);
        let quota =
            quota.min((MOST_RECORDS - batch.record_count()) / starts.len() * options.bytes_per_record);
        let parts = parallel::map(options.threads, starts.windows(2), |(), range| {
            cut_part(window, range[0], range[1], order, Options { quota, ..options })
        });
        for ((part, end), &stop) in parts.into_iter().zip(&starts[1..]) {
            (batch.len, batch.is_full) = (end, end < stop && part.memory > quota);
            batch.parts.push(part);
            if end < stop {
                return batch;
            } else if end > stop {
                break;
            }
        }
    }
    batch
}

/// Cuts the records that start in `from..stop`, and returns where the next one starts.
fn cut_part(window: Window, from: usize, stop: usize, order: &Order, options: Options) -> (Part, usize) {
    let (mut part, mut cutter, mut records) = (Part::default(), order.cutter(), Records::default());
    let (mut folder, mut unfolded, mut at) = (None, Vec::new(), from);
    while at < stop && part.memory <= options.quota {
        let (bytes, ends_file) = window.through_file(at);
        order.format.split(bytes, at, stop.min(bytes.len()), ends_file, &mut records);
        if records.is_empty() {
            break;
        }
        let is_first = at == from;
        let blocks_expected = (stop - from) / (records.end() - at);
        if records.end() - at > part.longest_record {
            part.longest_record =
                records.spans().fold(part.longest_record, |longest, (start, next)| longest.max(next - start));
        }
        if is_first && options.folds {
            folder = Folder::new(blocks_expected * records.len(), options.quota);
        }
        if folder
            .as_mut()
            .is_some_and(|folder| folder.fold(window.bytes, order.format, &records, &mut unfolded))
        {
            part.add(window.bytes, unfolded.iter().copied(), order, &mut cutter, options.threshold);
        } else if order.is_plain() && options.threshold.is_none() {
            part.ids.extend(records.starts().iter().map(|&start| start as u64));
        } else {
            part.add(window.bytes, records.spans(), order, &mut cutter, options.threshold);
        }
        if is_first && !options.folds && options.threshold.is_none() {
            part.reserve(blocks_expected, options.quota);
        }
        at = records.end().min(bytes.len());
        part.memory = part.ids.len() * options.bytes_per_record
            + part.entries.0.len()
            + folder.as_ref().map_or(0, Folder::memory);
    }
    for (span, weight) in folder.iter().flat_map(Folder::repeated) {
        part.weights.push((span.0, weight));
        if cutter.notes.iter().any(Notes::has_unparsed) {
            // The warning counts the cells that were folded away too.
            cutter.stand_at(span.0, weight - 1);
            order.cut(order.format.record(window.bytes, span), &mut cutter, &mut Vec::new());
        }
    }
    // Whole blocks can then be loaded from the last entry too.
    part.entries.0.extend([0; 64]);
    (Part { notes: cutter.notes, stray_quote: records.stray_quote.filter(|&quote| quote < at), ..part }, at)
}

impl Part {
    #[inline]
    fn add(
        &mut self,
        bytes: &[u8],
        spans: impl Iterator<Item = (usize, usize)>,
        order: &Order,
        cutter: &mut Cutter,
        threshold: Option<&Threshold>,
    ) {
        let takes_notes = order.learns_from_cells();
        for span in spans {
            let record = order.format.record(bytes, span);
            let (mut id, before) = (span.0, self.entries.0.len());
            let mut sections = &[][..];
            if !order.is_plain() {
                id = self.entries.open(span.0, record.len());
                if takes_notes {
                    cutter.stand_at(span.0, 1);
                }
                order.cut(record, cutter, &mut self.entries.0);
                sections = &self.entries.0[id + Entries::HEADER..];
            }
            if threshold.is_none_or(|threshold| threshold.admits(order, Keyed { record, sections })) {
                self.ids.push(id as u64);
            } else {
                self.entries.0.truncate(before);
            }
        }
    }

    /// Makes room for `times` what is here, because growing would break up the huge pages.
    fn reserve(&mut self, times: usize, quota: usize) {
        let expected = |len: usize| len.saturating_mul(times + times / 4);
        self.ids.reserve(expected(self.ids.len()).min(quota / 8));
        self.entries.0.reserve(expected(self.entries.0.len()).min(quota));
    }
}
