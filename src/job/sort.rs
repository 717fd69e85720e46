//! Reads all input into one batch, or else into sorted runs, and then writes the result.

use super::copies::{self, CopiedLines};
use super::emit::Emit;
use super::feed::Feed;
use super::fetch::Fetching;
use super::guard::Guard;
use super::merge::{Group, Opened, reduce_runs, run_style};
use super::numbers::Numbers;
use super::regroup::Regrouping;
use super::shortlist::{Shortlist, Sieving};
use super::windows::{BYTES_PER_RECORD, Request};
use super::{Job, Task, integers};
use crate::batch::{Batch, IdForm, Options, Sieve};
use crate::output::Style;
use crate::sink::Sink;
use crate::spill::{Ends, Runs};
use anyhow::Result;

/// What the judge or an exact algorithm needs for each record, beside its id.
const BYTES_PER_COMPARED_RECORD: usize = 48;

/// The whole input, ready to be written in order.
pub enum Gathered {
    /// A [few](super::few) lines, as they are to be written.
    Sorted(Vec<u8>),
    /// The feed's last and only window.
    Whole(Unwritten),
    Runs(Opened),
}

/// The records of one window, in the form that they are sorted in.
pub enum Unwritten {
    Cut(Batch),
    Numbers(Numbers),
    Copies(CopiedLines),
}

impl Unwritten {
    /// Takes the next window. Returns how many records it has too.
    fn next(
        job: &Job,
        task: Task,
        feed: &mut Feed,
        sieving @ Sieving { longest, threshold }: Sieving,
        may_fold_copies: bool,
    ) -> Result<(Self, usize)> {
        if let Some(value) = feed.numbers {
            feed.next_uncut(job, value.width, Request { longest, ..Request::default() })?;
            let numbers = Numbers::of(job, value, feed, threshold);
            let count = numbers.count(feed);
            return Ok((Self::Numbers(numbers), count));
        }
        let is_exact = task.exact.is_some();
        let is_compared = is_exact || feed.order.may_be_approximate();
        let cut = Options {
            folds: task.merges_equals() && !is_exact,
            takes_short_cuts: task.sorts_all_by_words() && !job.plan.reports.debug,
            may_fold_copies,
            sieve: threshold.map(Sieve::Before),
            bytes_per_record: BYTES_PER_RECORD + usize::from(is_compared) * BYTES_PER_COMPARED_RECORD,
            ..Options::default()
        };
        let batch =
            feed.next(job, Request { longest, is_impatient: false, keeps_effort: threshold.is_some(), cut })?;
        let count = batch.record_count();
        if !matches!(batch.form, IdForm::Copies) {
            return Ok((Self::Cut(batch), count));
        }
        if let Some(lines) = copies::sort(job, feed, batch) {
            return Ok((Self::Copies(lines), count));
        }
        feed.take_back();
        Self::next(job, task, feed, sieving, false)
    }

    /// Adds them to `runs`. Up to `allowance` bytes stay in memory.
    fn store(self, job: &Job, task: Task, feed: &mut Feed, allowance: usize, runs: &mut Runs) -> Result<()> {
        let mut writer = job.store.writer(allowance);
        // Copies stay folded on disk, and the merge writes them out.
        let style = if let Self::Copies(_) = self {
            Style::Counted
        } else {
            task.announce(feed.text().len() as u64, &mut writer);
            run_style(task, &feed.order)
        };
        let ends = self.emit(job, task, feed, style, &mut writer)?;
        runs.push(writer.finish()?, style, ends, &feed.order);
        Ok(())
    }

    fn emit(self, job: &Job, task: Task, feed: &mut Feed, style: Style, sink: &mut dyn Sink) -> Result<Ends> {
        match self {
            Self::Cut(batch @ Batch { form: IdForm::Integers(values), .. }) => {
                integers::emit(job, task, feed.order.isa(), values, batch, sink)
            }
            Self::Cut(batch) if batch.record_count() == 0 => Ok(None),
            Self::Cut(mut batch) => {
                let sink = &mut Guard::new(sink, feed, style);
                let emit = Emit::new(job, task, &feed.order, &mut batch, style, sink);
                if let Some(regrouping) = Regrouping::of(job, task, feed, &batch) {
                    regrouping.run(emit, &mut feed.reader, batch)
                } else if let Some(fetching) = Fetching::of(job, task, feed, &batch) {
                    fetching.run(emit, feed.text(), &mut batch)
                } else {
                    emit.run(feed.text(), &mut batch)
                }
            }
            Self::Numbers(numbers) => numbers.emit(job, task, feed, sink),
            Self::Copies(lines) => copies::emit(job, feed, lines, style, &mut Guard::new(sink, feed, style)),
        }
    }
}

pub fn gather(job: &Job, task: Task, feed: &mut Feed) -> Result<Gathered> {
    let mut shortlist = task.limit.filter(|_| task.exact.is_none()).map(Shortlist::new);
    // Without the last resort, other lines can belong between the copies of one.
    let (mut runs, mut may_fold_copies) = (Runs::default(), job.plan.keys.last_resort);
    loop {
        let sieving =
            shortlist.as_ref().map_or(Ok(Sieving::default()), |list| list.sieving(job, feed, &runs))?;
        let sieves = sieving.longest.is_some();
        let (records, count) = Unwritten::next(job, task, feed, sieving, may_fold_copies)?;
        // An attempt that has failed is not made again.
        may_fold_copies = matches!(records, Unwritten::Copies(_));
        let may_pass_limit = feed.numbers.is_none()
            && task.merges_equals()
            && task.limit.is_some_and(|limit| count as u64 > limit);
        if feed.is_last && runs.list.is_empty() && !may_pass_limit {
            return Ok(Gathered::Whole(records));
        }
        if !feed.is_last && !sieves {
            feed.reader.read_ahead(feed.text().len(), job.budget.read_ahead());
        }
        if count > 0 {
            let may_stay = sieves || task.limit.is_some() && feed.is_last;
            let allowance = if may_stay { job.budget.result(feed.done()) } else { 0 };
            records.store(job, task, feed, allowance, &mut runs)?;
        }
        if let Some(list) = shortlist.as_mut().filter(|_| sieves && !feed.is_last) {
            list.add(job, task, feed, &mut runs, count)?;
        }
        if feed.is_last {
            feed.close();
            return Ok(Gathered::Runs(match sieves {
                true => Group::unmapped(runs.list).open(feed)?,
                false => reduce_runs(job, task, feed, runs.list)?,
            }));
        }
    }
}

impl Gathered {
    pub fn write(
        self,
        job: &Job,
        task: Task,
        feed: &mut Feed,
        style: Style,
        sink: &mut dyn Sink,
    ) -> Result<()> {
        task.announce(feed.done(), sink);
        match self {
            Self::Sorted(bytes) => sink.write(&bytes),
            Self::Whole(records) => records.emit(job, task, feed, style, sink).map(drop),
            Self::Runs(opened) => opened.merge(job, task, &feed.order, style, sink).map(drop),
        }
    }
}
