//! Sorts or checks a few lines by comparing them. Scripts call sort in loops, and just loading the code that
//! cuts, packs and merges takes longer than this does.

use super::feed::Feed;
use super::{Job, Task};
use crate::format::Format;
use crate::input::Reader;
use crate::mergesort::Algorithm;
use crate::output::Style;
use crate::sys::text::Text;
use anyhow::Result;
use std::cmp::Ordering;
use std::ops::Range;

/// Beyond either, cutting keys is as quick.
const MOST_LINES: usize = 100;
const MOST_BYTES: usize = 1 << 14;
/// `-g` and `-R` convert both keys in every comparison.
const MOST_SLOW_LINES: usize = 24;

pub enum Verdict {
    Sorted,
    /// Where the first line that is out of order lies in the window.
    Disorder(Range<usize>),
    Undecided,
}

/// The lines' terminator, if nothing but their order is wanted of them.
fn terminator(job: &Job, feed: &Feed) -> Option<u8> {
    let (plan, Format::Lines { terminator }) = (job.plan, feed.order.format) else { return None };
    // Columns and hints learn from keys as they are cut.
    let needs_cut = !plan.keys.columns.is_empty() || feed.hints.is_some() && !plan.keys.fields.is_empty();
    let names_engine =
        plan.engine.exact.is_some() || plan.engine.forced_isa.is_some() || job.budget.is_tight();
    (!needs_cut && !names_engine && !feed.reader.is_mapped()).then_some(terminator)
}

/// The whole lines at hand, if they are few.
fn lines<'a>(job: &Job, reader: &'a Reader, terminator: u8) -> Option<Vec<Text<'a>>> {
    let are_slow = job.plan.keys.fields.iter().any(|key| key.letters.has_any("gR"));
    let most = if are_slow { MOST_SLOW_LINES } else { MOST_LINES };
    let lines: Vec<_> = reader.text().lines(terminator).take(most + 1).collect();
    (lines.len() <= most && reader.text().len() < MOST_BYTES).then_some(lines)
}

fn show_to_hints(feed: &mut Feed) {
    if let Some(hints) = &mut feed.hints {
        hints.observe(feed.reader.text(), &feed.order);
    }
}

/// The result, unless the input must go the usual way.
pub fn sorted(job: &Job, task: Task, feed: &mut Feed) -> Result<Option<Vec<u8>>> {
    let is_plain = job.style() == Style::Plain && !task.repeats.are_counted() && task.limit.is_none();
    let Some(terminator) = terminator(job, feed).filter(|_| is_plain) else { return Ok(None) };
    job.fill(&mut feed.reader, MOST_BYTES, false)?;
    let Some(mut lines) = lines(job, &feed.reader, terminator) else { return Ok(None) };
    Algorithm::DirectionalPlusPlus.sort_by(&mut lines, |&a, &b| feed.order.compare_few(a, b));
    if task.merges_equals() {
        lines.dedup_by(|later, kept| feed.order.compare_few(*kept, *later).is_eq());
    }
    let mut bytes = Vec::with_capacity(feed.reader.text().len());
    for line in lines {
        bytes.extend_from_slice(&line);
        bytes.push(terminator);
    }
    show_to_hints(feed);
    Ok(Some(bytes))
}

/// `allowed` is the greatest that a line may compare with the next. It does not wait for a pipe once it has disorder.
pub fn check(job: &Job, feed: &mut Feed, allowed: Ordering) -> Result<Verdict> {
    let Some(terminator) = terminator(job, feed) else { return Ok(Verdict::Undecided) };
    let mut checked = 1;
    let verdict = loop {
        job.fill(&mut feed.reader, MOST_BYTES, true)?;
        let Some(lines) = lines(job, &feed.reader, terminator) else { return Ok(Verdict::Undecided) };
        match (checked..lines.len())
            .find(|&index| feed.order.compare_few(lines[index - 1], lines[index]) > allowed)
        {
            Some(index) => {
                let start = lines[..index].iter().map(|line| line.len() + 1).sum();
                break Verdict::Disorder(start..start + lines[index].len());
            }
            None if feed.reader.is_drained() => break Verdict::Sorted,
            None => checked = checked.max(lines.len()),
        }
    };
    show_to_hints(feed);
    Ok(verdict)
}
