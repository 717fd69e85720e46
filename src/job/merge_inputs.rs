//! Surveys and samples the inputs of `-m`, before they are merged.

use super::budget::SMALL_INPUT;
use super::feed::Feed;
use super::merge::{Opened, reduce_runs};
use super::windows::{Request, STREAM_WINDOW, TINY_INPUT};
use super::{Job, Task};
use crate::batch::Window;
use crate::input::{Reader, Source, Tops};
use crate::key::Order;
use crate::plan::Syntax;
use crate::spill::Run;
use anyhow::Result;

/// Inputs that have no more bytes together do not repay a sample.
const SMALL_MERGE: u64 = 1 << 18;
/// With all their glimpses, large inputs then count as much beyond their starts as in them.
const RECORDS_PER_GLIMPSE: usize = 32;

/// A merge writes as it reads. So where an input can hold an error or decide how a column is
/// read, all are read through once before. `None` if they must be sorted instead.
pub fn open(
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
    feed.reader = Reader::default();
    feed.reader.tops = tops;
    fit(job, &mut feed.order, sources);
    let opened = reduce_runs(job, task, &mut feed, sources.iter().cloned().map(Run::Input).collect())?;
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
