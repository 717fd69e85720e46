//! How much memory and how many threads a job takes. The system is asked only when it matters.
//!
//! The peak may exceed `-S` by 16 MB, which is its *margin*.

use crate::batch::Entries;
use crate::plan::{Plan, Repeats};
use crate::sys::limits;
use std::sync::OnceLock;

/// What is read before the budget is known.
pub const SMALL_INPUT: usize = 1 << 16;
/// What a batch and its window may take without asking the system.
pub const MODEST_MEMORY: usize = 4 << 20;
/// What is written before its memory is given back, which the system can then use for the output.
pub const WAVE: usize = 1 << 27;
/// A thread is started for each of these.
const BYTES_PER_THREAD: usize = 1 << 17;
/// What a thread may hold outside the batch: blocks of output, and half-used huge pages.
const THREAD_OVERHEAD: usize = 4 << 20;
const MOST_THREADS: usize = 256;

pub struct Budget {
    stated_memory: Option<u64>,
    stated_threads: Option<usize>,
    /// Whether part of the memory is set aside for results that are still to be sorted or merged.
    holds_results: bool,
    allowed: OnceLock<usize>,
    memory: OnceLock<usize>,
    threads: OnceLock<usize>,
}

impl Budget {
    pub fn new(plan: &Plan) -> Self {
        Self {
            stated_memory: plan.resources.memory,
            stated_threads: plan.resources.threads,
            holds_results: plan.limit.is_some() || matches!(plan.repeats, Repeats::Rank { .. }),
            allowed: OnceLock::new(),
            memory: OnceLock::new(),
            threads: OnceLock::new(),
        }
    }

    /// Whether `-S` is so low that even a modest input may not fit.
    pub fn is_tight(&self) -> bool {
        self.stated_memory.is_some_and(|stated| stated < MODEST_MEMORY as u64)
    }

    /// What the system's limits allow.
    fn allowed(&self) -> usize {
        *self.allowed.get_or_init(|| {
            // A cgroup also pays for the pages that are being spilled, and a limit on address space
            // for room that is reserved and never used.
            let in_cgroup = limits::cgroup_memory().map(|left| left.saturating_sub(8 << 20) / 2);
            let under_limit = limits::memory_limit().map(|limit| limit.saturating_sub(24 << 20) / 4);
            let allowed = in_cgroup.into_iter().chain(under_limit).fold(Entries::LONGEST_WINDOW, u64::min);
            allowed.max(1 << 20) as usize
        })
    }

    fn total(&self) -> usize {
        *self.memory.get_or_init(|| {
            let wanted = self.stated_memory.unwrap_or_else(|| limits::available_memory() / 4 * 3);
            wanted.min(self.allowed() as u64) as usize
        })
    }

    /// The part of the margin of `-S` that long records may take, as far as the system allows.
    pub fn margin(&self) -> usize {
        (self.allowed() - self.total()).min(6 << 20)
    }

    pub fn threads(&self) -> usize {
        *self.threads.get_or_init(|| {
            // The standard library counts the cgroup's CPU quota and the affinity mask.
            let wanted = self
                .stated_threads
                .unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
            wanted.min(MOST_THREADS).min(2 + self.total() / (4 * THREAD_OVERHEAD))
        })
    }

    /// Whether the job is too small to repay a thread, as it has not had to ask for its memory, and none are asked for.
    pub fn is_modest(&self) -> bool {
        self.memory.get().is_none() && self.stated_threads.is_none()
    }

    pub fn threads_for(&self, bytes: usize) -> usize {
        match bytes / BYTES_PER_THREAD {
            0 | 1 => 1,
            _ if self.is_modest() => 1,
            useful => useful.min(self.threads()),
        }
    }

    /// The memory for one batch and its window, once `done` bytes are behind. A tiny `-S` is obeyed
    /// at first and then outgrown, within the margin that `-S` has, or runs would be countless.
    pub fn batch(&self, done: u64) -> usize {
        let usable =
            self.total() - self.read_ahead() - (self.total() / 4).min(THREAD_OVERHEAD * self.threads());
        let floor = (done / 32).clamp(512, 2 << 20) as usize;
        if self.holds_results { usable / 2 } else { usable }.max(floor)
    }

    /// The memory for the runs that are merged at once. Some is from the margin that `-S` has, as each
    /// further pass would copy all of the input again.
    pub fn merge(&self) -> usize {
        (self.total() >> usize::from(self.holds_results)).max(2 << 20) + (2 << 20)
    }

    /// The bytes of a pipe that may be read while a batch is being spilled.
    pub fn read_ahead(&self) -> usize {
        (self.total() / 8).min(256 << 20)
    }

    /// The bytes of a limited or a counted result that may stay in memory, once `done` bytes are read.
    pub fn result(&self, done: u64) -> usize {
        const LEAST: usize = 8 * SMALL_INPUT;
        if done <= SMALL_INPUT as u64 { LEAST } else { LEAST.max(self.total() / 10) }
    }
}
