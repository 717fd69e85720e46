//! The sorting and merging networks, written once over [`Vector`].
//!
//! Everything here is inlined into an entry point that enables the vector's CPU features. Closures
//! would not inherit those features, hence the plain index loops, which unroll completely.
#![allow(clippy::needless_range_loop)]

use super::{Word, are_within};

/// A register of words. Every method requires the CPU features of its implementation.
pub trait Vector: Copy {
    type Word: Word;
    const LANES: usize;
    /// The least and the greatest word that it can put in order.
    const LEAST: Self::Word = Self::Word::MIN;
    const GREATEST: Self::Word = Self::Word::MAX;

    /// Reads `LANES` words.
    unsafe fn load(from: *const Self::Word) -> Self;
    /// Reads lane `i` from `from + i` if bit `i` of `lanes` is set, and makes it `padding` if not.
    unsafe fn load_some(from: *const Self::Word, lanes: u64, padding: Self::Word) -> Self;
    /// Writes `LANES` words.
    unsafe fn store(self, to: *mut Self::Word);
    /// Writes lane `i` to `to + i` if bit `i` of `lanes` is set.
    unsafe fn store_some(self, to: *mut Self::Word, lanes: u64);
    /// The lane-wise minimum and maximum.
    unsafe fn ordered(self, other: Self) -> (Self, Self);
    /// The number of lanes in which `self` is greater.
    unsafe fn count_greater(self, other: Self) -> usize;
    /// Moves lane `i` to lane `i ^ flip`.
    unsafe fn swap_lanes(self, flip: usize) -> Self;
    /// Takes the lanes whose index has `bit` set from `other`.
    unsafe fn blend(self, other: Self, bit: usize) -> Self;
    /// Alternates the lanes of the two: first their lower halves, then their upper halves.
    unsafe fn interleave(self, other: Self) -> (Self, Self);

    /// [`ordered`](Self::ordered), where [`count_greater`](Self::count_greater) compares the same two.
    #[inline(always)]
    unsafe fn ordered_when_counted(self, other: Self) -> (Self, Self) {
        // SAFETY: the caller has the features.
        unsafe { self.ordered(other) }
    }

    /// False if a word may be outside `LEAST..=GREATEST`.
    #[inline(always)]
    unsafe fn can_order(_registers: &[Self]) -> bool {
        true
    }

    /// Sorts two bitonic registers side by side, so that no lane of a comparison is idle.
    #[inline(always)]
    unsafe fn sort_bitonic_pair(self, other: Self) -> (Self, Self) {
        // SAFETY: the caller has the features.
        unsafe {
            let mut pair = self.interleave(other);
            for _ in 0..Self::LANES.ilog2() {
                pair = pair.0.ordered(pair.1);
                pair = pair.0.interleave(pair.1);
            }
            pair
        }
    }

    /// [`sort_bitonic_pair`](Self::sort_bitonic_pair), which writes `2 * LANES` words.
    #[inline(always)]
    unsafe fn store_sorted_pair(self, other: Self, to: *mut Self::Word) {
        // SAFETY: the caller has the features, and the room.
        unsafe {
            let (first, second) = self.sort_bitonic_pair(other);
            first.store(to);
            second.store(to.add(Self::LANES));
        }
    }
}

/// The lanes of register `k` that lie among the first `count` words of a block.
#[inline(always)]
fn lanes_below<V: Vector>(count: usize, k: usize) -> u64 {
    (1 << count.saturating_sub(k * V::LANES).min(V::LANES)) - 1
}

/// Keeps LLVM from putting off the work for `count` until its first use, where the CPU would see it too late.
#[inline(always)]
fn computed_now(count: usize) -> usize {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: this is no instruction.
    unsafe {
        std::arch::asm!("/* {0} */", in(reg) count, options(nostack, preserves_flags));
    }
    count
}

/// Runs the body for each index below `$count`, at most 16, with no loop left for LLVM to keep.
macro_rules! unrolled {
    ($index:ident < $count:expr => $body:expr) => {
        unrolled!(@each $index, $count, $body, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
    };
    (@each $index:ident, $count:expr, $body:expr, $($value:literal)*) => {{
        $(
            let $index: usize = $value;
            if $index < $count {
                $body;
            }
        )*
    }};
}

/// `N` registers. Its methods require the features of `V`.
#[derive(Clone, Copy)]
struct Block<V, const N: usize>([V; N]);

// SAFETY, for the whole block: each method passes on its caller's promise of CPU features, and
// touches memory only inside the slice that it is given.
#[allow(unsafe_op_in_unsafe_fn)]
impl<V: Vector, const N: usize> Block<V, N> {
    const LEN: usize = N * V::LANES;

    /// The `LEN` words at `from`, which must be readable.
    #[inline(always)]
    unsafe fn load(from: *const V::Word) -> Self {
        let mut block = [V::load(from); N];
        unrolled!(k < N => block[k] = V::load(from.add(k * V::LANES)));
        Self(block)
    }

    /// The first of `len` readable words, followed by the greatest word if they are too few.
    #[inline(always)]
    unsafe fn load_first(from: *const V::Word, len: usize) -> Self {
        let mut block = [V::load_some(from, 0, V::GREATEST); N];
        unrolled!(k < N => {
            block[k] = V::load_some(from.wrapping_add(k * V::LANES), lanes_below::<V>(len, k), V::GREATEST)
        });
        Self(block)
    }

    /// The last of `words`, preceded by the least word if they are too few.
    #[inline(always)]
    unsafe fn load_last(words: &[V::Word]) -> Self {
        let from = words.as_ptr_range().end.wrapping_sub(Self::LEN);
        let missing = Self::LEN.saturating_sub(words.len());
        let mut block = [V::load_some(from, 0, V::LEAST); N];
        unrolled!(k < N => {
            block[k] = V::load_some(from.wrapping_add(k * V::LANES), !lanes_below::<V>(missing, k), V::LEAST)
        });
        Self(block)
    }

    /// Writes the first `len` words, or all if that is fewer, to `to`, which must have room.
    #[inline(always)]
    unsafe fn store(self, to: *mut V::Word, len: usize) {
        if len >= Self::LEN {
            unrolled!(k < N => self.0[k].store(to.add(k * V::LANES)));
        } else {
            unrolled!(k < N => self.0[k].store_some(to.wrapping_add(k * V::LANES), lanes_below::<V>(len, k)));
        }
    }

    #[inline(always)]
    unsafe fn order(&mut self, low: usize, high: usize) {
        (self.0[low], self.0[high]) = self.0[low].ordered(self.0[high]);
    }

    /// Puts the registers of each bitonic stretch of `WIDTH` in order. Each is then bitonic in itself.
    #[inline(always)]
    unsafe fn order_registers<const WIDTH: usize>(&mut self) {
        unrolled!(stage < WIDTH.ilog2() as usize => {
            let gap = WIDTH >> (stage + 1);
            unrolled!(k < N => if k & gap == 0 { self.order(k, k + gap) })
        });
    }

    /// Sorts each stretch of `WIDTH` registers, which must hold a bitonic sequence.
    #[inline(always)]
    unsafe fn sort_bitonic<const WIDTH: usize>(&mut self) {
        self.order_registers::<WIDTH>();
        unrolled!(k < N / 2 => (self.0[2 * k], self.0[2 * k + 1]) = self.0[2 * k].sort_bitonic_pair(self.0[2 * k + 1]));
    }

    /// Sorts a bitonic block into `to`, which must have room for all of it.
    #[inline(always)]
    unsafe fn store_sorted(mut self, to: *mut V::Word) {
        const { assert!(N.is_multiple_of(2)) };
        self.order_registers::<N>();
        unrolled!(k < N / 2 => self.0[2 * k].store_sorted_pair(self.0[2 * k + 1], to.add(2 * k * V::LANES)));
    }

    /// Merges each pair of neighbouring sorted stretches of `WIDTH` registers, if they are at least
    /// as long as the `sorted` ones.
    #[inline(always)]
    unsafe fn merge_stretches<const WIDTH: usize>(&mut self, sorted: usize) {
        if sorted <= WIDTH && WIDTH < N {
            let before = self.0;
            unrolled!(k < N => if k & WIDTH == 0 {
                self.0[k + WIDTH] = before[k ^ (2 * WIDTH - 1)].swap_lanes(V::LANES - 1);
                self.order(k, k + WIDTH);
            });
            self.sort_bitonic::<WIDTH>();
        }
    }

    /// Sorts each register by itself, with a bitonic network.
    #[inline(always)]
    unsafe fn sort_each_register(&mut self) {
        unrolled!(level < V::LANES.ilog2() as usize => unrolled!(step < level + 1 => {
            let bit = (1 << level) >> step;
            let flip = if step == 0 { 2 * bit - 1 } else { bit };
            for k in 0..N {
                let (low, high) = self.0[k].ordered(self.0[k].swap_lanes(flip));
                self.0[k] = low.blend(high, bit);
            }
        }));
    }

    /// One step of merging, in each lane, the neighbouring sorted stretches of `half` registers.
    #[inline(always)]
    unsafe fn odd_even_step(&mut self, half: usize, step: usize) {
        let gap = half >> step;
        unrolled!(k < N => {
            let starts_pair = (k & gap == 0) == (step == 0);
            if starts_pair && k % (2 * half) + gap < 2 * half {
                self.order(k, k + gap);
            }
        });
    }

    /// Sorts each lane across the registers, with Batcher's odd-even merges, which need no
    /// shuffles, and then lays each lane's words end to end.
    #[inline(always)]
    unsafe fn sort_columns(&mut self) {
        let levels = N.ilog2() as usize;
        unrolled!(level < levels => unrolled!(step < level + 1 => self.odd_even_step(1 << level, step)));
        if V::LANES > 1 {
            unrolled!(_level < levels => {
                let before = self.0;
                unrolled!(k < N / 2 => (self.0[2 * k], self.0[2 * k + 1]) = before[k].interleave(before[k + N / 2]));
            });
        }
    }

    #[inline(always)]
    unsafe fn sort(&mut self) {
        let sorted = if N >= V::LANES {
            self.sort_columns();
            N / V::LANES
        } else {
            self.sort_each_register();
            1
        };
        self.merge_stretches::<1>(sorted);
        self.merge_stretches::<2>(sorted);
        self.merge_stretches::<4>(sorted);
        self.merge_stretches::<8>(sorted);
    }

    /// The lower (or upper) half of two sorted blocks as a bitonic one, and the number of `self`'s words
    /// in the upper half. The count is ready before the network runs, so the next loads need not wait.
    #[inline(always)]
    unsafe fn half<const UPPER: bool>(mut self, other: Self) -> (Self, usize) {
        let mut greater = 0;
        unrolled!(k < N => {
            let opposite = other.0[N - 1 - k].swap_lanes(V::LANES - 1);
            greater += self.0[k].count_greater(opposite);
            let (low, high) = self.0[k].ordered_when_counted(opposite);
            self.0[k] = if UPPER { high } else { low };
        });
        (self, computed_now(greater))
    }

    /// Sorts `len` words, at most `LEN`, from `from` to `to`.
    #[inline(always)]
    unsafe fn sort_words(from: *const V::Word, to: *mut V::Word, len: usize) -> bool {
        let mut block = if len == Self::LEN { Self::load(from) } else { Self::load_first(from, len) };
        if !V::can_order(&block.0) {
            return false;
        }
        block.sort();
        block.store(to, len);
        true
    }
}

/// Sorts `len` words from `from` to `to`, which may be the same place. Returns false, with nothing
/// written, if `V` cannot order them.
///
/// # Safety
/// The CPU has the features of `V`, both places hold `len` words, and those fit `MOST` registers.
#[inline(always)]
pub unsafe fn sort_leaf<V: Vector, const MOST: usize>(
    from: *const V::Word,
    to: *mut V::Word,
    len: usize,
) -> bool {
    // SAFETY: each arm has enough registers for `len`; the caller promises the rest.
    unsafe {
        // One word rules out most leaves that `V` cannot order.
        if len > 0 && !(V::LEAST..=V::GREATEST).contains(&*from) {
            return false;
        }
        match len.div_ceil(V::LANES) {
            ..=1 => Block::<V, 1>::sort_words(from, to, len),
            2 => Block::<V, 2>::sort_words(from, to, len),
            3..=4 => Block::<V, 4>::sort_words(from, to, len),
            5..=8 if MOST > 8 => Block::<V, 8>::sort_words(from, to, len),
            _ => Block::<V, MOST>::sort_words(from, to, len),
        }
    }
}

/// Merges `a` and `b` into `out`, `N` registers a step. It works from both ends at once, because
/// one end alone waits on its own loads. The ends may overlap: they write the same words there.
/// Returns false, with nothing written, if `V` cannot order them.
///
/// # Safety
/// The CPU has the features of `V`, and `out` is as long as `a` and `b` together.
#[inline(always)]
pub unsafe fn merge<V: Vector, const N: usize>(a: &[V::Word], b: &[V::Word], out: &mut [V::Word]) -> bool {
    if !are_within(&(V::LEAST..=V::GREATEST), a, b) {
        return false;
    }
    let (step, total) = (N * V::LANES, out.len());
    // SAFETY: in the first loop each end has taken at most `done` words of a run that has `done + step`.
    // In the second a whole block is loaded only from a slice that is long enough, and the padded loads
    // stay within their slices. `2 * done < total` and `step < total` give `done + step <= total`, as
    // `done` is a multiple of `step`. None of this depends on the words being sorted.
    unsafe {
        if total <= step {
            let x = Block::<V, N>::load_first(a.as_ptr(), a.len());
            let (mut lowest, _) = x.half::<false>(Block::load_first(b.as_ptr(), b.len()));
            lowest.sort_bitonic::<N>();
            lowest.store(out.as_mut_ptr(), total);
            return true;
        }
        // The words that each end has written, and how many of them were from the run that is named.
        let (mut done, mut front_b, mut back_a) = (0, 0, 0);
        while done + step <= a.len().min(b.len()) {
            let x = Block::<V, N>::load(a.as_ptr().add(done - front_b));
            let (lowest, from_b) = x.half::<false>(Block::load(b.as_ptr().add(front_b)));
            lowest.store_sorted(out.as_mut_ptr().add(done));

            done += step;
            let x = Block::<V, N>::load(a.as_ptr().add(a.len() - step - back_a));
            let (highest, from_a) = x.half::<true>(Block::load(b.as_ptr().add(b.len() - done + back_a)));
            highest.store_sorted(out.as_mut_ptr().add(total - done));
            (front_b, back_a) = (front_b + from_b, back_a + from_a);
        }
        let mut front = (&a[done - front_b..], &b[front_b..]);
        let mut back = (&a[..a.len() - back_a], &b[..b.len() + back_a - done]);
        while 2 * done < total {
            let (a, b) = front;
            let (x, y) = if a.len() >= step && b.len() >= step {
                (Block::<V, N>::load(a.as_ptr()), Block::load(b.as_ptr()))
            } else {
                (Block::load_first(a.as_ptr(), a.len()), Block::load_first(b.as_ptr(), b.len()))
            };
            let (lowest, from_b) = x.half::<false>(y);
            lowest.store_sorted(out.as_mut_ptr().add(done));
            front = (&a[a.len().min(step - from_b)..], &b[b.len().min(from_b)..]);

            let (a, b) = back;
            let (x, y) = if a.len() >= step && b.len() >= step {
                (
                    Block::<V, N>::load(a.as_ptr().add(a.len() - step)),
                    Block::load(b.as_ptr().add(b.len() - step)),
                )
            } else {
                (Block::load_last(a), Block::load_last(b))
            };
            let (highest, from_a) = x.half::<true>(y);
            done += step;
            highest.store_sorted(out.as_mut_ptr().add(total - done));
            back = (&a[..a.len().saturating_sub(from_a)], &b[..b.len().saturating_sub(step - from_a)]);
        }
    }
    true
}
