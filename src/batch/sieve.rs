//! Leaves records out of a batch that cannot matter to `--limit` or to `-c`.

use super::part::Block;
use crate::format::Records;
use crate::key::{CutKeys, Direction, Keyed, Order};
use crate::sys::isa::hot;
use crate::sys::text::{Padded, Text};
use std::cmp::Ordering;

#[derive(Clone, Copy)]
pub enum Sieve<'a> {
    /// Keeps the records that come before this one.
    Before(&'a Threshold),
    /// Drops a record that is plainly between its neighbours. The first disorder stays where it was.
    Unordered {
        /// The greatest that a record may compare with the next.
        allowed: Ordering,
    },
}

/// Where each record starts, and where the next one does.
type Spans = Vec<(usize, usize)>;

/// The last record that is still wanted.
pub struct Threshold {
    record: Padded,
    sections: Padded,
    first_chunk: u64,
    keeps_ties: bool,
    /// The N of `--limit`, as the worst of any N records is a threshold too. Not so if equal ones are merged.
    pub wanted: Option<usize>,
}

impl Threshold {
    pub fn new(order: &Order, record: Padded, keeps_ties: bool, wanted: Option<usize>) -> Self {
        let mut cutter = order.cutter();
        let sections = order.sections_of(record.text(), &mut cutter);
        let first_chunk = match order.cut_keys(&cutter).first() {
            Some(keys) => keys.get(0).0.chunk(0),
            None => record.text().chunk(0) ^ order.line_direction().flip(),
        };
        Self { record, sections, first_chunk, keeps_ties, wanted }
    }

    pub fn record(&self) -> Text<'_> {
        self.record.text()
    }

    /// Keeps the records that are not roughly after it. Gives up if one of the first few is kept, as most may be.
    fn drop_later(&self, window: Text, order: &Order, records: &Records, kept: &mut Spans) -> Option<()> {
        const SAMPLE: usize = 3;
        let (key, format) = (order.rough_key()?, order.format);
        let value = |index| key.value(format.record(window, records.span(index)));
        // In input that falls, all beat the threshold, but the last of them make a better one.
        let worst_of_last = || {
            let first = records.len() - self.wanted.filter(|&wanted| wanted <= records.len() / 4)?;
            (first..records.len()).try_fold(i64::MIN, |worst, index| Some(worst.max(value(index)?)))
        };
        let own = key.value(self.record())?;
        let may_fall = value(0).is_some_and(|first| first <= own);
        let limit = if may_fall { worst_of_last().map_or(own, |worst| worst.min(own)) } else { own };
        hot!(order.isa(), {
            for (index, span) in records.spans().enumerate() {
                if key.value(format.record(window, span)).is_none_or(|value| value <= limit) {
                    (index >= SAMPLE).then_some(())?;
                    kept.push(span);
                }
            }
            Some(())
        })
    }

    #[inline(never)]
    fn admits(&self, order: &Order, keys: &CutKeys, index: usize, record: Text, space: &mut Padded) -> bool {
        let keyed = Keyed { record, sections: space.rewrite(|out| keys.append_sections(index, out)) };
        let own = Keyed { record: self.record.text(), sections: self.sections.text() };
        let order = order.compare_cut(keyed, own, 0);
        order.is_lt() || order.is_eq() && self.keeps_ties
    }
}

fn drop_repeats(window: Text, order: &Order, records: &Records, kept: &mut Spans) -> bool {
    // A warning counts every cell that does not parse.
    let pays = !order.learns_from_cells() && records.seem_to_repeat(window.skip(records.span(0).0));
    if pays {
        let mut previous = Text::default();
        kept.extend(records.spans().filter(|&(start, next)| {
            let record = window.slice(start..next);
            !std::mem::replace(&mut previous, record).equals(record)
        }));
    }
    pays
}

impl Sieve<'_> {
    /// Puts in `kept` the `records` whose keys are worth cutting. Returns false if that would not pay.
    pub(super) fn thin_out(self, window: Text, order: &Order, records: &Records, kept: &mut Spans) -> bool {
        kept.clear();
        match self {
            Self::Before(threshold) => threshold.drop_later(window, order, records, kept).is_some(),
            Self::Unordered { allowed: Ordering::Equal } => drop_repeats(window, order, records, kept),
            Self::Unordered { .. } => false,
        }
    }

    /// The indices of the records to keep of `block`, which has these `keys`.
    #[inline(always)]
    pub(super) fn kept(self, order: &Order, keys: &CutKeys, block: &Block) -> Vec<usize> {
        if let Self::Unordered { .. } = self
            && let Some((texts, direction)) = order.uncut_first_keys(&block.records)
        {
            return self.kept_by(order, keys, block, direction, |index| texts[index]);
        }
        let rising = Direction::RISING;
        match (keys.first(), order.line_direction()) {
            (Some(first), _) => self.kept_by(order, keys, block, rising, |index| first.get(index).0),
            (None, direction) => self.kept_by(order, keys, block, direction, |index| block.records[index]),
        }
    }

    /// `lead` gives bytes that decide the order of two records wherever they differ.
    #[inline(always)]
    fn kept_by<'a>(
        self,
        order: &Order,
        keys: &CutKeys,
        block: &Block,
        direction: Direction,
        lead: impl Fn(usize) -> Text<'a>,
    ) -> Vec<usize> {
        let (mut kept, len) = (Vec::new(), block.records.len());
        match self {
            Self::Before(threshold) => {
                let (mut space, limit) = (Padded::default(), threshold.first_chunk);
                for index in 0..len {
                    let chunk = lead(index).chunk(0) ^ direction.flip();
                    if chunk < limit
                        || chunk == limit
                            && threshold.admits(order, keys, index, block.records[index], &mut space)
                    {
                        kept.push(index);
                    }
                }
            }
            Self::Unordered { allowed } => {
                let mut follows = false;
                for index in 1..len {
                    let by_leads = direction.apply(lead(index - 1).compare(lead(index)));
                    let precedes = by_leads.is_lt()
                        || by_leads.is_eq()
                            && order.compare_with_previous(keys, &block.records, index) <= allowed;
                    if !(follows && precedes) {
                        kept.push(index - 1);
                    }
                    follows = precedes;
                }
                kept.extend(len.checked_sub(1));
            }
        }
        kept
    }
}
