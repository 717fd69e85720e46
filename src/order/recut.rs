//! Breaks the ties of lines that have no entries, by cutting the keys of just those lines again.

use super::ties::{REPEAT, for_each_tie};
use super::{EntryKeys, Finisher, Keys, Sorter};
use crate::batch::Part;
use crate::key::Order;

impl<K: Keys> Sorter<K> {
    /// Turns sorted words into ids in their final order. If it `marks_repeats`, those get [`REPEAT`].
    pub(super) fn break_by_cutting(
        &self,
        order: &Order,
        words: &mut [u64],
        marks_repeats: bool,
        inner: &mut Finisher,
    ) {
        let (keys, id_mask, mut places) = (self.keys, self.id_mask(), Vec::new());
        for_each_tie(words, keys.id_bits(), |tie| places.extend(tie));
        words.iter_mut().for_each(|word| *word &= id_mask);
        if places.is_empty() {
            return;
        }
        places.iter().for_each(|&place| keys.prefetch_record::<64>(words[place]));
        let records = places.iter().map(|&place| (keys.start(words[place]), keys.record(words[place])));
        // The groups are in order already, so sorting them all as one sorts each within its places.
        let Part { mut ids, entries, .. } = Part::of(records, order);
        let (entries, mut places) = ([entries.view()], places.into_iter());
        let keys = EntryKeys::new(keys.window(), order, &entries);
        let (sorter, mut last) = (self.with_keys(keys), None);
        inner.sort_each(&sorter, &mut ids, |id| {
            let is_repeat =
                marks_repeats && last.replace(id).is_some_and(|last| sorter.compare(last, id).is_eq());
            if let Some(place) = places.next() {
                words[place] = keys.start(id) as u64 | (u64::from(is_repeat) * REPEAT);
            }
        });
    }
}
