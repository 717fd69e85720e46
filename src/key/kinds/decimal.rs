//! Decimal numbers of any length as order-preserving bytes, for every kind that reads numbers.
//!
//! The first byte holds the sign and the position of the point. Seven more hold the first sixteen
//! significant digits, and a flag that further digits follow as text. A negative number is inverted.

use crate::text::Text;

const ZERO: u64 = 0x80 << 56;
const WORD_DIGITS: usize = 16;
/// The first byte of a number between 0.1 and 1, and how far either way that byte can count.
const POINT_BIAS: i128 = 0xBC;
const POINT_REACH: i128 = 0x3A;
/// No number starts with this byte or a greater one.
pub const ABOVE_ALL: u8 = (POINT_BIAS + POINT_REACH + 2) as u8;

pub const POWERS_OF_TEN: [u64; 20] = {
    let mut powers = [1; 20];
    let mut exponent = 1;
    while exponent < 20 {
        powers[exponent] = powers[exponent - 1] * 10;
        exponent += 1;
    }
    powers
};

/// The value and count of the digits at `at`, up to eight of them.
#[inline(always)]
fn eight_digits(text: Text, at: usize) -> (u64, usize) {
    let digits = text.word(at) ^ 0x3030_3030_3030_3030;
    let others = (digits.wrapping_add(0x7676_7676_7676_7676) | digits) & 0x8080_8080_8080_8080;
    let count = others.trailing_zeros() / 8;
    // Neighbouring digits, then pairs, then fours are combined by one multiplication each.
    let digits = digits.unbounded_shl(64 - 8 * count);
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00FF_00FF_00FF_00FF;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_FFFF_0000_FFFF;
    (fours.wrapping_mul(10_000 << 32 | 1) >> 32, count as usize)
}

/// The value and count of the digits at `at`, up to sixteen of them.
#[inline(always)]
pub fn digits(text: Text, at: usize) -> (u64, usize) {
    let (high, count) = eight_digits(text, at);
    if count < 8 {
        return (high, count);
    }
    let (low, count) = eight_digits(text, at + 8);
    (high * POWERS_OF_TEN[count] + low, 8 + count)
}

/// The common case: an optional minus and at most sixteen digits, perhaps around a point.
pub struct Short {
    pub negative: bool,
    /// All digits as one integer.
    pub digits: u64,
    pub whole_len: usize,
    /// The digits after the point, if there is a point.
    pub fraction_len: Option<usize>,
    /// Where reading stopped. The caller must check that the number really ends there.
    pub end: usize,
}

impl Short {
    #[inline(always)]
    pub fn read(text: Text, point: Option<u8>) -> Option<Self> {
        let negative = text.first() == Some(&b'-');
        let (whole, whole_len) = digits(text, negative.into());
        let end = usize::from(negative) + whole_len;
        if text.get(end).is_none_or(|&next| Some(next) != point) {
            return Some(Self { negative, digits: whole, whole_len, fraction_len: None, end });
        }
        let (fraction, len) = digits(text, end + 1);
        let digits = (whole_len + len <= WORD_DIGITS).then(|| whole * POWERS_OF_TEN[len] + fraction)?;
        Some(Self { negative, digits, whole_len, fraction_len: Some(len), end: end + 1 + len })
    }

    #[inline(always)]
    pub fn encode(&self, out: &mut Vec<u8>) {
        // 1233 / 4096 is just above the logarithm of two.
        let estimate = ((64 - self.digits.leading_zeros() as usize) * 1233) >> 12;
        let len = estimate + usize::from(self.digits >= POWERS_OF_TEN[estimate]);
        let point = POINT_BIAS as u64 + len as u64 - self.fraction_len.unwrap_or(0) as u64;
        let magnitude = point << 56 | (self.digits * POWERS_OF_TEN[WORD_DIGITS - len]) << 2;
        let word = if self.digits == 0 { ZERO } else { magnitude ^ u64::from(self.negative).wrapping_neg() };
        out.extend_from_slice(&word.to_be_bytes());
    }
}

/// Any number. Bytes that are not digits, such as group separators, are passed over.
#[derive(Clone, Copy, Default)]
pub struct Decimal<'a> {
    pub negative: bool,
    pub whole: &'a [u8],
    pub fraction: &'a [u8],
    /// The power of ten to multiply by.
    pub exponent: i128,
}

impl Decimal<'_> {
    /// The digits from the first that is not zero, and how many of them stand before the point.
    pub fn significant(&self) -> (impl Iterator<Item = u8> + Clone, i128) {
        let all = self.whole.iter().chain(self.fraction).copied().filter(u8::is_ascii_digit);
        let zeros = all.clone().take_while(|&digit| digit == b'0').count();
        let whole_len = self.whole.iter().filter(|byte| byte.is_ascii_digit()).count();
        (all.skip(zeros), self.exponent.saturating_add(whole_len as i128 - zeros as i128))
    }

    pub fn encode(&self, out: &mut Vec<u8>) {
        let (mut digits, point) = self.significant();
        let leading = (0..WORD_DIGITS)
            .fold(0, |word, _| word * 10 + digits.next().map_or(0, |digit| u64::from(digit - b'0')));
        if leading == 0 {
            return out.extend(ZERO.to_be_bytes());
        }
        let start = out.len();
        out.push((POINT_BIAS + point.clamp(-POINT_REACH - 1, POINT_REACH + 1)) as u8);
        if !(-POINT_REACH..=POINT_REACH).contains(&point) {
            out.extend((point ^ i128::MIN).to_be_bytes());
        }
        let has_more = digits.clone().any(|digit| digit != b'0');
        out.extend_from_slice(&(leading << 2 | u64::from(has_more)).to_be_bytes()[1..]);
        if has_more {
            out.extend(digits);
            while out.pop_if(|digit| *digit == b'0').is_some() {}
            out.push(0);
        }
        if self.negative {
            crate::key::invert(out, start);
        }
    }
}

/// Splits `text` after its leading digits.
pub fn split_digits(text: &[u8]) -> (&[u8], &[u8]) {
    text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count())
}

/// Reads an exponent such as `e-5`, where `marker` is the letter in lower case. Returns the rest too.
#[inline]
pub fn exponent(text: &[u8], marker: u8) -> Option<(i128, &[u8])> {
    let (sign, unsigned) = match text {
        [letter, ..] if letter.to_ascii_lowercase() != marker => return None,
        [_, b'-', rest @ ..] => (-1, rest),
        [_, b'+', rest @ ..] | [_, rest @ ..] => (1, rest),
        [] => return None,
    };
    let (digits, rest) = split_digits(unsigned);
    let value = match digits.len() {
        0 => return None,
        1..19 => digits.iter().fold(0, |value, digit| value * 10 + i64::from(digit - b'0')).into(),
        _ => digits
            .iter()
            .fold(0, |value: i128, digit| value.saturating_mul(10).saturating_add((digit - b'0').into())),
    };
    Some((sign * value, rest))
}
