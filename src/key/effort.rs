//! How much of a record's keys is cut. Where that much ties, the judge compares the records, which takes several
//! times as long as comparing cut keys. So a sample chooses the least effort that leaves few ties.

use super::{Key, Order, Section};
use crate::plan::Mode;
use crate::sys::isa::Isa;
use crate::sys::locale::{self, Charset};
use crate::sys::text::{Padded, Text};
use foldhash::{HashMap, HashSet};

#[derive(Clone, Copy)]
pub struct Effort {
    /// A section is cut short at this length. Only with `only_first_key` may it be zero.
    pub longest: usize,
    /// Whether the only section ends after the first key.
    pub only_first_key: bool,
    /// For a few lines, and in some charsets, making a locale's weights takes longer than `strcoll` does.
    pub makes_weights: bool,
}

impl Default for Effort {
    /// Beyond this, the bytes of a key cost more than all its comparisons in a sort.
    fn default() -> Self {
        let makes_weights = locale::current().collation_charset != Charset::MultiByte;
        Self { longest: 1 << 10, only_first_key: false, makes_weights }
    }
}

impl Effort {
    /// Whether a section of `len` bytes may lack part of a key, or whole keys.
    #[inline(always)]
    pub(super) fn cuts_short(self, len: usize) -> bool {
        self.only_first_key | (len == self.longest)
    }

    #[inline(always)]
    pub(super) fn cuts_nothing(self) -> bool {
        self.longest == 0
    }
}

/// For a record that is compared only a few times: in a merge, or a sort of [`FEW`].
const SHORT: usize = 1 << 7;
/// Unless they are sorted, a sample cannot show how often more records than this tie.
const FEW: usize = 1 << 14;
/// Cutting all of a longer record costs more than judging the ties that a sample misses.
const LONG: usize = 4 * SHORT;
/// Most long records differ within this.
const GLANCE: usize = 40;
/// An effort is enough if no more than one in so many records ties.
const TOLERATED: usize = 16;
/// Each key is looked for from the start of its line, and each section's by the judge from that of its row too.
/// So there are no more sections, and at most efforts no more keys in them. The judge takes the rest in one go.
const MOST_KEYS: usize = 16;

fn mean_len(sample: &[Text]) -> Option<usize> {
    sample.iter().map(|record| record.len()).sum::<usize>().checked_div(sample.len())
}

impl Key {
    /// Whether each comparison first filters or folds both texts.
    fn is_judged_from_copies(&self) -> bool {
        self.is_filtered_whole() || self.traits.folds_to_compare
    }
}

impl Order {
    /// Says that the input has only a few lines. Keys compare only if they were cut with one effort.
    pub fn expect_few(&mut self) {
        // In a virtual machine, asking the CPU what it has takes longer than sorting those.
        self.chosen_isa.get_or_insert(Isa::PORTABLE);
        self.set_effort(Effort { makes_weights: false, ..self.effort });
    }

    /// Chooses the effort for `len` bytes of records like `sample`, which are sorted already unless `mode`
    /// sorts. Keys compare only if they were cut with one effort. Once keys are cut in full, they stay so.
    pub fn fit(&mut self, sample: &[Text], len: usize, mode: Mode) {
        self.choose_effort(|order| match mode {
            Mode::Sort => order.effort_to_sort(sample, len),
            Mode::Check { .. } if !order.cutting_repays_a_check(sample) => Some(order.least_effort()),
            _ => order.effort_to_merge(sample, 1),
        });
    }

    /// Says that the input has only one record, which is compared with nothing.
    pub fn expect_one(&mut self) {
        if !self.learns_from_cells() {
            self.choose_effort(|_| Some(Effort { longest: 0, only_first_key: true, ..Effort::default() }));
        }
    }

    /// [`fit`](Self::fit) for a merge of so many `inputs`.
    pub fn fit_to_merge(&mut self, sample: &[Text], inputs: usize) {
        self.choose_effort(|order| order.effort_to_merge(sample, inputs));
    }

    /// If `choose` finds none that is enough, keys are cut in full.
    fn choose_effort(&mut self, choose: impl FnOnce(&mut Self) -> Option<Effort>) {
        if self.is_plain() || self.effort.longest == Section::LONGEST {
            return;
        }
        let effort = choose(self);
        self.set_effort(effort.unwrap_or(Effort { longest: Section::LONGEST, ..Effort::default() }));
    }

    /// Whether a sort of `len` bytes like `sample` repays a call of `strxfrm` for each key. It does if the first
    /// keys are short, distinct and out of order, so that `strcoll` would be asked about each many times.
    fn repays_weighing(&self, sample: &[Text], len: usize) -> bool {
        const SHORTEST_WINDOW: usize = 1 << 19;
        let first = &self.keys[0];
        let texts = || sample.iter().map(|&record| first.source.raw(self.format.content(record)).bytes());
        let falls = || sample.windows(2).filter(|pair| self.compare(pair[0], pair[1]).is_gt()).count();
        first.traits.is_collated
            && len >= SHORTEST_WINDOW
            && mean_len(sample).is_some_and(|len| len <= SHORT / 2)
            && texts().collect::<HashSet<_>>().len() >= sample.len() - sample.len() / TOLERATED
            && (sample.len() / 4..sample.len() * 3 / 4).contains(&falls())
    }

    /// A check compares a record with its neighbours alone, so only the tight loops over short ones gain on the
    /// judge. Not even those do on bytes that are filtered.
    fn cutting_repays_a_check(&self, sample: &[Text]) -> bool {
        let is_filtered = self.keys[0].traits.orders_bytes && self.keys[0].source.filter.is_some();
        self.learns_from_cells() || !is_filtered && mean_len(sample).is_some_and(|len| len <= GLANCE)
    }

    /// Leaves to the judge all but a first key that it is slow at. Every cell of a column that is parsed must
    /// be seen, because any can change how the others are read, so this is not for those.
    fn least_effort(&self) -> Effort {
        let longest = if self.keys[0].traits.is_judged_quickly { 0 } else { GLANCE };
        Effort { longest, only_first_key: true, ..Effort::default() }
    }

    /// Cutting the first key alone, where that is possible and spares anything.
    fn first_alone(&self, longest: usize) -> Option<Effort> {
        let may_skip_keys = self.keys.len() > 1 && !self.learns_from_cells();
        may_skip_keys.then_some(Effort { longest, only_first_key: true, ..Effort::default() })
    }

    fn effort_to_sort(&mut self, sample: &[Text], len: usize) -> Option<Effort> {
        let Some(mean_len) = mean_len(sample) else { return Some(self.effort) };
        let usual = Effort::default();
        if !usual.makes_weights && self.repays_weighing(sample, len) {
            return Some(Effort { makes_weights: true, ..usual });
        }
        let are_long = mean_len > LONG && !self.keys.iter().any(Key::is_judged_from_copies)
            || mean_len > SHORT && len / mean_len <= FEW;
        let mut short = self.first_alone(SHORT).into_iter().chain([Effort { longest: SHORT, ..usual }]);
        short
            .find(|&effort| are_long && self.is_enough(effort, sample, 0))
            .or_else(|| Some(usual).filter(|&usual| self.is_enough(usual, sample, sample.len() / TOLERATED)))
    }

    fn effort_to_merge(&mut self, sample: &[Text], inputs: usize) -> Option<Effort> {
        let (tolerated, learns) = (sample.len() / TOLERATED, self.learns_from_cells());
        let [glance, short] = [GLANCE, SHORT].map(|longest| Effort { longest, ..Effort::default() });
        // If most records would be judged anyway, their keys are cut in vain.
        let most_ties = if learns { tolerated } else { sample.len() / 2 };
        // Among more than two inputs, a record that ties is judged at each level of the tournament.
        let has_levels = inputs > 2 && !sample.is_empty();
        let longest = if has_levels { Effort::default() } else { short };
        (self.first_alone(GLANCE).into_iter().chain([glance]).chain(has_levels.then_some(short)))
            .find(|&effort| !sample.is_empty() && self.is_enough(effort, sample, tolerated))
            .or_else(|| Some(longest).filter(|&longest| self.is_enough(longest, sample, most_ties)))
            .or_else(|| (!learns).then(|| self.least_effort()))
    }

    /// Tries `effort` on `sample`, of which so many records may tie.
    fn is_enough(&mut self, effort: Effort, sample: &[Text], tolerated: usize) -> bool {
        self.set_effort(effort);
        let lacks_keys = effort.only_first_key || self.last_before_overflow().is_some();
        let may_be_cut_short = |record: &Text| lacks_keys || 2 * record.len() > effort.longest;
        let records: Vec<_> = sample.iter().copied().filter(may_be_cut_short).collect();
        records.len() <= tolerated || self.ties(&records) <= tolerated
    }

    /// How many keys are cut.
    pub(super) fn cut_count(&self) -> usize {
        match self.sections.last() {
            _ if self.effort.only_first_key => 1,
            Some(last) if !self.learns_from_cells() => last.end,
            _ => self.keys.len(),
        }
    }

    pub(super) fn set_effort(&mut self, effort: Effort) {
        self.effort = effort;
        self.sections.clear();
        let cuts_all = effort.longest == Section::LONGEST || self.learns_from_cells();
        let count = self.keys.len().min(if cuts_all { usize::MAX } else { MOST_KEYS });
        for (index, key) in self.keys[..count].iter().enumerate() {
            let is_approximate = key.traits.may_be_approximate && !(index == 0 && self.lexicon.is_trusted());
            if is_approximate && !effort.only_first_key || index + 1 == count {
                self.sections.push(self.sections.last().map_or(0, |last| last.end)..index + 1);
            }
        }
        self.sections.truncate(MOST_KEYS);
        self.keys.iter_mut().for_each(|key| key.evidence.effort = effort);
    }

    /// The last key of the last section, if there are keys that no section has room for. It counts as approximate.
    pub(super) fn last_before_overflow(&self) -> Option<usize> {
        self.sections.last().filter(|last| last.end < self.keys.len()).map(|last| last.end - 1)
    }

    /// `sections` up to the end of the first that is cut short, if one is.
    fn up_to_cut<'a>(&self, sections: Text<'a>) -> Option<Text<'a>> {
        let mut end = 0;
        for _ in &self.sections {
            let section = Section::read(sections, end);
            end += Section::HEADER + section.bytes.len();
            if self.effort.cuts_short(section.bytes.len()) {
                return Some(sections.take(end));
            }
        }
        self.last_before_overflow().map(|_| sections.take(end))
    }

    /// How many of `records` differ from an earlier one, but tie with it up to a cut.
    fn ties(&self, records: &[Text]) -> usize {
        let (mut cutter, mut sections, mut first_with) =
            (self.cutter(), Padded::default(), HashMap::default());
        self.cut_block(records, &[], &mut cutter);
        let (keys, mut ties) = (self.cut_keys(&cutter), 0);
        for (index, &record) in records.iter().enumerate() {
            if let Some(start) = self.up_to_cut(sections.rewrite(|out| keys.append_sections(index, out))) {
                ties += usize::from(!first_with.entry(start.to_vec()).or_insert(record).equals(record));
            }
        }
        ties
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The longest section and whether one key is cut, for lines that are sorted by `-n` and then by `-f`.
    fn fitted(line: impl Fn(usize) -> String, mode: Mode) -> (usize, bool) {
        fitted_for(1 << 30, line, mode)
    }

    fn fitted_for(len: usize, line: impl Fn(usize) -> String, mode: Mode) -> (usize, bool) {
        let lines: Vec<_> = (0..50).map(|index| Padded::of(line(index).as_bytes())).collect();
        let mut order = Order::of_keys(&["n", "f"]);
        order.fit(&lines.iter().map(Padded::text).collect::<Vec<_>>(), len, mode);
        (order.effort.longest, order.effort.only_first_key)
    }

    #[test]
    fn as_much_is_cut_as_tells_the_sample_apart() {
        let long = "x".repeat(2000);
        assert_eq!(fitted(|index| format!("{index:x<300}"), Mode::Sort), (1024, false));
        assert_eq!(fitted(|_| "x".repeat(500), Mode::Sort), (1024, false));
        assert_eq!(fitted(|index| format!("{long}{index}"), Mode::Sort), (Section::LONGEST, false));
        assert_eq!(fitted(|index| format!("{index}{long}"), Mode::Merge), (40, true));
        assert_eq!(fitted(|index| format!("x{index}{long}"), Mode::Merge), (40, false));
        assert_eq!(fitted(|index| format!("{index:x>90}{long}"), Mode::Merge), (128, false));
        assert_eq!(fitted(|index| format!("{long}{index}"), Mode::Merge), (40, true));
    }

    #[test]
    fn more_is_cut_to_merge_many_inputs() {
        for (shared, inputs, expected) in [(90, 9, 128), (300, 2, 0), (300, 3, 1024), (2000, 3, 0)] {
            let lines: Vec<_> =
                (0..50).map(|index| Padded::of(format!("{index:x>shared$}").as_bytes())).collect();
            let mut order = Order::of_lines("f");
            order.fit_to_merge(&lines.iter().map(Padded::text).collect::<Vec<_>>(), inputs);
            assert_eq!(order.effort.longest, expected, "{shared} bytes in {inputs} inputs");
        }
    }

    #[test]
    fn a_check_cuts_little_of_long_records() {
        for (keys, len, expected) in [
            (["n", "f"], 100, (40, true)),
            (["R", "f"], 100, (40, true)),
            (["f", "n"], 100, (0, true)),
            (["V", "n"], 100, (0, true)),
            (["V", "n"], 10, (40, false)),
        ] {
            let (mut order, line) =
                (Order::of_keys(&keys), |end| Padded::of(format!("{}{end}", "x".repeat(len)).as_bytes()));
            let (lines, check) = ([line("1"), line("01")], Mode::Check { quiet: false });
            order.fit(&lines.each_ref().map(Padded::text), 1 << 30, check);
            assert_eq!((order.effort.longest, order.effort.only_first_key), expected, "{keys:?}");
        }
    }

    #[test]
    fn less_is_cut_of_very_long_records_unless_the_judge_would_copy_them() {
        let lines: Vec<_> = (0..50).map(|index| Padded::of(format!("{index:x<2000}").as_bytes())).collect();
        for (keys, expected) in [(["n", "V"], (128, true)), (["n", "dV"], (1024, false))] {
            let mut order = Order::of_keys(&keys);
            order.fit(&lines.iter().map(Padded::text).collect::<Vec<_>>(), 1 << 30, Mode::Sort);
            assert_eq!((order.effort.longest, order.effort.only_first_key), expected, "{keys:?}");
        }
    }

    #[test]
    fn less_is_cut_of_few_long_records() {
        let (long, sort) = ("x".repeat(300), Mode::Sort);
        assert_eq!(fitted_for(1 << 20, |index| format!("{index}{long}"), sort), (128, true));
        assert_eq!(fitted_for(1 << 20, |index| format!("x{index}{long}"), sort), (128, false));
        assert_eq!(fitted_for(1 << 20, |index| format!("{index:x>200}{long}"), sort), (1024, false));
        assert_eq!(fitted_for(1 << 20, |index| format!("{index}"), sort), (1024, false));
    }
}
