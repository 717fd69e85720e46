//! The k-way merge: takes records from a duel or a tournament, joins equal ones, and stops at the limit.

use super::cursor::RunCursor;
use super::difference::Difference;
use super::duel::Duel;
use super::tournament::{Tournament, Winner};
use crate::key::{Cutter, Keyed, Order};
use crate::output::{Lane, SHORT_BLOCK, Style, in_turns};
use crate::sink::Sink;
use crate::sys::text::Padded;
use anyhow::Result;
use std::time::Instant;

/// The output that one thread merges while another writes.
const BLOCK: usize = 1 << 18;
/// The memory for chunks that are read ahead: for each cursor, and for all together.
const AHEAD: (usize, usize) = (1 << 20, 3 << 19);
/// One to merge, one to read ahead, and one to write.
pub(super) const MOST_THREADS: usize = 3;

#[derive(Clone, Copy)]
pub struct Merge<'a> {
    pub order: &'a Order,
    pub style: Style,
    pub merges_equals: bool,
    pub limit: Option<u64>,
    /// Whether the job has started no thread yet, nor asked the system for its limits.
    pub is_modest: bool,
}

/// The last distinct record of a burst, which the next burst may have more of.
#[derive(Default)]
struct Held {
    record: Padded,
    sections: Padded,
    count: u64,
}

impl Held {
    /// Reuses the memory, because fresh pages for a long record cost more than its copy.
    fn renewed(mut self, replacement: Option<Keyed>, count: u64) -> Self {
        if let Some(keyed) = replacement {
            self.record.copy_from(&keyed.record);
            self.sections.copy_from(&keyed.sections);
        }
        Self { count, ..self }
    }

    fn lend(&self) -> (Keyed<'_>, u64) {
        (Keyed { record: self.record.text(), sections: self.sections.text() }, self.count)
    }
}

/// The distinct records of a `burst` and of the one that is held from the burst before, each with its count.
/// Returns the last of them too, unless that is the one that is held.
fn join_equals<'a, 'b: 'a>(
    order: &Order,
    earlier: Option<&'a Held>,
    burst: &[Winner<'b>],
) -> (Vec<(Keyed<'a>, u64)>, Option<Keyed<'b>>) {
    let mut newest = None;
    let mut distinct: Vec<(Keyed, u64)> = Vec::with_capacity(burst.len() + 1);
    distinct.extend(earlier.map(Held::lend));
    for &Winner { keyed, count, difference } in burst {
        let is_repeat = |last: Keyed| match difference {
            Difference::UNKNOWN => order.compare_cut(last, keyed, 0).is_eq(),
            known => known == Difference::NONE,
        };
        match distinct.last_mut() {
            Some(last) if is_repeat(last.0) => last.1 += count,
            _ => distinct.push((*newest.insert(keyed), count)),
        }
    }
    (distinct, newest)
}

/// What picks the next record.
enum Picker<'a> {
    Duel(Duel<'a>),
    Tournament(Tournament<'a>),
}

struct Merger<'a> {
    merge: Merge<'a>,
    picker: Picker<'a>,
    held: Option<Held>,
    left: u64,
    /// The last record that the limit allowed, once it is reached.
    at_limit: Option<Padded>,
}

impl Merger<'_> {
    /// Writes one burst. Returns false if there was nothing left.
    fn step(&mut self, lane: &mut Lane) -> Result<bool> {
        let Self { merge: Merge { order, style, merges_equals, .. }, picker, held, left, at_limit } = self;
        if *left == 0 {
            return Ok(false);
        }
        let (earlier, mut counts, mut to_hold) = (held.take(), Vec::new(), None);
        let mut records = match picker {
            Picker::Duel(duel) => duel.next_burst()?,
            Picker::Tournament(tournament) => {
                if *merges_equals {
                    let burst = tournament.next_burst::<false, _>(|winner| winner)?;
                    let (mut distinct, newest) = join_equals(order, earlier.as_ref(), &burst);
                    // The last that is wanted need not wait for its repeats, unless they are counted.
                    let is_enough = *style != Style::Counted && distinct.len() as u64 >= *left;
                    let last = distinct.pop_if(|_| !burst.is_empty() && !is_enough);
                    to_hold = last.map(|(_, count)| (newest, count));
                    counts.extend(distinct.iter().map(|&(_, count)| count));
                    distinct.iter().map(|(keyed, _)| keyed.record).collect()
                } else {
                    tournament.next_burst::<true, _>(|winner| winner.keyed.record)?
                }
            }
        };
        records.truncate(usize::try_from(*left).unwrap_or(usize::MAX));
        *left -= records.len() as u64;
        if *left == 0 {
            *at_limit = records.last().map(|record| Padded::of(record));
        }
        style.write_all(order, &records, &counts, lane)?;
        let has_written = !records.is_empty();
        *held = to_hold.map(|(newest, count)| earlier.unwrap_or_default().renewed(newest, count));
        Ok(has_written || held.is_some())
    }

    /// Fills one block to about `len` bytes. Returns `None` if there was nothing left.
    fn fill(&mut self, lane: &mut Lane, len: usize) -> Result<Option<()>> {
        let mut wrote = None;
        while lane.bytes.len() < len && self.step(lane)? {
            wrote = Some(());
        }
        Ok(wrote)
    }

    /// Writes on this thread for as long as no other would repay its start, if there are `total` bytes to merge.
    /// Returns whether more may follow.
    fn write_alone(&mut self, total: f64, sink: &mut dyn Sink) -> Result<bool> {
        let (start, mut blocks, mut is_long) = (Instant::now(), 0, false);
        let next = |lane: &mut Lane| {
            // Where records are dropped or long, more is done than this, and a thread starts too soon.
            let (spent, done) = (start.elapsed().as_secs_f64(), blocks as f64 * SHORT_BLOCK as f64);
            // A merge that has a second block has filled its first.
            is_long = blocks >= 2 && (!self.merge.is_modest || is_worth_a_thread(spent, total / done - 1.0));
            blocks += 1;
            if is_long { Ok(None) } else { self.fill(lane, SHORT_BLOCK) }
        };
        in_turns(1, sink, next, |(), (), _| Ok(()))?;
        Ok(is_long)
    }
}

/// Whether a merge that has taken `spent` seconds, and has `left_ratio` times as much still to do, is to start a thread.
fn is_worth_a_thread(spent: f64, left_ratio: f64) -> bool {
    /// Until then, the pace is that of page faults.
    const WARM: f64 = 0.0015;
    /// Several times what it takes to ask for the limits, start a thread and fault in its buffers.
    const REPAYING: f64 = 0.009;
    spent > WARM && spent * left_ratio > REPAYING
}

impl Merge<'_> {
    /// Like GNU's, it neither sorts nor checks: it always takes the least of the next records.
    /// Returns the last record that the limit allowed, if it was reached.
    pub fn run(
        self,
        cursors: Vec<RunCursor>,
        threads: impl Fn() -> usize,
        sink: &mut dyn Sink,
    ) -> Result<Option<Padded>> {
        let (order, left) = (self.order, self.limit.unwrap_or(u64::MAX));
        let picker = match cursors[..].try_into() {
            Ok(two) if !self.merges_equals => Picker::Duel(Duel::new(order, two)?),
            _ => Picker::Tournament(Tournament::new(order, &cursors, self.merges_equals)?),
        };
        let mut merger = Merger { merge: self, picker, held: None, left, at_limit: None };
        let len = |cursor: &RunCursor| cursor.len.map_or(f64::INFINITY, |len| len as f64);
        let is_long = merger.write_alone(cursors.iter().map(len).sum(), sink)?;
        // A thread that waits for a pipe would hold up both the other inputs and the end after a failure.
        let is_shared = is_long && !cursors.iter().any(|cursor| cursor.may_wait);
        let threads = if is_shared { threads().min(MOST_THREADS) } else { 1 };
        // One stream of plain lines is so quick to copy that passing it between cores costs more.
        let reads_ahead = threads > 1 && (cursors.len() > 1 || self.merges_equals && !order.is_plain());
        let read_ahead = |cutter: &mut Option<Cutter>, (), _: &mut Lane| {
            for cursor in cursors.iter().filter(|_| reads_ahead) {
                let cutter = cutter.get_or_insert_with(|| order.cutter());
                cursor.read_ahead(AHEAD.0.min(AHEAD.1 / cursors.len()), order, cutter);
            }
            Ok(())
        };
        in_turns(threads, sink, |lane| merger.fill(lane, BLOCK), read_ahead)?;
        Ok(merger.at_limit)
    }
}
