//! Decimal numbers of any length as order-preserving bytes, for every kind that reads numbers.
//!
//! The first byte holds the sign and the position of the point. Each pair of significant digits then takes
//! a byte, from 1 to 100, and a zero ends them. A negative number is inverted. So a small number leaves room
//! for the next key, and each byte has few values, which keeps a [code](crate::key::Code) dense.

use super::append_first;
use crate::sys::block::keep_first;
use crate::sys::text::Text;
use wide::{i16x8, i32x4, u8x16, u16x8};

const ZERO: u8 = 0x80;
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
#[derive(Clone, Copy, Default)]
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

    /// The first is the lowest byte, so that a shift moves them.
    #[inline(always)]
    fn bits(self) -> u128 {
        u128::from_le_bytes(self.0.to_array())
    }

    #[inline(always)]
    fn from_bits(bits: u128) -> Self {
        Self(u8x16::new(bits.to_le_bytes()))
    }

    /// How many are digits before the first that is not, counted up to `most`. The first `known` are.
    #[inline(always)]
    fn count(self, known: usize, most: usize) -> usize {
        let others = self.0.saturating_add(u8x16::splat(0x80 - 10)).to_bitmask() | 1 << WORD_DIGITS;
        most.min((others & u32::MAX << known).trailing_zeros() as usize)
    }

    /// The first `count`, followed by zeros.
    #[inline(always)]
    fn first(self, count: usize) -> Self {
        Self(keep_first(self.0, count))
    }

    /// The values of its pairs, the first in the lowest byte.
    #[inline(always)]
    fn pairs(self) -> u64 {
        // In either byte order, the high byte of the product is ten times the first digit, plus the second.
        let products = bytemuck::cast::<_, u16x8>(self.0) * u16x8::splat(u16::from_ne_bytes([1, 10]));
        let values = bytemuck::cast(products >> 8);
        u64::from_le(bytemuck::cast::<_, [u64; 2]>(u8x16::narrow_i16x8(values, values))[0])
    }

    /// As a number of sixteen digits.
    #[inline(always)]
    fn aligned(self) -> u64 {
        // Neighbouring digits, then pairs, then fours are combined by one multiplication each.
        let combine = |parts: i16x8, base: i16| parts.dot(i16x8::new([base, 1, base, 1, base, 1, base, 1]));
        let narrow = |halves: [i32x4; 2]| i16x8::from_i32x8_saturate(bytemuck::cast(halves));
        let pairs = [combine(i16x8::from_u8x16_low(self.0), 10), combine(i16x8::from_u8x16_high(self.0), 10)];
        let fours = combine(narrow(pairs), 100);
        let [high, low, ..] = combine(narrow([fours; 2]), 10_000).to_array();
        u64::from(high as u32) * POWERS_OF_TEN[8] + u64::from(low as u32)
    }
}

/// One for each of eight pairs, which sets them apart from the end.
const ONES: u64 = u64::MAX / 0xFF;

/// Adds one to each pair up to the last that is not zero, which must exist. Returns how many those are too.
#[inline(always)]
fn ended(pairs: u64) -> (u64, usize) {
    let unused = pairs.leading_zeros() & 56;
    (pairs + (ONES >> unused), 8 - unused as usize / 8)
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
    (without_zeros(digits.first(count).aligned(), WORD_DIGITS - count), count)
}

/// The common case: an optional minus and at most sixteen digits, perhaps around a point.
#[derive(Clone, Copy, Default)]
pub struct Short {
    pub negative: bool,
    /// All digits, followed by as many zeros as make sixteen.
    digits: Digits,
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
            let (digits, end) = (digits.first(whole_len), start + whole_len);
            return Self { negative, digits, whole_len, fraction_len: None, end };
        }
        // One byte further on, the fraction's digits are in the places that follow the whole ones.
        let shifted = Digits::load(text, start + 1);
        let len = shifted.count(whole_len, unsigned_len - 1);
        let digits = Digits(shifted.0 ^ keep_first(shifted.0 ^ digits.0, whole_len));
        Self {
            negative,
            digits: digits.first(len),
            whole_len,
            fraction_len: Some(len - whole_len),
            end: start + len + 1,
        }
    }

    /// Reads on after the group separator that a whole number stopped at. `None` if the digits are then too many.
    #[inline(always)]
    pub fn with_next_group(self, text: Text, point: Option<u8>) -> Option<Self> {
        let group = Some(Self::read(text.skip(self.end + 1), point)).filter(|group| !group.negative);
        let group = group.unwrap_or_default();
        let digits = self.digits.bits() | group.digits.bits().unbounded_shl(8 * self.whole_len as u32);
        (self.len() + group.len() <= WORD_DIGITS).then_some(Self {
            negative: self.negative,
            digits: Digits::from_bits(digits),
            whole_len: self.whole_len + group.whole_len,
            fraction_len: group.fraction_len,
            end: self.end + 1 + group.end,
        })
    }

    /// How many digits it has.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.whole_len + self.fraction_len.unwrap_or(0)
    }

    #[inline(always)]
    pub fn starts_with_zero(&self) -> bool {
        self.digits.0.as_array()[0] == 0
    }

    /// All digits, followed by as many zeros as make sixteen, as one integer.
    #[inline(always)]
    pub fn aligned(&self) -> u64 {
        self.digits.aligned()
    }

    /// The same without those zeros.
    #[inline(always)]
    pub fn digits(&self) -> u64 {
        without_zeros(self.aligned(), WORD_DIGITS - self.len())
    }

    /// Its magnitude in units of so many `decimals`, unless it has more of them, or then over sixteen digits.
    #[inline(always)]
    pub fn in_units(&self, decimals: usize) -> Option<u64> {
        let zeros = WORD_DIGITS.checked_sub(self.whole_len + decimals)?;
        (self.fraction_len.unwrap_or(0) <= decimals).then(|| without_zeros(self.aligned(), zeros))
    }

    /// The first byte of the key of its magnitude, and the pairs that follow. Zero has none.
    #[inline(always)]
    fn magnitude(&self) -> Option<(u8, u64)> {
        let (class, pairs) = (POINT_BIAS as u8 + self.whole_len as u8, self.digits.pairs());
        if pairs as u8 >= 10 {
            return Some((class, pairs));
        }
        let zeros = self.digits.bits().trailing_zeros() / 8;
        let shifted = Digits::from_bits(self.digits.bits().checked_shr(8 * zeros)?);
        Some((class - zeros as u8, shifted.pairs()))
    }

    /// Words that order as the number does.
    #[inline(always)]
    pub fn words(&self) -> (u8, u64) {
        let flip = u64::from(self.negative).wrapping_neg();
        self.magnitude().map_or((ZERO, 0), |(class, pairs)| (class ^ flip as u8, pairs.swap_bytes() ^ flip))
    }

    #[inline(always)]
    pub fn encode(&self, out: &mut Vec<u8>) {
        match self.magnitude() {
            Some((class, pairs)) => self.append(class, [], pairs, out),
            None => out.push(ZERO),
        }
    }

    /// Encodes its digits and up to sixteen `more` that follow them, times ten to the `exponent`. Gives up if its
    /// own are all zeros, or if one byte cannot tell where the point is.
    #[inline(always)]
    pub fn encode_with(&self, more: Text, exponent: i128, out: &mut Vec<u8>) -> Option<()> {
        let whole_len = self.whole_len + if self.fraction_len.is_none() { more.len() } else { 0 };
        let (mut first, mut last) = (self.digits, Digits::load(more, 0).first(more.len()));
        let mut point = exponent.saturating_add(whole_len as i128);
        if self.starts_with_zero() {
            let zeros = first.bits().trailing_zeros() / 8;
            let moved_up = last.bits().unbounded_shl(u128::BITS - 8 * zeros);
            first = Digits::from_bits(first.bits().checked_shr(8 * zeros)? | moved_up);
            (last, point) =
                (Digits::from_bits(last.bits() >> (8 * zeros)), point.saturating_sub(zeros.into()));
        }
        let class = (-POINT_REACH..=POINT_REACH).contains(&point).then(|| (POINT_BIAS + point) as u8)?;
        match last.pairs() {
            0 => self.append(class, [], first.pairs(), out),
            last => self.append(class, [first.pairs()], last, out),
        }
        Some(())
    }

    #[inline(always)]
    fn append<const N: usize>(&self, class: u8, first: [u64; N], last: u64, out: &mut Vec<u8>) {
        let (flip, (last, count)) = (u64::from(self.negative).wrapping_neg(), ended(last));
        let mut key = [flip as u8; 18];
        key[0] ^= class;
        for (index, pairs) in first.map(|pairs| pairs + ONES).into_iter().chain([last]).enumerate() {
            key[1 + 8 * index..][..8].copy_from_slice(&(pairs ^ flip).to_le_bytes());
        }
        append_first(&key[..2 + 8 * N + 8], 2 + 8 * N + count, out);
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
            return out.push(ZERO);
        };
        let (point, count) =
            (self.exponent.saturating_add(whole_len as i128 - first as i128), last + 1 - first);
        out.extend_from_slice(&[b'0'; WORD_DIGITS]);
        for done in (0..count).step_by(WORD_DIGITS) {
            let pairs = Digits::of(&out[start + first + done..][..WORD_DIGITS]).pairs() + ONES;
            out[start + 1 + done / 2..][..8].copy_from_slice(&pairs.to_le_bytes());
        }
        out[start] = (POINT_BIAS + point.clamp(-POINT_REACH - 1, POINT_REACH + 1)) as u8;
        out.truncate(start + 1 + count.div_ceil(2));
        out.push(0);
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
    const BLOCK: usize = 16;
    // With no early end, a block is tested as one vector.
    let is_digits = |block: &&[u8; BLOCK]| block.iter().fold(true, |all, byte| all & byte.is_ascii_digit());
    let len = BLOCK * text.as_chunks().0.iter().take_while(is_digits).count();
    text.split_at(len + text[len..].iter().take_while(|byte| byte.is_ascii_digit()).count())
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
