//! Searching 32 bytes at a time, with what every CPU of the architecture has.
#![allow(unsafe_code)]

/// Thirty-two bytes. In the masks that it gives, bit `i` speaks of byte `i`.
#[derive(Clone, Copy)]
pub struct Block(pub [u8; Block::LEN]);

impl Block {
    pub const LEN: usize = 32;

    /// The bytes from `at` on. Those past the end of `bytes` read as `padding`.
    #[inline(always)]
    pub fn load(bytes: &[u8], at: usize, padding: u8) -> Self {
        Self(load(bytes, at, padding))
    }

    #[inline(always)]
    pub fn matches(self, byte: u8) -> u32 {
        self.equals(Self([byte; Self::LEN]))
    }

    #[inline(always)]
    #[cfg(target_arch = "x86_64")]
    pub fn equals(self, other: Self) -> u32 {
        use std::arch::x86_64::*;
        let [a, b]: [[__m128i; 2]; 2] = [bytemuck::cast(self.0), bytemuck::cast(other.0)];
        // SAFETY: SSE2 is part of x86-64.
        let half = |k: usize| unsafe { _mm_movemask_epi8(_mm_cmpeq_epi8(a[k], b[k])) as u32 };
        half(0) | half(1) << 16
    }

    #[inline(always)]
    #[cfg(not(target_arch = "x86_64"))]
    pub fn equals(self, other: Self) -> u32 {
        self.equals_by_words(other)
    }

    #[inline(always)]
    #[cfg(any(test, not(target_arch = "x86_64")))]
    fn equals_by_words(self, other: Self) -> u32 {
        const LOW_BITS: u64 = 0x7F7F_7F7F_7F7F_7F7F;
        let [a, b]: [[u64; 4]; 2] = [bytemuck::cast(self.0), bytemuck::cast(other.0)];
        (0..4).fold(0, |mask, k| {
            let difference = u64::from_le(a[k] ^ b[k]);
            let zero_bytes = !(((difference & LOW_BITS) + LOW_BITS) | difference | LOW_BITS);
            // The product gathers the eight top bits in its top byte.
            mask | (((zero_bytes >> 7).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u32) << (8 * k)
        })
    }
}

/// The `N` bytes from `at` on. Those past the end of `bytes` read as `padding`.
#[inline(always)]
pub fn load<const N: usize>(bytes: &[u8], at: usize, padding: u8) -> [u8; N] {
    #[cold]
    #[inline(never)]
    fn padded<const N: usize>(bytes: &[u8], at: usize, padding: u8) -> [u8; N] {
        let mut block = [padding; N];
        block.iter_mut().zip(bytes.iter().skip(at)).for_each(|(to, from)| *to = *from);
        block
    }
    match bytes.get(at..).and_then(<[u8]>::first_chunk) {
        Some(block) => *block,
        None => padded(bytes, at, padding),
    }
}

/// Starts to bring `items[at]` into the cache. `at` may be out of bounds.
#[inline(always)]
pub fn prefetch<T>(items: &[T], at: usize) {
    let address = items.as_ptr().wrapping_add(at);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch is a hint that never faults, and SSE is part of x86-64.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch is a hint that never faults.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    let _ = address;
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sys::guarded::Guarded;

    #[test]
    fn both_searches_agree_with_a_loop_and_stay_in_bounds() {
        let mut rng = fastrand::Rng::with_seed(1);
        for len in 0..100 {
            let bytes: Vec<u8> =
                (0..len).map(|_| [0, 1, 10, 0x7F, 0x80, 0x8A, 0xFF][rng.usize(..7)]).collect();
            let mut guarded = Guarded::new(&bytes, true);
            for at in 0..len + 40 {
                let block = Block::load(guarded.items(), at, 10);
                let expected =
                    (0..32).map(|i| u32::from(bytes.get(at + i).is_none_or(|&b| b == 10)) << i).sum();
                assert_eq!(block.matches(10), expected);
                assert_eq!(block.equals_by_words(Block([10; 32])), expected);
            }
        }
    }
}
