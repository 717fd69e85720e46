//! Counting comparisons and moves, at no cost when nobody asks.

/// Receives the work that a sort does.
pub trait Tally {
    fn compared(&mut self);
    fn moved(&mut self, items: usize);
}

/// Counts nothing, and compiles to nothing.
pub struct Uncounted;

impl Tally for Uncounted {
    fn compared(&mut self) {}
    fn moved(&mut self, _: usize) {}
}

#[derive(Default)]
pub struct Counted {
    pub comparisons: u64,
    pub moves: u64,
}

impl Tally for Counted {
    fn compared(&mut self) {
        self.comparisons += 1;
    }

    fn moved(&mut self, items: usize) {
        self.moves += items as u64;
    }
}

/// A comparator and its tally: every comparison and swap goes through here.
pub struct Meter<F, C> {
    pub compare: F,
    pub tally: C,
}

impl<F, C: Tally> Meter<F, C> {
    /// Whether `earlier <= later`, at the cost of one comparison.
    #[inline]
    pub fn in_order<T>(&mut self, earlier: &T, later: &T) -> bool
    where
        F: FnMut(&T, &T) -> std::cmp::Ordering,
    {
        self.tally.compared();
        (self.compare)(earlier, later).is_le()
    }

    /// Reverses `items`, at three moves a swap.
    pub fn reverse<T>(&mut self, items: &mut [T]) {
        self.tally.moved(items.len() / 2 * 3);
        items.reverse();
    }

    /// Moves `items[middle..]` to the front, by three reversals.
    pub fn rotate<T>(&mut self, items: &mut [T], middle: usize) {
        if 0 < middle && middle < items.len() {
            self.reverse(&mut items[..middle]);
            self.reverse(&mut items[middle..]);
            self.reverse(items);
        }
    }

    pub fn swap<T>(&mut self, a: &mut T, b: &mut T) {
        self.tally.moved(3);
        std::mem::swap(a, b);
    }

    pub fn swap_slices<T>(&mut self, a: &mut [T], b: &mut [T]) {
        self.tally.moved(3 * a.len());
        a.swap_with_slice(b);
    }
}
