//! Rounds a decimal number to the x87 format with two multiplications, where that is sure to be right.

/// The powers of ten reach this far either way, which is all that an `f64` can be printed with.
const REACH: usize = 350;
/// Each step away from one costs a power at most 2^-126 of its value, so a product of 128 bits is
/// off by less than this.
const ERROR: u64 = 1 << 13;
const HALF: u64 = 1 << 63;
const BIAS: i32 = 16383;

/// Each power's leading 128 bits, and the binary exponent of the first of them.
static POWERS: ([u128; 2 * REACH + 1], [i16; 2 * REACH + 1]) = {
    let (mut bits, mut scales) = ([1 << 127; _], [0; _]);
    let mut step = 0;
    while step < 2 * REACH {
        // Ten is 5/8 of 2^4, and a tenth is 4/5 of 2^-3.
        let (from, to, times, over, scale) = match step.checked_sub(REACH) {
            None => (REACH + step, REACH + step + 1, 5, 8, 4),
            Some(down) => (REACH - down, REACH - down - 1, 4, 5, -3),
        };
        let next: u128 = bits[from] / over * times + bits[from] % over * times / over;
        bits[to] = next << next.leading_zeros();
        scales[to] = scales[from] + scale - next.leading_zeros() as i16;
        step += 1;
    }
    (bits, scales)
};

/// `digits * 10^exponent` as a biased exponent and a mantissa. `None` if the power is out of reach,
/// or the value too near the middle between two mantissas to tell which is nearer.
#[inline(always)]
pub fn round(digits: u64, exponent: i32) -> Option<(u16, u64)> {
    let index = usize::try_from(exponent + REACH as i32).ok()?;
    let (power, scale) = (*POWERS.0.get(index)?, i32::from(POWERS.1[index]));
    if digits == 0 {
        return Some((0, 0));
    }
    let normal = u128::from(digits << digits.leading_zeros());
    let product = normal * (power >> 64) + ((normal * u128::from(power as u64)) >> 64);
    let is_low = product >> 127 == 0;
    let product = product.wrapping_add(product & u128::from(is_low).wrapping_neg());
    let (mantissa, rest) = ((product >> 64) as u64, product as u64);
    let (mantissa, carried) = mantissa.overflowing_add(rest / HALF);
    let biased = BIAS + scale + 64 - digits.leading_zeros() as i32 - i32::from(is_low) + i32::from(carried);
    (rest.abs_diff(HALF) > ERROR).then_some((biased as u16, mantissa | HALF))
}
