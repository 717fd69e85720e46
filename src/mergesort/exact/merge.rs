//! The paper's half-buffered merges, forward and backward.
#![allow(unsafe_code)]

use super::tally::{Meter, Tally};
use std::cmp::Ordering;
use std::ops::Range;
use std::ptr;

#[derive(Clone, Copy)]
pub enum Direction {
    Forward,
    Backward,
}

/// A stable merge of the sorted halves `items[..middle]` and `items[middle..]`.
pub trait Merge<T> {
    fn merge<F, C>(&mut self, items: &mut [T], middle: usize, direction: Direction, meter: &mut Meter<F, C>)
    where
        F: FnMut(&T, &T) -> Ordering,
        C: Tally;
}

/// Room for one half. It never owns an item, so its length stays zero.
pub struct HalfBuffer<T>(Vec<T>);

impl<T> HalfBuffer<T> {
    pub fn for_sorting(len: usize) -> Self {
        Self(Vec::with_capacity(len.div_ceil(2)))
    }
}

/// The buffered items that are not yet merged, and the gap of the same length that they belong in.
/// Dropping it closes the gap, whether the merge ended or the comparator panicked.
struct Gap<T> {
    buffer: *const T,
    waiting: Range<usize>,
    items: *mut T,
    start: usize,
}

impl<T> Drop for Gap<T> {
    fn drop(&mut self) {
        // SAFETY: both merges keep `waiting` inside the buffered half, and keep exactly
        // `waiting.len()` vacated places from `start` on.
        unsafe {
            let from = self.buffer.add(self.waiting.start);
            ptr::copy_nonoverlapping(from, self.items.add(self.start), self.waiting.len());
        }
    }
}

impl<T> Merge<T> for HalfBuffer<T> {
    fn merge<F, C>(&mut self, items: &mut [T], middle: usize, direction: Direction, meter: &mut Meter<F, C>)
    where
        F: FnMut(&T, &T) -> Ordering,
        C: Tally,
    {
        let len = items.len();
        let half = match direction {
            Direction::Forward => 0..middle,
            Direction::Backward => middle..len,
        };
        assert!(middle <= len && half.len() <= self.0.capacity());
        let (buffer, items) = (self.0.as_mut_ptr(), items.as_mut_ptr());
        // SAFETY: the assertion shows that the half lies in `items` and fits the buffer. From here
        // on `gap` puts each buffered item back exactly once.
        unsafe { ptr::copy_nonoverlapping(items.add(half.start), buffer, half.len()) };
        let mut gap = Gap { buffer, waiting: 0..half.len(), items, start: half.start };
        meter.tally.moved(half.len());
        match direction {
            Direction::Forward => {
                let mut right = middle;
                while !gap.waiting.is_empty() && right < len {
                    // SAFETY: the loop's condition keeps both heads live and in bounds. The gap is
                    // `gap.start..right`, and not empty, so its first place is neither head.
                    unsafe {
                        let (a, b) = (gap.buffer.add(gap.waiting.start), items.add(right).cast_const());
                        let take_left = meter.in_order(&*a, &*b);
                        ptr::copy_nonoverlapping(if take_left { a } else { b }, items.add(gap.start), 1);
                        gap.waiting.start += usize::from(take_left);
                        right += usize::from(!take_left);
                        gap.start += 1;
                    }
                    meter.tally.moved(1);
                }
            }
            Direction::Backward => {
                while !gap.waiting.is_empty() && gap.start > 0 {
                    // SAFETY: the loop's condition keeps both tails live and in bounds. The gap
                    // starts after the left tail, and is not empty, so its last place is neither.
                    unsafe {
                        let a = items.add(gap.start - 1).cast_const();
                        let b = gap.buffer.add(gap.waiting.end - 1);
                        let take_right = meter.in_order(&*a, &*b);
                        let last = items.add(gap.start + gap.waiting.end - 1);
                        ptr::copy_nonoverlapping(if take_right { b } else { a }, last, 1);
                        gap.waiting.end -= usize::from(take_right);
                        gap.start -= usize::from(!take_right);
                    }
                    meter.tally.moved(1);
                }
            }
        }
        meter.tally.moved(gap.waiting.len());
    }
}
