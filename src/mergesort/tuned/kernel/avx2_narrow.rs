//! 256-bit registers of 8- and 16-bit words.

use super::avx2::pair_halves;
use super::network::Vector;
use std::arch::x86_64::*;

/// Each byte's own index.
const INDICES: [u8; 32] = {
    let (mut indices, mut index) = ([0; 32], 0);
    while index < indices.len() {
        indices[index] = index as u8;
        index += 1;
    }
    indices
};

macro_rules! vector {
    ($name:ident, $word:ty, $min:ident, $max:ident, $equal:ident, $unpack_low:ident, $unpack_high:ident) => {
        #[derive(Clone, Copy)]
        pub struct $name(__m256i);

        // SAFETY, for the whole block: the callers promise AVX2, and that the lanes which they name are accessible.
        #[allow(unsafe_op_in_unsafe_fn)]
        impl Vector for $name {
            type Word = $word;
            const LANES: usize = 32 / size_of::<$word>();

            #[inline(always)]
            unsafe fn load(from: *const $word) -> Self {
                Self(_mm256_loadu_si256(from.cast()))
            }

            #[inline(always)]
            unsafe fn load_some(from: *const $word, lanes: u64, padding: $word) -> Self {
                let mut words = [padding; Self::LANES];
                copy_lanes(from, words.as_mut_ptr(), lanes & !(u64::MAX << Self::LANES));
                Self::load(words.as_ptr())
            }

            #[inline(always)]
            unsafe fn store(self, to: *mut $word) {
                _mm256_storeu_si256(to.cast(), self.0);
            }

            #[inline(always)]
            unsafe fn store_some(self, to: *mut $word, lanes: u64) {
                copy_lanes((&raw const self.0).cast(), to, lanes & !(u64::MAX << Self::LANES));
            }

            #[inline(always)]
            unsafe fn ordered(self, other: Self) -> (Self, Self) {
                (Self($min(self.0, other.0)), Self($max(self.0, other.0)))
            }

            #[inline(always)]
            unsafe fn count_greater(self, other: Self) -> usize {
                let at_most = _mm256_movemask_epi8($equal($min(self.0, other.0), self.0));
                at_most.count_zeros() as usize / size_of::<$word>()
            }

            #[inline(always)]
            unsafe fn swap_lanes(self, flip: usize) -> Self {
                let flip = flip * size_of::<$word>();
                let sources = _mm256_xor_si256(bytemuck::cast(INDICES), _mm256_set1_epi8(flip as i8));
                // A shuffle of bytes stays within each half.
                let halves = if flip < 16 { self.0 } else { _mm256_permute4x64_epi64::<0x4E>(self.0) };
                Self(_mm256_shuffle_epi8(halves, sources))
            }

            #[inline(always)]
            unsafe fn blend(self, other: Self, bit: usize) -> Self {
                let bit = _mm256_set1_epi8((bit * size_of::<$word>()) as i8);
                let is_set = _mm256_cmpeq_epi8(_mm256_and_si256(bytemuck::cast(INDICES), bit), bit);
                Self(_mm256_blendv_epi8(self.0, other.0, is_set))
            }

            #[inline(always)]
            unsafe fn interleave(self, other: Self) -> (Self, Self) {
                let (a, b) = pair_halves($unpack_low(self.0, other.0), $unpack_high(self.0, other.0));
                (Self(a), Self(b))
            }
        }
    };
}

/// Copies word `i` if bit `i` of `lanes` is set. AVX2 has no masked load or store for such narrow words.
///
/// # Safety
/// Those words are accessible in both places. The pointers themselves need not be.
#[inline(never)]
unsafe fn copy_lanes<W: Copy>(from: *const W, to: *mut W, mut lanes: u64) {
    while lanes != 0 {
        let first = lanes.trailing_zeros() as usize;
        let count = (lanes >> first).trailing_ones() as usize;
        // SAFETY: the caller has named each of these lanes.
        unsafe { to.wrapping_add(first).copy_from(from.wrapping_add(first), count) };
        lanes &= u64::MAX.unbounded_shl((first + count) as u32);
    }
}

vector!(
    U8x32,
    u8,
    _mm256_min_epu8,
    _mm256_max_epu8,
    _mm256_cmpeq_epi8,
    _mm256_unpacklo_epi8,
    _mm256_unpackhi_epi8
);
vector! {
    U16x16, u16, _mm256_min_epu16, _mm256_max_epu16, _mm256_cmpeq_epi16, _mm256_unpacklo_epi16, _mm256_unpackhi_epi16
}
