//! The rivals' half-buffered merge, with and without galloping.

use super::Work;
use std::hint::select_unpredictable;
use std::ops::Range;

/// Galloping goes on while it passes this many items at a time.
pub const GALLOP_GAIN: usize = 7;

/// Merges `items[..middle]` and `items[middle..]`, one comparison an item.
pub fn merge<T: Ord + Copy, const COUNT: bool>(
    items: &mut [T],
    middle: usize,
    buffer: &mut Vec<T>,
    work: &mut Work<COUNT>,
) {
    if 2 * middle <= items.len() {
        Merger::<T, COUNT, false>::new(items, middle, buffer, work).step_through();
    } else {
        Merger::<T, COUNT, true>::new(items, middle, buffer, work).step_through();
    }
}

/// Timsort's merge. It gallops once one side has won `patience` times in a row, and adjusts
/// `patience` to how well that pays.
pub fn merge_galloping<T: Ord + Copy, const COUNT: bool>(
    items: &mut [T],
    middle: usize,
    buffer: &mut Vec<T>,
    patience: &mut usize,
    work: &mut Work<COUNT>,
) {
    let start = gallop(middle, |i| !work.falls(&items[i], &items[middle]));
    if start == middle {
        return;
    }
    let last = items.len() - 1;
    let end = items.len() - gallop(last - middle, |i| !work.falls(&items[middle - 1], &items[last - i]));
    let (items, middle) = (&mut items[start..end], middle - start);
    if 2 * middle <= items.len() {
        Merger::<T, COUNT, false>::new(items, middle, buffer, work).gallop_through(patience);
    } else {
        Merger::<T, COUNT, true>::new(items, middle, buffer, work).gallop_through(patience);
    }
}

/// The first index below `len` that fails `holds`, or `len`, in about 2 lg(index) calls.
fn gallop(len: usize, mut holds: impl FnMut(usize) -> bool) -> usize {
    let (mut low, mut high) = (0, 0);
    while high < len && holds(high) {
        (low, high) = (high + 1, 2 * high + 1);
    }
    bisect(low..high.min(len), holds)
}

/// The first index in `range` that fails `holds`, or its end.
pub fn bisect(mut range: Range<usize>, mut holds: impl FnMut(usize) -> bool) -> usize {
    while !range.is_empty() {
        let middle = range.start + range.len() / 2;
        range = if holds(middle) { middle + 1..range.end } else { range.start..middle };
    }
    range.start
}

/// A merge under way. If it runs `BACKWARD`, every position is counted from the end.
struct Merger<'a, T, const COUNT: bool, const BACKWARD: bool> {
    items: &'a mut [T],
    buffer: &'a [T],
    work: &'a mut Work<COUNT>,
    /// The position of the next item in `buffer`.
    buffered: usize,
    /// The position in `items` of the next item of the side that was not buffered.
    resident: usize,
}

impl<'a, T: Ord + Copy, const COUNT: bool, const BACKWARD: bool> Merger<'a, T, COUNT, BACKWARD> {
    fn new(items: &'a mut [T], middle: usize, buffer: &'a mut Vec<T>, work: &'a mut Work<COUNT>) -> Self {
        buffer.clear();
        buffer.extend_from_slice(if BACKWARD { &items[middle..] } else { &items[..middle] });
        work.moved(buffer.len());
        Self { items, buffered: 0, resident: buffer.len(), buffer, work }
    }

    /// The indices of `count` items from `position` on.
    #[inline]
    fn span(side: &[T], position: usize, count: usize) -> Range<usize> {
        let start = if BACKWARD { side.len() - position - count } else { position };
        start..start + count
    }

    #[inline]
    fn at(side: &[T], position: usize) -> T {
        side[Self::span(side, position, 1).start]
    }

    #[inline]
    fn next_place(&self, count: usize) -> Range<usize> {
        Self::span(self.items, self.resident - self.buffer.len() + self.buffered, count)
    }

    #[inline]
    fn resident_wins(&mut self, buffered: usize, resident: usize) -> bool {
        let (buffered, resident) = (Self::at(self.buffer, buffered), Self::at(self.items, resident));
        if BACKWARD { self.work.falls(&resident, &buffered) } else { self.work.falls(&buffered, &resident) }
    }

    /// Writes one item, and says whether it was the resident one.
    #[inline]
    fn step(&mut self) -> bool {
        let (buffered, resident) =
            (Self::at(self.buffer, self.buffered), Self::at(self.items, self.resident));
        let resident_wins = self.resident_wins(self.buffered, self.resident);
        self.items[self.next_place(1).start] = select_unpredictable(resident_wins, resident, buffered);
        self.resident += usize::from(resident_wins);
        self.buffered += usize::from(!resident_wins);
        self.work.moved(1);
        resident_wins
    }

    fn take_buffered(&mut self, count: usize) {
        let place = self.next_place(count);
        self.items[place].copy_from_slice(&self.buffer[Self::span(self.buffer, self.buffered, count)]);
        self.buffered += count;
        self.work.moved(count);
    }

    fn take_resident(&mut self, count: usize) {
        self.items.copy_within(Self::span(self.items, self.resident, count), self.next_place(count).start);
        self.resident += count;
        self.work.moved(count);
    }

    fn step_through(mut self) {
        while self.buffered < self.buffer.len() && self.resident < self.items.len() {
            self.step();
        }
        self.take_buffered(self.buffer.len() - self.buffered);
    }

    /// The sides must be trimmed, so that a resident item comes first and a buffered one last.
    fn gallop_through(mut self, patience: &mut usize) {
        self.take_resident(1);
        let (mut streak, mut last_winner) = (0, false);
        while self.is_undecided() {
            let winner = self.step();
            streak = streak * usize::from(winner == last_winner) + 1;
            last_winner = winner;
            if streak >= *patience {
                while self.is_undecided() && self.gallop_both_sides() >= GALLOP_GAIN {
                    *patience = (*patience - 1).max(1);
                }
                *patience += usize::from(self.is_undecided());
                streak = 0;
            }
        }
        self.take_resident(self.items.len() - self.resident);
        self.take_buffered(self.buffer.len() - self.buffered);
    }

    fn is_undecided(&self) -> bool {
        self.buffered + 1 < self.buffer.len() && self.resident < self.items.len()
    }

    /// Takes a stretch from each side, and returns the length of the longer.
    fn gallop_both_sides(&mut self) -> usize {
        let buffered = gallop(self.buffer.len() - 1 - self.buffered, |i| {
            !self.resident_wins(self.buffered + i, self.resident)
        });
        self.take_buffered(buffered);
        self.take_resident(1);
        if !self.is_undecided() {
            return buffered;
        }
        let resident = gallop(self.items.len() - self.resident, |i| {
            self.resident_wins(self.buffered, self.resident + i)
        });
        self.take_resident(resident);
        self.take_buffered(1);
        buffered.max(resident)
    }
}
