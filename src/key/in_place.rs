//! A sole key of raw bytes that can be compared where it lies, as with `-k2` or `-t, -k3,3`.

use super::fields::{Fields, Span};
use super::place::Place;
use super::{Direction, Order};
use crate::format::Format;
use crate::sys::locale;
use crate::sys::text::Text;

/// From a key that lies further in, the way back to the start of its line takes longer than an entry does.
const FURTHEST_MEAN: usize = 64;
/// One line may be compared with all others in its tie, so that way must be bounded too.
const FURTHEST: usize = 1 << 10;

#[derive(Clone, Copy)]
pub struct InPlace {
    pub direction: Direction,
    /// The key ends at the first of these. One is the terminator, which comes first.
    pub stops: [u8; 3],
    span: Span,
    fields: Fields,
    start: Start,
}

/// Where blanks are stops, those that a field starts with must be skipped, and so must be the same in all keys.
#[derive(Clone, Copy)]
enum Start {
    Any,
    Word,
    WordAfter(u8),
}

#[inline(always)]
fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t')
}

impl InPlace {
    /// `None` unless the order has such a key, and it suits a `sample` of lines.
    pub fn of<'a>(order: &Order, sample: impl FnOnce() -> Vec<Text<'a>>) -> Option<Self> {
        let (Format::Lines { terminator }, [key]) = (order.format, &order.keys[..]) else { return None };
        let Place::Fields(span, fields) = key.source.place else { return None };
        let is_one_field = span.end.is_none_or(|end| (end.field, end.byte) == (span.start.field, 0));
        (is_one_field && key.traits.orders_bytes && key.source.is_raw()).then_some(())?;
        let sample = sample();
        let (stops, start) = match (span.end, fields.separator) {
            (None, _) => ([terminator; 3], Start::Any),
            (_, Some(separator)) => ([terminator, separator, separator], Start::Any),
            _ if terminator != b'\n' || locale::current().has_unusual_blanks => return None,
            _ => {
                let first = sample.iter().find_map(|&line| key.source.raw(line).first().copied());
                (*b"\n \t", first.filter(|&byte| is_blank(byte)).map_or(Start::Word, Start::WordAfter))
            }
        };
        let key = Self { direction: key.direction, stops, span, fields, start };
        let places: Option<usize> = sample.iter().map(|&line| key.place_in(line)).sum();
        (places? < FURTHEST_MEAN * sample.len()).then_some(key)
    }

    /// Where the key's bytes start in `line`. `None` if that is far in, or after other blanks than it must be.
    #[inline(always)]
    pub fn place_in(&self, line: Text) -> Option<usize> {
        let range = self.fields.span(line, self.span);
        let place = Some(range.start.min(range.end)).filter(|&place| place <= FURTHEST)?;
        match (self.start, line.slice(range).bytes()) {
            (Start::Any, _) | (_, []) => Some(place),
            (Start::Word, &[first, ..]) if !is_blank(first) => Some(place),
            (Start::WordAfter(blank), &[first, second, ..]) if first == blank && !is_blank(second) => {
                Some(place + 1)
            }
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::key::Layout;
    use crate::plan::{FieldKey, KeySpec, Position};
    use crate::sys::text::Padded;

    /// Where `-k2,2` starts in each of `lines`, if it is compared in place.
    fn places(lines: &str) -> Option<Vec<usize>> {
        let second = Position { field: 1, byte: 0 };
        let key = FieldKey { start: second, end: Some(second), ..FieldKey::default() };
        let keys = KeySpec { fields: vec![key], ..KeySpec::default() };
        let layout = Layout::of(Format::Lines { terminator: b'\n' });
        let order = Order::new(&keys, &layout, false, None, &|_, _| Ok(Vec::new())).unwrap();
        let lines = Padded::of(lines.as_bytes());
        let key = InPlace::of(&order, || lines.text().lines(b'\n').collect())?;
        lines.text().lines(b'\n').map(|line| key.place_in(line)).collect()
    }

    #[test]
    fn fields_must_be_near_and_start_with_the_same_blank() {
        if locale::current().collates {
            return assert_eq!(places("a b\n"), None);
        }
        assert_eq!(places("a\na b\nab c d\n"), Some(vec![1, 2, 3]));
        assert_eq!(places("a\tb\nab\tc d\n"), Some(vec![2, 3]));
        for lines in ["a b\na\tb\n", "a b\na  b\n", "a b\na \n", &format!("{:x<99} b\n", "")] {
            assert_eq!(places(lines), None, "{lines:?}");
        }
        let after_many = |len: usize| places(&format!("{}{:x<len$} b\n", "a b\n".repeat(99), ""));
        assert!(after_many(FURTHEST).is_some() && after_many(FURTHEST + 1).is_none());
    }
}
