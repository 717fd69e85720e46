//! Searching 32 bytes at a time, with the vectors that every CPU of the architecture has. Where AVX2
//! is enabled, the compiler joins their halves.

use wide::{u8x16, u8x32};

/// Thirty-two bytes. In the masks that it gives, bit `i` speaks of byte `i`.
#[derive(Clone, Copy)]
pub struct Block(u8x32);

impl Block {
    pub const LEN: usize = 32;

    #[inline(always)]
    pub fn new(bytes: [u8; Self::LEN]) -> Self {
        Self(u8x32::new(bytes))
    }

    #[inline(always)]
    pub fn equals(self, other: Self) -> u32 {
        self.0.simd_eq(other.0).to_bitmask()
    }

    #[inline(always)]
    pub fn matches(self, byte: u8) -> u32 {
        self.equals(Self(u8x32::splat(byte)))
    }

    #[inline(always)]
    pub fn digits(self) -> u32 {
        !(self.0 - u8x32::splat(b'0')).saturating_add(u8x32::splat(0x80 - 10)).to_bitmask()
    }

    /// Those of ASCII, in either case.
    #[inline(always)]
    pub fn letters(self) -> u32 {
        let places = (self.0 | u8x32::splat(0x20)) - u8x32::splat(b'a');
        !places.saturating_add(u8x32::splat(0x80 - 26)).to_bitmask()
    }

    #[inline(always)]
    pub fn non_ascii(self) -> u32 {
        self.0.to_bitmask()
    }
}

/// The first `count` of `bytes`, followed by zeros.
#[inline(always)]
pub fn keep_first(bytes: u8x16, count: usize) -> u8x16 {
    static MASKS: [[u8; 16]; 2] = [[u8::MAX; 16], [0; 16]];
    bytes & bytemuck::pod_read_unaligned::<u8x16>(&MASKS.as_flattened()[16 - count.min(16)..][..16])
}

/// Two numbers that order as the bytes do.
#[inline(always)]
pub fn chunks(bytes: u8x16) -> [u64; 2] {
    let [first, second]: [u64; 2] = bytemuck::cast(bytes);
    [u64::from_be(first), u64::from_be(second)]
}
