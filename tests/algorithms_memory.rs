//! What the paper's algorithms allocate, seen through a counting allocator.
#![allow(unsafe_code)]

use dsort::Algorithm::{
    self, Directional, DirectionalPlus1, DirectionalPlus2, DirectionalPlusPlus, InPlace, Simple,
};
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

thread_local! {
    /// Bytes asked for, by thread, because tests run side by side.
    static ALLOCATED: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: every call goes to `System` unchanged, and the counter itself allocates nothing.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATED.set(ALLOCATED.get() + layout.size());
        // SAFETY: the caller's promises are those that `System` needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: the memory came from `System`, with this layout.
        unsafe { System.dealloc(memory, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn bytes_allocated(algorithm: Algorithm, len: usize, distinct: u64) -> usize {
    let mut rng = fastrand::Rng::with_seed(distinct);
    let mut items: Vec<u64> = (0..len).map(|_| rng.u64(..distinct)).collect();
    ALLOCATED.set(0);
    algorithm.sort_by(&mut items, u64::cmp);
    let bytes = ALLOCATED.get();
    assert!(items.is_sorted());
    bytes
}

#[test]
fn the_buffer_holds_half_of_the_items_rounded_up() {
    for algorithm in [DirectionalPlusPlus, Directional, DirectionalPlus1, DirectionalPlus2, Simple] {
        for len in [0, 3, 4, 5, 1000, 10_001] {
            let bytes = bytes_allocated(algorithm, len, u64::MAX);
            assert_eq!(bytes, len.div_ceil(2) * size_of::<u64>(), "{algorithm:?} on {len} items");
        }
    }
}

#[test]
fn in_place_allocates_nothing() {
    for len in [0, 1, 33, 1000, 50_001] {
        for distinct in [2, 200, u64::MAX] {
            assert_eq!(bytes_allocated(InPlace, len, distinct), 0, "{len} items, {distinct} keys");
        }
    }
}
