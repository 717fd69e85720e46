//! `--limit`: the best records so far stay in memory as a few runs, and the last that is wanted sieves the rest.

use super::budget::SMALL_INPUT;
use super::feed::Feed;
use super::merge::{Group, merge_to_run};
use super::windows::STREAM_WINDOW;
use super::{Job, Task};
use crate::batch::Threshold;
use crate::spill::{Run, Runs};
use anyhow::Result;

/// The first window holds so many times the limit. Sieving a shorter input costs more in copies than it spares.
const FIRST_WINDOW: u64 = 6;
/// The most windows between two merges, as each can add a run as long as the list.
const MOST_UNMERGED: usize = 5;

/// How the next window is to be taken.
#[derive(Clone, Copy, Default)]
pub struct Sieving<'a> {
    /// The most bytes. `None` if the list outgrows its memory, and is spilled as any sort is.
    pub longest: Option<usize>,
    pub threshold: Option<&'a Threshold>,
}

pub struct Shortlist {
    limit: u64,
    threshold: Option<Threshold>,
    /// How many records got through the sieve in each window since the last merge.
    unmerged: Vec<usize>,
    /// How many got through in the last window.
    latest: usize,
    /// How many got through for each byte of the window before the last merge.
    old_density: f64,
}

impl Shortlist {
    pub fn new(limit: u64) -> Self {
        Self { limit, threshold: None, unmerged: Vec::new(), latest: 0, old_density: f64::INFINITY }
    }

    pub fn sieving(&self, job: &Job, feed: &mut Feed, runs: &Runs) -> Result<Sieving<'_>> {
        Ok(Sieving { longest: self.window_len(job, feed, runs)?, threshold: self.threshold.as_ref() })
    }

    fn window_len(&self, job: &Job, feed: &mut Feed, runs: &Runs) -> Result<Option<usize>> {
        if feed.done() == 0 {
            return self.first_window_len(job, feed);
        }
        // A window of which much gets through the sieve takes several times its size.
        let widest = if self.latest < SMALL_INPUT / 8 { STREAM_WINDOW } else { STREAM_WINDOW / 4 };
        let best_len = runs.list.first().map_or(0, Run::stored_len) as usize;
        // Where equal records are merged, a run may have all of its window, and the two would grow without end.
        let lists_len = (runs.stored_len() as usize).min(runs.list.len() * best_len);
        Ok(fits(job, feed, runs).then(|| feed.next_len(widest).max(lists_len + best_len)))
    }

    fn first_window_len(&self, job: &Job, feed: &mut Feed) -> Result<Option<usize>> {
        let (mut len, mut lines, wanted) = (0, 0, self.limit.saturating_mul(FIRST_WINDOW));
        loop {
            let end = len + SMALL_INPUT.max(len / 4);
            job.fill(&mut feed.reader, end, false)?;
            lines += feed.order.format.count_lines(&feed.reader.text().slice(len..end));
            len = end;
            let is_all = feed.reader.is_drained() && feed.reader.text().len() <= len;
            if lines >= wanted || is_all {
                return Ok(Some(len));
            }
            if len >= job.budget.result(len as u64) {
                return Ok((lines > self.limit).then_some(len));
            }
        }
    }

    /// Notes that a window has added `count` records to `runs`. A merge copies the whole list, so it is put off
    /// while it would barely move the threshold, or if moving that did not help, as in input that falls.
    pub fn add(
        &mut self,
        job: &Job,
        task: Task,
        feed: &mut Feed,
        runs: &mut Runs,
        count: usize,
    ) -> Result<()> {
        self.latest = count;
        if count == 0 {
            return Ok(());
        }
        self.unmerged.push(count);
        let density = count as f64 / feed.text().len() as f64;
        let pays =
            2 * self.unmerged.iter().sum::<usize>() as u64 >= self.limit && density < 0.9 * self.old_density;
        if pays || self.unmerged.len() == MOST_UNMERGED || !fits(job, feed, runs) {
            let all = Group::unmapped(std::mem::take(runs).list);
            let allowance = job.budget.result(feed.done());
            let (best, at_limit) = merge_to_run(job, task, feed, all, allowance)?;
            (*runs, self.unmerged, self.old_density) = (Runs::of(best), Vec::new(), density);
            let wanted = usize::try_from(self.limit).ok().filter(|_| !task.merges_equals());
            self.threshold =
                at_limit.map(|last| Threshold::new(&feed.order, last, task.repeats.are_counted(), wanted));
        }
        Ok(())
    }
}

fn fits(job: &Job, feed: &Feed, runs: &Runs) -> bool {
    runs.stored_len() < job.budget.result(feed.done()) as u64
}
