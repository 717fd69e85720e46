//! Whether lines repeat enough that a sort gains by folding them first.

use crate::format::Format;
use crate::key::Order;
use crate::sys::text::Text;
use foldhash::HashSet;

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
        let start = window.take(SAMPLE);
        times * order.format.count_lines(&start) as usize >= FEWEST_LINES
            && !(order.is_plain() && start.lines(terminator).map(Text::bytes).is_sorted())
    }

    /// What folding would do to the first lines of `text`.
    pub fn at_start(text: Text, terminator: u8) -> Self {
        let lines: Vec<_> = text.lines(terminator).take(1 << 14).map(Text::bytes).collect();
        let bytes = lines.iter().map(|line| line.len() + 1).sum();
        Self { met: lines.len() as u64, kept: lines.iter().collect::<HashSet<_>>().len(), bytes }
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::batch::{Ids, Options, Window, cut};
    use crate::sys::text::Padded;

    fn is_folded(line: impl FnMut(u32) -> String) -> bool {
        let lines = Padded::of((0..200_000).map(line).collect::<String>().as_bytes());
        let options = Options { may_fold_copies: true, ..Options::with_short_cuts() };
        let batch = cut(Window { text: lines.text(), file_ends: &[] }, &Order::of_lines("f"), options);
        matches!(batch.ids, Ids::Copies)
    }

    #[test]
    fn only_lines_that_repeat_throughout_are_folded() {
        let mut rng = fastrand::Rng::with_seed(1);
        assert!(is_folded(|_| format!("{}\n", rng.u32(..6000))));
        assert!(!is_folded(|_| format!("{}\n", rng.u32(..60_000))));
        assert!(is_folded(|_| format!("{:40}\n", rng.u32(..1000))));
        assert!(!is_folded(|_| format!("{:40}\n", rng.u32(..6000))));
        assert!(!is_folded(|index| format!("{}\n", index.max(150_000))));
    }
}
