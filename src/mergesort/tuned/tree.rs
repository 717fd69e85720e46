//! The static tree over words: sorted leaves, purity flags, skip checks and ping-pong merges.

use super::{Kernel, Word};
use crate::mergesort::walk::Walk;
use std::ops::Range;

/// Where a finished node's words are. The last two are the paper's purity flags: such a node is
/// still untouched in the input. Equal words are alike, so a falling node may hold ties. The first two are
/// 0 and 1, so that `^ 1` gives the other side.
const IN_WORDS: u8 = 0;
const IN_SCRATCH: u8 = 1;
const RISING: u8 = 2;
const FALLING: u8 = 3;

/// A shorter stretch is quicker to merge than to search for.
const GALLOP_LEN: usize = 256;

impl<W: Word> Kernel<W> {
    /// Sorts `words`. `scratch` grows to their length if they are more than a leaf.
    #[inline]
    pub fn sort(&self, words: &mut [W], scratch: &mut Vec<W>) {
        if words.len() <= self.leaf_len() {
            self.sort_leaf(words);
        } else {
            self.sort_tree(words, super::room(scratch, words.len()));
        }
    }

    fn sort_tree(&self, words: &mut [W], scratch: &mut [W]) {
        let (len, leaf_len) = (words.len(), self.leaf_len());
        let mut sides = Sides { words, scratch };
        // The tree is over whole leaves, so that all but the last fill their registers.
        let root = Walk::new(len.div_ceil(leaf_len), 1).fold(|node, children| {
            let span = node.left * leaf_len..len.min(node.right * leaf_len);
            // Levels alternate between the buffers, so that the root lands in `words`.
            let home = (node.depth() & 1) as u8;
            match children {
                None => self.leaf(&mut sides, span, home),
                Some(children) => self.join(&mut sides, span, node.middle() * leaf_len, children, home),
            }
        });
        sides.bring(0..len, root, IN_WORDS);
    }

    fn leaf(&self, sides: &mut Sides<W>, span: Range<usize>, home: u8) -> u8 {
        let words = &mut sides.words[span.clone()];
        // Five samples rule out nearly every random leaf, without a branch for each.
        let at = |quarter: usize| words[(words.len() - 1) * quarter / 4];
        let samples = [at(0), at(1), at(2), at(3), at(4)];
        let every_pair = |words: &[W], holds: fn(&W, &W) -> bool| {
            words.iter().zip(&words[1..]).fold(true, |all, (a, b)| all & holds(a, b))
        };
        if every_pair(&samples, W::le) && every_pair(words, W::le) {
            return RISING;
        }
        if every_pair(&samples, W::ge) && every_pair(words, W::ge) {
            return FALLING;
        }
        match home {
            IN_WORDS => self.sort_leaf(words),
            _ => self.sort_leaf_into(words, &mut sides.scratch[span]),
        }
        home
    }

    fn join(
        &self,
        sides: &mut Sides<W>,
        span: Range<usize>,
        middle: usize,
        children: (u8, u8),
        home: u8,
    ) -> u8 {
        match children {
            (RISING, RISING) if sides.words[middle - 1] <= sides.words[middle] => return RISING,
            (FALLING, FALLING) if sides.words[middle - 1] >= sides.words[middle] => return FALLING,
            _ => {}
        }
        // Two halves on one side are merged from there, even if the result is then away from home.
        let side = |state| if state == IN_SCRATCH { IN_SCRATCH } else { IN_WORDS };
        let source = if side(children.0) == side(children.1) { side(children.0) } else { home ^ 1 };
        sides.bring(span.start..middle, children.0, source);
        sides.bring(middle..span.end, children.1, source);
        let (from, to) = sides.from(source);
        if from[middle - 1] <= from[middle] {
            return source;
        }
        self.gallop_and_merge(&from[span.start..middle], &from[middle..span.end], &mut to[span]);
        source ^ 1
    }

    /// Copies a long head or tail that needs no merging, and merges the rest.
    pub(super) fn gallop_and_merge<'a>(&self, mut a: &'a [W], mut b: &'a [W], mut out: &mut [W]) {
        for _ in 0..2 {
            if a.len() > GALLOP_LEN && b.first().is_none_or(|first| a[GALLOP_LEN] <= *first) {
                let head = a.partition_point(|word| b.first().is_none_or(|first| word <= first));
                out[..head].copy_from_slice(&a[..head]);
                (a, out) = (&a[head..], &mut out[head..]);
            }
            if a.len() > GALLOP_LEN && b.last().is_some_and(|last| a[a.len() - GALLOP_LEN] >= *last) {
                let kept = a.partition_point(|word| Some(word) < b.last());
                let (merged, tail) = out.split_at_mut(kept + b.len());
                tail.copy_from_slice(&a[kept..]);
                (a, out) = (&a[..kept], merged);
            }
            (a, b) = (b, a);
        }
        self.merge(a, b, out);
    }
}

struct Sides<'a, W> {
    words: &'a mut [W],
    scratch: &'a mut [W],
}

impl<W: Copy> Sides<'_, W> {
    /// The named side, and the other.
    fn from(&mut self, side: u8) -> (&mut [W], &mut [W]) {
        if side == IN_SCRATCH { (self.scratch, self.words) } else { (self.words, self.scratch) }
    }

    /// Puts a finished node on `side`, in rising order.
    #[inline]
    fn bring(&mut self, span: Range<usize>, state: u8, side: u8) {
        if state == FALLING {
            self.words[span.clone()].reverse();
        }
        if (state == IN_SCRATCH) != (side == IN_SCRATCH) {
            let (from, to) = self.from(state);
            to[span.clone()].copy_from_slice(&from[span]);
        }
    }
}
