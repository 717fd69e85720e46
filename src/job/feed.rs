//! Hands out the input batch by batch, each as large as the budget allows and with final keys.

use super::Job;
use super::budget::SMALL_INPUT;
use crate::batch::{self, Batch, Options, Sieve, Window};
use crate::format::Format;
use crate::format::csv::{self, Unfinished};
use crate::input::{Reader, unclosed_quote};
use crate::key::{self, Order};
use crate::report::hints::Hints;
use crate::sys::text::Text;
use anyhow::{Result, ensure};

/// A window for work that keeps no records: large enough to share, and small enough for the cache.
pub const STREAM_WINDOW: usize = 8 << 20;

const CHANGED: &str = "an input changed during the sort; sort a copy that nothing writes to";

pub struct Feed {
    pub reader: Reader,
    pub order: Order,
    pub hints: Option<Hints>,
    /// Whether the batch that was handed out is the last.
    pub is_last: bool,
    /// Whether messages may have to name a line.
    pub counts_lines: bool,
    windows: Windows,
    has_warned_of_quote: bool,
}

/// What the caller wants of the next batch.
#[derive(Clone, Copy, Default)]
pub struct Request<'a> {
    /// The most bytes, if the budget is not to decide alone.
    pub longest: Option<usize>,
    /// Whether to take what a pipe has ready, rather than wait for more.
    pub is_impatient: bool,
    pub folds: bool,
    pub sieve: Option<Sieve<'a>>,
    /// The memory that sorting takes for each record, beside its keys.
    pub bytes_per_record: usize,
}

/// Sizes the windows of one reader.
#[derive(Default)]
struct Windows {
    /// The bytes of the last batch, and of all before it.
    handed_out: usize,
    done: u64,
    /// The records of the last batch.
    records: u64,
    /// The memory that the last batch took for each byte of its window.
    expansion: Option<f64>,
}

impl Windows {
    fn move_on(&mut self, reader: &mut Reader, counted: Option<Format>) {
        // A line is a record, so only CSV needs another pass to count them.
        let lines = |bytes: &[u8]| match counted {
            Some(Format::Lines { .. } | Format::Fixed { .. }) if bytes.len() == self.handed_out => {
                self.records
            }
            _ => counted.map_or(0, |format| format.count_lines(bytes)),
        };
        reader.consume(self.handed_out, lines);
        self.done += std::mem::take(&mut self.handed_out) as u64;
    }

    /// Moves on from the last batch, and cuts the next. It is empty only at the end.
    fn next(
        &mut self,
        job: &Job,
        reader: &mut Reader,
        order: &Order,
        request: Request,
        counts_lines: bool,
    ) -> Result<Batch> {
        self.move_on(reader, counts_lines.then_some(order.format));
        let (budget, advance) = (&job.budget, |bytes| job.progress.advance(bytes));
        let options = |len, quota| Options {
            threads: budget.threads_for(len),
            quota,
            bytes_per_record: request.bytes_per_record.max(size_of::<u64>()),
            folds: request.folds,
            sieve: request.sieve,
        };
        reader.fill(SMALL_INPUT, request.is_impatient, advance)?;
        let is_small = (reader.is_drained() || request.is_impatient)
            && reader.text().len() < SMALL_INPUT
            && !budget.is_tight();
        if self.done == 0 && reader.is_drained() {
            key::expect_only(reader.text().len());
        }
        let (memory, mut len) = if is_small {
            (usize::MAX, SMALL_INPUT)
        } else {
            let expansion = self.expansion.unwrap_or_else(|| {
                let sample = batch::cut(
                    reader.window(SMALL_INPUT / 2),
                    order,
                    Options { folds: false, ..options(0, usize::MAX) },
                );
                sample.memory() as f64 / sample.len.max(1) as f64
            });
            // The floor leaves room for records that turn out shorter than those before.
            let memory = budget.batch(self.done);
            (
                memory,
                ((memory as f64 / (1.0 + 1.1 * expansion.max(0.2))) as usize)
                    .clamp(1, request.longest.unwrap_or(usize::MAX)),
            )
        };
        if !is_small {
            reader.fill(len, request.is_impatient, advance)?;
        }
        loop {
            let window = reader.window(len);
            let quota = memory.saturating_sub(window.text.len().max(reader.buffered())).max(memory / 8);
            let batch = batch::cut(window, order, options(window.text.len(), quota));
            let (file, ends_file) = window.through_file(batch.len);
            if let (Format::Csv { delimiter }, true) = (order.format, ends_file && !batch.is_full)
                && let Err(Unfinished::OpenQuote(quote)) =
                    csv::row_end(file, batch.len, delimiter, true, &mut None)
            {
                return Err(unclosed_quote(&reader.place(quote, order.format)));
            }
            let is_all = reader.is_drained() && window.text.len() == reader.text().len();
            if batch.len > 0 || is_all {
                self.records = batch.parts.iter().map(|part| part.records_met).sum();
                (self.handed_out, self.expansion) =
                    (batch.len, Some(batch.memory() as f64 / batch.len.max(1) as f64));
                ensure!(batch.len > 0 || window.text.is_empty(), CHANGED);
                return Ok(batch);
            }
            // One record is larger than the window, or a pipe has not yet delivered all of it.
            let at_hand = window.text.len();
            len = len.max(at_hand + at_hand / 2 + 1);
            reader.fill(len, request.is_impatient && at_hand < SMALL_INPUT, advance)?;
        }
    }

    fn is_last(&self, reader: &Reader) -> bool {
        reader.is_drained() && self.handed_out == reader.text().len()
    }
}

impl Feed {
    pub fn new(reader: Reader, order: Order, hints: Option<Hints>) -> Self {
        let counts_lines = order.learns_from_cells() || matches!(order.format, Format::Csv { .. });
        Self {
            reader,
            order,
            hints,
            is_last: false,
            counts_lines,
            windows: Windows::default(),
            has_warned_of_quote: false,
        }
    }

    /// The window of the batch that was handed out.
    pub fn text(&self) -> Text<'_> {
        self.reader.text().take(self.windows.handed_out)
    }

    /// The bytes of all batches so far.
    pub fn done(&self) -> u64 {
        self.windows.done + self.windows.handed_out as u64
    }

    /// Frees the last window.
    pub fn close(&mut self) {
        self.windows.move_on(&mut self.reader, None);
    }

    /// Hands out a window of records of one `size`, each byte of which will take `expansion` bytes.
    pub fn next_uncut(&mut self, job: &Job, size: usize, expansion: f64) -> Result<()> {
        self.windows.move_on(&mut self.reader, None);
        let len = (job.budget.batch(self.windows.done) as f64 / expansion) as usize;
        self.reader.fill(len, false, |bytes| job.progress.advance(bytes))?;
        self.windows.handed_out = self.reader.window(len).text.len() / size * size;
        self.note_handed_out(job);
        Ok(())
    }

    fn note_handed_out(&mut self, job: &Job) {
        self.is_last = self.windows.is_last(&self.reader);
        // What is read into a buffer is counted as it comes.
        if self.reader.buffered() == 0 {
            job.progress.advance(self.windows.handed_out);
        }
    }

    pub fn next(&mut self, job: &Job, request: Request) -> Result<Batch> {
        let mut batch = self.windows.next(job, &mut self.reader, &self.order, request, self.counts_lines)?;
        self.note_handed_out(job);
        if let Some(hints) = &mut self.hints {
            hints.observe(self.reader.text(), &batch, &self.order);
        }
        if let Some(quote) =
            batch.parts.iter().find_map(|part| part.stray_quote).filter(|_| !self.has_warned_of_quote)
        {
            self.has_warned_of_quote = true;
            job.progress.say(&format!(
                "warning: {}: a quote opens a cell that spans lines and closes in mid-cell; if it is a stray, rows were joined",
                self.reader.place(quote, self.order.format)
            ));
        }
        let is_stale = absorb(&mut self.order, &mut batch, &self.reader, false);
        if self.order.awaits_decision() && !self.is_last {
            self.look_ahead(job)?;
        }
        if self.order.settle() || is_stale {
            let (len, threads) = (batch.len, job.budget.threads_for(batch.len));
            drop(batch);
            let Request { folds, sieve, bytes_per_record, .. } = request;
            let options = Options {
                threads,
                quota: usize::MAX,
                bytes_per_record: bytes_per_record.max(size_of::<u64>()),
                folds,
                sieve,
            };
            // The last record is known to be whole, even if it ends in a CR with nothing in sight after it.
            let window = self.reader.window(len);
            let file_ends: Vec<_> =
                window.file_ends.iter().copied().filter(|&end| end < len).chain([len]).collect();
            batch = batch::cut(Window { file_ends: &file_ends, ..window }, &self.order, options);
            ensure!(batch.len == len, CHANGED);
        }
        Ok(batch)
    }

    /// Reads on until a cell decides how its column is read, before anything is sorted by a guess.
    fn look_ahead(&mut self, job: &Job) -> Result<()> {
        let mut reader = self.reader.fork(self.windows.handed_out, self.order.format, &job.store)?;
        let (mut windows, request) =
            (Windows::default(), Request { longest: Some(STREAM_WINDOW / 16), ..Request::default() });
        while self.order.awaits_decision() && !windows.is_last(&reader) {
            let mut batch = windows.next(job, &mut reader, &self.order, request, true)?;
            absorb(&mut self.order, &mut batch, &reader, true);
        }
        Ok(())
    }

    /// After the last batch: fails if the order would rest on a guess, and gives any warnings.
    pub fn conclude(&self, job: &Job, quiet: bool) -> Result<()> {
        self.order.conclude()?.iter().filter(|_| !quiet).for_each(|warning| job.progress.say(warning));
        Ok(())
    }
}

fn absorb(order: &mut Order, batch: &mut Batch, reader: &Reader, only_decisions: bool) -> bool {
    let format = order.format;
    let locate = |offset| reader.place(offset, format);
    batch
        .parts
        .iter_mut()
        .fold(false, |is_stale, part| order.absorb(&mut part.notes, &locate, only_decisions) | is_stale)
}
