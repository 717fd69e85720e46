//! GNU's `-g`: what C's `strtold` reads, at its precision.
//!
//! An `f64` cannot stand in, as it neither separates nor ties the same numbers. Most inputs are
//! rounded to the x87 format here with integer arithmetic, and the C library converts the rest.

use super::decimal::{self, POWERS_OF_TEN, Short, WORD_DIGITS};
use super::{Cut, Kind, Notes, x87};
use crate::key::cutter::Column;
use crate::sys::isa::{Isa, hot};
use crate::sys::text::Text;
use crate::sys::{locale, long_double};
use std::cmp::Ordering;
use std::hint::select_unpredictable;

pub struct General {
    radix: Vec<u8>,
    /// The same, if it is one byte.
    point: Option<u8>,
}

/// Keys below that of minus infinity, which starts with two zero bytes too.
const NOT_A_NUMBER: u128 = 0;
const NEGATIVE_NAN: u128 = 1 << 96;
const NAN: u128 = 2 << 96;
const POSITIVE: u128 = 1 << 127;

fn signed(negative: bool, magnitude: u128) -> u128 {
    (POSITIVE | magnitude) ^ u128::from(negative & (magnitude != 0)).wrapping_neg()
}

fn starts_with_word(text: &[u8], word: &str) -> bool {
    text.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word.as_bytes()))
}

fn spaces(text: &[u8]) -> usize {
    text.iter().take_while(|byte| matches!(byte, b' ' | b'\t'..=b'\r')).count()
}

/// Whether there is a minus, and the length of it or a plus with the white space before.
fn sign(text: &[u8]) -> (bool, usize) {
    let spaces = spaces(text);
    let first = text.get(spaces).copied().unwrap_or(0);
    (first == b'-', spaces + usize::from((first == b'-') | (first == b'+')))
}

/// The exponent that follows a number's digits, or zero. `None` if it has over three digits, or the
/// number goes on in another way. Files mix numbers with and without one, so no branch asks which.
#[inline(always)]
fn short_exponent(rest: Text) -> Option<i32> {
    let bytes = rest.chunk(0).swap_bytes();
    let (letter, sign) = (bytes as u8, (bytes >> 8) as u8);
    let has_sign = (sign == b'-') | (sign == b'+');
    // Four bytes side by side, the first lowest. A digit becomes its value, and any other gets its top bit.
    let values = (bytes >> (8 + 8 * u32::from(has_sign))) as u32 ^ 0x3030_3030;
    let others = (values.wrapping_add(0x7676_7676) | values) & 0x8080_8080;
    let count = select_unpredictable(letter | 0x20 == b'e', others.trailing_zeros() / 8, 0);
    let aligned = (u64::from(values) << (32 - 8 * count)) as u32;
    let pairs = aligned.wrapping_mul(10 << 8 | 1) >> 8 & 0x00FF_00FF;
    let value = (pairs.wrapping_mul(100 << 16 | 1) >> 16) as i32;
    let is_odd = (count == 4) | letter.is_ascii_digit() | (letter | 0x20 == b'x') | !letter.is_ascii();
    (!is_odd).then_some(select_unpredictable(sign == b'-', -value, value))
}

impl General {
    pub fn in_locale() -> Self {
        let radix = locale::current().radix();
        Self { point: radix.first().copied().filter(|_| radix.len() == 1), radix }
    }

    /// The length of the unsigned number that `text` starts with, or zero.
    fn number_len(&self, text: &[u8]) -> usize {
        if let Some(word) = ["infinity", "inf"].iter().find(|word| starts_with_word(text, word)) {
            return word.len();
        }
        if starts_with_word(text, "nan") {
            let payload =
                text.iter().skip(4).take_while(|&&byte| byte.is_ascii_alphanumeric() || byte == b'_').count();
            return if text.get(3) == Some(&b'(') && text.get(4 + payload) == Some(&b')') {
                5 + payload
            } else {
                3
            };
        }
        let in_base = |prefix: usize, is_digit: fn(&u8) -> bool, marker| {
            let digits = |text: &[u8]| text.iter().take_while(|byte| is_digit(byte)).count();
            let whole = digits(&text[prefix..]);
            let rest = &text[prefix + whole..];
            let (fraction, rest) = rest
                .strip_prefix(&self.radix[..])
                .map_or((0, rest), |rest| (digits(rest), &rest[digits(rest)..]));
            (whole + fraction > 0)
                .then(|| text.len() - decimal::exponent(rest, marker).map_or(rest, |(_, rest)| rest).len())
        };
        let hexadecimal =
            starts_with_word(text, "0x").then(|| in_base(2, u8::is_ascii_hexdigit, b'p')).flatten();
        hexadecimal.or_else(|| in_base(0, u8::is_ascii_digit, b'e')).unwrap_or(0)
    }

    #[inline(never)]
    fn key_from_library(&self, text: &[u8]) -> u128 {
        let (negative, start) = sign(text);
        match &text[start..start + self.number_len(&text[start..])] {
            [] => NOT_A_NUMBER,
            [b'n' | b'N', ..] => [NAN, NEGATIVE_NAN][usize::from(negative)],
            number => signed(negative, long_double::magnitude(number)),
        }
    }

    /// A decimal number of at most nineteen digits, up to its exponent.
    #[inline(always)]
    fn read_digits(&self, text: Text) -> Option<Scaled> {
        let start = if text.first().is_some_and(|&first| first <= b' ') { spaces(&text) } else { 0 };
        let short = Short::read(text.skip(start), self.point);
        let (negative, len) = (short.negative, short.whole_len + short.fraction_len.unwrap_or(0));
        let (mut digits, mut end, mut exponent) =
            (short.aligned, start + short.end, short.whole_len as i32 - WORD_DIGITS as i32);
        if len == WORD_DIGITS && short.fraction_len.is_some() {
            let (more, count) = decimal::digits(text.skip(end));
            digits = digits.checked_mul(POWERS_OF_TEN[count])?.checked_add(more)?;
            (end, exponent) = (end + count, exponent - count as i32);
        }
        (len > 0 && long_double::IS_X87).then_some(Scaled { negative, digits, exponent, end })
    }

    /// Leaves to the C library a `number` that could not be read, or rounded.
    #[inline(always)]
    fn append(&self, text: Text, number: Option<Scaled>, out: &mut Vec<u8>) -> Cut {
        let key = number.and_then(Scaled::key).unwrap_or_else(|| self.key_from_library(&text));
        out.extend_from_slice(&key.to_be_bytes()[..long_double::BYTES]);
        Cut::Exact
    }
}

/// `digits * 10^exponent`, read from a text up to `end`.
#[derive(Clone, Copy)]
struct Scaled {
    negative: bool,
    digits: u64,
    exponent: i32,
    end: usize,
}

impl Scaled {
    #[inline(always)]
    fn with_exponent(self, text: Text) -> Option<Self> {
        Some(Self { exponent: self.exponent + short_exponent(text.skip(self.end))?, ..self })
    }

    #[inline(always)]
    fn key(self) -> Option<u128> {
        Some(signed(self.negative, x87::round(self.digits, self.exponent)?))
    }
}

impl Kind for General {
    #[inline(always)]
    fn encode(&self, text: Text, _: &mut Notes, out: &mut Vec<u8>) -> Cut {
        self.append(text, self.read_digits(text).and_then(|number| number.with_exponent(text)), out)
    }

    /// Each step has its own loop, because the CPU overlaps short steps better than one long one.
    fn encode_column(&self, column: Column, isa: Isa) {
        hot!(isa, {
            let mut numbers = vec![None; column.texts.len()];
            for (number, &text) in numbers.iter_mut().zip(column.texts) {
                *number = self.read_digits(text);
            }
            for (number, &text) in numbers.iter_mut().zip(column.texts) {
                *number = number.and_then(|number| number.with_exponent(text));
            }
            column.encode_each(
                false,
                #[inline(always)]
                |index, text, _, out| self.append(text, numbers[index], out),
            );
        });
    }

    fn compare(&self, a: &[u8], b: &[u8]) -> Ordering {
        self.key_from_library(a).cmp(&self.key_from_library(b))
    }

    fn used(&self, text: &[u8]) -> Option<usize> {
        let (_, start) = sign(text);
        Some(Some(self.number_len(&text[start..])).filter(|&len| len > 0).map_or(0, |len| start + len))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sys::text::Padded;

    impl General {
        fn key_by_arithmetic(&self, text: Text) -> Option<u128> {
            self.read_digits(text)?.with_exponent(text)?.key()
        }
    }

    #[test]
    fn every_short_ending_is_read_as_the_c_library_reads_it() {
        const BYTES: &[u8] = b"eE+-0/9:3 \xB0";
        let (general, mut quick) = (General::in_locale(), 0);
        for number in 0..BYTES.len().pow(5) {
            let ending = (0..5).map(|place| BYTES[number / BYTES.len().pow(place) % BYTES.len()]);
            let text = Padded::of(&[b'7'].into_iter().chain(ending).chain([b'1']).collect::<Vec<_>>());
            for text in (2..=7).map(|len| text.text().take(len)) {
                if let Some(key) = general.key_by_arithmetic(text) {
                    assert_eq!(key, general.key_from_library(&text), "{}", text.escape_ascii());
                    quick += 1;
                }
            }
        }
        assert_eq!(quick > 500_000, long_double::IS_X87);
    }

    #[test]
    fn arithmetic_rounds_as_the_c_library_does() {
        let (general, mut rng) = (General::in_locale(), fastrand::Rng::with_seed(7));
        let (mut quick, point) = (0, String::from_utf8(general.radix.clone()).unwrap());
        for _ in 0..200_000 {
            let digits = (rng.u64(..) >> rng.u32(..64)).to_string();
            let (whole, fraction) = digits.split_at(rng.usize(..=digits.len()));
            let text = format!(
                "{}{whole}{point}{fraction}e{}",
                ["", "-"][rng.usize(..2)],
                [rng.i32(-30..45), rng.i32(-360..360)][rng.usize(..2)]
            );
            if let Some(key) = general.key_by_arithmetic(Padded::of(text.as_bytes()).text()) {
                assert_eq!(key, general.key_from_library(text.as_bytes()), "{text}");
                quick += 1;
            }
        }
        assert_eq!(quick > 100_000, long_double::IS_X87);
    }
}
