//! A batch: a window of input, where each record lies in it, and the keys cut from them.

mod coding;
mod cut;
mod entries;
mod fold;
mod head_start;
mod part;
mod repetition;
mod sieve;
mod spread;

pub use cut::{Options, cut, cut_on};
pub use entries::{Entries, EntriesView};
pub use head_start::HeadStart;
pub use part::Part;
pub use sieve::{Sieve, Threshold};

use crate::format::{Format, Records};
use crate::key::{InPlace, Integers, Order};
use crate::sys::text::Text;
use foldhash::HashMap;

/// A stretch of the inputs, joined end to end, that starts with a record.
#[derive(Clone, Copy)]
pub struct Window<'a> {
    pub text: Text<'a>,
    /// Where files end in `text`. No record runs across one of these.
    pub file_ends: &'a [usize],
}

impl<'a> Window<'a> {
    /// The bytes up to the end of the file that holds `at`, and whether it is a real end.
    pub fn through_file(self, at: usize) -> (Text<'a>, bool) {
        match self.file_ends.get(self.file_ends.partition_point(|&end| end <= at)) {
            Some(&end) if end <= self.text.len() => (self.text.take(end), true),
            _ => (self.text, false),
        }
    }

    /// A few hundred records, in stretches from all over the window. One of a CSV file may start in mid-row.
    pub fn sample(self, order: &Order) -> Vec<Text<'a>> {
        /// No more is read in one place, so a longer record is never taken.
        const REACH: usize = 1 << 16;
        const RECORDS: usize = 256;
        let (places, format) = ((self.text.len() / REACH).clamp(1, 16), order.format);
        let (mut sample, mut records) = (Vec::new(), Records::default());
        // A sample is cut by one thread, up to three times.
        let share = (self.text.len() / 16).max(REACH / 2) / places;
        for near in (0..places).map(|place| self.text.len() / places * place) {
            let text = self.through_file(near).0.take(near + REACH);
            let start = if near == 0 { 0 } else { format.likely_start(&text, near) };
            format.split(text, start..text.len(), false, order.isa(), &mut records);
            let spans = records.spans().take(RECORDS / places).take_while(|span| span.0 <= start + share);
            sample.extend(spans.map(|span| format.record(text, span)));
        }
        sample
    }

    /// The last that is whole.
    fn last_line(self, order: &Order) -> Option<Text<'a>> {
        let Format::Lines { terminator } = order.format else { return None };
        let end = memchr::memrchr(terminator, &self.text)?;
        Some(self.text.slice(self.text.start_of_line(end, terminator)..end))
    }
}

/// The records of a window up to some point, in the parts that the threads cut.
#[derive(Default)]
pub struct Batch {
    pub parts: Vec<Part>,
    /// The bytes of the window that it covers.
    pub len: usize,
    /// Whether it ends because its memory ran out, and not because the whole records did.
    pub is_full: bool,
    pub form: IdForm,
}

/// What a batch keeps for each record.
#[derive(Clone, Copy, Default)]
pub enum IdForm {
    /// Its start in the window, or that of its entry if it has one.
    #[default]
    Places,
    /// The same for few of its lines, each of which stands for its copies too.
    Copies,
    /// A word: key bits above its start. It has no entry.
    Coded,
    /// Such a word, whose key bits are the whole value of its only key.
    Valued,
    /// Where its only key starts in the window. It has no entry.
    Fields(InPlace),
    /// Its value alone.
    Integers(Integers),
}

impl Batch {
    pub fn record_count(&self) -> usize {
        self.parts.iter().map(|part| part.ids.len()).sum()
    }

    pub fn entry_bytes(&self) -> usize {
        self.parts.iter().map(|part| part.entries.memory()).sum()
    }

    /// Its records, with those that were folded or sieved away.
    pub fn records_met(&self) -> u64 {
        self.parts.iter().map(|part| part.records_met).sum()
    }

    /// Whether any record was folded or sieved away.
    pub fn is_thinned(&self) -> bool {
        self.record_count() as u64 != self.records_met()
    }

    /// The bytes that its sort is worth. A few short records are little, however much was sieved or folded away.
    pub fn sorting_work(&self) -> usize {
        let mean_len = self.len / self.records_met().max(1) as usize;
        self.len.min(self.record_count().saturating_mul(mean_len.max(1024)))
    }

    /// By its start, the weight of each record that stands for others too.
    pub fn take_weights(&mut self) -> HashMap<usize, u64> {
        let mut weights = HashMap::default();
        weights.reserve(self.parts.iter().map(|part| part.weights.len()).sum());
        weights.extend(self.parts.iter_mut().flat_map(|part| std::mem::take(&mut part.weights)));
        weights
    }

    /// Each part's ids, and its entries.
    pub fn ids_and_entries(&mut self) -> (Vec<&mut [u64]>, Vec<&mut Entries>) {
        self.parts.iter_mut().map(|Part { ids, entries, .. }| (&mut ids[..], entries)).unzip()
    }

    pub fn memory(&self) -> usize {
        self.parts.iter().map(|part| part.memory).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sys::text::Padded;

    #[test]
    fn the_last_line_is_a_whole_one() {
        for (text, expected) in
            [("1\n2\n\n", Some("")), ("1\ntotal\n3", Some("total")), ("7\n", Some("7")), ("12", None)]
        {
            let text = Padded::of(text.as_bytes());
            let last = Window { text: text.text(), file_ends: &[] }.last_line(&Order::of_lines("n"));
            assert_eq!(last.map(Text::bytes), expected.map(str::as_bytes));
        }
    }

    #[test]
    fn a_sample_has_whole_records_from_all_over_the_window() {
        let lines =
            Padded::of((0..500_000).map(|number| format!("{number:06}\n")).collect::<String>().as_bytes());
        let sample =
            Window { text: lines.text(), file_ends: &[700, 1_400_000] }.sample(&Order::of_lines("n"));
        assert!(sample.len() == 256 && sample.iter().all(|line| line.len() == 6));
        assert!(*sample[0] == *b"000000" && *sample[255] > *b"450000".as_slice());
    }
}
