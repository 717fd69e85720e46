//! How much of a record's keys is cut. Where that much ties, the reference comparison judges, which is as
//! slow as GNU sort's. So a sample chooses the least effort that leaves few ties.

use super::{Key, Order, Section};
use crate::plan::Mode;
use crate::sys::isa::Isa;
use crate::sys::text::{Padded, Text};
use foldhash::HashMap;

#[derive(Clone, Copy)]
pub struct Effort {
    /// A section is cut short at this length.
    pub longest: usize,
    /// Whether the only section ends after the first key.
    pub only_first_key: bool,
    /// For a few lines, making a locale's weights takes longer than `strcoll` does.
    pub makes_weights: bool,
}

impl Default for Effort {
    /// Beyond this, the bytes of a key cost more than all its comparisons in a sort.
    fn default() -> Self {
        Self { longest: 1 << 10, only_first_key: false, makes_weights: true }
    }
}

impl Effort {
    /// Whether a section of `len` bytes may lack part of a key, or whole keys.
    #[inline(always)]
    pub(super) fn cuts_short(self, len: usize) -> bool {
        self.only_first_key | (len == self.longest)
    }
}

/// For a record that is compared only a few times: in a check, a merge, or a sort of [`FEW`].
const SHORT: usize = 1 << 7;
/// Unless they are sorted, a sample cannot show how often more records than this tie.
const FEW: usize = 1 << 14;
/// Most long records differ within this. Only a check risks it, as a merge cannot take a new sample.
const GLANCE: usize = 40;
/// An effort is enough if no more than one in so many records ties.
const TOLERATED: usize = 16;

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
        if self.effort.longest == Section::LONGEST || sample.is_empty() {
            return;
        }
        let (usual, is_one_pass) = (Effort::default(), mode != Mode::Sort);
        let (short, tolerated) = (Effort { longest: SHORT, ..usual }, sample.len() / TOLERATED);
        let first_alone = Effort { only_first_key: true, ..short };
        let longer_than =
            |len| sample.iter().copied().filter(|record| record.len() > len).collect::<Vec<_>>();
        // Every cell of a column must be seen, because any can change how the others are read.
        let may_skip_keys = self.keys.len() > 1 && !self.learns_from_cells();
        let mut is_enough = |effort, records: &[Text], tolerated| {
            self.set_effort(effort);
            records.len() <= tolerated || self.ties(records) <= tolerated
        };
        let is_fitted = if is_one_pass {
            let only_first_key = may_skip_keys && tolerated > 0 && is_enough(first_alone, sample, tolerated);
            let (short, long) = (Effort { only_first_key, ..short }, longer_than(SHORT / 2));
            let may_glance = matches!(mode, Mode::Check { .. }) && 2 * long.len() > sample.len();
            may_glance && is_enough(Effort { longest: GLANCE, ..short }, sample, tolerated)
                || is_enough(short, &long, tolerated)
        } else {
            let mean_len = sample.iter().map(|record| record.len()).sum::<usize>() / sample.len();
            let are_few_and_long = mean_len > SHORT && len / mean_len <= FEW;
            let efforts = may_skip_keys.then_some(first_alone).into_iter();
            are_few_and_long && efforts.chain([short]).any(|effort| is_enough(effort, sample, 0))
                || is_enough(usual, &longer_than(usual.longest / 2), tolerated)
        };
        if !is_fitted {
            self.set_effort(Effort { longest: Section::LONGEST, ..usual });
        }
    }

    pub(super) fn set_effort(&mut self, effort: Effort) {
        self.effort = effort;
        self.sections.clear();
        let ends_section = |key: &Key| key.traits.may_be_approximate && !effort.only_first_key;
        for group in self.keys.split_inclusive(ends_section) {
            let start = self.sections.last().map_or(0, |last| last.end);
            self.sections.push(start..start + group.len());
        }
        self.keys.iter_mut().for_each(|key| key.evidence.effort = effort);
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
        None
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
        let (long, check) = ("x".repeat(2000), Mode::Check { quiet: false });
        assert_eq!(fitted(|index| format!("{index}{long}"), Mode::Sort), (1024, false));
        assert_eq!(fitted(|_| long.clone(), Mode::Sort), (1024, false));
        assert_eq!(fitted(|index| format!("{long}{index}"), Mode::Sort), (Section::LONGEST, false));
        assert_eq!(fitted(|index| format!("{index}{long}"), check), (40, true));
        assert_eq!(fitted(|index| format!("{index}{long}"), Mode::Merge), (128, true));
        assert_eq!(fitted(|index| format!("{index}"), check), (128, true));
        assert_eq!(fitted(|index| format!("x{index}{long}"), check), (40, false));
        assert_eq!(fitted(|index| format!("{index:x>90}{long}"), check), (128, false));
        assert_eq!(fitted(|index| format!("{long}{index}"), check), (Section::LONGEST, false));
    }

    #[test]
    fn less_is_cut_of_few_long_records() {
        let (long, sort) = ("x".repeat(2000), Mode::Sort);
        assert_eq!(fitted_for(1 << 20, |index| format!("{index}{long}"), sort), (128, true));
        assert_eq!(fitted_for(1 << 20, |index| format!("x{index}{long}"), sort), (128, false));
        assert_eq!(fitted_for(1 << 20, |index| format!("{index:x>200}{long}"), sort), (1024, false));
        assert_eq!(fitted_for(1 << 20, |index| format!("{index}"), sort), (1024, false));
    }
}
