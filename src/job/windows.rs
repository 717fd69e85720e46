//! Sizes each window of input to the budget, and cuts it into a batch.

use super::budget::{MODEST_MEMORY, SMALL_INPUT};
use super::{Job, numbers};
use crate::batch::{self, Batch, HeadStart, Options, Window};
use crate::format::Format;
use crate::format::csv::{self, Unfinished};
use crate::input::{Reader, unclosed_quote};
use crate::key::Order;
use crate::spill::LongestBlocks;
use crate::sys::text::Text;
use anyhow::{Result, ensure};

/// A window for work that keeps no records: large enough to share, and small enough for the cache.
pub const STREAM_WINDOW: usize = 8 << 20;
/// An id, and its share of the scratch space of the subtrees that are being sorted.
pub const BYTES_PER_RECORD: usize = 11;

/// An input up to this size has few lines.
pub const TINY_INPUT: usize = 1 << 10;
/// Below this much [`work`], asking what the system allows and starting a thread cost more than they spare.
const MODEST_WORK: usize = 3 << 18;

/// A trial of the first key that fails would cost a smaller window too much.
const SMALLEST_TRIAL: usize = 1 << 21;

pub const CHANGED: &str = "an input changed during the sort; sort a copy that nothing writes to";

/// What the caller wants of the next batch.
#[derive(Clone, Copy, Default)]
pub struct Request<'a> {
    /// The most bytes, if the budget is not to decide alone.
    pub longest: Option<usize>,
    /// Whether to take what a pipe has ready, rather than wait for more.
    pub is_impatient: bool,
    /// Whether to skip fitting the effort: the last fit still serves, or keys that it cut will be compared.
    pub keeps_effort: bool,
    /// All but its threads and its quota, which follow from the window.
    pub cut: Options<'a>,
}

impl<'a> Request<'a> {
    fn options(self, job: &Job, window_len: usize, quota: usize) -> Options<'a> {
        let bytes_per_record = self.cut.bytes_per_record.max(size_of::<u64>());
        Options { threads: job.budget.threads_for(window_len), quota, bytes_per_record, ..self.cut }
    }
}

/// About how many bytes of short lines take as long to sort as `text` does, going by its start.
fn work(text: Text, format: Format) -> usize {
    const LINE: usize = 20;
    let start = text.take(1 << 12);
    let mean_len = start.len() / (format.count_lines(&start) as usize + 1) + 1;
    text.len() / 4 + (text.len() / mean_len).saturating_mul(LINE)
}

/// What is planned for one window.
#[derive(Clone, Copy)]
struct Room {
    len: usize,
    /// For the window and its batch.
    memory: usize,
}

impl Room {
    /// What a window that turns out to have `len` bytes leaves for its batch.
    fn quota(self, len: usize, reader: &Reader) -> usize {
        self.memory.saturating_sub(len.max(reader.buffered())).max(self.memory / 8)
    }
}

/// The windows of one reader.
#[derive(Default)]
pub struct Windows {
    /// The bytes of the last batch, and of all before it.
    pub handed_out: usize,
    pub done: u64,
    /// The records of the last batch, and of all before it.
    records: u64,
    records_done: u64,
    /// The memory that the last batch took for each byte of its window.
    expansion: Option<f64>,
    /// The least mean length of the records of any batch so far.
    least_mean_len: Option<usize>,
    pub longest_blocks: LongestBlocks,
}

impl Windows {
    pub fn move_on(&mut self, reader: &mut Reader, counted: Option<Format>) {
        // A line is a record, so only CSV needs another pass to count them.
        let lines = |bytes: &[u8]| match counted {
            Some(Format::Lines { .. }) if bytes.len() == self.handed_out => self.records,
            _ => counted.map_or(0, |format| format.count_lines(bytes)),
        };
        reader.consume(self.handed_out, lines);
        self.done += std::mem::take(&mut self.handed_out) as u64;
        self.records_done += std::mem::take(&mut self.records);
    }

    /// That of the records that it has moved on from, if it has counted any.
    pub fn mean_len(&self) -> Option<u64> {
        self.done.checked_div(self.records_done)
    }

    /// Moves on from the last batch, and cuts the next. It is empty only at the end.
    pub fn next(
        &mut self,
        job: &Job,
        reader: &mut Reader,
        order: &mut Order,
        request: Request,
        counts_lines: bool,
    ) -> Result<Batch> {
        self.move_on(reader, counts_lines.then_some(order.format));
        let is_tight = job.budget.is_tight();
        let is_streamed = is_tight || request.is_impatient || request.longest.is_some();
        let has_unseen_bytes = self.done == 0 && !reader.is_mapped() && !reader.text().is_empty();
        if !(request.is_impatient && has_unseen_bytes) {
            job.fill(reader, if is_streamed { SMALL_INPUT } else { MODEST_WORK }, request.is_impatient)?;
        }
        let is_tiny = self.done == 0 && reader.is_drained() && reader.text().len() <= TINY_INPUT;
        if is_tiny && !request.keeps_effort {
            order.expect_few();
        }
        let request = Request { keeps_effort: request.keeps_effort || is_tiny, ..request };
        let (text, is_at_hand) = (reader.text(), !is_streamed || reader.is_mapped());
        let is_little_work = text.len() < SMALL_INPUT || is_at_hand && work(text, order.format) < MODEST_WORK;
        if is_little_work && (reader.is_drained() || request.is_impatient) && !is_tight {
            let len = text.len().min(request.longest.unwrap_or(usize::MAX)).max(SMALL_INPUT);
            let batch =
                self.cut(job, reader, order, request, Room { len, memory: MODEST_MEMORY }, Batch::default())?;
            if !batch.is_full {
                return Ok(batch);
            }
            (self.handed_out, self.records) = (0, 0);
        }

        let expansion = self.expansion.unwrap_or_else(|| {
            let options = Options { folds: false, ..request.options(job, 0, usize::MAX) };
            let sample = batch::cut(reader.window(SMALL_INPUT / 2), order, options);
            sample.memory() as f64 / sample.len.max(1) as f64
        });
        // The floor leaves room for records that turn out shorter than those before.
        let memory = self.for_records(job.budget.batch(self.done), job, order);
        let fitting = (memory as f64 / (1.0 + 1.1 * expansion.max(0.2))) as usize;
        let len = fitting.clamp(1, request.longest.unwrap_or(usize::MAX));
        let room = Room { len, memory };
        let options = request.options(job, len, room.quota(len, reader));
        let mut head_start = HeadStart::new(order, options).filter(|_| !is_streamed);
        job.fill_with(reader, len, request.is_impatient, head_start.as_mut())?;
        let begun = head_start.map_or(Batch::default(), |start| start.finish(reader.window(len).text));
        self.cut(job, reader, order, request, room, begun)
    }

    /// Cuts a window as far as its memory goes, or a longer one if that holds no whole record.
    fn cut(
        &mut self,
        job: &Job,
        reader: &mut Reader,
        order: &mut Order,
        request: Request,
        mut room: Room,
        mut begun: Batch,
    ) -> Result<Batch> {
        order.forget_proof();
        if !(order.is_plain() || request.keeps_effort) {
            let window = reader.window(room.len);
            let sample = window.sample(order);
            if self.done == 0 && reader.is_drained() && order.format.is_one_line(&reader.text()) {
                order.expect_one();
            } else {
                order.fit(&sample, window.text.len(), job.plan.mode);
            }
            if window.text.len() > SMALL_INPUT {
                order.guess_readings(&sample);
            }
            if request.cut.takes_short_cuts && window.text.len() >= SMALLEST_TRIAL {
                order.begin_trial(&sample);
            }
        }
        loop {
            let window = reader.window(room.len);
            let options = request.options(job, window.text.len(), room.quota(window.text.len(), reader));
            let batch = batch::cut_on(std::mem::take(&mut begun), window, order, options);
            if order.trial_has_failed() {
                order.end_trial();
                continue;
            }
            let (file, ends_file) = window.through_file(batch.len);
            if let (Format::Csv { delimiter }, true) = (order.format, ends_file && !batch.is_full)
                && let Err(Unfinished::OpenQuote(quote)) =
                    csv::row_end(file, batch.len, delimiter, true, &mut None)
            {
                return Err(unclosed_quote(&reader.place(quote, order.format)));
            }
            let is_all = reader.is_drained() && window.text.len() == reader.text().len();
            if batch.len > 0 || is_all {
                order.end_trial();
                self.records = batch.records_met();
                let mean_len = batch.len.checked_div(self.records as usize);
                self.least_mean_len = self.least_mean_len.into_iter().chain(mean_len).min();
                self.longest_blocks.add(batch.parts.iter().map(|part| part.longest_block).max().unwrap_or(0));
                (self.handed_out, self.expansion) =
                    (batch.len, Some(batch.memory() as f64 / batch.len.max(1) as f64));
                ensure!(batch.len > 0 || window.text.is_empty(), CHANGED);
                return Ok(batch);
            }
            // One record is larger than the window, or a pipe has not yet delivered all of it.
            let at_hand = window.text.len();
            room.len = room.len.max(at_hand + at_hand / 2 + 1);
            job.fill(reader, room.len, request.is_impatient && at_hand < SMALL_INPUT)?;
        }
    }

    /// The memory for a batch or a merge whose share of the budget is `share`. Long records leave much of the
    /// margin of `-S` unused, and without it so few of them fit that the merge takes many passes.
    pub fn for_records(&self, share: usize, job: &Job, order: &Order) -> usize {
        const MOST_RECORDS: usize = 12;
        let wanted = self.least_mean_len.unwrap_or(0).saturating_mul(MOST_RECORDS);
        let scratch = order.most_scratch_bytes(self.longest_blocks.of_rank(0));
        (share + job.budget.margin().min(wanted)).saturating_sub(scratch).max(share / 2)
    }

    /// Forgets the last batch, so that the next starts where it did.
    pub fn take_back(&mut self) {
        (self.handed_out, self.records, self.expansion) = (0, 0, None);
    }

    /// Cuts the last batch again.
    pub fn again(&self, job: &Job, reader: &Reader, order: &Order, request: Request) -> Result<Batch> {
        // The last record is known to be whole, even if it ends in a CR with nothing in sight after it.
        let (len, window) = (self.handed_out, reader.window(self.handed_out));
        let file_ends: Vec<_> =
            window.file_ends.iter().copied().filter(|&end| end < len).chain([len]).collect();
        let batch = batch::cut(
            Window { file_ends: &file_ends, ..window },
            order,
            request.options(job, len, usize::MAX),
        );
        ensure!(batch.len == len, CHANGED);
        Ok(batch)
    }

    /// Moves on to a window of records of one `size`, which need no cutting.
    pub fn next_uncut(
        &mut self,
        job: &Job,
        reader: &mut Reader,
        size: usize,
        request: Request,
    ) -> Result<()> {
        self.move_on(reader, Some(Format::Fixed { size }));
        let fitting = (job.budget.batch(self.done) as f64 / numbers::EXPANSION) as usize;
        let len = fitting.min(request.longest.unwrap_or(usize::MAX));
        job.fill(reader, len, request.is_impatient)?;
        self.handed_out = reader.window(len).text.len() / size * size;
        self.longest_blocks.add(size);
        Ok(())
    }

    pub fn is_last(&self, reader: &Reader) -> bool {
        reader.is_drained() && self.handed_out == reader.text().len()
    }
}
