//! The paper's algorithms, each beside its number there.

use super::merge::{Direction, Merge};
use super::tally::{Meter, Tally};
use crate::mergesort::walk::Walk;
use std::cmp::Ordering;
use std::marker::PhantomData;

/// The two purity flags of a node: its input was non-decreasing, or strictly decreasing.
/// A single item is both. A falling node has not been reversed yet.
const RISING: u8 = 1;
const FALLING: u8 = 2;
const MIXED: u8 = 0;

pub struct Sorter<T, F, C, M> {
    pub meter: Meter<F, C>,
    merger: M,
    item: PhantomData<T>,
}

impl<T, F: FnMut(&T, &T) -> Ordering, C: Tally, M: Merge<T>> Sorter<T, F, C, M> {
    pub fn new(compare: F, tally: C, merger: M) -> Self {
        Self { meter: Meter { compare, tally }, merger, item: PhantomData }
    }

    /// Algorithm 5, in Appendix B: skip checks alone.
    pub fn simple(&mut self, items: &mut [T]) {
        if items.len() < 2 {
            return;
        }
        let middle = items.len() / 2;
        self.simple(&mut items[..middle]);
        self.simple(&mut items[middle..]);
        if !self.meter.in_order(&items[middle - 1], &items[middle]) {
            self.merger.merge(items, middle, Direction::Forward, &mut self.meter);
        }
    }

    /// Algorithm 1. Returns whether `items` was sorted already.
    pub fn directional(&mut self, items: &mut [T]) -> bool {
        if items.len() < 2 {
            return true;
        }
        let middle = items.len() / 2;
        let left_pure = self.directional(&mut items[..middle]);
        let right_pure = self.directional(&mut items[middle..]);
        self.join_rising(items, left_pure, right_pure)
    }

    /// Algorithm 4: Algorithm 1 on the stackless walk.
    pub fn directional_plus_2(&mut self, items: &mut [T]) {
        Walk::new(items.len(), 1).fold(|node, children| match children {
            None => RISING,
            Some((a, b)) => {
                self.join_rising(&mut items[node.left..node.right], a == RISING, b == RISING).into()
            }
        });
    }

    /// Algorithm 2: Algorithm 1, adapting to strictly decreasing runs too.
    pub fn directional_plus_1(&mut self, items: &mut [T]) {
        if self.descend(items) == FALLING {
            self.meter.reverse(items);
        }
    }

    fn descend(&mut self, items: &mut [T]) -> u8 {
        if items.len() <= 2 {
            return self.leaf(items);
        }
        let middle = items.len() / 2;
        let left = self.descend(&mut items[..middle]);
        let right = self.descend(&mut items[middle..]);
        self.join(items, left, right)
    }

    /// Directional mergesort++: Algorithm 2 on the stackless walk.
    pub fn directional_plus_plus(&mut self, items: &mut [T]) {
        let root = Walk::new(items.len(), 2).fold(|node, children| {
            let items = &mut items[node.left..node.right];
            match children {
                None => self.leaf(items),
                Some((left, right)) => self.join(items, left, right),
            }
        });
        if root == FALLING {
            self.meter.reverse(items);
        }
    }

    /// An inner node of Algorithm 1.
    fn join_rising(&mut self, items: &mut [T], left_pure: bool, right_pure: bool) -> bool {
        let middle = items.len() / 2;
        if self.meter.in_order(&items[middle - 1], &items[middle]) {
            return left_pure && right_pure;
        }
        let direction = if right_pure { Direction::Backward } else { Direction::Forward };
        self.merger.merge(items, middle, direction, &mut self.meter);
        false
    }

    /// The base cases of Algorithm 2.
    fn leaf(&mut self, items: &[T]) -> u8 {
        match items {
            [a, b] if self.meter.in_order(a, b) => RISING,
            [_, _] => FALLING,
            _ => RISING | FALLING,
        }
    }

    /// An inner node of Algorithm 2.
    fn join(&mut self, items: &mut [T], left: u8, right: u8) -> u8 {
        let middle = items.len() / 2;
        let both_fall = left & right & FALLING != 0;
        if both_fall && !self.meter.in_order(&items[middle - 1], &items[middle]) {
            return FALLING;
        }
        if left & FALLING != 0 {
            self.meter.reverse(&mut items[..middle]);
        }
        if right & FALLING != 0 {
            self.meter.reverse(&mut items[middle..]);
        }
        if !both_fall && self.meter.in_order(&items[middle - 1], &items[middle]) {
            return left & right & RISING;
        }
        let backward = right & RISING != 0 || !(right & FALLING != 0 || left & RISING != 0);
        let direction = if backward { Direction::Backward } else { Direction::Forward };
        self.merger.merge(items, middle, direction, &mut self.meter);
        MIXED
    }
}
