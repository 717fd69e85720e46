//! Reads all input into one batch, or else into sorted runs, and then writes the result.

use super::budget::SMALL_INPUT;
use super::emit::{self, Ends, Task};
use super::feed::Feed;
use super::windows::{Request, STREAM_WINDOW};
use super::{Job, numbers};
use crate::batch::{Batch, Sieve, Threshold};
use crate::format::Format;
use crate::input::Tops;
use crate::key::Order;
use crate::output::Style;
use crate::plan::{Mode, Repeats, Value};
use crate::sink::Sink;
use crate::spill::{Cursor, Merge, Merged, Run, Runs};
use crate::sys::limits;
use anyhow::Result;

/// An id, and its share of the scratch space of the subtrees that are being sorted.
const BYTES_PER_RECORD: usize = 11;
/// What the judge or an exact algorithm needs for each record besides.
const BYTES_PER_COMPARED_RECORD: usize = 48;
/// The runs that are merged at once if neither `--batch-size` nor a limit says fewer. For `-m` it
/// is GNU's figure, which scripts count on to know when a temporary folder is needed.
const SPILL_FAN_IN: usize = 256;
const MERGE_FAN_IN: usize = 16;

/// The whole input, ready to be written in order.
pub enum Gathered {
    /// The feed's last and only window.
    Whole(Records),
    Runs(Vec<Cursor>),
}

pub enum Records {
    Cut(Batch),
    Numbers(Value),
}

impl Records {
    fn emit(self, job: &Job, task: Task, feed: &Feed, style: Style, sink: &mut dyn Sink) -> Result<Ends> {
        match self {
            Self::Cut(batch) => emit::emit(job, task, feed.text(), &feed.order, batch, style, sink),
            Self::Numbers(value) => numbers::emit(job, value, &feed.text(), sink),
        }
    }
}

/// How records are written to runs. A CSV row always follows a count, so that a blank row cannot
/// join the CR of the row before it.
fn run_style(task: Task, order: &Order) -> (Style, bool) {
    let is_counted = task.repeats.are_counted() || matches!(order.format, Format::Csv { .. });
    (if is_counted { Style::Counted } else { Style::Plain }, is_counted)
}

pub fn gather(job: &Job, task: Task, feed: &mut Feed) -> Result<Gathered> {
    let is_exact = task.is_measured && job.plan.engine.exact.is_some();
    let is_compared = is_exact || feed.order.may_be_approximate();
    let numbers = numbers::plain_value(job, feed.reader.tops.as_ref().and_then(|tops| tops.layout.binary));
    let (style, is_counted) = run_style(task, &feed.order);
    let (mut runs, mut threshold, mut longest_record, mut last_count) = (Runs::default(), None, 0, 0);
    loop {
        // Under a limit, the best records so far stay in one run, whose last one sieves the rest.
        let sieves =
            task.limit.is_some() && !is_exact && runs.stored_len() < job.budget.result(feed.done()) as u64;
        // A window of which much gets through the sieve takes several times its size.
        let widest = if last_count < SMALL_INPUT / 8 { STREAM_WINDOW } else { STREAM_WINDOW / 4 };
        let window = (feed.done() as usize).clamp(SMALL_INPUT, widest).max(2 * runs.stored_len() as usize);
        let request = Request {
            longest: sieves.then_some(window),
            is_impatient: false,
            folds: task.repeats != Repeats::Keep && !is_exact,
            may_code: task.repeats == Repeats::Keep && task.limit.is_none() && !is_exact,
            sieve: threshold.as_ref().map(Sieve::Before),
            bytes_per_record: BYTES_PER_RECORD + usize::from(is_compared) * BYTES_PER_COMPARED_RECORD,
        };
        let records = match numbers {
            Some(value) => {
                feed.next_uncut(job, value.width, numbers::EXPANSION).map(|()| Records::Numbers(value))?
            }
            None => Records::Cut(feed.next(job, request)?),
        };
        let (count, longest) = match &records {
            Records::Cut(batch) => {
                (batch.record_count(), batch.parts.iter().map(|part| part.longest_record).max().unwrap_or(0))
            }
            Records::Numbers(value) => (feed.text().len() / value.width, value.width),
        };
        (longest_record, last_count) = (longest.max(longest_record), count);
        if feed.is_last && runs.list.is_empty() && task.limit.is_none_or(|limit| count as u64 <= limit) {
            return Ok(Gathered::Whole(records));
        }
        if !feed.is_last && !sieves {
            feed.reader.read_ahead(feed.text().len(), job.budget.read_ahead());
        }
        if count > 0 {
            let allowance = job.budget.result(feed.done());
            let mut writer =
                job.store.writer(if sieves || task.limit.is_some() && feed.is_last { allowance } else { 0 });
            let ends = records.emit(job, task, feed, style, &mut writer)?;
            runs.push(writer.finish()?, is_counted, ends, &feed.order);
            if sieves && !feed.is_last {
                let (best, merged) = merge_to_run(job, task, &feed.order, None, runs.list, allowance)?;
                runs = Runs::of(vec![best]);
                threshold =
                    merged.at_limit.map(|last| Threshold::new(&feed.order, last, task.repeats.are_counted()));
            }
        }
        if feed.is_last {
            feed.close();
            return open_runs(job, task, &feed.order, None, runs, longest_record);
        }
    }
}

fn merge_of<'a>(task: Task, order: &'a Order, style: Style) -> Merge<'a> {
    Merge { order, style, merges_equals: task.repeats != Repeats::Keep, limit: task.limit }
}

fn open_all(runs: Vec<Run>, mut tops: Option<&mut Tops>) -> Result<Vec<Cursor>> {
    runs.into_iter().map(|run| run.open(tops.as_deref_mut())).collect()
}

fn merge_to_run(
    job: &Job,
    task: Task,
    order: &Order,
    tops: Option<&mut Tops>,
    runs: Vec<Run>,
    allowance: usize,
) -> Result<(Run, Merged)> {
    let ((style, is_counted), mut writer) = (run_style(task, order), job.store.writer(allowance));
    let merged =
        merge_of(task, order, style).run(open_all(runs, tops)?, || job.budget.threads(), &mut writer)?;
    Ok((Run::Stored { stored: writer.finish()?, is_counted }, merged))
}

/// Merges runs until the rest can be open at once, and opens those.
pub fn open_runs(
    job: &Job,
    task: Task,
    order: &Order,
    mut tops: Option<&mut Tops>,
    mut runs: Runs,
    longest_record: usize,
) -> Result<Gathered> {
    if runs.list.len() > 2 {
        let is_merge = job.plan.mode == Mode::Merge;
        let wanted = job
            .plan
            .resources
            .fan_in
            .unwrap_or(if is_merge { MERGE_FAN_IN } else { SPILL_FAN_IN })
            .min(runs.list.len());
        let (reserved, per_run) = job.store.descriptors();
        let by_descriptors = match per_run.max(is_merge.into()) {
            0 => wanted,
            per_run => {
                limits::free_descriptors(reserved + wanted * per_run).saturating_sub(reserved) / per_run
            }
        };
        let by_memory = job.budget.batch(u64::MAX).max(MERGE_FAN_IN * Cursor::MEMORY)
            / Cursor::MEMORY.max(4 * longest_record);
        job.progress.phase("merging", || None);
        runs.reduce(wanted.min(by_descriptors).min(by_memory).max(2), |group| {
            let (run, _) = merge_to_run(job, task, order, tops.as_deref_mut(), group, 0)?;
            if let Run::Stored { stored, .. } = &run {
                job.progress.advance(stored.len as usize);
            }
            Ok(run)
        })?;
    }
    open_all(runs.list, tops).map(Gathered::Runs)
}

impl Gathered {
    pub fn write(self, job: &Job, task: Task, feed: &Feed, style: Style, sink: &mut dyn Sink) -> Result<()> {
        match self {
            Self::Whole(records) => records.emit(job, task, feed, style, sink).map(drop),
            Self::Runs(cursors) => {
                merge_of(task, &feed.order, style).run(cursors, || job.budget.threads(), sink).map(drop)
            }
        }
    }
}
