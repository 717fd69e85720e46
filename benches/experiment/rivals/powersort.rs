//! Munro and Wild's Powersort: it finds runs from left to right, and merges them in the order of
//! a nearly optimal tree.

use super::Work;
use super::merge::merge;

pub fn powersort<T: Ord + Copy, const COUNT: bool>(items: &mut [T], work: &mut Work<COUNT>) {
    let len = items.len();
    let mut buffer = Vec::with_capacity(len / 2);
    // The start of each run that waits, and the power of the boundary at its end.
    let mut waiting: Vec<(usize, u32)> = Vec::new();
    let (mut start, mut end) = (0, work.take_run(items));
    while start < len {
        let next_end = end + work.take_run(&mut items[end..]);
        let power = if end == len { 0 } else { power([start, end, next_end], len) };
        while let Some((earlier, _)) = waiting.pop_if(|run| run.1 > power) {
            merge(&mut items[earlier..end], start - earlier, &mut buffer, work);
            start = earlier;
        }
        waiting.push((start, power));
        (start, end) = (end, next_end);
    }
}

/// The first binary digit in which the middles of two neighbouring runs differ, as fractions of
/// `len`, which must be below 2^31.
fn power([start, boundary, end]: [usize; 3], len: usize) -> u32 {
    let middle = |from: usize, to: usize| ((((from + to) as u64) << 31) / len as u64) as u32;
    (middle(start, boundary) ^ middle(boundary, end)).leading_zeros() + 1
}
