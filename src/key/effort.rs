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

/// In a check or a merge, a record is compared only once or a few times.
const LONGEST_FOR_ONE_PASS: usize = 1 << 7;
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

    /// Chooses the effort for records like `sample`, which are sorted already unless `mode` sorts. Keys
    /// compare only if they were cut with one effort. Once keys are cut in full, they stay so.
    pub fn fit(&mut self, sample: &[Text], mode: Mode) {
        let is_one_pass = mode != Mode::Sort;
        let (usual, tolerated) = (Effort::default(), sample.len() / TOLERATED);
        if self.effort.longest == Section::LONGEST || sample.is_empty() {
            return;
        }
        let short = if is_one_pass { Effort { longest: LONGEST_FOR_ONE_PASS, ..usual } } else { usual };
        // Only in sorted input does a small sample show how often neighbours tie. Every cell of a column
        // must be seen, because any can change how the others are read.
        let may_skip_keys = is_one_pass && self.keys.len() > 1 && tolerated > 0 && !self.learns_from_cells();
        let long: Vec<_> = sample.iter().copied().filter(|record| record.len() > short.longest / 2).collect();
        let mut is_enough = |effort, records: &[Text]| {
            self.set_effort(effort);
            records.len() <= tolerated || self.ties(records) <= tolerated
        };
        let only_first_key = may_skip_keys && is_enough(Effort { only_first_key: true, ..short }, sample);
        let short = Effort { only_first_key, ..short };
        let may_glance = matches!(mode, Mode::Check { .. }) && 2 * long.len() > sample.len();
        if !(may_glance && is_enough(Effort { longest: GLANCE, ..short }, sample) || is_enough(short, &long))
        {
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
        let lines: Vec<_> = (0..50).map(|index| Padded::of(line(index).as_bytes())).collect();
        let mut order = Order::of_keys(&["n", "f"]);
        order.fit(&lines.iter().map(Padded::text).collect::<Vec<_>>(), mode);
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
}
