//! How much of a record's keys is cut. The rest is left to the reference comparison, which is slow, but
//! only as slow as a few comparisons of GNU sort, and runs only where what was cut ties.

use super::{Order, Section};
use crate::sys::text::{Padded, Text};
use foldhash::HashMap;

#[derive(Clone, Copy)]
pub struct Effort {
    /// A section is cut short at this length, which is more than a block.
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

/// In a check or a merge, a record is compared only once or a few times.
const LONGEST_FOR_ONE_PASS: usize = 1 << 7;
/// An effort is enough if no more than one in so many records ties.
const TOLERATED: usize = 16;

impl Order {
    /// Says, before any key is cut, that the input has only a few lines.
    pub fn expect_few(&mut self) {
        self.set_effort(Effort { makes_weights: false, ..self.effort });
    }

    /// Chooses, before any key is cut, the least effort that leaves few ties in `sample`. That may be empty.
    pub fn fit(&mut self, sample: &[Text], is_one_pass: bool) {
        let usual = Effort::default();
        let short = if is_one_pass { Effort { longest: LONGEST_FOR_ONE_PASS, ..usual } } else { usual };
        // Only in sorted input do the first records show how often neighbours tie. Every cell of a column
        // must be seen, because any can change how the others are read.
        if is_one_pass && self.keys.len() > 1 && sample.len() >= TOLERATED && !self.learns_from_cells() {
            self.set_effort(Effort { only_first_key: true, ..short });
            if self.ties(sample) <= sample.len() / TOLERATED {
                return;
            }
        }
        self.set_effort(short);
        let long: Vec<_> = sample.iter().copied().filter(|record| record.len() > short.longest / 2).collect();
        if !long.is_empty() && self.ties(&long) > sample.len() / TOLERATED {
            self.set_effort(Effort { longest: Section::LONGEST, ..usual });
        }
    }

    pub(super) fn set_effort(&mut self, effort: Effort) {
        self.effort = effort;
        self.sections.clear();
        let ends_section = |key: &super::Key| key.traits.may_be_approximate && !effort.only_first_key;
        for group in self.keys.split_inclusive(ends_section) {
            let start = self.sections.last().map_or(0, |last| last.end);
            self.sections.push(start..start + group.len());
        }
        self.keys.iter_mut().for_each(|key| key.evidence.effort = effort);
    }

    pub(super) fn is_cut_short(&self, section: Section) -> bool {
        self.effort.only_first_key || section.bytes.len() == self.effort.longest
    }

    /// How many of `records` differ from an earlier one, but tie with it up to where a section is cut short.
    fn ties(&self, records: &[Text]) -> usize {
        let (mut cutter, mut sections, mut first_with) =
            (self.cutter(), Padded::default(), HashMap::default());
        self.cut_block(records, &[], &mut cutter);
        let keys = self.cut_keys(&cutter);
        let ties = |&(index, record): &(usize, &Text)| {
            let (sections, mut end) = (sections.rewrite(|out| keys.append_sections(index, out)), 0);
            self.sections.iter().any(|_| {
                let section = Section::read(sections, end);
                end += Section::HEADER + section.bytes.len();
                self.is_cut_short(section)
            }) && *records[*first_with.entry(sections[..end].to_vec()).or_insert(index)] != **record
        };
        records.iter().enumerate().filter(ties).count()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The longest section and whether one key is cut, for lines that are sorted by `-n` and then by `-f`.
    fn fitted(line: impl Fn(usize) -> String, is_one_pass: bool) -> (usize, bool) {
        let lines: Vec<_> = (0..50).map(|index| Padded::of(line(index).as_bytes())).collect();
        let mut order = Order::of_keys(&["n", "f"]);
        order.fit(&lines.iter().map(Padded::text).collect::<Vec<_>>(), is_one_pass);
        (order.effort.longest, order.effort.only_first_key)
    }

    #[test]
    fn as_much_is_cut_as_tells_the_sample_apart() {
        let long = "x".repeat(2000);
        assert_eq!(fitted(|index| format!("{index}{long}"), false), (1024, false));
        assert_eq!(fitted(|_| long.clone(), false), (1024, false));
        assert_eq!(fitted(|index| format!("{long}{index}"), false), (Section::LONGEST, false));
        assert_eq!(fitted(|index| format!("{index}{long}"), true), (128, true));
        assert_eq!(fitted(|index| format!("x{index}{long}"), true), (128, false));
        assert_eq!(fitted(|index| format!("{long}{index}"), true), (Section::LONGEST, false));
    }
}
