//! Sorts a few lines by comparing them. Scripts call sort in loops, and just loading the code that cuts, packs
//! and merges takes longer than this does.

use super::feed::Feed;
use super::{Job, Task};
use crate::batch::Batch;
use crate::format::Format;
use crate::mergesort::Algorithm;
use crate::output::Style;
use crate::sys::text::Text;
use anyhow::Result;

/// Beyond either, cutting keys is as quick, and for some kinds quicker.
const MOST_LINES: usize = 100;
const MOST_BYTES: usize = 1 << 14;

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
    job.fill(&mut feed.reader, MOST_BYTES, false)?;
    let text = feed.reader.text();
    let mut lines: Vec<Text> = text.lines(terminator).take(MOST_LINES + 1).collect();
    if !feed.reader.is_drained() || lines.len() > MOST_LINES {
        return Ok(None);
    }
    feed.order.expect_few();
    if let Some(hints) = &mut feed.hints {
        hints.observe(text, &Batch { len: text.len(), ..Batch::default() }, &feed.order);
    }
    Algorithm::DirectionalPlusPlus.sort_by(&mut lines, |&a, &b| feed.order.compare(a, b));
    if task.merges_equals() {
        lines.dedup_by(|later, kept| feed.order.compare(*kept, *later).is_eq());
    }
    let mut bytes = Vec::with_capacity(text.len());
    for line in lines {
        bytes.extend_from_slice(&line);
        bytes.push(terminator);
    }
    Ok(Some(bytes))
}
