//! A stable block merge in linear time and a constant number of words.
//!
//! The left half lends about 1.5 sqrt(n) items with distinct keys. Since they are distinct, they
//! can be shuffled and sorted again without harm to stability. Some are *tags*, which remember the
//! order of the left half's blocks, and the rest are a *buffer* that merges swap items through.
//! The blocks of both halves are put in the order of their first items, which leaves only short
//! merges between neighbours, and then the lent items are merged back.
//!
//! If the left half has only k keys, too few for a buffer, all of them are tags and blocks have
//! n / k items. Neighbours are then merged by rotation. That is linear too: each rotation passes a
//! key of the left half or ends a block, so there are O(k) of them, of O(n / k) items each.
//!
//! Items are only ever swapped, and every loop advances whatever the comparator answers.

use super::merge::{Direction, Merge};
use super::tally::{Meter, Tally};
use std::cmp::Ordering;

/// Up to this length, rotations alone take less time than lending keys and merging them back.
const ROTATION_LEN: usize = 32;

/// The merge that needs no buffer.
pub struct BlockMerge;

impl<T> Merge<T> for BlockMerge {
    /// The direction is ignored: it serves the exact bounds, which a block merge gives up anyway.
    fn merge<F, C>(&mut self, items: &mut [T], middle: usize, _: Direction, meter: &mut Meter<F, C>)
    where
        F: FnMut(&T, &T) -> Ordering,
        C: Tally,
    {
        if items.len() <= ROTATION_LEN {
            merge_by_rotation(items, middle, Half::Left, meter);
            return;
        }
        let buffer_len = items.len().isqrt();
        let tag_count = middle / buffer_len;
        let key_count = gather_keys(&mut items[..middle], tag_count + buffer_len, meter);
        let (keys, rest) = items.split_at_mut(key_count);
        if key_count == tag_count + buffer_len {
            let (tags, buffer) = keys.split_at_mut(tag_count);
            let blocks = Blocks::new(rest, middle - key_count, buffer_len, tags);
            blocks.merge(Some(buffer), meter);
            sort_keys(buffer, meter);
        } else {
            let block_len = rest.len().div_ceil(key_count);
            Blocks::new(rest, middle - key_count, block_len, keys).merge(None, meter);
        }
        merge_by_rotation(items, key_count, Half::Left, meter);
    }
}

/// The half that a stretch of items came from, which decides ties.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Half {
    Left,
    Right,
}

impl Half {
    /// Whether `ours`, from this half, belongs before `theirs`, from the other.
    #[inline]
    fn precedes<T, F, C>(self, ours: &T, theirs: &T, meter: &mut Meter<F, C>) -> bool
    where
        F: FnMut(&T, &T) -> Ordering,
        C: Tally,
    {
        match self {
            Self::Left => meter.in_order(ours, theirs),
            Self::Right => !meter.in_order(theirs, ours),
        }
    }
}

/// The two halves, cut into blocks. `items` holds, in order: the blocks that are placed, the left
/// half's other blocks in any order, and the right half's other blocks in their own order.
struct Blocks<'a, T> {
    items: &'a mut [T],
    block_len: usize,
    placed: usize,
    /// One for each unplaced left block, in the same order. The least marks the earliest block.
    tags: &'a mut [T],
    /// The index of the least tag.
    earliest: usize,
}

impl<'a, T> Blocks<'a, T> {
    /// `tags` must be sorted. The left half's odd items come first, so they count as placed.
    fn new(items: &'a mut [T], middle: usize, block_len: usize, tags: &'a mut [T]) -> Self {
        let tags = &mut tags[..middle / block_len];
        Self { items, block_len, placed: middle % block_len, tags, earliest: 0 }
    }

    /// Merges the halves, and leaves the tags sorted. A buffer must be as long as a block.
    fn merge<F, C>(mut self, mut buffer: Option<&mut [T]>, meter: &mut Meter<F, C>)
    where
        F: FnMut(&T, &T) -> Ordering,
        C: Tally,
    {
        // Items before `settled` are final. The other placed ones, a block at most, are from `open`.
        let (mut settled, mut open) = (0, Half::Left);
        while self.placed < self.items.len() {
            let open_len = self.placed - settled;
            let half = self.place_next(meter);
            if half == open {
                settled += open_len;
                continue;
            }
            let pair = &mut self.items[settled..self.placed];
            let leftover = match &mut buffer {
                Some(buffer) => merge_through(&mut buffer[..open_len], pair, open, meter),
                None => merge_by_rotation(pair, open_len, open, meter),
            };
            settled = self.placed - leftover.len;
            if !leftover.from_first {
                open = half;
            }
        }
    }

    /// Places the block with the least first item, and says which half it is from.
    fn place_next<F, C>(&mut self, meter: &mut Meter<F, C>) -> Half
    where
        F: FnMut(&T, &T) -> Ordering,
        C: Tally,
    {
        let unplaced = &self.items[self.placed..];
        let left_is_next = !self.tags.is_empty()
            && unplaced
                .get(self.tags.len() * self.block_len)
                .is_none_or(|right| meter.in_order(&unplaced[self.earliest * self.block_len], right));
        if left_is_next {
            self.place_left(meter);
            Half::Left
        } else {
            self.place_right(meter);
            Half::Right
        }
    }

    fn place_left<F, C>(&mut self, meter: &mut Meter<F, C>)
    where
        F: FnMut(&T, &T) -> Ordering,
        C: Tally,
    {
        if self.earliest > 0 {
            self.swap_to_front(self.earliest, meter);
            let (before, from) = self.tags.split_at_mut(self.earliest);
            meter.swap(&mut before[0], &mut from[0]);
        }
        self.placed += self.block_len;
        self.tags = &mut std::mem::take(&mut self.tags)[1..];
        let tags = &*self.tags;
        let lesser =
            |least: usize, next: usize| if meter.in_order(&tags[least], &tags[next]) { least } else { next };
        self.earliest = (1..tags.len()).fold(0, lesser);
    }

    fn place_right<F, C: Tally>(&mut self, meter: &mut Meter<F, C>) {
        let left_len = self.tags.len() * self.block_len;
        let len = self.block_len.min(self.items.len() - self.placed - left_len);
        if len < self.block_len {
            // Only the last block is short, so this long rotation happens once.
            meter.rotate(&mut self.items[self.placed..], left_len);
        } else if let Some(last) = self.tags.len().checked_sub(1) {
            // The foremost left block becomes the hindmost, and its tag follows.
            self.swap_to_front(self.tags.len(), meter);
            meter.rotate(self.tags, 1);
            self.earliest = self.earliest.checked_sub(1).unwrap_or(last);
        }
        self.placed += len;
    }

    /// Swaps the first unplaced block with a later one.
    fn swap_to_front<F, C: Tally>(&mut self, block: usize, meter: &mut Meter<F, C>) {
        let (before, from) = self.items[self.placed..].split_at_mut(block * self.block_len);
        meter.swap_slices(&mut before[..self.block_len], &mut from[..self.block_len]);
    }
}

/// The end of a merged pair of stretches: what remained of one when the other ran out.
struct Leftover {
    len: usize,
    from_first: bool,
}

/// Merges the first `buffer.len()` items, which are from `first`, with the others.
/// The buffer gets its own items back, shuffled.
fn merge_through<T, F, C>(buffer: &mut [T], items: &mut [T], first: Half, meter: &mut Meter<F, C>) -> Leftover
where
    F: FnMut(&T, &T) -> Ordering,
    C: Tally,
{
    meter.swap_slices(buffer, &mut items[..buffer.len()]);
    let (mut taken, mut second) = (0, buffer.len());
    let mut out = 0;
    while taken < buffer.len() && second < items.len() {
        let (merged, unmerged) = items.split_at_mut(second);
        let take_first = first.precedes(&buffer[taken], &unmerged[0], meter);
        meter.swap(&mut merged[out], if take_first { &mut buffer[taken] } else { &mut unmerged[0] });
        taken += usize::from(take_first);
        second += usize::from(!take_first);
        out += 1;
    }
    meter.swap_slices(&mut buffer[taken..], &mut items[out..second]);
    Leftover { len: items.len() - out, from_first: taken < buffer.len() }
}

/// Merges `items[..middle]`, which are from `first`, with the others. It makes O(n + middle * r)
/// moves, where r is the number of distinct keys in whichever stretch has fewer.
fn merge_by_rotation<T, F, C>(
    items: &mut [T],
    mut middle: usize,
    first: Half,
    meter: &mut Meter<F, C>,
) -> Leftover
where
    F: FnMut(&T, &T) -> Ordering,
    C: Tally,
{
    let mut start = 0;
    while middle < items.len() {
        start += items[start..middle].partition_point(|item| first.precedes(item, &items[middle], meter));
        if start == middle {
            return Leftover { len: items.len() - middle, from_first: false };
        }
        let passing =
            1 + items[middle + 1..].partition_point(|item| !first.precedes(&items[start], item, meter));
        meter.rotate(&mut items[start..middle + passing], middle - start);
        middle += passing;
        // The item that stopped the search is in its place too, unless nothing is left to follow it.
        start += passing + usize::from(middle < items.len());
    }
    Leftover { len: middle - start, from_first: true }
}

/// Brings the first item of each of the lowest `wanted` keys to the front of sorted `items`, which
/// must not be empty, and returns how many there are. The rest keep their order.
fn gather_keys<T, F, C>(items: &mut [T], wanted: usize, meter: &mut Meter<F, C>) -> usize
where
    F: FnMut(&T, &T) -> Ordering,
    C: Tally,
{
    // The keys travel as one group, so that each other item moves only twice.
    let mut keys = 0..1;
    while keys.len() < wanted {
        let (last, rest) = (&items[keys.end - 1], &items[keys.end..]);
        let mut is_repeat = |item: &T| meter.in_order(item, last);
        let repeats = match rest.split_first() {
            Some((next, others)) if is_repeat(next) => 1 + others.partition_point(is_repeat),
            _ => 0,
        };
        if repeats == rest.len() {
            break;
        }
        meter.rotate(&mut items[keys.start..keys.end + repeats], keys.len());
        keys = keys.start + repeats..keys.end + repeats + 1;
    }
    meter.rotate(&mut items[..keys.end], keys.start);
    keys.len()
}

/// Binary insertion sort. It is quadratic in sqrt(n) keys, so linear in n.
fn sort_keys<T, F, C>(keys: &mut [T], meter: &mut Meter<F, C>)
where
    F: FnMut(&T, &T) -> Ordering,
    C: Tally,
{
    for next in 1..keys.len() {
        let place = keys[..next].partition_point(|key| meter.in_order(key, &keys[next]));
        meter.rotate(&mut keys[place..=next], next - place);
    }
}
