//! `human`: sizes by their real value. `K` and `KiB` are 1024 bytes, and `KB` is 1000.

use super::decimal::Decimal;
use super::num::Num;
use super::{Cut, Kind, Notes, Traits};
use crate::sys::text::{Text, with_copy};
use crate::units;

pub struct Human(pub Num);

/// The base of a unit, and its power.
fn unit(letters: &[u8]) -> Option<(u32, usize)> {
    let is =
        |text: &[u8], words: &[&str]| words.iter().any(|word| text.eq_ignore_ascii_case(word.as_bytes()));
    if is(letters, &["", "b", "bi", "byte", "bytes"]) {
        return Some((1, 0));
    }
    let power = units::power(letters[0].to_ascii_uppercase())?;
    match &letters[1..] {
        rest if is(rest, &["", "i", "ib"]) => Some((1024, power)),
        rest => is(rest, &["b"]).then_some((1000, power)),
    }
}

/// Multiplies a number whose digits are stored from the last to the first.
fn multiply(reversed: &mut Vec<u8>, factor: u32) {
    let mut carry = 0;
    for digit in reversed.iter_mut() {
        carry += u32::from(*digit - b'0') * factor;
        (*digit, carry) = (b'0' + (carry % 10) as u8, carry / 10);
    }
    while carry > 0 {
        reversed.push(b'0' + (carry % 10) as u8);
        carry /= 10;
    }
}

impl Human {
    fn encode_cell(&self, cell: &[u8], notes: &mut Notes, out: &mut Vec<u8>) -> Cut {
        let (number, letters) = cell
            .split_at(cell.iter().rposition(|byte| !byte.is_ascii_alphabetic()).map_or(0, |last| last + 1));
        let Some((base, power)) = unit(letters) else { return Cut::Unparsed };
        let Some(number) = self.0.read(number, cell, f64::from(base).powi(power as i32), notes) else {
            return Cut::Unparsed;
        };
        let digits = &mut notes.scratch;
        digits.clear();
        digits.extend(number.whole.iter().chain(number.fraction).rev().filter(|byte| byte.is_ascii_digit()));
        (0..power).for_each(|_| multiply(digits, base));
        digits.reverse();
        let exponent = number.exponent.saturating_sub(number.fraction.len() as i128);
        Decimal { whole: digits, fraction: &[], exponent, ..number }.encode(out);
        Cut::Exact
    }
}

impl Kind for Human {
    fn encode(&self, text: Text, notes: &mut Notes, out: &mut Vec<u8>) -> Cut {
        with_copy(text.trim_ascii(), |cell| self.encode_cell(cell, notes, out))
    }

    fn traits(&self) -> Traits {
        self.0.traits()
    }
}
