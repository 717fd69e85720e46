//! GNU's `-g`: what C's `strtold` reads, at its precision.
//!
//! An `f64` cannot stand in, as it neither separates nor ties the same numbers. Most inputs are
//! rounded to the x87 format here with integer arithmetic, and the C library converts the rest.

use super::decimal::{self, POWERS_OF_TEN, Short, WORD_DIGITS};
use super::{Cut, Kind, Notes, Traits, x87};
use crate::key::cutter::KeyColumn;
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

/// An exponent that [`x87::round`] gives up on.
const OUT_OF_REACH: i32 = 1 << 20;

/// The exponent that the eight bytes after a number's digits start with, or zero. It is out of reach if it
/// has over three digits, or the number goes on in another way. With no branch, a loop of these is vectorized.
#[inline(always)]
fn short_exponent(rest: u64) -> i32 {
    let (letter, sign) = (rest as u32 & 0xFF, rest as u32 >> 8 & 0xFF);
    let bytes = select_unpredictable(
        (sign == b'-'.into()) | (sign == b'+'.into()),
        (rest >> 16) as u32,
        (rest >> 8) as u32,
    );
    let (mut value, mut goes_on) = (0, letter | 0x20 == b'e'.into());
    for place in 0..4 {
        let digit = (bytes >> (8 * place) & 0xFF) ^ u32::from(b'0');
        goes_on &= digit < 10;
        value = select_unpredictable(goes_on, value * 10 + digit as i32, value);
    }
    let is_odd =
        goes_on | (letter ^ u32::from(b'0') < 10) | (letter | 0x20 == b'x'.into()) | (letter >= 0x80);
    select_unpredictable(is_odd, OUT_OF_REACH, select_unpredictable(sign == b'-'.into(), -value, value))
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

    /// The key of a hexadecimal integer that fits a word, such as an address.
    #[inline(never)]
    fn hexadecimal_key(&self, text: Text) -> Option<[u8; 10]> {
        let (negative, start) = sign(&text);
        (long_double::IS_X87 && starts_with_word(&text[start..], "0x")).then_some(())?;
        let unsigned = text.skip(start + 2);
        let len = unsigned.iter().take(WORD_DIGITS + 1).take_while(|byte| byte.is_ascii_hexdigit()).count();
        let goes_on = starts_with_word(&unsigned[len..], "p") || unsigned[len..].starts_with(&self.radix);
        (len <= WORD_DIGITS && !goes_on).then_some(())?;
        // A letter has the bit that a digit lacks, and its low bits count from one.
        let value = |byte: &u8| u64::from((byte & 0xF) + 9 * (byte >> 6 & 1));
        let digits = unsigned[..len].iter().fold(0, |digits, byte| digits << 4 | value(byte));
        Scaled { negative, digits, exponent: 0 }.key(0)
    }

    /// The key of `text`, if it takes no help from the C library.
    #[inline(always)]
    fn read_quickly(&self, text: Text) -> Option<[u8; 10]> {
        let (number, rest) = Scaled::read(text, self.point);
        number.key(short_exponent(rest)).or_else(|| self.hexadecimal_key(text))
    }

    #[inline(always)]
    fn append(&self, text: Text, number: Scaled, exponent: i32, out: &mut Vec<u8>) -> Cut {
        match number.key(exponent) {
            Some(key) => out.extend_from_slice(&key),
            None => self.append_unusual(text, out),
        }
        Cut::Exact
    }

    /// For a text that could not be read as a decimal number, or rounded.
    #[inline(never)]
    fn append_unusual(&self, text: Text, out: &mut Vec<u8>) {
        match self.hexadecimal_key(text) {
            Some(key) => out.extend_from_slice(&key),
            None => out.extend_from_slice(&self.key_from_library(&text).to_be_bytes()[..long_double::BYTES]),
        }
    }
}

/// `digits * 10^exponent`.
#[derive(Clone, Copy, Default)]
struct Scaled {
    negative: bool,
    digits: u64,
    exponent: i32,
}

impl Scaled {
    /// A decimal number whose digits fit a word, and the eight bytes after those.
    #[inline(always)]
    fn read(text: Text, point: Option<u8>) -> (Self, u64) {
        let (short, rest) = Self::start(text, point);
        Self::finish(&short, rest)
    }

    /// The first sixteen digits, and what follows them.
    #[inline(always)]
    fn start(mut text: Text, point: Option<u8>) -> (Short, Text) {
        if text.head::<1>()[0] <= b' ' {
            text = text.skip(spaces(&text));
        }
        let short = Short::read(text, point);
        (short, text.skip(short.end))
    }

    #[inline(always)]
    fn finish(short: &Short, mut rest: Text) -> (Self, u64) {
        let len = short.len();
        let (mut digits, mut exponent) = (Some(short.aligned()), short.whole_len as i32 - WORD_DIGITS as i32);
        if len == WORD_DIGITS && short.fraction_len.is_some() {
            let (more, count) = decimal::digits(rest);
            digits =
                short.aligned().checked_mul(POWERS_OF_TEN[count]).and_then(|high| high.checked_add(more));
            (rest, exponent) = (rest.skip(count), exponent - count as i32);
        }
        let (digits, exponent) = digits
            .filter(|_| len > 0 && long_double::IS_X87)
            .map_or((0, OUT_OF_REACH), |digits| (digits, exponent));
        (Self { negative: short.negative, digits, exponent }, rest.chunk(0).swap_bytes())
    }

    /// The first bytes of what [`signed`] gives, with the exponent that was written.
    #[inline(always)]
    fn key(self, exponent: i32) -> Option<[u8; 10]> {
        let (biased, mantissa) = x87::round(self.digits, self.exponent + exponent)?;
        let (flip, mut key) = (u64::from(self.negative & (mantissa != 0)).wrapping_neg(), [0; 10]);
        key[..2].copy_from_slice(&((biased | 1 << 15) ^ flip as u16).to_be_bytes());
        key[2..].copy_from_slice(&(mantissa ^ flip).to_be_bytes());
        Some(key)
    }
}

impl Kind for General {
    #[inline(always)]
    fn encode(&self, text: Text, _: &mut Notes, out: &mut Vec<u8>) -> Cut {
        let (number, rest) = Scaled::read(text, self.point);
        self.append(text, number, short_exponent(rest), out)
    }

    /// Each step has its own loop, because the CPU overlaps short steps better than one long one.
    fn encode_column(&self, column: KeyColumn, isa: Isa) {
        const BLOCK: usize = 32;
        hot!(isa, {
            let (len, point) = (column.texts.len(), self.point);
            let (mut numbers, mut rests, mut exponents) =
                (vec![Scaled::default(); len], vec![0; len], vec![0; len]);
            let mut started = [Default::default(); BLOCK];
            for ((texts, numbers), rests) in
                column.texts.chunks(BLOCK).zip(numbers.chunks_mut(BLOCK)).zip(rests.chunks_mut(BLOCK))
            {
                for (&text, started) in texts.iter().zip(&mut started) {
                    *started = Scaled::start(text, point);
                }
                for ((short, after), (number, rest)) in started.iter().zip(numbers.iter_mut().zip(rests)) {
                    (*number, *rest) = Scaled::finish(short, *after);
                }
            }
            for (exponent, rest) in exponents.iter_mut().zip(rests) {
                *exponent = short_exponent(rest);
            }
            column.encode_each(
                false,
                #[inline(always)]
                |index, text, _, out| self.append(text, numbers[index], exponents[index], out),
            );
        });
    }

    fn compare(&self, a: &[u8], b: &[u8]) -> Ordering {
        self.key_from_library(a).cmp(&self.key_from_library(b))
    }

    fn judge(&self, a: Text, b: Text) -> Ordering {
        self.read_quickly(a)
            .zip(self.read_quickly(b))
            .map_or_else(|| self.compare(&a, &b), |(x, y)| x.cmp(&y))
    }

    fn traits(&self) -> Traits {
        // Elsewhere, a `long double` may be too narrow for sixteen digits.
        Traits { orders_integers: long_double::IS_X87, ..Traits::default() }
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
        /// Returns whether arithmetic gives a key, which must then be the C library's.
        fn check_arithmetic(&self, text: Text) -> bool {
            let Some(key) = self.read_quickly(text) else { return false };
            assert_eq!(
                key,
                self.key_from_library(&text).to_be_bytes()[..key.len()],
                "{}",
                text.escape_ascii()
            );
            true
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
                quick += usize::from(general.check_arithmetic(text));
            }
        }
        assert_eq!(quick > 500_000, long_double::IS_X87);
    }

    #[test]
    fn hexadecimal_integers_are_read_as_the_c_library_reads_them() {
        let (general, mut rng, mut quick) = (General::in_locale(), fastrand::Rng::with_seed(7), 0);
        for _ in 0..20_000 {
            let start = rng.choice(["0x", "0X", " -0x", "+0x", "00x", "1x"]).unwrap();
            let digits: String = (0..rng.usize(..19))
                .map(|_| rng.choice("00019aAefF".as_bytes()).map_or('0', |&byte| byte.into()))
                .collect();
            let end = rng.choice(["", "", " 1", "g", "p", "p3", "P-3", ".8", ",8", "e+1"]).unwrap();
            let text = Padded::of(format!("{start}{digits}{end}7").as_bytes());
            quick += usize::from(general.check_arithmetic(text.text().take(text.text().len() - 1)));
        }
        assert_eq!(quick > 5000, long_double::IS_X87);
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
            quick += usize::from(general.check_arithmetic(Padded::of(text.as_bytes()).text()));
        }
        assert_eq!(quick > 100_000, long_double::IS_X87);
    }
}
