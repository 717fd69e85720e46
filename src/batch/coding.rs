//! Lines whose keys seldom tie in a word need no entries: each becomes its word as it is cut.
//!
//! That spares writing the keys, reading them again to pack them, and a cache miss on the way to each
//! record. Those that do tie are cut again when their piece is finished.

use super::Batch;
use super::spread::Spread;
use crate::format::Format;
use crate::key::{Code, Cutter, Order};
use crate::mergesort::tuned::Word;
use crate::parallel;
use crate::sys::isa::hot;
use crate::sys::text::Text;
use std::hash::BuildHasher;

/// A smaller window is not worth a sample.
const SMALLEST_WINDOW: usize = 1 << 18;
const BLOCK: usize = 256;
/// The code is built so many bits wider than a word has room for, and its [`Spread`] then narrows it.
const SPARE_BITS: u32 = 8;

/// The ties that are allowed in a sample of `4 * sqrt(lines)`. If every line had one twin, the sample would show
/// about eight. A huge window has fewer key bits in a word, and the memory for its entries costs more than ties do.
fn most_ties(lines: usize) -> usize {
    if lines < 1 << 24 { 4 } else { 48 }
}

pub struct Coding {
    widths: Vec<usize>,
    code: Code,
    spread: Spread,
    id_bits: u32,
}

impl Coding {
    /// A coding for the lines of `window`, if a sample of them shows few ties.
    pub fn find(window: Text, order: &Order, threads: usize) -> Option<Self> {
        let Format::Lines { terminator } = order.format else { return None };
        (window.len() >= SMALLEST_WINDOW && !order.is_plain()).then_some(())?;
        let lines =
            window.len() / SMALLEST_WINDOW * order.format.count_lines(&window[..SMALLEST_WINDOW]) as usize;
        let count = 4 * lines.isqrt();
        (count < lines / 8).then_some(())?;
        // One line from a random place in each stretch, so that no period in the input can mislead.
        let (stretch, random) = (window.len() / count, foldhash::quality::FixedState::default());
        let line_of = |index: usize| {
            let end = |text: Text| text.find(0, |block| block.matches(terminator));
            let before =
                window.skip(index * stretch + random.hash_one(index) as usize % stretch).take(stretch);
            let line = before.skip(end(before) + 1);
            line.take(end(line))
        };
        let cut = |indices: &mut dyn Iterator<Item = usize>, widths: Option<&[usize]>| {
            let mut cutter = order.lead_cutter(widths);
            order.cut_block(&indices.map(line_of).collect::<Vec<_>>(), &[], &mut cutter);
            cutter
        };
        let widths = order.cut_keys(&cut(&mut (0..count).step_by(count / 64 + 1), None)).widths();
        let leads = parallel::map(threads, (0..count).step_by(BLOCK), |(), first| {
            order.cut_keys(&cut(&mut (first..count).take(BLOCK), Some(&widths))).leads(&widths)
        });
        let (leads, id_bits) = (leads.concat(), window.place_bits());
        let code = Code::new(&leads, id_bits - SPARE_BITS);
        let numbers: Vec<_> = leads.iter().map(|lead| code.number(lead)).collect();
        let spread = Spread::new(&numbers, Code::ceiling(id_bits));
        let numbers = numbers.into_iter().map(|number| spread.of(number));
        (ties(numbers, order) <= most_ties(lines)).then_some(Self { widths, code, spread, id_bits })
    }

    /// Whether ties are really few. Places in the window favour long lines, and so can miss many short
    /// ones that tie. Those would be cut again by one thread, in memory that nothing has counted.
    pub(super) fn held(&self, order: &Order, batch: &Batch) -> bool {
        /// Slack for chance, on top of twice the ties that were allowed.
        const MARGIN: usize = 56;
        let stride = (batch.record_count().isqrt() / 4) | 1;
        let words = batch.parts.iter().flat_map(|part| part.ids.iter().step_by(stride));
        ties(words.map(|word| word >> self.id_bits), order) < 2 * most_ties(batch.record_count()) + MARGIN
    }

    pub(super) fn cutter(&self, order: &Order) -> Cutter {
        order.lead_cutter(Some(&self.widths))
    }

    /// Appends the words of the lines at `starts`, which `cutter` cut last.
    pub(super) fn add(&self, order: &Order, cutter: &Cutter, starts: &[usize], words: &mut Vec<u64>) {
        let (first, leads) = (words.len(), order.cut_keys(cutter).leads(&self.widths));
        words.extend(starts.iter().map(|&start| start as u64));
        let (added, &Self { ref code, ref spread, id_bits, .. }) =
            (words[first..].iter_mut().zip(&leads), self);
        hot!(order.isa(), {
            for (word, lead) in added {
                *word |= spread.of(code.number(lead)) << id_bits;
            }
        });
    }
}

fn ties(numbers: impl Iterator<Item = u64>, order: &Order) -> usize {
    let mut numbers: Vec<u64> = numbers.collect();
    u64::kernel(order.isa()).sort(&mut numbers, &mut Vec::new());
    numbers.windows(2).filter(|pair| pair[0] == pair[1]).count()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::batch::{IdForm, Options, Window, cut};
    use crate::sys::text::Padded;

    /// Whether a coding is found, and whether the batch has it.
    fn outcome(lines: &str) -> (bool, bool) {
        let (order, lines) = (Order::of_lines("h"), Padded::of(lines.as_bytes()));
        let options = Options::with_short_cuts();
        let batch = cut(Window { text: lines.text(), file_ends: &[] }, &order, options);
        (Coding::find(lines.text(), &order, 2).is_some(), matches!(batch.form, IdForm::Coded))
    }

    #[test]
    fn only_keys_that_seldom_tie_are_coded() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut lines = |count: usize, values: u64, width: usize| {
            (0..count).map(|_| format!(" {:<width$}\n", rng.u64(..values))).collect::<String>()
        };
        assert_eq!(outcome(&lines(100_000, 1 << 40, 0)), (true, true));
        assert_eq!(outcome(&lines(100_000, 10_000, 0)), (false, false));
        assert_eq!(outcome(&(lines(5000, 1 << 40, 2000) + &"\n".repeat(10_000))), (true, false));
    }
}
