//! GNU's `-h`: by the unit's letter first, and only then by the number.

use super::numeric::Numeric;
use super::{Cut, Kind, Notes, Traits};
use crate::sys::text::Text;
use crate::units;
use std::cmp::Ordering;

pub struct Suffixed(pub Numeric);

fn rank(unit: Option<&u8>) -> i8 {
    let unit = unit.map(|&unit| if unit == b'k' { b'K' } else { unit });
    unit.and_then(units::power).unwrap_or(0) as i8
}

impl Suffixed {
    /// Zero has no unit, and a negative number's unit counts downward.
    fn signed_rank(&self, text: &[u8]) -> i8 {
        let text = &text[self.0.locale.leading_blanks(text)..];
        let (number, rest) = text.split_at(self.0.strict_len(text));
        match number {
            _ if !number.iter().any(|digit| matches!(digit, b'1'..=b'9')) => 0,
            [b'-', ..] => -rank(rest.first()),
            _ => rank(rest.first()),
        }
    }
}

impl Kind for Suffixed {
    fn encode(&self, text: Text, notes: &mut Notes, out: &mut Vec<u8>) -> Cut {
        out.push((self.signed_rank(&text) ^ i8::MIN) as u8);
        let met_exponent = notes.met_exponent;
        let cut = self.0.encode(text, notes, out);
        // Here an `E` is a unit.
        notes.met_exponent = met_exponent;
        cut
    }

    fn compare(&self, a: &[u8], b: &[u8]) -> Ordering {
        self.signed_rank(a).cmp(&self.signed_rank(b)).then_with(|| self.0.compare(a, b))
    }

    fn judge(&self, a: Text, b: Text) -> Ordering {
        self.signed_rank(&a).cmp(&self.signed_rank(&b)).then_with(|| self.0.judge(a, b))
    }

    fn traits(&self) -> Traits {
        self.0.traits()
    }

    fn used(&self, text: &[u8]) -> Option<usize> {
        let len = self.0.strict_len(text);
        Some(len + usize::from(len > 0 && rank(text.get(len)) > 0))
    }
}
