//! Binary numbers and byte strings of a fixed width.

use super::{Cut, Kind, Notes, append_first};
use crate::plan::{Class, Value};
use crate::sys::text::Text;
use std::cmp::Ordering;

pub struct Binary(Value, Ranking<u128>);

impl Binary {
    pub fn new(value: Value) -> Self {
        Self(value, Ranking::of(Value { width: value.width.min(16), ..value }))
    }

    /// The number's bits, left-aligned.
    fn bits(&self, bytes: &[u8]) -> u128 {
        let push = |bits: u128, &byte: &u8| bits >> 8 | u128::from(byte) << 120;
        if self.0.big_endian { bytes.iter().rev().fold(0, push) } else { bytes.iter().fold(0, push) }
    }
}

impl Kind for Binary {
    #[inline(always)]
    fn encode(&self, text: Text, _: &mut Notes, out: &mut Vec<u8>) -> Cut {
        if self.0.class == Class::Bytes {
            text.append_to(out);
        } else {
            let unused = 128 - 8 * self.0.width as u32;
            let bits = match self.0.big_endian {
                true => u128::from_be_bytes(*text.head()) >> unused,
                false => u128::from_le_bytes(*text.head()) & u128::MAX >> unused,
            };
            append_first(&(self.1.rank(bits) << unused).to_be_bytes(), self.0.width, out);
        }
        Cut::Exact
    }

    fn compare(&self, a: &[u8], b: &[u8]) -> Ordering {
        let (x, y) = (self.bits(a), self.bits(b));
        let (x_32, y_32) = (f32::from_bits((x >> 96) as u32), f32::from_bits((y >> 96) as u32));
        let (x_64, y_64) = (f64::from_bits((x >> 64) as u64), f64::from_bits((y >> 64) as u64));
        // A NaN with a sign comes last too, where it goes after those without one.
        let late = |is_nan: bool, bits: u128| is_nan && (bits as i128) < 0;
        match (self.0.class, self.0.width) {
            (Class::Bytes, _) => a.cmp(b),
            (Class::Unsigned, _) => x.cmp(&y),
            (Class::Signed, _) => (x as i128).cmp(&(y as i128)),
            (Class::Float, 4) => {
                late(x_32.is_nan(), x).cmp(&late(y_32.is_nan(), y)).then(x_32.total_cmp(&y_32))
            }
            (Class::Float, _) => {
                late(x_64.is_nan(), x).cmp(&late(y_64.is_nan(), y)).then(x_64.total_cmp(&y_64))
            }
        }
    }
}

/// A one-to-one map from a number's bits to an unsigned word of its width that orders as it does.
#[derive(Clone, Copy)]
pub struct Ranking<W> {
    /// The bit that is flipped to put negative numbers first.
    sign: W,
    /// The bits that are flipped besides in a negative float, whose magnitude counts downward.
    magnitude: W,
    /// The NaNs with a sign, which would come first, and are rotated round to the end.
    negative_nans: W,
}

/// The arithmetic that [`Ranking`] needs.
pub trait Bits: crate::mergesort::tuned::Word + std::ops::BitXor<Output = Self> {
    fn truncated(bits: u128) -> Self;
    fn plus(self, other: Self) -> Self;
    fn minus(self, other: Self) -> Self;
    fn swapped(self) -> Self;
}

macro_rules! bits {
    ($($word:ty),*) => {$(
        impl Bits for $word {
            fn truncated(bits: u128) -> Self {
                bits as Self
            }

            fn plus(self, other: Self) -> Self {
                self.wrapping_add(other)
            }

            fn minus(self, other: Self) -> Self {
                self.wrapping_sub(other)
            }

            fn swapped(self) -> Self {
                self.swap_bytes()
            }
        }
    )*};
}
bits!(u8, u16, u32, u64, u128);

impl<W: Bits> Ranking<W> {
    pub fn of(value: Value) -> Self {
        let sign: u128 = 1 << (8 * value.width - 1);
        let mantissa_bits = if value.width == 4 { f32::MANTISSA_DIGITS } else { f64::MANTISSA_DIGITS } - 1;
        let [sign, magnitude, negative_nans] = match value.class {
            Class::Unsigned | Class::Bytes => [0, 0, 0],
            Class::Signed => [sign, 0, 0],
            Class::Float => [sign, sign - 1, (1 << mantissa_bits) - 1],
        }
        .map(W::truncated);
        Self { sign, magnitude, negative_nans }
    }

    pub fn is_identity(self) -> bool {
        self.sign == W::MIN
    }

    #[inline(always)]
    fn flip_magnitude(self, bits: W) -> W {
        if bits & self.sign == W::MIN { bits } else { bits ^ self.magnitude }
    }

    #[inline(always)]
    pub fn rank(self, bits: W) -> W {
        (self.flip_magnitude(bits) ^ self.sign).minus(self.negative_nans)
    }

    #[inline(always)]
    pub fn bits(self, rank: W) -> W {
        self.flip_magnitude(rank.plus(self.negative_nans) ^ self.sign)
    }
}
