//! Sorts one batch and writes it out, piece by piece.

use super::budget::MODEST_MEMORY;
use super::copier::Copier;
use super::keys::{AnyKeys, with_keys};
use super::leaders::Leaders;
use super::lengths::Lengths;
use super::{Job, Task};
use crate::batch::{Batch, Entries, EntriesView, IdForm};
use crate::key::Order;
use crate::mergesort::Algorithm;
use crate::order::{self, Finished, Finisher, Keys, Merging, Piece, Sorter, Subtrees};
use crate::output::{LONGEST_COPIED, Style, in_turns};
use crate::parallel::lock;
use crate::sink::Sink;
use crate::spill::Ends;
use crate::sys::text::{Padded, Text};
use anyhow::Result;
use foldhash::HashMap;
use std::sync::Mutex;

pub fn ends_of(first: Option<Text>, last: Option<Text>) -> Ends {
    let ends = [first?, last?];
    // A long record is not copied just to see whether two runs can be joined.
    ends.iter().all(|record| record.len() <= LONGEST_COPIED).then(|| ends.map(|record| Padded::of(&record)))
}

pub struct Emit<'a> {
    job: &'a Job<'a>,
    task: Task,
    pub order: &'a Order,
    style: Style,
    pub threads: usize,
    form: IdForm,
    /// If records are counted, the weight of each that stands for others too.
    weights: Option<HashMap<usize, u64>>,
    sink: &'a mut dyn Sink,
}

impl<'a> Emit<'a> {
    pub fn new(
        job: &'a Job,
        task: Task,
        order: &'a Order,
        batch: &mut Batch,
        style: Style,
        sink: &'a mut dyn Sink,
    ) -> Self {
        let threads = job.budget.threads_for(batch.sorting_work());
        let weights = task.repeats.are_counted().then(|| batch.take_weights());
        Self { job, task, order, style, threads, form: batch.form, weights, sink }
    }

    pub fn keys<'k>(&self, window: Text<'k>, entries: &'k [EntriesView<'k>]) -> AnyKeys<'k>
    where
        'a: 'k,
    {
        AnyKeys::new(window, self.order, self.form, entries)
    }

    pub fn run(mut self, window: Text, batch: &mut Batch) -> Result<Ends> {
        let Self { job, task, .. } = self;
        let (ids, entries) = batch.ids_and_entries();
        with_keys!(self.keys(window, &Entries::views(&entries)), keys => {
            let parts = keys.with_bases(ids);
            let lengths = Lengths::sampled(keys, &parts);
            let sorter = self.sorter(keys, lengths);
            let Some(algorithm) = task.exact else {
                let (subtrees, _) = self.sort_subtrees(&sorter, parts);
                return self.write_subtrees(&sorter, lengths, subtrees);
            };
            let mut ids = sorted_exactly(job, algorithm, &sorter, &parts);
            self.write(&sorter, lengths, order::pieces_of_sorted(&sorter, &mut ids, task.merges_equals()))
        })
    }

    pub fn sorter<K: Keys>(&self, keys: K, lengths: Lengths) -> Sorter<K> {
        Sorter::new(keys, self.order.isa(), lengths.mean)
    }

    pub fn sort_subtrees<'p, K: Keys>(
        &self,
        sorter: &Sorter<K>,
        parts: Vec<(&'p mut [u64], u64)>,
    ) -> (Subtrees<'p>, Vec<u64>) {
        match self.form {
            IdForm::Coded => Subtrees::sort_coded(sorter, parts, self.threads),
            IdForm::Valued => {
                Subtrees::sort_valued(sorter, parts, self.threads, self.order.bytes_last.is_some())
            }
            _ => Subtrees::sort(sorter, parts, self.threads, self.task.merges_equals()),
        }
    }

    pub fn write_subtrees<K: Keys>(
        &mut self,
        sorter: &Sorter<K>,
        lengths: Lengths,
        subtrees: Subtrees,
    ) -> Result<Ends> {
        self.write(sorter, lengths, subtrees.split(sorter, self.threads, self.task.merges_equals()))
    }

    fn write<K: Keys>(&mut self, sorter: &Sorter<K>, lengths: Lengths, pieces: Vec<Piece>) -> Result<Ends> {
        let Self { task, order, style, threads, form, ref weights, ref mut sink, .. } = *self;
        let keys = sorter.keys;
        let copier = Copier { keys, order, style, usual_len: lengths.usual };
        let merging = match weights {
            Some(weights) => Merging::Count(weights),
            None if task.merges_equals() => Merging::KeepFirst,
            None => Merging::None,
        };
        let pieces = within_limit(pieces, task);
        let (last, ends) = (pieces.len().saturating_sub(1), Mutex::new([None; 2]));
        let writes_short_blocks = threads == 1 && keys.window().len() < MODEST_MEMORY;
        let mut pieces = pieces.into_iter().enumerate();
        in_turns(
            threads.min(last + 1),
            *sink,
            |_| Ok(pieces.next()),
            |([finisher, inner], leaders): &mut ([Finisher; 2], Leaders),
             (index, (piece, mut missing)),
             lane| {
                if writes_short_blocks {
                    lane.keep_short();
                }
                let mut write = |finished: Finished| {
                    let ids = &finished.ids[..finished.ids.len().min(missing)];
                    missing -= ids.len();
                    if index == 0 {
                        let first = &mut lock(&ends)[0];
                        *first = first.or(ids.first().copied());
                    }
                    if index == last && !ids.is_empty() {
                        lock(&ends)[1] = ids.last().copied();
                    }
                    match task.podium.map(|podium| leaders.sift(podium, ids, finished.counts)) {
                        Some((ids, counts)) => {
                            copier.write(Finished { counts: &counts, ..Finished::of(&ids) }, lane)
                        }
                        None => copier.write(Finished { ids, ..finished }, lane),
                    }
                };
                match form {
                    IdForm::Coded => {
                        write(finisher.finish_coded(sorter, piece, order, task.merges_equals(), inner))
                    }
                    _ => finisher.finish(sorter, piece, merging, write),
                }
            },
        )?;
        let [first, last] = lock(&ends).map(|id| id.map(|id| keys.record(id)));
        Ok(ends_of(first, last))
    }
}

fn sorted_exactly<K: Keys>(
    job: &Job,
    algorithm: Algorithm,
    sorter: &Sorter<K>,
    parts: &[(&mut [u64], u64)],
) -> Vec<u64> {
    let mut all = Vec::with_capacity(parts.iter().map(|(ids, _)| ids.len()).sum());
    parts.iter().for_each(|(ids, base)| all.extend(ids.iter().map(|id| id + base)));
    sorter.pack_words(&mut all);
    let compare = |a: &u64, b: &u64| sorter.compare_words(*a, *b);
    match &job.totals {
        Some(totals) => lock(totals).add(algorithm.sort_counted(&mut all, compare)),
        None => algorithm.sort_by(&mut all, compare),
    }
    sorter.unpack_words(&mut all);
    all
}

/// The pieces that may be needed, each with the most records that are missing before it. A piece gives all its
/// records, or at least one if equal ones are merged.
fn within_limit(pieces: Vec<Piece>, task: Task) -> Vec<(Piece, usize)> {
    let mut missing = task.limit.and_then(|limit| usize::try_from(limit).ok()).unwrap_or(usize::MAX);
    let needed = pieces.into_iter().map_while(|piece| {
        let rest = missing.saturating_sub(if task.merges_equals() { 1 } else { piece.len() });
        (missing > 0).then(|| (piece, std::mem::replace(&mut missing, rest)))
    });
    needed.collect()
}
