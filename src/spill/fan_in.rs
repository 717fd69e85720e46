//! How many runs can be merged at once in a given memory.

use super::Run;
use super::cursor::{LONGEST_READ, RunCursor};
use super::merge::MOST_THREADS;
use super::tournament::Tournament;
use crate::key::Order;
use crate::output::LONGEST_COPIED;

/// Unless some record is this long, mapping costs more than the passes that it spares.
const WORTH_MAPPING: usize = 4 * LONGEST_READ;
/// Each record that passes a mapped one may fault it in again, so they must be few.
const LEAST_MEAN_LEN: u64 = 1 << 16;
/// Cursors that map get at least this, from the margin of `-S`, even if two records fill all other memory.
const LEAST_FOR_CURSORS: usize = 4 << 20;

#[derive(Clone, Copy)]
pub struct FanIn {
    pub runs: usize,
    /// Whether that many fit only if their long records are mapped.
    pub maps: bool,
}

/// The length of the longest block of records in each batch, the longest first. A batch goes into one run, so
/// a long record need not be feared in the others.
#[derive(Default)]
pub struct LongestBlocks(Vec<usize>);

impl LongestBlocks {
    /// The last that is kept stands for all shorter ones.
    const KEPT: usize = 64;

    pub fn add(&mut self, len: usize) {
        self.0.insert(self.0.partition_point(|&longer| longer >= len), len);
        self.0.truncate(Self::KEPT);
    }

    /// At most `rank` runs have a longer block.
    pub fn of_rank(&self, rank: usize) -> usize {
        self.0.get(rank).or(self.0.last()).copied().unwrap_or(0)
    }
}

/// What the memory of a merge depends on.
pub struct Needs<'a> {
    pub order: &'a Order,
    pub longest_blocks: &'a LongestBlocks,
    pub mean_len: Option<u64>,
    pub merges_equals: bool,
}

impl Needs<'_> {
    /// How many of `runs` fit `memory`, up to as many as are `wanted`. It may be fewer than two.
    pub fn fan_in(&self, runs: &[Run], wanted: usize, memory: usize) -> FanIn {
        let Self { order, longest_blocks, mean_len, merges_equals } = *self;
        // A batch that surveys the inputs of `-m` may have records of them all.
        let are_batches = runs.iter().all(|run| matches!(run, Run::Stored { .. }));
        let longest_block = longest_blocks.of_rank(0);
        let in_output = MOST_THREADS * longest_block.min(LONGEST_COPIED);
        let held = if merges_equals { 2 * longest_block } else { 0 };
        let (memory, wanted) =
            (memory.saturating_sub(in_output + held), wanted.min(Tournament::MOST_CURSORS));
        let fitting = |memory: usize, mapped_from: Option<usize>| {
            let lefts = (0..wanted).scan(memory, |left, rank| {
                let block = if are_batches { longest_blocks.of_rank(rank) } else { longest_block };
                *left = left.checked_sub(
                    RunCursor::memory(mapped_from.unwrap_or(block)) + order.most_key_bytes(block),
                )?;
                Some(())
            });
            lefts.count()
        };
        let reading = fitting(memory, None);
        let mapping =
            fitting(memory.saturating_sub(2 * longest_block).max(LEAST_FOR_CURSORS), Some(LONGEST_READ));
        let are_long = longest_block >= WORTH_MAPPING && mean_len >= Some(LEAST_MEAN_LEN);
        let maps = are_long && mapping > reading.max(2) && runs.iter().all(Run::can_map);
        FanIn { runs: if maps { mapping } else { reading }, maps }
    }
}
