//! One word as a vector of one lane: the networks become conditional moves, on any CPU.

use super::Word;
use super::network::Vector;
use std::hint::select_unpredictable;

#[derive(Clone, Copy)]
pub struct Scalar<W>(W);

// SAFETY, for the whole block: the callers promise that the lane which they name is accessible.
#[allow(unsafe_op_in_unsafe_fn)]
impl<W: Word> Vector for Scalar<W> {
    type Word = W;
    const LANES: usize = 1;

    #[inline(always)]
    unsafe fn load(from: *const W) -> Self {
        Self(*from)
    }

    #[inline(always)]
    unsafe fn load_some(from: *const W, lanes: u64, padding: W) -> Self {
        Self(*select_unpredictable(lanes & 1 == 1, from, &raw const padding))
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut W) {
        *to = self.0;
    }

    #[inline(always)]
    unsafe fn store_some(self, to: *mut W, lanes: u64) {
        let mut unwanted = self.0;
        *select_unpredictable(lanes & 1 == 1, to, &raw mut unwanted) = self.0;
    }

    #[inline(always)]
    unsafe fn ordered(self, other: Self) -> (Self, Self) {
        let swap = self.0 > other.0;
        (select_unpredictable(swap, other, self), select_unpredictable(swap, self, other))
    }

    #[inline(always)]
    unsafe fn count_greater(self, other: Self) -> usize {
        usize::from(self.0 > other.0)
    }

    #[inline(always)]
    unsafe fn swap_lanes(self, _: usize) -> Self {
        self
    }

    #[inline(always)]
    unsafe fn blend(self, _: Self, _: usize) -> Self {
        self
    }

    #[inline(always)]
    unsafe fn interleave(self, other: Self) -> (Self, Self) {
        (self, other)
    }
}
