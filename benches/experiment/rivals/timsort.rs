//! Tim Peters's Timsort: short runs lengthened by insertion, a stack of runs whose lengths fall
//! faster than Fibonacci numbers, and galloping merges.

use super::Work;
use super::merge::{GALLOP_GAIN, bisect, merge_galloping};
use std::ops::Range;

pub fn timsort<T: Ord + Copy, const COUNT: bool>(items: &mut [T], work: &mut Work<COUNT>) {
    let shortest = shortest_run(items.len());
    let (mut buffer, mut patience) = (Vec::with_capacity(items.len() / 2), GALLOP_GAIN);
    let mut runs: Vec<Range<usize>> = Vec::new();
    let mut end = 0;
    while end < items.len() {
        let start = end;
        let found = work.take_run(&mut items[start..]);
        end = items.len().min(start + found.max(shortest));
        insert_after(found, &mut items[start..end], work);
        runs.push(start..end);
        while let Some(first) = next_merge(&runs, end == items.len()) {
            let second = runs.remove(first + 1);
            let both = runs[first].start..second.end;
            merge_galloping(&mut items[both.clone()], runs[first].len(), &mut buffer, &mut patience, work);
            runs[first] = both;
        }
    }
}

/// A length from 32 to 64 that cuts `len` into a power of two of runs, or slightly fewer.
fn shortest_run(len: usize) -> usize {
    len.div_ceil(1 << len.max(1).ilog2().saturating_sub(5))
}

/// The first of the two runs to merge now, if the stack is out of shape or the input is used up.
fn next_merge(runs: &[Range<usize>], finishing: bool) -> Option<usize> {
    let first = runs.len().checked_sub(2)?;
    let below_top = |depth: usize| runs.iter().rev().nth(depth).map_or(usize::MAX / 2, Range::len);
    let [top, second, third, fourth] = [0, 1, 2, 3].map(below_top);
    if finishing || third <= second + top || (runs.len() > 3 && fourth <= third + second) {
        Some(first - usize::from(third < top))
    } else {
        (second <= top).then_some(first)
    }
}

/// Binary insertion sort of `items`, whose first `sorted` are in order.
fn insert_after<T: Ord + Copy, const COUNT: bool>(sorted: usize, items: &mut [T], work: &mut Work<COUNT>) {
    for next in sorted..items.len() {
        let item = items[next];
        let place = bisect(0..next, |i| !work.falls(&items[i], &item));
        if place < next {
            items.copy_within(place..next, place + 1);
            items[place] = item;
            work.moved(next - place + 2);
        }
    }
}
