//! Lines that are nothing but an integer, written the one way that `printf` would write it.
//!
//! Such a line can be written again from its value, and two with one value are the same line. So the
//! value is all that needs sorting: no id, no ties, and no cache miss to fetch the line back.

use super::decimal;
use crate::key::Direction;
use crate::sys::text::Text;
use bytemuck::pod_read_unaligned;
use wide::u8x16;

/// A minus, sixteen digits and a terminator.
const LONGEST_LINE: usize = 18;
const BLOCK: usize = 128;
/// The word of zero. It is above every magnitude, yet keeps all words among those that are quick to sort.
const ZERO: u64 = 1 << 54;

/// Turns such lines into words that order as `-n` orders them, and back.
#[derive(Clone, Copy)]
pub struct Integers {
    flip: u64,
    pub terminator: u8,
}

impl Integers {
    pub fn new(direction: Direction, terminator: u8) -> Self {
        Self { flip: direction.flip(), terminator }
    }

    /// `None` for any other line, such as `007`, `-0`, `+1` or one of over sixteen digits.
    #[inline(always)]
    pub fn word(self, line: Text) -> Option<u64> {
        let negative = line.load(0) == *b"-";
        let unsigned = line.skip(negative.into());
        let (magnitude, count) = decimal::digits(unsigned);
        let is_padded = (unsigned.load(0) == *b"0") & (line.len() > 1);
        let sign = u64::from(negative).wrapping_neg();
        ((count == unsigned.len()) & (count > 0) & !is_padded)
            .then_some(((magnitude ^ sign).wrapping_sub(sign) ^ self.flip).wrapping_add(ZERO))
    }

    /// Appends the line of each word, with its terminator.
    #[inline(always)]
    pub fn write(self, words: &[u64], out: &mut Vec<u8>) {
        let value = |word: &u64| (word.wrapping_sub(ZERO) ^ self.flip) as i64;
        // Each step halves the groups of digits of a whole block, which the compiler does side by side.
        let (mut eights, mut fours, mut pairs) = ([[0; 2]; BLOCK], [[0; 2]; 2 * BLOCK], [[0; 2]; 4 * BLOCK]);
        let (mut digits, mut lines) = ([[0; 2]; 8 * (BLOCK + 1)], [0; BLOCK * LONGEST_LINE]);
        for words in words.chunks(BLOCK) {
            for (halves, number) in eights.iter_mut().zip(words.iter().map(|word| value(word).unsigned_abs()))
            {
                *halves = [(number / 100_000_000) as u32, (number % 100_000_000) as u32];
            }
            for (halves, eight) in fours.iter_mut().zip(eights.as_flattened()) {
                *halves = [(eight / 10_000) as u16, (eight % 10_000) as u16];
            }
            for (halves, four) in pairs.iter_mut().zip(fours.as_flattened()) {
                *halves = [four / 100, four % 100];
            }
            for (halves, pair) in digits.iter_mut().zip(pairs.as_flattened()) {
                *halves = ((pair / 10) | (pair % 10) << 8 | 0x3030).to_le_bytes();
            }
            let mut len = 0;
            for (word, digits) in words.iter().zip(digits.as_flattened().windows(32).step_by(16)) {
                let zeros = pod_read_unaligned::<u8x16>(&digits[..16]).simd_eq(u8x16::splat(b'0'));
                let skipped = (!zeros.to_bitmask() | 1 << 15).trailing_zeros() as usize;
                let (line, start) = (&mut lines[len..len + LONGEST_LINE], usize::from(value(word) < 0));
                line[0] = b'-';
                line[start..start + 16].copy_from_slice(&digits[skipped..skipped + 16]);
                line[start + 16 - skipped] = self.terminator;
                len += start + 17 - skipped;
            }
            out.extend_from_slice(&lines[..len]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::decimal::POWERS_OF_TEN;
    use super::*;
    use crate::sys::text::Padded;

    #[test]
    fn a_line_is_taken_just_if_it_is_how_its_value_prints() {
        const BYTES: &[u8] = b"019-+. :/";
        for number in 0..BYTES.len().pow(4) {
            let bytes: Vec<_> =
                (0..4).map(|place| BYTES[number / BYTES.len().pow(place) % BYTES.len()]).collect();
            let padded = Padded::of(&bytes);
            for line in (0..=4).map(|len| padded.text().take(len)) {
                let text = str::from_utf8(&line).unwrap();
                let is_plain = text.parse::<i64>().is_ok_and(|value| value.to_string() == text);
                assert_eq!(
                    Integers::new(Direction::RISING, b'\n').word(line).is_some(),
                    is_plain,
                    "{text:?}"
                );
            }
        }
        assert_eq!(Integers::new(Direction::RISING, b'\n').word(Padded::of(&[b'1'; 17]).text()), None);
    }

    #[test]
    fn words_keep_the_order_and_give_their_lines_back() {
        let mut rng = fastrand::Rng::with_seed(1);
        let edges = POWERS_OF_TEN[..16].iter().flat_map(|&power| [power - 1, power, 10 * power - 1]);
        let every_four = (0..10_000).map(|four| four * 1_0001_0001_0001);
        let random = (0..20_000).map(|_| rng.u64(..POWERS_OF_TEN[16]) >> rng.u32(..54));
        let magnitudes = edges.chain(every_four).chain(random);
        let mut values: Vec<_> = magnitudes.flat_map(|value| [value as i64, -(value as i64)]).collect();
        values.sort_unstable();
        for reverse in [false, true] {
            let (integers, mut out) = (Integers::new(Direction { reverse }, 0), Vec::new());
            let word = |value: &i64| integers.word(Padded::of(value.to_string().as_bytes()).text()).unwrap();
            let words: Vec<_> = values.iter().map(word).collect();
            assert!(words.is_sorted_by(|a, b| if reverse { a >= b } else { a <= b }));
            integers.write(&words, &mut out);
            assert!(out.into_iter().eq(values.iter().flat_map(|value| format!("{value}\0").into_bytes())));
        }
    }
}
