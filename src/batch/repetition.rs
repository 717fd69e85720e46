//! Whether lines repeat enough that a sort gains by folding them first.

use crate::format::Format;
use crate::key::Order;
use crate::sys::text::Text;

/// What folding has done to the start of a part.
pub struct Repetition {
    pub met: u64,
    pub kept: usize,
    pub bytes: usize,
}

impl Repetition {
    /// In a window of few lines, an attempt that fails costs a noticeable share of the sort. Plain lines
    /// that are in order are quicker to check than to fold.
    pub fn is_worth_a_try(window: Text, order: &Order) -> bool {
        const FEWEST_LINES: usize = 1 << 15;
        const SAMPLE: usize = 1 << 16;
        let (Format::Lines { terminator }, times @ 2..) = (order.format, window.len() / SAMPLE) else {
            return false;
        };
        let start = &window[..SAMPLE];
        let lines = || {
            start
                .split_inclusive(|&byte| byte == terminator)
                .filter_map(|line| line.strip_suffix(&[terminator]))
        };
        times * order.format.count_lines(start) as usize >= FEWEST_LINES
            && !(order.is_plain() && lines().is_sorted())
    }

    /// Whether no more lines are kept than random draws from a small set would leave, in a part of `len`
    /// bytes. The allowance grows ever more slowly, so input with few repeats shows within its first thousands.
    pub fn is_promising(&self, len: usize) -> bool {
        /// For chance.
        const MARGIN: f64 = 16.0;
        let (met, mean_len) = (self.met as f64, self.bytes as f64 / self.met as f64);
        // A line of under 16 bytes is folded several times as fast, being its own tag in the table.
        let most_kept = len as f64 / mean_len / if mean_len < 16.0 { 4.0 } else { 16.0 };
        self.kept as f64 <= met * most_kept / (met + most_kept) + MARGIN
    }
}
