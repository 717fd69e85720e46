//! The leaf sort and the merge for each width of word and each instruction set, behind safe calls.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx2_narrow;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod network;
mod portable;

use crate::sys::isa::Isa;
#[cfg(target_arch = "x86_64")]
use crate::sys::isa::Level;
use network::Vector;
use portable::Scalar;
use std::ops::RangeInclusive;

/// The bits of an infinite `f64`. Words up to this order as the `f64`s with their bits do, which AVX2
/// compares sooner. Others are sorted just as well, but some more slowly.
pub const GREATEST_QUICK: u64 = f64::INFINITY.to_bits();

/// Small words are subnormal as floats. A library built with `-ffast-math` can make the process read those as zero.
#[cfg(target_arch = "x86_64")]
fn sees_subnormals() -> bool {
    std::hint::black_box(f64::from_bits(1)) > 0.0
}

/// An unsigned integer that the kernels sort.
pub trait Word: bytemuck::Pod + Ord + Send + Sync + std::ops::BitAnd<Output = Self> {
    const MIN: Self;
    const MAX: Self;
    fn kernel(isa: Isa) -> Kernel<Self>;
}

/// The two routines that depend on the CPU. Only an [`Isa`] makes one, which proves that it can run them.
#[derive(Clone, Copy)]
pub struct Kernel<W: Word> {
    leaf_len: usize,
    sort_leaf: unsafe fn(*const W, *mut W, usize),
    merge: unsafe fn(&[W], &[W], &mut [W]),
    /// The ranges of words that it is quicker on, in order.
    quick_ranges: &'static [RangeInclusive<W>],
}

/// A shorter merge does not repay the search for its quick ranges.
const DIVIDED_LEN: usize = 2048;

/// Whether two sorted runs lie in `range`.
#[inline(always)]
fn are_within<W: Word>(range: &RangeInclusive<W>, a: &[W], b: &[W]) -> bool {
    let fits = |run: &[W]| {
        run.first().zip(run.last()).is_none_or(|(first, last)| first >= range.start() && last <= range.end())
    };
    fits(a) && fits(b)
}

impl<W: Word> Kernel<W> {
    /// The most words that are sorted in registers.
    pub fn leaf_len(&self) -> usize {
        self.leaf_len
    }

    /// A leaf or a short merge is slower if it has words both below this and from it on.
    pub fn border(&self) -> Option<W> {
        self.quick_ranges.get(1).map(|range| *range.start())
    }

    #[inline]
    pub fn sort_leaf(&self, words: &mut [W]) {
        assert!(words.len() <= self.leaf_len);
        let (len, words) = (words.len(), words.as_mut_ptr());
        // SAFETY: the CPU has the features, and the words fit a leaf.
        unsafe { (self.sort_leaf)(words, words, len) }
    }

    #[inline]
    pub fn sort_leaf_into(&self, words: &[W], out: &mut [W]) {
        assert!(words.len() <= self.leaf_len && words.len() == out.len());
        // SAFETY: the CPU has the features, and the words fit both a leaf and `out`.
        unsafe { (self.sort_leaf)(words.as_ptr(), out.as_mut_ptr(), words.len()) }
    }

    #[inline]
    pub fn merge(&self, mut a: &[W], mut b: &[W], mut out: &mut [W]) {
        if out.len() >= DIVIDED_LEN && !self.quick_ranges.iter().any(|range| are_within(range, a, b)) {
            let mut merge_leading = |end: &W, is_included: bool| {
                let belongs = |word: &W| (word < end) | (is_included & (word == end));
                let (a_part, b_part, part);
                (a_part, a) = a.split_at(a.partition_point(belongs));
                (b_part, b) = b.split_at(b.partition_point(belongs));
                (part, out) = std::mem::take(&mut out).split_at_mut(a_part.len() + b_part.len());
                self.merge_whole(a_part, b_part, part);
            };
            for range in self.quick_ranges {
                merge_leading(range.start(), false);
                merge_leading(range.end(), true);
            }
        }
        self.merge_whole(a, b, out);
    }

    #[inline]
    fn merge_whole(&self, a: &[W], b: &[W], out: &mut [W]) {
        assert!(a.len() + b.len() == out.len());
        // SAFETY: the CPU has the features, and `out` has the length of both runs.
        unsafe { (self.merge)(a, b, out) }
    }
}

/// Builds a kernel whose leaves fill `leaf` registers and whose merge takes `step` at a time.
/// Each `quicker` vector is tried first on each leaf and each merge.
macro_rules! kernel {
    ($vector:ty, $(quicker $quicker:ty,)* leaf $leaf:literal, step $step:literal $(, $features:literal)?) => {{
        type W = <$vector as Vector>::Word;
        $(#[target_feature(enable = $features)])?
        unsafe fn sort_leaf(from: *const W, to: *mut W, len: usize) {
            // SAFETY: `Kernel` checks what `sort_leaf` requires.
            _ = unsafe { $(network::sort_leaf::<$quicker, $leaf>(from, to, len) ||)* network::sort_leaf::<$vector, $leaf>(from, to, len) };
        }
        $(#[target_feature(enable = $features)])?
        unsafe fn merge(a: &[W], b: &[W], out: &mut [W]) {
            // SAFETY: `Kernel` checks what `merge` requires.
            _ = unsafe { $(network::merge::<$quicker, $step>(a, b, out) ||)* network::merge::<$vector, $step>(a, b, out) };
        }
        let quick_ranges = const { &[$(<$quicker>::LEAST..=<$quicker>::GREATEST),*] };
        Kernel { leaf_len: $leaf * <$vector>::LANES, sort_leaf, merge, quick_ranges }
    }};
}

macro_rules! word {
    ($word:ty $(, $($level:ident)|+ $(if $guard:expr)? => $kernel:expr)*) => {
        impl Word for $word {
            const MIN: Self = <$word>::MIN;
            const MAX: Self = <$word>::MAX;

            fn kernel(isa: Isa) -> Kernel<Self> {
                match isa.level() {
                    $(#[cfg(target_arch = "x86_64")] $(Level::$level)|+ $(if $guard)? => $kernel,)*
                    _ => kernel!(Scalar<$word>, leaf 16, step 4),
                }
            }
        }
    };
}

word!(u8, Avx2 | Avx512 => kernel!(avx2_narrow::U8x32, leaf 8, step 4, "avx2,popcnt,bmi2"));
word!(u16,
    Avx2 => kernel!(avx2_narrow::U16x16, leaf 16, step 4, "avx2,popcnt,bmi2"),
    Avx512 => kernel!(avx512::U16x32, leaf 8, step 2, "avx512f,avx512bw,avx512dq,popcnt,bmi2"));
word!(u32,
    Avx2 => kernel!(avx2::U32x8, leaf 16, step 4, "avx2,popcnt,bmi2"),
    Avx512 => kernel!(avx512::U32x16, leaf 16, step 4, "avx512f,avx512bw,avx512dq,popcnt,bmi2"));
word!(u64,
    Avx2 if sees_subnormals() => kernel!(avx2::Integers, quicker avx2::LowFloats, quicker avx2::HighFloats, leaf 16, step 4, "avx2,popcnt,bmi2"),
    Avx512 => kernel!(avx512::U64x8, leaf 16, step 4, "avx512f,avx512bw,avx512dq,popcnt,bmi2"));
word!(u128);
