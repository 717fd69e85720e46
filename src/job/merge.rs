//! Plans merges, of spilled runs or of the inputs of `-m`, within the limits on memory and descriptors.

use super::budget::MODEST_MEMORY;
use super::feed::Feed;
use super::{Job, Task, numbers};
use crate::format::Format;
use crate::input::Body;
use crate::key::Order;
use crate::output::Style;
use crate::plan::{Mode, Value};
use crate::sink::Sink;
use crate::spill::{FanIn, Merge, Needs, Run, RunCursor};
use crate::sys::limits;
use crate::sys::text::Padded;
use anyhow::Result;

/// The runs that are merged at once if neither `--batch-size` nor a limit says fewer. For `-m` it
/// is GNU's figure, which scripts count on to know when a temporary folder is needed.
const SPILL_FAN_IN: usize = 256;
const MERGE_FAN_IN: usize = 16;

/// How records are written to runs. A CSV row always follows a count, so that a blank row cannot
/// join the CR of the row before it.
pub fn run_style(task: Task, order: &Order) -> Style {
    let is_counted = task.repeats.are_counted() || matches!(order.format, Format::Csv { .. });
    if is_counted { Style::Counted } else { Style::Plain }
}

/// Runs that are merged at once.
pub struct Group {
    runs: Vec<Run>,
    /// Whether their long records are mapped, and not held.
    maps: bool,
}

impl Group {
    pub fn unmapped(runs: Vec<Run>) -> Self {
        Self { runs, maps: false }
    }

    pub fn open(self, feed: &mut Feed) -> Result<Opened> {
        let (count, runs, tops) = (self.runs.len(), self.runs.into_iter(), &mut feed.reader.tops);
        Ok(match feed.numbers {
            Some(value) => {
                Opened::Numbers(value, runs.map(|run| run.into_body(tops)).collect::<Result<_>>()?)
            }
            None => Opened::Records(runs.map(|run| run.open(tops, count, self.maps)).collect::<Result<_>>()?),
        })
    }
}

/// Runs that are open, and all that is left to do with them is their merge.
pub enum Opened {
    Records(Vec<RunCursor>),
    Numbers(Value, Vec<Body>),
}

impl Opened {
    /// Returns the last record that the limit allowed, if it was reached.
    pub fn merge(
        self,
        job: &Job,
        task: Task,
        order: &Order,
        style: Style,
        sink: &mut dyn Sink,
    ) -> Result<Option<Padded>> {
        let (merges_equals, limit, is_modest) = (task.merges_equals(), task.limit, job.budget.is_modest());
        match self {
            Self::Records(cursors) => Merge { order, style, merges_equals, limit, is_modest }.run(
                cursors,
                || job.budget.threads(),
                sink,
            ),
            Self::Numbers(value, runs) => numbers::merge(job, task, value, order.isa(), runs, sink),
        }
    }
}

/// Stores the merge of `group` as one run. Up to `allowance` bytes stay in memory.
pub fn merge_to_run(
    job: &Job,
    task: Task,
    feed: &mut Feed,
    group: Group,
    allowance: usize,
) -> Result<(Run, Option<Padded>)> {
    let (style, mut writer) = (run_style(task, &feed.order), job.store.writer(allowance));
    task.announce(group.runs.iter().map(Run::stored_len).sum(), &mut writer);
    let at_limit = group.open(feed)?.merge(job, task, &feed.order, style, &mut writer)?;
    Ok((Run::Stored { stored: writer.finish()?, style }, at_limit))
}

/// How many of `runs` the options, the descriptors and the memory allow to be merged at once.
fn fan_in(job: &Job, task: Task, Feed { order, windows, .. }: &Feed, runs: &[Run]) -> FanIn {
    let is_merge = job.plan.mode == Mode::Merge;
    let usual = if is_merge { MERGE_FAN_IN } else { SPILL_FAN_IN };
    let wanted = job.plan.resources.fan_in.unwrap_or(usual).min(runs.len());
    let (reserved, per_run) = job.store.descriptors();
    let wanted = wanted.min(match per_run.max(is_merge.into()) {
        0 => wanted,
        per_run => limits::free_descriptors(reserved + wanted * per_run).saturating_sub(reserved) / per_run,
    });
    let needs = Needs {
        order,
        longest_blocks: &windows.longest_blocks,
        mean_len: windows.mean_len(),
        merges_equals: task.merges_equals(),
    };
    // Every merge has a modest memory, so the system need not be asked for that.
    match job.budget.is_modest().then(|| needs.fan_in(runs, wanted, MODEST_MEMORY)) {
        Some(enough) if enough.runs == wanted => enough,
        _ => needs.fan_in(runs, wanted, windows.for_records(job.budget.merge(), job, order)),
    }
}

/// Merges neighbours, and no more of them than it must, until the rest can be open at once. It opens those.
pub fn reduce_runs(job: &Job, task: Task, feed: &mut Feed, mut runs: Vec<Run>) -> Result<Opened> {
    if runs.len() <= 2 {
        return Group::unmapped(runs).open(feed);
    }
    let FanIn { runs: most, maps } = fan_in(job, task, feed, &runs);
    let most = most.max(2);
    job.progress.phase("merging", || None);
    while runs.len() > most {
        let mut rest = std::mem::take(&mut runs).into_iter();
        while let len @ 2.. = (runs.len() + rest.len() + 1).saturating_sub(most).min(most).min(rest.len()) {
            let group = Group { runs: rest.by_ref().take(len).collect(), maps };
            let (run, _) = merge_to_run(job, task, feed, group, 0)?;
            job.progress.advance(run.stored_len());
            runs.push(run);
        }
        runs.extend(rest);
    }
    Group { runs, maps }.open(feed)
}
