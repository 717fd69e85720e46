//! Sorts a few lines by comparing them. Scripts call sort in loops, and just loading the code that cuts, packs
//! and merges takes longer than this does.

use super::feed::Feed;
use super::windows::TINY_INPUT;
use super::{Job, Task};
use crate::batch::Batch;
use crate::format::Format;
use crate::mergesort::Algorithm;
use crate::output::Style;
use crate::sys::text::Text;
use anyhow::Result;

/// One page, which is the reader's first step anyway.
const FIRST_READ: usize = 1 << 12;

/// The sorted lines, if the whole input is tiny and nothing else is wanted of it.
pub fn sorted(job: &Job, task: Task, feed: &mut Feed) -> Result<Option<Vec<u8>>> {
    let (plan, Format::Lines { terminator }) = (job.plan, feed.order.format) else { return Ok(None) };
    // Columns and hints learn from keys as they are cut.
    let needs_cut = !plan.keys.columns.is_empty() || feed.hints.is_some() && !plan.keys.fields.is_empty();
    let names_engine = plan.engine.exact.is_some() || plan.engine.forced_isa.is_some();
    let is_plain = job.style() == Style::Plain && !task.repeats.are_counted() && task.limit.is_none();
    if needs_cut || names_engine || !is_plain || job.budget.is_tight() || feed.reader.is_mapped() {
        return Ok(None);
    }
    job.fill(&mut feed.reader, FIRST_READ, false)?;
    let text = feed.reader.text();
    if !feed.reader.is_drained() || text.len() > TINY_INPUT {
        return Ok(None);
    }
    feed.order.expect_few();
    if let Some(hints) = &mut feed.hints {
        hints.observe(text, &Batch { len: text.len(), ..Batch::default() }, &feed.order);
    }
    let mut lines: Vec<Text> = text.lines(terminator).collect();
    Algorithm::DirectionalPlusPlus.sort_by(&mut lines, |&a, &b| feed.order.compare(a, b));
    if task.merges_equals() {
        lines.dedup_by(|later, kept| feed.order.compare(*kept, *later).is_eq());
    }
    Ok(Some(lines.iter().flat_map(|line| line.iter().copied().chain([terminator])).collect()))
}
