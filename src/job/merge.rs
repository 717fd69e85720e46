//! Plans merges, of spilled runs or of the inputs of `-m`, within the limits on memory and descriptors.

use super::budget::{MODEST_MEMORY, SMALL_INPUT};
use super::feed::Feed;
use super::windows::{Request, STREAM_WINDOW, TINY_INPUT};
use super::{Job, Task, numbers};
use crate::batch::Window;
use crate::format::Format;
use crate::input::{Body, Reader, Source, Tops};
use crate::key::Order;
use crate::output::Style;
use crate::plan::{Mode, Syntax, Value};
use crate::sink::Sink;
use crate::spill::{FanIn, Merge, Needs, Run, RunCursor, Runs};
use crate::sys::limits;
use crate::sys::text::Padded;
use anyhow::Result;

/// The runs that are merged at once if neither `--batch-size` nor a limit says fewer. For `-m` it
/// is GNU's figure, which scripts count on to know when a temporary folder is needed.
const SPILL_FAN_IN: usize = 256;
const MERGE_FAN_IN: usize = 16;
/// Inputs of `-m` that have no more bytes together do not repay a sample.
const SMALL_MERGE: u64 = 1 << 18;
/// With all their glimpses, large inputs then count as much beyond their starts as in them.
const RECORDS_PER_GLIMPSE: usize = 32;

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
    /// Their type, if they are [plain numbers](numbers::plain_value).
    numbers: Option<Value>,
}

impl Group {
    pub fn unmapped(runs: Runs, numbers: Option<Value>) -> Self {
        Self { runs: runs.list, maps: false, numbers }
    }

    pub fn open(self, tops: &mut Tops) -> Result<Opened> {
        let (count, runs) = (self.runs.len(), self.runs.into_iter());
        Ok(match self.numbers {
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
    Feed { order, reader, .. }: &mut Feed,
    group: Group,
    allowance: usize,
) -> Result<(Run, Option<Padded>)> {
    let (style, mut writer) = (run_style(task, order), job.store.writer(allowance));
    task.announce(group.runs.iter().map(Run::stored_len).sum(), &mut writer);
    let at_limit = group.open(&mut reader.tops)?.merge(job, task, order, style, &mut writer)?;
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

/// Merges runs until the rest can be open at once, and opens those. They may be known to hold plain `numbers`.
pub fn reduce_runs(
    job: &Job,
    task: Task,
    feed: &mut Feed,
    mut runs: Runs,
    numbers: Option<Value>,
) -> Result<Opened> {
    if runs.list.len() <= 2 {
        return Group::unmapped(runs, numbers).open(&mut feed.reader.tops);
    }
    let FanIn { runs: most, maps } = fan_in(job, task, feed, &runs.list);
    job.progress.phase("merging", || None);
    runs.reduce(most.max(2), |runs| {
        let (run, _) = merge_to_run(job, task, feed, Group { runs, maps, numbers }, 0)?;
        job.progress.advance(run.stored_len());
        Ok(run)
    })?;
    Group { runs: runs.list, maps, numbers }.open(&mut feed.reader.tops)
}

/// A merge writes as it reads. So where an input can hold an error or decide how a column is
/// read, all are read through once before. `None` if they must be sorted instead.
pub fn open_inputs(
    job: &Job,
    task: Task,
    sources: &mut Vec<Source>,
    overwritten: Option<&std::fs::Metadata>,
) -> Result<Option<(Feed, Opened)>> {
    let is_csv = matches!(job.plan.syntax, Syntax::Csv { .. });
    // Such rows are equal only if their text is, and a plain sort does not bring those together.
    if is_csv && task.merges_equals() && job.plan.keys.is_automatic() {
        return Ok(None);
    }
    // Two readers of one descriptor would each get some of its blocks.
    let mut is_taken = false;
    sources.retain(|source| !source.is_standard_input() || !std::mem::replace(&mut is_taken, true));
    for source in
        sources.iter_mut().filter(|source| overwritten.is_some_and(|file| source.is_same_file(file)))
    {
        source.copy_aside(&job.store)?;
    }
    let tops = Tops::new(job.plan);
    let needs_survey = !job.plan.keys.columns.is_empty() || is_csv;
    let is_read_once = matches!(job.plan.syntax, Syntax::Lines { .. }) && !needs_survey;
    if !is_read_once {
        sources.iter_mut().try_for_each(|source| source.make_rereadable(&job.store))?;
    }
    let mut feed = match is_read_once {
        true => Feed::new(Reader::default(), job.order(&tops.layout)?, None),
        false => job.feed("reading", sources.to_vec(), false)?,
    };
    while needs_survey && !feed.is_last {
        feed.next(job, Request { longest: Some(STREAM_WINDOW / 4), ..Request::default() })?;
    }
    // Cells that do not parse are in input order, so a merge would not bring the equal ones together.
    if task.merges_equals() && feed.order.has_met_unparsed() {
        return Ok(None);
    }
    // An input that lacks the cell which decides a reading may be sorted by the other.
    if feed.order.overrules_delimiter() {
        return Ok(None);
    }
    let numbers = numbers::plain_value(job, &feed);
    feed.reader = Reader::default();
    feed.reader.tops = tops;
    fit(job, &mut feed.order, sources);
    let runs = Runs::of(sources.iter().cloned().map(Run::Input).collect());
    let opened = reduce_runs(job, task, &mut feed, runs, numbers)?;
    Ok(Some((feed, opened)))
}

/// Fits `order` to the starts of the first two inputs, which show the ties between inputs too, and to glimpses
/// of the first, as the start of a sorted file is unlike its rest. Any failure is left for the merge to report.
fn fit(job: &Job, order: &mut Order, sources: &[Source]) {
    let start_of = |source: &Source| {
        let mut reader = Reader::open(vec![source.clone()], Tops::new(job.plan), false).ok()?;
        reader.fill_alone(SMALL_INPUT / 2, false).ok().map(|()| reader)
    };
    let add =
        |sum: u64, source: &Source| sum.checked_add(source.regular_len()?).filter(|&sum| sum <= SMALL_MERGE);
    let small_len = sources.iter().try_fold(0, add);
    let can_sample =
        !order.is_plain() && small_len.is_none() && sources.iter().take(2).all(Source::is_rereadable);
    let readers: Vec<_> = sources.iter().take(2).filter(|_| can_sample).filter_map(start_of).collect();
    let glimpses = readers.first().map_or(Vec::new(), |reader| reader.glimpses(order.format));
    let mut sample: Vec<_> =
        readers.iter().flat_map(|reader| reader.window(SMALL_INPUT).sample(order)).collect();
    for glimpse in &glimpses {
        let records = Window { text: glimpse.text(), file_ends: &[] }.sample(order);
        sample.extend(records.into_iter().take(RECORDS_PER_GLIMPSE));
    }
    order.fit_to_merge(&sample, sources.len());
    if small_len.is_some_and(|len| len <= TINY_INPUT as u64) {
        order.expect_few();
    }
}
