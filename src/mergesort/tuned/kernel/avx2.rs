//! 256-bit registers of 32- and 64-bit words.
// SAFETY, for the whole file: the callers promise AVX2, and that the lanes which they name are
// accessible. A masked load or store does not touch the other lanes.
#![allow(unsafe_op_in_unsafe_fn)]

use super::GREATEST_QUICK;
use super::network::Vector;
use std::arch::x86_64::*;

/// Hides from the compiler how `words` was made, at the cost of no instruction.
#[inline]
#[target_feature(enable = "avx2")]
unsafe fn opaque(mut words: __m256i) -> __m256i {
    std::arch::asm!("/* {0} */", inout(ymm_reg) words, options(pure, nomem, nostack, preserves_flags));
    words
}

/// The lower halves of two registers, and their upper halves.
#[inline(always)]
pub(super) unsafe fn pair_halves(a: __m256i, b: __m256i) -> (__m256i, __m256i) {
    // LLVM would fold the shuffle before this one into permutes across the halves, which are slower.
    let (a, b) = (opaque(a), opaque(b));
    // On Zen 1 one permute of both registers is eight operations, and these are three.
    let a_upper = opaque(_mm256_castsi128_si256(_mm256_extracti128_si256::<1>(a)));
    (_mm256_permute2x128_si256::<0x20>(a, b), _mm256_blend_epi32::<0xF0>(a_upper, b))
}

/// Writes what [`pair_halves`] would give. A store crosses the halves for nothing.
#[inline(always)]
unsafe fn store_paired(a: __m256i, b: __m256i, to: *mut __m128i) {
    _mm256_storeu2_m128i(to.add(2), to, opaque(a));
    _mm256_storeu2_m128i(to.add(3), to.add(1), opaque(b));
}

/// Moves each 32-bit lane `i` to lane `i ^ flip`.
#[inline(always)]
unsafe fn swap_lanes(words: __m256i, flip: usize) -> __m256i {
    let sources = _mm256_xor_si256(_mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7), _mm256_set1_epi32(flip as i32));
    _mm256_permutevar8x32_epi32(words, sources)
}

/// Takes from `b` the 32-bit lanes whose index has `bit` set.
#[inline(always)]
unsafe fn blend(a: __m256i, b: __m256i, bit: usize) -> __m256i {
    match bit {
        1 => _mm256_blend_epi32::<0xAA>(a, b),
        2 => _mm256_blend_epi32::<0xCC>(a, b),
        _ => _mm256_blend_epi32::<0xF0>(a, b),
    }
}

#[derive(Clone, Copy)]
pub struct U32x8(__m256i);

impl U32x8 {
    #[inline(always)]
    unsafe fn mask(lanes: u64) -> __m256i {
        let bits = _mm256_setr_epi32(1, 2, 4, 8, 16, 32, 64, 128);
        _mm256_cmpeq_epi32(_mm256_and_si256(_mm256_set1_epi32(lanes as i32), bits), bits)
    }

    /// [`Vector::interleave`] within each 128-bit half.
    #[inline(always)]
    unsafe fn unpack(self, other: Self) -> (Self, Self) {
        (Self(_mm256_unpacklo_epi32(self.0, other.0)), Self(_mm256_unpackhi_epi32(self.0, other.0)))
    }

    #[inline(always)]
    unsafe fn pair_halves(self, other: Self) -> (Self, Self) {
        let (lower, upper) = pair_halves(self.0, other.0);
        (Self(lower), Self(upper))
    }

    /// Sorts two bitonic registers into the lower halves of two others, and into their upper halves. A
    /// full interleave costs two shuffles, so this crosses the halves only once.
    #[inline(always)]
    unsafe fn sort_into_halves(self, other: Self) -> (Self, Self) {
        let (mut a, mut b) = self.pair_halves(other);
        for _ in 0..3 {
            (a, b) = a.ordered(b);
            (a, b) = a.unpack(b);
        }
        (a, b)
    }
}

impl Vector for U32x8 {
    type Word = u32;
    const LANES: usize = 8;

    #[inline(always)]
    unsafe fn load(from: *const u32) -> Self {
        Self(_mm256_loadu_si256(from.cast()))
    }

    #[inline(always)]
    unsafe fn load_some(from: *const u32, lanes: u64, padding: u32) -> Self {
        let mask = Self::mask(lanes);
        let padding = _mm256_andnot_si256(mask, _mm256_set1_epi32(padding as i32));
        Self(_mm256_or_si256(_mm256_maskload_epi32(from.cast(), mask), padding))
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut u32) {
        _mm256_storeu_si256(to.cast(), self.0);
    }

    #[inline(always)]
    unsafe fn store_some(self, to: *mut u32, lanes: u64) {
        _mm256_maskstore_epi32(to.cast(), Self::mask(lanes), self.0);
    }

    #[inline(always)]
    unsafe fn ordered(self, other: Self) -> (Self, Self) {
        (Self(_mm256_min_epu32(self.0, other.0)), Self(_mm256_max_epu32(self.0, other.0)))
    }

    #[inline(always)]
    unsafe fn count_greater(self, other: Self) -> usize {
        let at_most = _mm256_cmpeq_epi32(_mm256_min_epu32(self.0, other.0), self.0);
        Self::LANES - _mm256_movemask_ps(_mm256_castsi256_ps(at_most)).count_ones() as usize
    }

    #[inline(always)]
    unsafe fn swap_lanes(self, flip: usize) -> Self {
        Self(swap_lanes(self.0, flip))
    }

    #[inline(always)]
    unsafe fn blend(self, other: Self, bit: usize) -> Self {
        Self(blend(self.0, other.0, bit))
    }

    #[inline(always)]
    unsafe fn interleave(self, other: Self) -> (Self, Self) {
        let (a, b) = self.unpack(other);
        a.pair_halves(b)
    }

    #[inline(always)]
    unsafe fn sort_bitonic_pair(self, other: Self) -> (Self, Self) {
        let (a, b) = self.sort_into_halves(other);
        a.pair_halves(b)
    }

    #[inline(always)]
    unsafe fn store_sorted_pair(self, other: Self, to: *mut u32) {
        let (a, b) = self.sort_into_halves(other);
        store_paired(a.0, b.0, to.cast());
    }
}

/// AVX2 has a minimum and a maximum of 64-bit lanes only `AS_FLOATS`. Those all have the top bit of `TOP`,
/// which is their sign. Integers are in their register with their top bit inverted.
#[derive(Clone, Copy)]
pub struct U64x4<const AS_FLOATS: bool, const TOP: u64>(__m256i);

/// Any words. AVX2 compares only signed integers.
pub type Integers = U64x4<false, 0>;
/// Nearly all words whose top bit is clear.
pub type LowFloats = U64x4<true, 0>;
/// Nearly all the others, such as those that stand for positive `i64`s and `f64`s.
pub type HighFloats = U64x4<true, { 1 << 63 }>;

impl<const AS_FLOATS: bool, const TOP: u64> U64x4<AS_FLOATS, TOP> {
    #[inline(always)]
    unsafe fn mask(lanes: u64) -> __m256i {
        let bits = _mm256_setr_epi64x(1, 2, 4, 8);
        _mm256_cmpeq_epi64(_mm256_and_si256(_mm256_set1_epi64x(lanes as i64), bits), bits)
    }

    #[inline(always)]
    unsafe fn flip(words: __m256i) -> __m256i {
        if AS_FLOATS { words } else { _mm256_xor_si256(words, _mm256_set1_epi64x(i64::MIN)) }
    }

    /// As [`U32x8::sort_into_halves`].
    #[inline(always)]
    unsafe fn sort_into_halves(self, other: Self) -> (__m256i, __m256i) {
        let (mut a, mut b) = pair_halves(self.0, other.0);
        for _ in 0..2 {
            let (low, high) = Self(a).ordered(Self(b));
            (a, b) = (_mm256_unpacklo_epi64(low.0, high.0), _mm256_unpackhi_epi64(low.0, high.0));
        }
        (a, b)
    }
}

impl<const AS_FLOATS: bool, const TOP: u64> Vector for U64x4<AS_FLOATS, TOP> {
    type Word = u64;
    const LANES: usize = 4;
    const LEAST: u64 = if AS_FLOATS { TOP } else { 0 };
    const GREATEST: u64 = if AS_FLOATS { GREATEST_QUICK | TOP } else { u64::MAX };

    #[inline(always)]
    unsafe fn can_order(registers: &[Self]) -> bool {
        // The top bit is set in a word that is too great, or else in the room that it leaves.
        let (greatest, mut all) = (_mm256_set1_epi64x(GREATEST_QUICK as i64), _mm256_setzero_si256());
        for register in registers {
            let above_least = _mm256_xor_si256(register.0, _mm256_set1_epi64x(TOP as i64));
            all = _mm256_or_si256(all, _mm256_or_si256(above_least, _mm256_sub_epi64(greatest, above_least)));
        }
        !AS_FLOATS || _mm256_movemask_pd(_mm256_castsi256_pd(all)) == 0
    }

    #[inline(always)]
    unsafe fn load(from: *const u64) -> Self {
        Self(Self::flip(_mm256_loadu_si256(from.cast())))
    }

    #[inline(always)]
    unsafe fn load_some(from: *const u64, lanes: u64, padding: u64) -> Self {
        let mask = Self::mask(lanes);
        let padding = _mm256_andnot_si256(mask, _mm256_set1_epi64x(padding as i64));
        Self(Self::flip(_mm256_or_si256(_mm256_maskload_epi64(from.cast(), mask), padding)))
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut u64) {
        _mm256_storeu_si256(to.cast(), Self::flip(self.0));
    }

    #[inline(always)]
    unsafe fn store_some(self, to: *mut u64, lanes: u64) {
        _mm256_maskstore_epi64(to.cast(), Self::mask(lanes), Self::flip(self.0));
    }

    #[inline(always)]
    unsafe fn ordered(self, other: Self) -> (Self, Self) {
        let (a, b) = (_mm256_castsi256_pd(self.0), _mm256_castsi256_pd(other.0));
        let (low, high) = if AS_FLOATS && TOP == 0 {
            (_mm256_min_pd(a, b), _mm256_max_pd(a, b))
        } else if AS_FLOATS {
            // These floats are negative, so the greater word is the lesser.
            (_mm256_max_pd(a, b), _mm256_min_pd(a, b))
        } else {
            let swap = _mm256_castsi256_pd(_mm256_cmpgt_epi64(self.0, other.0));
            (_mm256_blendv_pd(a, b, swap), _mm256_blendv_pd(b, a, swap))
        };
        (Self(_mm256_castpd_si256(low)), Self(_mm256_castpd_si256(high)))
    }

    #[inline(always)]
    unsafe fn count_greater(self, other: Self) -> usize {
        _mm256_movemask_pd(_mm256_castsi256_pd(_mm256_cmpgt_epi64(self.0, other.0))).count_ones() as usize
    }

    #[inline(always)]
    unsafe fn swap_lanes(self, flip: usize) -> Self {
        Self(swap_lanes(self.0, 2 * flip))
    }

    #[inline(always)]
    unsafe fn blend(self, other: Self, bit: usize) -> Self {
        Self(blend(self.0, other.0, 2 * bit))
    }

    #[inline(always)]
    unsafe fn interleave(self, other: Self) -> (Self, Self) {
        let (a, b) =
            pair_halves(_mm256_unpacklo_epi64(self.0, other.0), _mm256_unpackhi_epi64(self.0, other.0));
        (Self(a), Self(b))
    }

    #[inline(always)]
    unsafe fn sort_bitonic_pair(self, other: Self) -> (Self, Self) {
        let (a, b) = self.sort_into_halves(other);
        let (a, b) = pair_halves(a, b);
        (Self(a), Self(b))
    }

    #[inline(always)]
    unsafe fn store_sorted_pair(self, other: Self, to: *mut u64) {
        let (a, b) = self.sort_into_halves(other);
        store_paired(Self::flip(a), Self::flip(b), to.cast());
    }
}
