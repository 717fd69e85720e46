//! C's `long double`, which Rust has no type for.
#![allow(unsafe_code)]

use super::locale::terminated;

/// Whether it is the x87 format: a sign, 15 bits of exponent and 64 of mantissa.
pub const IS_X87: bool = cfg!(any(target_arch = "x86", target_arch = "x86_64"));

/// Whether it is no more than a `double`.
const IS_DOUBLE: bool = !IS_X87 && (cfg!(target_vendor = "apple") || cfg!(target_pointer_width = "32"));

/// How many of the leading bytes that [`magnitude`] gives can differ.
pub const BYTES: usize = if IS_X87 { 10 } else { 16 };

/// The bits of `number`, an unsigned number as `strtold` reads them, left-aligned. They order as
/// the values do.
pub fn magnitude(number: &[u8]) -> u128 {
    let mut value = 0u128;
    // `sscanf` converts with `strtold`, and returns the result through memory.
    // SAFETY: both strings are C strings, and `value` is as large and aligned as any `long double`.
    terminated(number, |number| unsafe { libc::sscanf(number, c"%Lf".as_ptr(), &raw mut value) });
    match (IS_X87, IS_DOUBLE && cfg!(target_endian = "little")) {
        (true, _) => value << 48,
        (_, true) => value << 64,
        _ => value,
    }
}
