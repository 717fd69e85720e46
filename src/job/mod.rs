//! Carries out a plan: wires input, keys, order, spilling and output together.

mod budget;
mod check;
mod copier;
mod copies;
mod emit;
mod feed;
mod fetch;
mod few;
mod guard;
mod integers;
mod keys;
mod leaders;
mod lengths;
mod limited;
mod merge;
mod merge_inputs;
mod numbers;
mod regroup;
mod shortlist;
mod sort;
mod windows;

use crate::batch::HeadStart;
use crate::format::Format;
use crate::input::{Body, Reader, Source, Tops};
use crate::key::{Layout, Order};
use crate::mergesort::Algorithm;
use crate::message::{self, name};
use crate::output::{Output, Style, Utf16Sink};
use crate::parallel::lock;
use crate::plan::{Mode, Plan, Repeats, Syntax};
use crate::report::hints::Hints;
use crate::report::progress::Progress;
use crate::report::{debug, stats::Totals};
use crate::sink::Sink;
use crate::temp::Store;
use anyhow::{Context, Result, ensure};
use budget::Budget;
use feed::Feed;
use leaders::Podium;
use sort::Gathered;
use std::io::Read;
use std::path::Path;
use std::sync::Mutex;

/// What every stage of a job may use.
struct Job<'a> {
    plan: &'a Plan,
    budget: Budget,
    store: Store,
    progress: Progress,
    totals: Option<Mutex<Totals>>,
}

/// How one sort treats its records.
#[derive(Clone, Copy)]
struct Task {
    repeats: Repeats,
    /// No more records than this are needed. A batch may write more, if equal ones are merged.
    limit: Option<u64>,
    /// The exact algorithm to run, if any.
    exact: Option<Algorithm>,
    /// A run must get none, as its counts are partial.
    podium: Option<Podium>,
}

impl Task {
    fn merges_equals(self) -> bool {
        self.repeats != Repeats::Keep
    }

    fn writes_all(self) -> bool {
        self.repeats == Repeats::Keep && self.limit.is_none()
    }

    /// Tells `sink` that `len` bytes of records are coming, if all of them will.
    fn announce(self, len: u64, sink: &mut dyn Sink) {
        if self.writes_all() {
            sink.expect(len);
        }
    }

    /// Whether the tuned engine sorts a batch to its end, which may then be done in waves.
    fn sorts_all_by_words(self) -> bool {
        self.limit.is_none() && self.exact.is_none()
    }
}

/// Returns false if a check finds disorder.
pub fn run(plan: &Plan) -> Result<bool> {
    if plan.reports.debug {
        debug::notes(&plan.keys).into_iter().for_each(message::say);
    }
    let job = Job {
        plan,
        budget: Budget::new(plan),
        store: Store::new(&plan.resources),
        progress: Progress::new(plan.reports.progress),
        totals: plan.reports.stats.and(plan.engine.exact).map(Totals::new).map(Mutex::new),
    };
    let sources: Vec<Source> = plan.inputs.iter().map(|path| Source::new(path)).collect();
    let (feed, is_sorted) = match plan.mode {
        Mode::Check { quiet } => {
            let mut feed = job.feed("checking", sources, true)?;
            let is_sorted = check::check(&job, &mut feed, quiet)?;
            (feed, is_sorted)
        }
        _ => (job.sort_or_merge(sources)?, true),
    };
    feed.hints.into_iter().flat_map(Hints::lines).for_each(message::say);
    if let Some((totals, form)) = job.totals.as_ref().zip(plan.reports.stats) {
        message::write(lock(totals).written(form).as_bytes());
    }
    Ok(is_sorted)
}

fn load_file(path: &Path, most: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let file = std::fs::File::open(path).with_context(|| format!("open failed: {}", name(path)))?;
    file.take(most).read_to_end(&mut bytes).with_context(|| format!("read failed: {}", name(path)))?;
    Ok(bytes)
}

/// Counts what passes through for the progress bar.
struct Watched<'a>(&'a mut dyn Sink, &'a Progress);

impl Sink for Watched<'_> {
    fn expect(&mut self, len: u64) {
        self.0.expect(len);
    }

    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.1.advance(bytes.len() as u64);
        self.0.write(bytes)
    }
}

impl Job<'_> {
    fn order(&self, layout: &Layout) -> Result<Order> {
        let Plan { keys, repeats, engine, resources, .. } = self.plan;
        let order = Order::new(keys, layout, *repeats != Repeats::Keep, engine.forced_isa, &load_file)?;
        Ok(order.with_bounded_scratch(resources.memory.is_some()))
    }

    fn fill(&self, reader: &mut Reader, wanted: usize, is_impatient: bool) -> Result<()> {
        self.fill_with(reader, wanted, is_impatient, None)
    }

    /// The same, while another thread goes on with any `head_start`.
    fn fill_with(
        &self,
        reader: &mut Reader,
        wanted: usize,
        is_impatient: bool,
        mut head_start: Option<&mut HeadStart>,
    ) -> Result<()> {
        reader.fill(
            wanted,
            is_impatient,
            || self.budget.threads(),
            |bytes| self.progress.advance(bytes as u64),
            |text| head_start.iter_mut().for_each(|head_start| head_start.follow(text)),
        )
    }

    fn feed(&self, phase: &'static str, sources: Vec<Source>, may_map: bool) -> Result<Feed> {
        self.progress.phase(phase, || sources.iter().map(Source::regular_len).sum());
        let reader = Reader::open(sources, Tops::new(self.plan), may_map)?;
        let order = self.order(&reader.tops.layout)?;
        let numbers = numbers::plain_value(self, &reader.tops.layout);
        let mut feed = Feed::new(reader, order, Hints::new(self.plan));
        feed.numbers = numbers;
        Ok(feed)
    }

    fn sort_or_merge(&self, mut sources: Vec<Source>) -> Result<Feed> {
        let plan = self.plan;
        sources.iter().try_for_each(Source::check_readable)?;
        let is_input = |file: &_| sources.iter().any(|source| source.is_same_file(file));
        let mut output = match &plan.output {
            Some(path) => Output::file(path, is_input, &plan.resources.temporary_folders[0])?,
            None => Output::standard()?,
        };
        let is_binary = matches!(plan.syntax, Syntax::Binary(_) | Syntax::Npy);
        ensure!(
            !(is_binary && output.is_terminal()),
            "binary output is not written to a terminal; use -o FILE, or pipe it to od"
        );

        // Records that are ranked by their counts are limited only after that.
        let limit = plan.limit.filter(|_| !matches!(plan.repeats, Repeats::Rank { .. }));
        let task = Task { repeats: plan.repeats, limit, exact: plan.engine.exact, podium: None };
        let overwritten = output.written_in_place();
        let may_map = !overwritten.as_ref().is_some_and(is_input);
        let (mut feed, gathered) = if plan.mode == Mode::Merge
            && let Some((feed, opened)) = merge_inputs::open(self, task, &mut sources, overwritten.as_ref())?
        {
            (feed, Gathered::Runs(opened))
        } else {
            let mut feed = self.feed("reading", sources, may_map)?;
            let gathered = match few::sorted(self, task, &mut feed)? {
                Some(bytes) => Gathered::Sorted(bytes),
                None => sort::gather(self, task, &mut feed)?,
            };
            (feed, gathered)
        };
        feed.conclude(false)?;

        self.progress
            .phase(if matches!(gathered, Gathered::Runs(_)) { "merging" } else { "sorting" }, || {
                Some(feed.done()).filter(|&len| len > 0 && task.writes_all())
            });
        if output.may_be_seen() {
            self.progress.finish();
        }
        let written = self.write(task, &mut feed, gathered, &mut Watched(&mut output, &self.progress));
        feed.reader.check_unchanged().and(written)?;
        self.progress.finish();
        // Unmapping a byte is far less work than sorting it.
        let threads = self.budget.threads_for(feed.text().len() / 16);
        feed.reader.release(threads);
        output.commit()?;
        Ok(feed)
    }

    /// Writes the tops and the records, in the encoding that they came in.
    fn write(&self, task: Task, feed: &mut Feed, gathered: Gathered, sink: &mut dyn Sink) -> Result<()> {
        let (plan, tops) = (self.plan, std::mem::take(&mut feed.reader.tops));
        let mut encoder;
        let sink: &mut dyn Sink = match tops.utf16() {
            Some(big_endian) => {
                encoder = Utf16Sink { sink, big_endian };
                &mut encoder
            }
            None => sink,
        };
        let top = |items| tops.written(items, plan.repeats.are_counted());
        let put_aside = |gathered: Gathered, task, feed: &mut Feed, style| {
            let mut writer = self.store.writer(self.budget.result(feed.done()));
            gathered.write(self, task, feed, style, &mut writer)?;
            writer.finish()
        };
        match (plan.repeats, feed.order.format) {
            (Repeats::Rank { descending }, _) => {
                let podium = plan.limit.and_then(|limit| Podium::new(limit, descending));
                let counted = put_aside(gathered, Task { podium, ..task }, feed, Style::Counted)?;
                let counted = Reader::of_body(Body::temporary(counted));
                let mut feed = Feed::new(counted, feed.order.by_leading_count(descending), None);
                let task = Task { repeats: Repeats::Keep, limit: plan.limit, exact: None, podium: None };
                let gathered = sort::gather(self, task, &mut feed)?;
                sink.write(&top(0))?;
                gathered.write(self, task, &mut feed, Style::Plain, sink)
            }
            // An array's header comes first, and must say how many items are left.
            (Repeats::Drop, Format::Fixed { size }) if plan.syntax == Syntax::Npy => {
                let items = put_aside(gathered, task, feed, Style::Plain)?;
                sink.write(&top(items.len / size as u64))?;
                items.copy_to(sink)
            }
            _ => {
                let top = top(tops.promised_items.min(plan.limit.unwrap_or(u64::MAX)));
                if !top.is_empty() {
                    sink.write(&top)?;
                }
                gathered.write(self, task, feed, self.style(), sink)
            }
        }
    }

    fn style(&self) -> Style {
        let keys = &self.plan.keys;
        match self.plan.repeats {
            _ if self.plan.reports.debug => Style::Debug {
                keys: keys.fields.len(),
                whole_line: keys.last_resort || keys.fields.is_empty(),
            },
            Repeats::Count => Style::Counted,
            _ => Style::Plain,
        }
    }
}
