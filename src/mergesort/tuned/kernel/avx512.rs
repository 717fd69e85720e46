//! 512-bit registers of 16-, 32- and 64-bit words.

use super::network::Vector;
use std::arch::x86_64::*;

/// The truth table of `a ^ b ^ c`.
const XOR_OF_THREE: i32 = 0x96;

/// Hides how a mask was made, or LLVM would turn a blend by it back into a minimum.
#[inline]
#[target_feature(enable = "avx512bw")]
fn opaque(mut lanes: u32) -> u32 {
    // SAFETY: this is no instruction.
    unsafe {
        std::arch::asm!("/* {0} */", inout(kreg) lanes, options(pure, nomem, nostack, preserves_flags))
    };
    lanes
}

macro_rules! vector {
    ($name:ident, $word:ty, $load_some:ident, $store_some:ident, $splat:ident, $min:ident, $max:ident,
     $greater:ident, $permute:ident, $permute_two:ident, $blend:ident) => {
        #[derive(Clone, Copy)]
        pub struct $name(__m512i);

        impl $name {
            /// On Intel, one port does the shuffles and every comparison of 64-bit lanes, so those are kept few.
            const SPARES_COMPARISONS: bool = size_of::<$word>() == 8;
            /// Each lane's own index.
            const INDICES: [$word; Self::LANES] = Self::indices(false);
            /// Where the lanes of the lower interleaved register come from.
            const ALTERNATING: [$word; Self::LANES] = Self::indices(true);

            const fn indices(alternating: bool) -> [$word; Self::LANES] {
                let mut indices = [0; Self::LANES];
                let mut lane = 0;
                while lane < Self::LANES {
                    indices[lane] =
                        if alternating { lane / 2 + lane % 2 * Self::LANES } else { lane } as $word;
                    lane += 1;
                }
                indices
            }
        }

        // SAFETY, for the whole block: the callers promise AVX-512 F and BW, and that the lanes
        // which they name are accessible. A masked load or store does not touch the other lanes.
        #[allow(unsafe_op_in_unsafe_fn)]
        impl Vector for $name {
            type Word = $word;
            const LANES: usize = 64 / size_of::<$word>();

            #[inline(always)]
            unsafe fn load(from: *const $word) -> Self {
                Self(_mm512_loadu_si512(from.cast()))
            }

            #[inline(always)]
            unsafe fn load_some(from: *const $word, lanes: u64, padding: $word) -> Self {
                Self($load_some($splat(padding as _), lanes as _, from.cast()))
            }

            #[inline(always)]
            unsafe fn store(self, to: *mut $word) {
                _mm512_storeu_si512(to.cast(), self.0);
            }

            #[inline(always)]
            unsafe fn store_some(self, to: *mut $word, lanes: u64) {
                $store_some(to.cast(), lanes as _, self.0);
            }

            #[inline(always)]
            unsafe fn ordered(self, other: Self) -> (Self, Self) {
                let low = $min(self.0, other.0);
                let high = match Self::SPARES_COMPARISONS {
                    true => _mm512_ternarylogic_epi64::<XOR_OF_THREE>(self.0, other.0, low),
                    false => $max(self.0, other.0),
                };
                (Self(low), Self(high))
            }

            #[inline(always)]
            unsafe fn ordered_when_counted(self, other: Self) -> (Self, Self) {
                if !Self::SPARES_COMPARISONS {
                    return self.ordered(other);
                }
                let swapped = opaque($greater(self.0, other.0) as _) as _;
                (Self($blend(swapped, self.0, other.0)), Self($blend(swapped, other.0, self.0)))
            }

            #[inline(always)]
            unsafe fn count_greater(self, other: Self) -> usize {
                $greater(self.0, other.0).count_ones() as usize
            }

            #[inline(always)]
            unsafe fn swap_lanes(self, flip: usize) -> Self {
                let sources = _mm512_xor_si512(Self::load(Self::INDICES.as_ptr()).0, $splat(flip as _));
                Self($permute(sources, self.0))
            }

            #[inline(always)]
            unsafe fn blend(self, other: Self, bit: usize) -> Self {
                let lanes = !(u64::MAX / ((1 << bit) + 1));
                Self($blend(lanes as _, self.0, other.0))
            }

            #[inline(always)]
            unsafe fn interleave(self, other: Self) -> (Self, Self) {
                let lower = Self::load(Self::ALTERNATING.as_ptr()).0;
                let upper = _mm512_or_si512(lower, $splat((Self::LANES / 2) as _));
                (Self($permute_two(self.0, lower, other.0)), Self($permute_two(self.0, upper, other.0)))
            }
        }
    };
}

vector! {
    U16x32, u16, _mm512_mask_loadu_epi16, _mm512_mask_storeu_epi16, _mm512_set1_epi16, _mm512_min_epu16,
    _mm512_max_epu16, _mm512_cmpgt_epu16_mask, _mm512_permutexvar_epi16, _mm512_permutex2var_epi16,
    _mm512_mask_blend_epi16
}
vector! {
    U32x16, u32, _mm512_mask_loadu_epi32, _mm512_mask_storeu_epi32, _mm512_set1_epi32, _mm512_min_epu32,
    _mm512_max_epu32, _mm512_cmpgt_epu32_mask, _mm512_permutexvar_epi32, _mm512_permutex2var_epi32,
    _mm512_mask_blend_epi32
}
vector! {
    U64x8, u64, _mm512_mask_loadu_epi64, _mm512_mask_storeu_epi64, _mm512_set1_epi64, _mm512_min_epu64,
    _mm512_max_epu64, _mm512_cmpgt_epu64_mask, _mm512_permutexvar_epi64, _mm512_permutex2var_epi64,
    _mm512_mask_blend_epi64
}
