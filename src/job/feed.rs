//! Hands out the input batch by batch, with final keys: a column's cells may change how it is read.

use super::Job;
use super::budget::SMALL_INPUT;
use super::windows::{Request, STREAM_WINDOW, Windows};
use crate::batch::Batch;
use crate::format::Format;
use crate::input::Reader;
use crate::key::{Order, doubt_of_fields};
use crate::message;
use crate::plan::Value;
use crate::report::hints::Hints;
use crate::sys::text::Text;
use anyhow::Result;

pub struct Feed {
    pub reader: Reader,
    pub order: Order,
    pub hints: Option<Hints>,
    /// The type of the records, if they are [plain numbers](super::numbers::plain_value).
    pub numbers: Option<Value>,
    /// Whether the batch that was handed out is the last.
    pub is_last: bool,
    /// Whether messages may have to name a line.
    pub counts_lines: bool,
    pub windows: Windows,
    /// Warnings that wait for the end.
    stray_quote: Option<String>,
    doubt_of_fields: Option<String>,
}

impl Feed {
    pub fn new(reader: Reader, order: Order, hints: Option<Hints>) -> Self {
        let counts_lines = order.learns_from_cells() || matches!(order.format, Format::Csv { .. });
        Self {
            reader,
            order,
            hints,
            numbers: None,
            is_last: false,
            counts_lines,
            windows: Windows::default(),
            stray_quote: None,
            doubt_of_fields: None,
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

    /// The length of a window that doubles what is done, from a small one up to `widest`.
    pub fn next_len(&self, widest: usize) -> usize {
        self.done().clamp(SMALL_INPUT as u64, widest as u64) as usize
    }

    /// Makes the next batch start where the last one did.
    pub fn take_back(&mut self) {
        self.windows.take_back();
    }

    /// Frees the last window.
    pub fn close(&mut self) {
        self.windows.move_on(&mut self.reader, None);
        self.order.forget_proof();
    }

    /// Hands out a window of records of one `size`, which need no cutting.
    pub fn next_uncut(&mut self, job: &Job, size: usize, request: Request) -> Result<()> {
        self.windows.next_uncut(job, &mut self.reader, size, request)?;
        self.note_handed_out(job);
        Ok(())
    }

    fn note_handed_out(&mut self, job: &Job) {
        self.is_last = self.windows.is_last(&self.reader);
        // What is read into a buffer is counted as it comes.
        if self.reader.buffered() == 0 {
            job.progress.advance(self.windows.handed_out as u64);
        }
    }

    pub fn next(&mut self, job: &Job, request: Request) -> Result<Batch> {
        let mut batch =
            self.windows.next(job, &mut self.reader, &mut self.order, request, self.counts_lines)?;
        self.note_handed_out(job);
        if self.windows.done == 0 {
            self.doubt_of_fields = doubt_of_fields(
                &job.plan.keys,
                &self.reader.tops.layout,
                self.reader.text().take(SMALL_INPUT),
            );
        }
        if let Some(hints) = &mut self.hints {
            hints.observe(self.reader.text().take(batch.len), &self.order);
            hints.observe_keys(&batch);
        }
        if let Some(quote) =
            batch.parts.iter().find_map(|part| part.stray_quote).filter(|_| self.stray_quote.is_none())
        {
            self.stray_quote = Some(format!(
                "warning: {}: a quote opens a cell that spans lines and closes in mid-cell; if it is a stray, rows were joined",
                self.reader.place(quote, self.order.format)
            ));
        }
        let is_stale = absorb(&mut self.order, &mut batch, &self.reader, false);
        if self.order.awaits_decision() && !self.is_last {
            self.look_ahead(job)?;
        }
        if self.order.settle() || is_stale {
            drop(batch);
            batch = self.windows.again(job, &self.reader, &self.order, request)?;
        }
        Ok(batch)
    }

    /// Reads on until a cell decides how its column is read, before anything is sorted by a guess.
    fn look_ahead(&mut self, job: &Job) -> Result<()> {
        let mut reader = self.reader.fork(self.windows.handed_out, self.order.format, &job.store)?;
        let request = Request { longest: Some(STREAM_WINDOW / 16), keeps_effort: true, ..Request::default() };
        let mut windows = Windows::default();
        while self.order.awaits_decision() && !windows.is_last(&reader) {
            let mut batch = windows.next(job, &mut reader, &mut self.order, request, true)?;
            absorb(&mut self.order, &mut batch, &reader, true);
        }
        Ok(())
    }

    /// After the last batch that is wanted: fails if the order would rest on a guess, and gives any warnings.
    pub fn conclude(&self, quiet: bool) -> Result<()> {
        let of_header = self.reader.tops.warning.clone().into_iter();
        let warnings = of_header
            .chain(self.stray_quote.clone())
            .chain(self.doubt_of_fields.clone())
            .chain(self.order.conclude(self.is_last)?);
        warnings.filter(|_| !quiet).for_each(message::say);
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
