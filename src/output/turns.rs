//! Threads prepare blocks of output in any order, and write them in the right one.
//!
//! A thread that is early leaves its block in a short queue and goes on, so writing overlaps the work.

use crate::parallel::{self, lock};
use crate::sink::Sink;
use anyhow::{Result, anyhow};
use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

/// A block that grows past this waits for its turn and is written in parts.
const FULL_BLOCK: usize = 1 << 20;
/// A longer record is written from where it lies, which saves the time and the memory of a copy.
pub const LONGEST_COPIED: usize = FULL_BLOCK / 4;
/// Fresh pages for a whole block cost a small sort more than a few writes do.
pub const SHORT_BLOCK: usize = 1 << 15;
/// For each thread, how many blocks may be under way, and how many bytes may wait before it starts another.
const BLOCKS_PER_THREAD: usize = 2;
const EARLY_BYTES_PER_THREAD: usize = FULL_BLOCK / 4;

#[derive(Default)]
struct Queue {
    /// The number of the block that is to be written next.
    turn: usize,
    early: BTreeMap<usize, Vec<u8>>,
    spare: Vec<Vec<u8>>,
    sleepers: usize,
    failure: Option<anyhow::Error>,
}

impl Queue {
    fn has_room_for(&self, number: usize, threads: usize) -> bool {
        number <= self.turn + BLOCKS_PER_THREAD * threads
            && self.early.values().map(Vec::len).sum::<usize>() <= EARLY_BYTES_PER_THREAD * threads
    }
}

struct Turns<'a> {
    queue: Mutex<Queue>,
    changed: Condvar,
    sink: Mutex<&'a mut dyn Sink>,
}

/// The block that a thread is preparing.
pub struct Lane<'a, 'b> {
    pub bytes: Vec<u8>,
    number: usize,
    full: usize,
    turns: &'a Turns<'b>,
}

impl Lane<'_, '_> {
    /// Whether `more` bytes are too many to copy, or would make the block too large to keep.
    #[inline(always)]
    pub fn would_overflow(&self, more: usize) -> bool {
        more > LONGEST_COPIED || self.bytes.len() + more > self.full
    }

    /// Has this block written in short parts. Each waits for its turn, so this suits a sole thread.
    pub fn keep_short(&mut self) {
        self.full = SHORT_BLOCK;
    }

    /// Writes what the block has, if it has grown too large to keep.
    pub fn relieve(&mut self) -> Result<()> {
        if self.would_overflow(0) { self.write_through(&[]) } else { Ok(()) }
    }

    /// Waits for the block's turn, and writes what it has and then `more`, without a copy.
    #[cold]
    pub fn write_through(&mut self, more: &[u8]) -> Result<()> {
        drop(self.turns.wait_until(|queue| queue.turn == self.number)?);
        let mut sink = lock(&self.turns.sink);
        [&self.bytes, more]
            .into_iter()
            .filter(|bytes| !bytes.is_empty())
            .try_for_each(|bytes| sink.write(bytes))?;
        self.bytes.clear();
        Ok(())
    }
}

impl Turns<'_> {
    fn wait_until(&self, is_ready: impl Fn(&Queue) -> bool) -> Result<MutexGuard<'_, Queue>> {
        let is_over = |queue: &MutexGuard<Queue>| queue.failure.is_some() || is_ready(queue);
        let mut queue =
            parallel::spin(|| Some(lock(&self.queue)).filter(is_over)).unwrap_or_else(|| lock(&self.queue));
        while !is_over(&queue) {
            queue.sleepers += 1;
            queue = self.changed.wait(queue).unwrap_or_else(PoisonError::into_inner);
            queue.sleepers -= 1;
        }
        if queue.failure.is_some() { Err(anyhow!("another thread failed first")) } else { Ok(queue) }
    }

    /// Hands a block in. If it is due, writes it and every early one that follows it.
    fn hand_in(&self, number: usize, bytes: Vec<u8>) -> Result<()> {
        let mut queue = lock(&self.queue);
        queue.early.insert(number, bytes);
        let mut due = number;
        while due == queue.turn
            && let Some(mut bytes) = queue.early.remove(&due)
        {
            drop(queue);
            if !bytes.is_empty() {
                lock(&self.sink).write(&bytes)?;
            }
            bytes.clear();
            due += 1;
            queue = lock(&self.queue);
            queue.turn = due;
            queue.spare.push(bytes);
            if queue.sleepers > 0 {
                self.changed.notify_all();
            }
        }
        Ok(())
    }
}

/// Writes one block for each job that `next` gives, in that order. `next` runs on one thread at a
/// time and `work` on many, each with its own `S`. Both may add to the block.
pub fn in_turns<J, S: Default>(
    threads: usize,
    sink: &mut dyn Sink,
    next: impl FnMut(&mut Lane) -> Result<Option<J>> + Send,
    work: impl Fn(&mut S, J, &mut Lane) -> Result<()> + Sync,
) -> Result<()> {
    let turns = Turns { queue: Mutex::default(), changed: Condvar::new(), sink: Mutex::new(sink) };
    let source = Mutex::new((next, 0));
    let serve = || -> Result<()> {
        let mut state = S::default();
        loop {
            let mut source = lock(&source);
            let (next, number) = &mut *source;
            let spare = turns.wait_until(|queue| queue.has_room_for(*number, threads))?.spare.pop();
            let mut lane =
                Lane { bytes: spare.unwrap_or_default(), number: *number, full: FULL_BLOCK, turns: &turns };
            let job = next(&mut lane).map_err(|error| {
                // No other thread may ask for a job after this, so the failure is noted first.
                lock(&turns.queue).failure.get_or_insert(error);
                anyhow!("the source failed")
            });
            let Some(job) = job? else { return Ok(()) };
            *number += 1;
            drop(source);
            work(&mut state, job, &mut lane)?;
            turns.hand_in(lane.number, lane.bytes)?;
        }
    };
    parallel::crew(threads, &|| {
        if let Err(error) = serve() {
            lock(&turns.queue).failure.get_or_insert(error);
            turns.changed.notify_all();
        }
    });
    lock(&turns.queue).failure.take().map_or(Ok(()), Err)
}
