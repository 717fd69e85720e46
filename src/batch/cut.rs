//! Finds a window's records and cuts their keys, on every thread.

use super::coding::Coding;
use super::fold::RepeatTable;
use super::part::Block;
use super::repetition::Repetition;
use super::{Batch, IdForm, Part, Sieve, Window};
use crate::format::Records;
use crate::key::{Cutter, InPlace, Integers, Notes, Order, Valued};
use crate::parallel;
use crate::sys::text::Text;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

#[derive(Clone, Copy, Default)]
pub struct Options<'a> {
    pub threads: usize,
    /// The memory that the batch may take beside the window.
    pub quota: usize,
    /// The memory that sorting takes for each record, beside its keys.
    pub bytes_per_record: usize,
    /// Whether identical records may become one with a weight.
    pub folds: bool,
    pub sieve: Option<Sieve<'a>>,
    /// Whether a batch may have another [`IdForm`] than places.
    pub takes_short_cuts: bool,
    /// Whether identical lines may become one, if that leaves few, to be written as often as they came.
    pub may_fold_copies: bool,
}

#[cfg(test)]
impl Options<'_> {
    pub(super) fn with_short_cuts() -> Self {
        Self { threads: 2, quota: usize::MAX, bytes_per_record: 8, takes_short_cuts: true, ..Self::default() }
    }
}

/// How records become ids of each [`IdForm`].
#[derive(Clone, Copy)]
enum Way<'a> {
    Places,
    Coded(&'a Coding),
    /// It fails if there are too few repeats.
    Copies,
    /// These fail at a line of another kind.
    Integers(Integers),
    Fields(InPlace),
    Valued(Valued<'a>),
}

/// Every thread gives it up once one has failed.
struct Attempt<'a> {
    way: Way<'a>,
    has_failed: AtomicBool,
}

impl<'a> Attempt<'a> {
    fn at(way: Way<'a>) -> Self {
        Self { way, has_failed: AtomicBool::new(false) }
    }

    fn goes_on(&self, works_here: bool) -> bool {
        if !works_here {
            self.has_failed.store(true, Relaxed);
        }
        !self.has_failed.load(Relaxed)
    }
}

/// The most records in a batch, so that a place among them fits 32 bits.
pub(super) const MOST_RECORDS: usize = u32::MAX as usize;

/// What sorting a line that stands for its copies takes beside its id: its weight, and its place in the result.
const BYTES_PER_COPIED_LINE: usize = 80;

/// Cuts as many of the window's records as are whole and fit the quota.
pub fn cut(window: Window, order: &Order, options: Options) -> Batch {
    let batch = options.takes_short_cuts.then(|| short_cut(window, order, options)).flatten();
    batch.unwrap_or_else(|| cut_parts(Batch::default(), window, order, &Attempt::at(Way::Places), options))
}

/// `None` if no short cut works, or if folding is quicker.
fn short_cut(window: Window, order: &Order, options: Options) -> Option<Batch> {
    let cut_by = |way: Way, form, options| {
        let attempt = Attempt::at(way);
        let batch = cut_parts(Batch::default(), window, order, &attempt, options);
        (!attempt.has_failed.into_inner()).then_some(Batch { form, ..batch })
    };
    let unfolded = Options { folds: false, ..options };
    // A total or a blank line is often last, and would fail an attempt only at its very end.
    let last = || window.last_line(order);
    let sample = || window.sample(order).into_iter().chain(last()).collect();
    let integers = order.integers().filter(|integers| last().and_then(|line| integers.word(line)).is_some());
    let as_integers = || cut_by(Way::Integers(integers?), IdForm::Integers(integers?), unfolded);
    let as_copies = || {
        (options.may_fold_copies && Repetition::is_worth_a_try(window.text, order)).then_some(())?;
        let bytes_per_record = options.bytes_per_record + BYTES_PER_COPIED_LINE;
        cut_by(Way::Copies, IdForm::Copies, Options { folds: true, bytes_per_record, ..options })
    };
    let as_coded = || {
        let coding = Coding::find(window.text, order, options.threads)?;
        cut_by(Way::Coded(&coding), IdForm::Coded, unfolded).filter(|batch| coding.held(order, batch))
    };
    let as_valued = || {
        let key = Valued::of(order, window.text.place_bits(), sample)?;
        cut_by(Way::Valued(key), IdForm::Valued, options)
    };
    let as_fields = || {
        let key = InPlace::of(order, sample)?;
        cut_by(Way::Fields(key), IdForm::Fields(key), options)
    };
    let is_better_folded =
        |integers: Integers| Repetition::beats_integers(window.text, integers.terminator, !options.folds);
    match integers.is_some_and(is_better_folded) {
        true if options.folds => None,
        true => as_copies().or_else(as_integers),
        false => as_integers().or_else(as_copies).or_else(as_valued).or_else(as_coded).or_else(as_fields),
    }
}

/// The same after a [`HeadStart`](super::HeadStart). If that has `begun` a batch, no short cut would work.
pub fn cut_on(begun: Batch, window: Window, order: &Order, options: Options) -> Batch {
    if begun.len == 0 {
        cut(window, order, options)
    } else {
        cut_parts(begun, window, order, &Attempt::at(Way::Places), options)
    }
}

fn cut_parts(mut batch: Batch, window: Window, order: &Order, attempt: &Attempt, options: Options) -> Batch {
    // Each part starts at a guess. Its work counts only if the one before ends just there, so a
    // guess inside a quoted cell costs another round and nothing else.
    while batch.len < window.text.len() {
        let (rest, mut starts) = (window.text.len() - batch.len, vec![batch.len]);
        let mut near = batch.len;
        for len in part_lens(rest, options) {
            near += len;
            starts.push(order.format.likely_start(&window.text, near.max(starts[starts.len() - 1])));
        }
        starts.push(window.text.len());
        starts.dedup();
        let room = (MOST_RECORDS - batch.record_count()) / 2;
        let quota =
            options.quota.saturating_sub(batch.memory()).min(room.saturating_mul(options.bytes_per_record));
        let quota_of =
            |range: &[usize]| (quota as u128 * (range[1] - range[0]) as u128 / rest as u128) as usize;
        let parts = parallel::map(options.threads, starts.windows(2), |(), range| {
            let options = Options { quota: quota_of(range), ..options };
            cut_part(window, range[0]..range[1], order, attempt, options)
        });
        for ((part, end), range) in parts.into_iter().zip(starts.windows(2)) {
            let stop = range[1];
            (batch.len, batch.is_full) = (end, end < stop && part.memory > quota_of(range));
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

/// The lengths of all parts but the last. Small ones even out the threads' speeds, but cannot use huge
/// pages, so they come last. Each part that folds has a table of its own to fill, so those are not split.
fn part_lens(len: usize, options: Options) -> impl Iterator<Item = usize> {
    let halvings = if options.threads == 1 || options.folds { 0 } else { 3 };
    let rounds = (1..=halvings).chain([halvings]);
    let lens = rounds
        .flat_map(move |halved| std::iter::repeat_n((len / options.threads) >> halved, options.threads));
    lens.take((halvings + 1) * options.threads - 1)
}

/// Cuts the records that start in `starts`, and returns where the next one does.
fn cut_part(
    window: Window,
    starts: Range<usize>,
    order: &Order,
    attempt: &Attempt,
    options: Options,
) -> (Part, usize) {
    let Range { start: from, end: stop } = starts;
    let mut cutter = if let Way::Coded(coding) = attempt.way { coding.cutter(order) } else { order.cutter() };
    let (mut part, mut records, mut block) = (Part::default(), Records::default(), Block::default());
    let (mut repeats, mut kept, mut populated, mut at) = (None, Vec::new(), [0; 2], from);
    while at < stop && part.memory <= options.quota && !order.trial_has_failed() {
        let (file, ends_file) = window.through_file(at);
        order.format.split(file, at..stop.min(file.len()), ends_file, order.isa(), &mut records);
        if records.is_empty() {
            break;
        }
        part.meet(&records);
        let is_first = at == from;
        let blocks_expected = (stop - from) / records.bytes();
        if is_first && options.folds {
            repeats = RepeatTable::new(blocks_expected * records.len(), order, options.quota);
        }
        let is_thinned =
            repeats.as_mut().is_some_and(|table| table.fold(window.text, order, &records, &mut kept))
                || options.sieve.is_some_and(|sieve| sieve.thin_out(window.text, order, &records, &mut kept));
        let (text, isa, mut works) = (window.text, order.isa(), true);
        let lines = (&records, is_thinned.then_some(&kept[..]));
        match attempt.way {
            Way::Integers(integers) => works = part.add_integers(integers, text, &records, isa),
            Way::Fields(key) => {
                works = part.add_lines(
                    text,
                    lines,
                    isa,
                    #[inline(always)]
                    move |line| Some(key.place_in(line)? as u64),
                )
            }
            Way::Valued(key) => {
                works = part.add_lines(
                    text,
                    lines,
                    isa,
                    #[inline(always)]
                    move |line| key.bits(line),
                )
            }
            Way::Coded(coding) => {
                block.cut(text, records.spans(), order, &mut cutter);
                coding.add(order, &cutter, &block.starts, &mut part.ids);
            }
            _ if is_thinned => {
                block.cut(text, kept.iter().copied(), order, &mut cutter);
                part.add(&block, order, &cutter, options.sieve);
            }
            _ if order.is_plain() && options.sieve.is_none() => part.add_starts(&records),
            _ => {
                block.cut(text, records.spans(), order, &mut cutter);
                part.add(&block, order, &cutter, options.sieve);
            }
        }
        at = records.end();
        if let Way::Copies = attempt.way {
            let so_far = Repetition { met: part.records_met, kept: part.ids.len(), bytes: at - from };
            works = repeats.is_some() && so_far.is_promising(stop - from, order);
        }
        if !attempt.goes_on(works) {
            break;
        }
        if is_first && !options.folds && options.sieve.is_none() {
            part.reserve(blocks_expected, options.quota);
        }
        part.populate_ahead(&mut populated);
        part.memory = part.ids.len() * options.bytes_per_record
            + part.entries.memory()
            + repeats.as_ref().map_or(0, RepeatTable::memory);
    }
    part.weights = repeats.map_or(Vec::new(), |table| weights(&table, window.text, order, &mut cutter));
    (Part { notes: cutter.notes, stray_quote: records.stray_quote.filter(|&quote| quote < at), ..part }, at)
}

/// The [weights](Part::weights) of a part. A warning counts the cells that were folded away too, so `cutter` notes them.
fn weights(table: &RepeatTable, window: Text, order: &Order, cutter: &mut Cutter) -> Vec<(usize, u64)> {
    let has_unparsed = cutter.notes.iter().any(Notes::has_unparsed);
    let weight_of = |(place, weight): (Range<usize>, u64)| {
        if has_unparsed {
            cutter.notes.iter_mut().for_each(|notes| notes.weight = weight - 1);
            order.cut_block(&[window.slice(place.clone())], &[place.start], cutter);
        }
        (place.start, weight)
    };
    table.repeated().map(weight_of).collect()
}
