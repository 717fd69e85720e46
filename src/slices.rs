//! The tuned form, for slices.

use crate::key::{Direction, encode_escaped};
use crate::mergesort::tuned::Word;
use crate::order::{Finisher, Keys, LineKeys, Sorter};
use crate::sys::isa::Isa;
use crate::sys::text::{PADDING, Text};

/// Sorts integers on one thread with the tuned form of directional mergesort++, using the widest
/// vectors that the CPU has and a buffer as long as `words`.
///
/// ```
/// let mut words = [30, 10, 20];
/// dsort::sort_words(&mut words);
/// assert_eq!(words, [10, 20, 30]);
/// ```
pub fn sort_words(words: &mut [u64]) {
    u64::kernel(Isa::fastest()).sort(words, &mut Vec::new());
}

/// Sorts byte strings stably on one thread, with the tuned form of directional mergesort++.
///
/// It copies the strings into one buffer, and sorts them there as the command sorts lines.
///
/// ```
/// let mut names = ["pear", "fig", "apple"];
/// dsort::sort_strings(&mut names);
/// assert_eq!(names, ["apple", "fig", "pear"]);
/// ```
pub fn sort_strings<T: AsRef<[u8]>>(items: &mut [T]) {
    // Each string becomes a NUL-ended line, followed by its index.
    let (mut lines, mut ids) = (Vec::new(), Vec::with_capacity(items.len()));
    for (index, item) in items.iter().enumerate() {
        ids.push(lines.len() as u64);
        encode_escaped(item.as_ref(), &mut lines);
        lines.extend(index.to_ne_bytes());
    }
    lines.extend([0; PADDING]);
    let lines = Text::before_padding(&lines);
    let keys = LineKeys::new(lines, 0, Direction::RISING);
    let sorter = Sorter::new(keys, Isa::fastest(), lines.len() / items.len().max(1));
    let index = |id: u64| usize::from_ne_bytes(lines.load(id as usize + keys.record(id).len() + 1));
    let mut sources = Vec::with_capacity(items.len());
    Finisher::default().sort_each(&sorter, &mut ids, |id| sources.push(index(id)));
    // Each cycle of the permutation is followed once.
    for start in 0..items.len() {
        let mut place = start;
        while let source = std::mem::replace(&mut sources[place], place)
            && source != start
            && source != place
        {
            items.swap(place, source);
            place = source;
        }
    }
}
