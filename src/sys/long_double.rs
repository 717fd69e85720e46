//! C's `long double`, which Rust has no type for.
#![allow(unsafe_code)]

use super::locale::terminated;
use std::sync::LazyLock;

/// Whether it is the x87 format: a sign, 15 bits of exponent and 64 of mantissa.
pub const IS_X87: bool = cfg!(any(target_arch = "x86", target_arch = "x86_64"));

/// Whether it is a `double`, as on Apple's and 32-bit Arm, or the sum of two, as on POWER. Otherwise it is
/// x87's or IEEE's format of 128 bits.
static IS_DOUBLES: LazyLock<bool> = LazyLock::new(|| bytemuck::cast::<_, [f64; 2]>(scan(b"1"))[0] == 1.0);

/// How many of the leading bytes that [`magnitude`] gives can differ.
pub const BYTES: usize = if IS_X87 { 10 } else { 16 };

/// The bits of `number`, an unsigned number as `strtold` reads them, left-aligned. They order as
/// the values do.
pub fn magnitude(number: &[u8]) -> u128 {
    match scan(number) {
        value if IS_X87 => value << 48,
        value if *IS_DOUBLES => magnitude_of_sum(bytemuck::cast(value)),
        value => value,
    }
}

/// `rest` is what `rounded` lacks, and may be negative.
fn magnitude_of_sum([rounded, rest]: [f64; 2]) -> u128 {
    let (rounded, step) = (u128::from(rounded.to_bits()) << 64, u128::from(rest.abs().to_bits()));
    if rest < 0.0 { rounded - step } else { rounded + step }
}

/// The memory of a `long double`, followed by zeros.
fn scan(number: &[u8]) -> u128 {
    #[repr(align(16))]
    struct Aligned(u128);
    let mut value = Aligned(0);
    // `sscanf` converts with `strtold`, and returns the result through memory.
    // SAFETY: both strings are C strings, and `value` is as large and aligned as any `long double`.
    terminated(number, |number| unsafe { libc::sscanf(number, c"%Lf".as_ptr(), &raw mut value.0) });
    value.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_of_two_doubles_order_as_their_values() {
        let (small, after_one) = (f64::EPSILON / 4.0, 1.0f64.next_up());
        let rising = [
            [0.0, 0.0],
            [0.5, 0.0],
            [1.0, -small],
            [1.0, -small / 2.0],
            [1.0, 0.0],
            [1.0, small],
            [after_one, -small],
            [f64::INFINITY, 0.0],
        ];
        assert!(rising.map(magnitude_of_sum).is_sorted_by(|a, b| a < b));
        assert_eq!(magnitude_of_sum([1.0, -0.0]), magnitude_of_sum([1.0, 0.0]));
        assert_eq!(magnitude_of_sum([0.0, 0.0]), 0);
    }
}
