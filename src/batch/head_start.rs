//! Finds plain lines while the rest of their window is still being read.

use super::cut::MOST_RECORDS;
use super::repetition::Repetition;
use super::{Batch, Options, Part};
use crate::format::{Format, Records};
use crate::key::Order;
use crate::sys::text::Text;

/// One call looks no further, so that a thread that has fallen behind can soon do other work.
const REACH: usize = 4 << 20;
/// The room of the first part, which is about that of a subtree. Each later one doubles the whole.
const FIRST_LINES: usize = 1 << 17;

pub struct HeadStart<'a> {
    order: &'a Order,
    terminator: u8,
    options: Options<'a>,
    first_lines: Option<Repetition>,
    batch: Batch,
    populated: [usize; 2],
}

impl<'a> HeadStart<'a> {
    /// `None` unless a batch would have just the start of every line.
    pub fn new(order: &'a Order, options: Options<'a>) -> Option<Self> {
        let Format::Lines { terminator } = order.format else { return None };
        (order.is_plain() && !options.folds && options.sieve.is_none()).then(|| Self {
            order,
            terminator,
            options,
            first_lines: None,
            batch: Batch::default(),
            populated: [0; 2],
        })
    }

    /// Goes on with `text`, which starts as it did before, as far as the quota allows.
    pub fn follow(&mut self, text: Text) {
        if self.may_be_folded(text) {
            // Folding needs the memory, and no start of every line.
            self.batch = Batch::default();
            return;
        }
        let Self { order, options, ref mut batch, ref mut populated, .. } = *self;
        let (text, mut records) = (text.take(batch.len + REACH), Records::default());
        let most_lines = (options.quota / options.bytes_per_record).min(MOST_RECORDS / 2);
        while let Some(allowed @ Records::MOST..) = most_lines.checked_sub(batch.record_count()) {
            order.format.split(text, batch.len..text.len(), false, order.isa(), &mut records);
            if records.is_empty() {
                return;
            }
            if batch.parts.last().is_none_or(|part| part.ids.capacity() - part.ids.len() < records.len()) {
                // Growing would break up the huge pages.
                let ids = Vec::with_capacity(batch.record_count().max(FIRST_LINES).min(allowed));
                batch.parts.push(Part { ids, ..Part::default() });
                *populated = [0; 2];
            }
            let Some(part) = batch.parts.last_mut() else { return };
            part.meet(&records);
            part.add_starts(&records);
            part.populate_ahead(populated);
            (part.memory, batch.len) = (part.ids.len() * options.bytes_per_record, records.end());
        }
    }

    /// Whether an attempt to fold the copies in `text` would get past its first lines. More text only helps it.
    fn may_be_folded(&mut self, text: Text) -> bool {
        let first_lines = || Repetition::at_start(text, self.terminator);
        self.options.may_fold_copies
            && self
                .first_lines
                .get_or_insert_with(first_lines)
                .is_promising(text.len() / self.options.threads, self.order)
    }

    /// The lines that were found, for [`cut_on`](super::cut_on). A short rest of `window` joins them, as it
    /// would make many small subtrees.
    pub fn finish(mut self, window: Text) -> Batch {
        if self.batch.len > 0 {
            self.follow(window);
        }
        self.batch
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::batch::{Window, cut_on};
    use crate::sys::text::Padded;

    /// How many lines are found ahead, if `text` comes in uneven steps. The batch must have them all.
    fn found_ahead(text: &str, options: Options) -> usize {
        let (padded, order) = (Padded::of(text.as_bytes()), Order::of_bytes());
        let mut head_start = HeadStart::new(&order, options).unwrap();
        (300_007..text.len()).step_by(300_007).for_each(|len| head_start.follow(padded.text().take(len)));
        let (begun, window) = (head_start.batch, Window { text: padded.text(), file_ends: &[] });
        let found = begun.record_count();
        assert!(begun.memory() == 8 * found && begun.memory() <= options.quota);
        let options = Options { quota: usize::MAX, may_fold_copies: false, ..options };
        let ids = cut_on(begun, window, &order, options).parts.into_iter().flat_map(|part| part.ids);
        let ends = text.match_indices('\n').map(|(at, _)| at as u64 + 1);
        assert!(ids.chain([text.len() as u64]).eq([0].into_iter().chain(ends)));
        found
    }

    #[test]
    fn lines_are_found_ahead_within_the_quota_unless_they_may_be_folded() {
        let lines =
            |distinct: usize| (0..600_000).map(|at| format!("{}\n", at % distinct)).collect::<String>();
        let options = Options { may_fold_copies: true, ..Options::with_short_cuts() };
        assert!(found_ahead(&lines(600_000), options) > 550_000);
        assert!(
            (199_000..=200_000)
                .contains(&found_ahead(&lines(600_000), Options { quota: 1_600_000, ..options }))
        );
        assert_eq!(found_ahead(&lines(5000), options), 0);
        // Only a window of some length makes these worth folding.
        let mut rng = fastrand::Rng::with_seed(1);
        let draws: String = (0..4_000_000).map(|_| format!("{:06}\n", rng.u32(..150_000))).collect();
        assert!(found_ahead(&draws[..7 * 600_000], options) > 550_000);
        assert_eq!(found_ahead(&draws, options), 0);
        assert!(found_ahead(&lines(5000), Options::with_short_cuts()) > 500_000);
    }
}
