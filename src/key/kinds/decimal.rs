//! Decimal numbers of any length as order-preserving bytes, for every kind that reads numbers.
//!
//! The first byte holds the sign and the position of the point. Seven more hold the first sixteen
//! significant digits, and a flag that further digits follow as text. A negative number is inverted.

use crate::sys::block::keep_first;
use crate::sys::text::Text;
use wide::{i16x8, i32x4, u8x16};

const ZERO: u64 = 0x80 << 56;
pub const WORD_DIGITS: usize = 16;
/// The first byte of a number between 0.1 and 1, and how far either way that byte can count.
const POINT_BIAS: i128 = 0xBC;
const POINT_REACH: i128 = 0x3A;
/// No number starts with this byte or a greater one.
pub const ABOVE_ALL: u8 = (POINT_BIAS + POINT_REACH + 2) as u8;

pub static POWERS_OF_TEN: [u64; 20] = powers(10);

const fn powers<const N: usize>(base: u64) -> [u64; N] {
    let mut powers = [1u64; N];
    let mut exponent = 1;
    while exponent < N {
        powers[exponent] = powers[exponent - 1].wrapping_mul(base);
        exponent += 1;
    }
    powers
}

/// Sixteen bytes of text, in which a digit has become its value.
#[derive(Clone, Copy)]
struct Digits(u8x16);

impl Digits {
    /// `skipped` is at most two, which the compiler can see, and so needs no check.
    #[inline(always)]
    fn load(text: Text, skipped: usize) -> Self {
        Self::of(&text.head::<{ WORD_DIGITS + 2 }>()[skipped..skipped + WORD_DIGITS])
    }

    #[inline(always)]
    fn of(bytes: &[u8]) -> Self {
        Self(bytemuck::pod_read_unaligned::<u8x16>(bytes) - u8x16::splat(b'0'))
    }

    /// How many are digits before the first that is not, counted up to `most`. The first `known` are.
    #[inline(always)]
    fn count(self, known: usize, most: usize) -> usize {
        let others = self.0.saturating_add(u8x16::splat(0x80 - 10)).to_bitmask() | 1 << WORD_DIGITS;
        most.min((others & u32::MAX << known).trailing_zeros() as usize)
    }

    /// The first `count` digits, followed by zeros, as a number of sixteen digits.
    #[inline(always)]
    fn aligned(self, count: usize) -> u64 {
        // Neighbouring digits, then pairs, then fours are combined by one multiplication each.
        let combine = |parts: i16x8, base: i16| parts.dot(i16x8::new([base, 1, base, 1, base, 1, base, 1]));
        let narrow = |halves: [i32x4; 2]| i16x8::from_i32x8_saturate(bytemuck::cast(halves));
        let digits = keep_first(self.0, count);
        let pairs = [combine(i16x8::from_u8x16_low(digits), 10), combine(i16x8::from_u8x16_high(digits), 10)];
        let fours = combine(narrow(pairs), 100);
        let [high, low, ..] = combine(narrow([fours; 2]), 10_000).to_array();
        u64::from(high as u32) * POWERS_OF_TEN[8] + u64::from(low as u32)
    }
}

/// Drops `zeros` trailing zeros: a shift for the twos, and a modular inverse for the fives.
#[inline(always)]
fn without_zeros(aligned: u64, zeros: usize) -> u64 {
    const INVERSE_OF_FIVE: u64 = 0xCCCC_CCCC_CCCC_CCCD;
    // A `const` would be copied to the stack for each number.
    static INVERSES: [u64; 17] = powers(INVERSE_OF_FIVE);
    (aligned >> zeros).wrapping_mul(INVERSES[zeros])
}

/// The value and count of the leading digits, up to sixteen of them.
#[inline(always)]
pub fn digits(text: Text) -> (u64, usize) {
    let digits = Digits::load(text, 0);
    let count = digits.count(0, text.len());
    (without_zeros(digits.aligned(count), WORD_DIGITS - count), count)
}

/// The common case: an optional minus and at most sixteen digits, perhaps around a point.
pub struct Short {
    pub negative: bool,
    /// All digits, followed by as many zeros as make sixteen.
    pub aligned: u64,
    pub whole_len: usize,
    /// The digits after the point, if there is a point.
    pub fraction_len: Option<usize>,
    /// Where reading stopped. The caller must check that the number really ends there.
    pub end: usize,
}

impl Short {
    #[inline(always)]
    pub fn read(text: Text, point: Option<u8>) -> Self {
        // Signs are a toss of a coin, so no branch may depend on them.
        let bytes = text.head::<{ WORD_DIGITS + 2 }>();
        let negative = (bytes[0] == b'-') & !text.is_empty();
        let start = usize::from(negative);
        let (digits, unsigned_len) = (Digits::load(text, start), text.len() - start);
        let whole_len = digits.count(0, unsigned_len);
        if whole_len == unsigned_len || Some(bytes[start + whole_len]) != point {
            let (aligned, end) = (digits.aligned(whole_len), start + whole_len);
            return Self { negative, aligned, whole_len, fraction_len: None, end };
        }
        // One byte further on, the fraction's digits are in the places that follow the whole ones.
        let shifted = Digits::load(text, start + 1);
        let len = shifted.count(whole_len, unsigned_len - 1);
        let digits = Digits(shifted.0 ^ keep_first(shifted.0 ^ digits.0, whole_len));
        Self {
            negative,
            aligned: digits.aligned(len),
            whole_len,
            fraction_len: Some(len - whole_len),
            end: start + len + 1,
        }
    }

    pub fn starts_with_zero(&self) -> bool {
        self.aligned < POWERS_OF_TEN[WORD_DIGITS - 1]
    }

    /// All digits as one integer.
    #[inline(always)]
    pub fn digits(&self) -> u64 {
        without_zeros(self.aligned, WORD_DIGITS - self.whole_len - self.fraction_len.unwrap_or(0))
    }

    /// A word that orders as the number does.
    #[inline(always)]
    pub fn word(&self) -> u64 {
        let (mut aligned, mut point) = (self.aligned, POINT_BIAS as u64 + self.whole_len as u64);
        if self.starts_with_zero() {
            let Some(last) = aligned.checked_ilog10() else { return ZERO };
            let zeros = WORD_DIGITS - 1 - last as usize;
            (aligned, point) = (aligned * POWERS_OF_TEN[zeros], point - zeros as u64);
        }
        (point << 56 | aligned << 2) ^ u64::from(self.negative).wrapping_neg()
    }

    #[inline(always)]
    pub fn encode(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.word().to_be_bytes());
    }

    /// Encodes sixteen digits, of which the first is not zero, and up to sixteen `more` that follow them.
    #[inline(always)]
    pub fn encode_with(&self, more: Text, out: &mut Vec<u8>) {
        let whole_len = self.whole_len + if self.fraction_len.is_none() { more.len() } else { 0 };
        let (digits, flip) = (more.lead(0), u64::from(self.negative).wrapping_neg());
        let counted = (digits - u8x16::splat(b'0')).saturating_add(u8x16::splat(0x7F)).to_bitmask();
        let len = (u32::BITS - (counted & !(u32::MAX << more.len())).leading_zeros()) as usize;
        let word = (POINT_BIAS as u64 + whole_len as u64) << 56 | self.aligned << 2 | u64::from(len > 0);
        let (end, mut key) = (out.len() + 8 + len + usize::from(len > 0), [flip as u8; 32]);
        key[..8].copy_from_slice(&(word ^ flip).to_be_bytes());
        key[8..24].copy_from_slice((keep_first(digits, len) ^ u8x16::splat(flip as u8)).as_array());
        out.extend_from_slice(&key);
        out.truncate(end);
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

    /// The digits are first gathered where the key is to be.
    pub fn encode(&self, out: &mut Vec<u8>) {
        let start = out.len();
        append_digits(self.whole, out);
        let whole_len = out.len() - start;
        append_digits(self.fraction, out);
        let (digits, counts) = (&out[start..], |&digit: &u8| digit != b'0');
        let Some((first, last)) = digits.iter().position(counts).zip(digits.iter().rposition(counts)) else {
            out.truncate(start);
            return out.extend(ZERO.to_be_bytes());
        };
        let point = self.exponent.saturating_add(whole_len as i128 - first as i128);
        let more = start + first + WORD_DIGITS..start + (last + 1).max(first + WORD_DIGITS);
        out.extend_from_slice(&[b'0'; WORD_DIGITS]);
        let leading = Digits::of(&out[start + first..more.start]).aligned(WORD_DIGITS);
        let class = (POINT_BIAS + point.clamp(-POINT_REACH - 1, POINT_REACH + 1)) as u64;
        let word = (class << 56 | leading << 2 | u64::from(!more.is_empty())).to_be_bytes();
        out[start..start + word.len()].copy_from_slice(&word);
        out.copy_within(more.clone(), start + word.len());
        out.truncate(start + word.len() + more.len());
        if !more.is_empty() {
            out.push(0);
        }
        if !(-POINT_REACH..=POINT_REACH).contains(&point) {
            out.splice(start + 1..start + 1, (point ^ i128::MIN).to_be_bytes());
        }
        if self.negative {
            crate::key::invert(out, start);
        }
    }
}

#[inline(always)]
fn append_digits(bytes: &[u8], out: &mut Vec<u8>) {
    // With no early end, this loop is vectorized.
    if bytes.iter().fold(true, |all, byte| all & byte.is_ascii_digit()) {
        out.extend_from_slice(bytes);
    } else {
        out.extend(bytes.iter().filter(|byte| byte.is_ascii_digit()));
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
    let value = digits
        .iter()
        .fold(0, |value: i128, digit| value.saturating_mul(10).saturating_add((digit - b'0').into()));
    (!digits.is_empty()).then_some((sign * value, rest))
}
