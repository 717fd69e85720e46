//! Whether lines repeat enough that a sort gains by folding them first.

use super::fold::RepeatTable;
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

    /// Whether the lines of `window` seem quicker to fold than to sort as bare integers. If their copies are
    /// to be written too, that takes far fewer values.
    pub fn beats_integers(window: Text, terminator: u8, writes_copies: bool) -> bool {
        const PLACES: usize = 4;
        const REACH: usize = 1 << 13;
        /// A table of so many stays in the cache.
        const MOST_VALUES: usize = 1 << 16;
        const FEWEST_COPIES: usize = 16;
        let share = window.len() / PLACES;
        let stretches = (0..PLACES).map(|place| window.skip(place * share).take(REACH.min(share / 16)));
        let lines: Vec<_> =
            stretches.flat_map(|text| text.lines(terminator).skip(1)).map(Text::bytes).collect();
        let values = lines.iter().collect::<HashSet<_>>().len();
        match writes_copies {
            // Lines in order repeat their neighbours, however many values they have.
            true => lines.chunk_by(|a, b| a == b).count() > FEWEST_COPIES * values,
            // Of all pairs of draws from a set, one in its size is a repeat.
            false => lines.len().pow(2) / 2 < MOST_VALUES * (lines.len() - values),
        }
    }

    /// Whether no more lines are kept than random draws from a small set would leave, in a part of `len`
    /// bytes. The allowance grows ever more slowly, so input with few repeats shows within its first thousands.
    pub fn is_promising(&self, len: usize, order: &Order) -> bool {
        /// For chance.
        const MARGIN: f64 = 16.0;
        let (met, mean_len) = (self.met as f64, self.bytes as f64 / self.met as f64);
        // A line of under 16 bytes is folded several times as fast, being its own tag in the table.
        let [plain, keyed] =
            if mean_len < 16.0 { [4.0, 2.0] } else { [16.0, 8.0] }.map(|share| len as f64 / mean_len / share);
        let most_kept =
            if order.is_plain() { plain } else { plain.max(keyed.min(RepeatTable::SLOTS_FOR_KEYS as f64)) };
        self.kept as f64 <= met * most_kept / (met + most_kept) + MARGIN
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::batch::{IdForm, Options, Window, cut};
    use crate::sys::text::Padded;

    fn is_folded(line: impl FnMut(u32) -> String) -> bool {
        let lines = Padded::of((0..200_000).map(line).collect::<String>().as_bytes());
        let options = Options { may_fold_copies: true, ..Options::with_short_cuts() };
        let batch = cut(Window { text: lines.text(), file_ends: &[] }, &Order::of_lines("f"), options);
        matches!(batch.form, IdForm::Copies)
    }

    #[test]
    fn integers_are_folded_only_if_they_have_few_values() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut are_bare = |values: u32, folds: bool| {
            let lines: String = (0..200_000).map(|_| format!("{}\n", rng.u32(..values))).collect();
            let options = Options { folds, may_fold_copies: !folds, ..Options::with_short_cuts() };
            let lines = Padded::of(lines.as_bytes());
            let batch = cut(Window { text: lines.text(), file_ends: &[] }, &Order::of_lines("n"), options);
            matches!(batch.form, IdForm::Integers(_))
        };
        assert!(are_bare(200_000, true) && !are_bare(20_000, true));
        assert!(are_bare(2000, false) && !are_bare(200, false));
    }

    #[test]
    fn a_distinct_start_does_not_hide_few_values() {
        let line = |index| format!("{}\n", if index < 10_000 { index } else { index % 50 });
        let lines = Padded::of((0..400_000).map(line).collect::<String>().as_bytes());
        assert!(Repetition::beats_integers(lines.text(), b'\n', false));
    }

    #[test]
    fn only_lines_that_repeat_throughout_are_folded() {
        let mut rng = fastrand::Rng::with_seed(1);
        assert!(is_folded(|_| format!("{}\n", rng.u32(..20_000))));
        assert!(!is_folded(|_| format!("{}\n", rng.u32(..60_000))));
        assert!(is_folded(|_| format!("{:40}\n", rng.u32(..1000))));
        assert!(!is_folded(|_| format!("{:40}\n", rng.u32(..12_000))));
        assert!(!is_folded(|index| format!("{}\n", index.max(150_000))));
    }
}
