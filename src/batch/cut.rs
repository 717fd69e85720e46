//! Finds a window's records and cuts their keys, on every thread.

use super::fold::Folder;
use super::{Batch, Block, Part, Sieve, Window};
use crate::format::Records;
use crate::key::{CutKeys, Cutter, Notes, Order};
use crate::parallel;
use crate::sys::isa::hot;
use crate::sys::text::Text;

#[derive(Clone, Copy)]
pub struct Options<'a> {
    pub threads: usize,
    /// The memory that the batch may take beside the window.
    pub quota: usize,
    /// The memory that sorting takes for each record, beside its keys.
    pub bytes_per_record: usize,
    /// Whether identical records may become one with a weight.
    pub folds: bool,
    pub sieve: Option<Sieve<'a>>,
}

/// The most records in a batch, so that a place among them fits 32 bits.
const MOST_RECORDS: usize = u32::MAX as usize;

/// Cuts as many of the window's records as are whole and fit the quota.
pub fn cut(window: Window, order: &Order, options: Options) -> Batch {
    let mut batch = Batch::default();
    // Small parts even out the threads' speeds, but each that keeps much wastes part of a huge page.
    let parts =
        if options.sieve.is_some() && options.threads > 1 { 8 * options.threads } else { options.threads };
    // Each part starts at a guess. Its work counts only if the one before ends just there, so a
    // guess inside a quoted cell costs another round and nothing else.
    while batch.len < window.text.len() {
        let share = (window.text.len() - batch.len) / parts;
        let mut starts = vec![batch.len];
        for part in 1..parts {
            starts.push(
                order.format.likely_start(&window.text, starts[part - 1].max(batch.len + part * share)),
            );
        }
        starts.push(window.text.len());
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
        let (file, ends_file) = window.through_file(at);
        order.format.split(file, at..stop.min(file.len()), ends_file, order.isa, &mut records);
        if records.is_empty() {
            break;
        }
        part.records_met += records.len() as u64;
        let is_first = at == from;
        let blocks_expected = (stop - from) / (records.end() - at);
        // A block of long records has few, so its length is near enough to that of its longest.
        part.longest_record = part.longest_record.max(records.end() - at);
        if is_first && options.folds {
            folder = Folder::new(blocks_expected * records.len(), options.quota);
        }
        if folder.as_mut().is_some_and(|folder| folder.fold(window.text, order, &records, &mut unfolded)) {
            part.add(window.text, unfolded.iter().copied(), order, &mut cutter, options.sieve);
        } else if order.is_plain() && options.sieve.is_none() {
            part.ids.extend(records.starts().iter().map(|&start| start as u64));
        } else {
            part.add(window.text, records.spans(), order, &mut cutter, options.sieve);
        }
        if is_first && !options.folds && options.sieve.is_none() {
            part.reserve(blocks_expected, options.quota);
        }
        at = records.end();
        part.memory = part.ids.len() * options.bytes_per_record
            + part.entries.memory()
            + folder.as_ref().map_or(0, Folder::memory);
    }
    for (span, weight) in folder.iter().flat_map(Folder::repeated) {
        part.weights.push((span.0, weight));
        if cutter.notes.iter().any(Notes::has_unparsed) {
            // The warning counts the cells that were folded away too.
            cutter.notes.iter_mut().for_each(|notes| notes.weight = weight - 1);
            order.cut_block(&[order.format.record(window.text, span)], &[span.0], &mut cutter);
        }
    }

    (Part { notes: cutter.notes, stray_quote: records.stray_quote.filter(|&quote| quote < at), ..part }, at)
}

impl Part {
    fn add(
        &mut self,
        window: Text,
        spans: impl Iterator<Item = (usize, usize)> + Clone,
        order: &Order,
        cutter: &mut Cutter,
        sieve: Option<Sieve>,
    ) {
        let format = order.format;
        let records: Vec<Text> = spans.clone().map(|span| format.record(window, span)).collect();
        let starts: Vec<usize> = spans.map(|(start, _)| start).collect();
        order.cut_block(&records, &starts, cutter);
        let (block, keys) = (Block { records: &records, starts: &starts }, &order.cut_keys(cutter));
        match sieve {
            None => hot!(order.isa, self.keep(keys, block, 0..block.records.len())),
            Some(sieve) => {
                self.keep(keys, block, hot!(order.isa, sieve.kept(order, keys, block)).into_iter())
            }
        }
    }

    #[inline(always)]
    fn keep(&mut self, keys: &CutKeys, block: Block, chosen: impl ExactSizeIterator<Item = usize>) {
        match keys.first() {
            None => self.ids.extend(chosen.map(|index| block.starts[index] as u64)),
            Some(_) => self.entries.add(keys, block, chosen, &mut self.ids),
        }
    }

    /// Makes room for `times` what is here, because growing would break up the huge pages.
    fn reserve(&mut self, times: usize, quota: usize) {
        let expected = |len: usize| len.saturating_mul(times + times / 4);
        self.ids.reserve(expected(self.ids.len()).min(quota / 8));
        self.entries.reserve(expected(self.entries.memory()).min(quota));
    }
}
