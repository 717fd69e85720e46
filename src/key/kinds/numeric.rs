//! GNU's `-n`: blanks, a minus, digits in groups, a point and digits. Anything else is zero.

use super::decimal::{Decimal, Short, digits, exponent, split_digits};
use super::{Cut, Kind, Notes, Traits};
use crate::key::Section;
use crate::sys::locale::{self, Locale};
use crate::sys::text::Text;
use std::cmp::Ordering;

pub struct Numeric {
    pub locale: &'static Locale,
    point: Option<u8>,
    group_separator: Option<u8>,
}

impl Numeric {
    pub fn in_locale() -> Self {
        let locale = locale::current();
        Self { locale, point: Some(locale.decimal_point), group_separator: locale.group_separator }
    }

    /// Reads whole numbers alone, whatever follows them.
    pub fn ungrouped() -> Self {
        Self { point: None, group_separator: None, ..Self::in_locale() }
    }

    fn read<'a>(&self, text: &'a [u8]) -> (Decimal<'a>, &'a [u8]) {
        let text = &text[self.locale.leading_blanks(text)..];
        let unsigned = text.strip_prefix(b"-").unwrap_or(text);
        let in_whole = |&&byte: &&u8| byte.is_ascii_digit() || Some(byte) == self.group_separator;
        let (first_group, rest) = split_digits(unsigned);
        let (whole, rest) = unsigned.split_at(first_group.len() + rest.iter().take_while(in_whole).count());
        let (fraction, rest) = self.after_point(rest).map_or((&[][..], rest), split_digits);
        (Decimal { negative: unsigned.len() < text.len(), whole, fraction, exponent: 0 }, rest)
    }

    /// Whether a number may have more than its bytes before `at`. A comma after one mostly just ends its cell.
    #[inline(always)]
    fn may_go_on(&self, text: &[u8], at: usize) -> bool {
        let is_in_number =
            |&byte: &u8| byte.is_ascii_digit() || [self.group_separator, self.point].contains(&Some(byte));
        text.get(at).is_some_and(|&next| {
            next.is_ascii_digit()
                || next | 0x20 == b'e'
                || Some(next) == self.group_separator && text.get(at + 1).is_some_and(is_in_number)
        })
    }

    /// `short` with the groups that follow it in `text`, if that is all of the number.
    #[inline(always)]
    fn completed(&self, mut short: Short, text: Text) -> Option<Short> {
        loop {
            match text.get(short.end) {
                Some(b'0'..=b'9') => return None,
                Some(&next) if Some(next) == self.group_separator && short.fraction_len.is_none() => {
                    short = short.with_next_group(text, self.point)?;
                }
                _ => return Some(short),
            }
        }
    }

    /// Encodes a number that [may go on](Self::may_go_on). Most are grouped, or are times in nanoseconds, ids, or
    /// printed floats.
    #[inline(never)]
    fn encode_long(&self, text: Text, notes: &mut Notes, out: &mut Vec<u8>) -> Cut {
        // It is read again, because handing it over costs short numbers a few percent.
        let short = Short::read(text, self.point);
        if let Some(short) = self.completed(short, text) {
            notes.met_exponent =
                notes.met_exponent || short.len() > 0 && exponent(&text.skip(short.end), b'e').is_some();
            short.encode(out);
            return Cut::Exact;
        }
        let rest = text.skip(short.end);
        let (_, more) = digits(rest);
        let ends_there = !self.may_go_on(&rest, more) && self.after_point(&rest[more..]).is_none();
        if more > 0 && ends_there && short.encode_with(rest.take(more), 0, out).is_some() {
            return Cut::Exact;
        }
        let (number, rest) = self.read(&text);
        notes.met_exponent |=
            number.whole.len() + number.fraction.len() > 0 && exponent(rest, b'e').is_some();
        encode_start(number, out)
    }

    /// The number that `text` starts with, unless it may be longer.
    #[inline(always)]
    pub fn short(&self, text: Text) -> Option<Short> {
        let text = text.skip(self.locale.leading_blanks(&text));
        Some(Short::read(text, self.point)).filter(|short| !self.may_go_on(&text, short.end))
    }

    /// The sign, the length and the first seven digits of the whole part. `None` if it is grouped, or very long.
    #[inline(always)]
    pub fn rough_value(&self, text: Text) -> Option<i64> {
        let text = text.skip(self.locale.leading_blanks(&text));
        let is_negative = text.load(0) == *b"-";
        let unsigned = text.skip(is_negative.into());
        let mut whole = unsigned.take(unsigned.block(0).digits().trailing_ones() as usize);
        if self.may_go_on(&unsigned, whole.len()) {
            return None;
        }
        while whole.first() == Some(&b'0') {
            whole = whole.skip(1);
        }
        let (magnitude, sign) =
            ((whole.len() as i64) << 56 | (whole.chunk(0) >> 8) as i64, -i64::from(is_negative));
        Some((magnitude ^ sign) - sign)
    }

    fn after_point<'a>(&self, text: &'a [u8]) -> Option<&'a [u8]> {
        text.strip_prefix(&[self.point?])
    }

    /// The length of the number that `text` starts with, where a separator must stand between two
    /// digits. This stricter reading is what finds the unit of `-h`, and what `--debug` underlines.
    pub fn strict_len(&self, text: &[u8]) -> usize {
        let mut rest = split_digits(text.strip_prefix(b"-").unwrap_or(text)).1;
        while let [separator, b'0'..=b'9', ..] = *rest
            && Some(separator) == self.group_separator
            && text[..text.len() - rest.len()].last().is_some_and(u8::is_ascii_digit)
        {
            rest = split_digits(&rest[1..]).1;
        }
        let len = text.len() - self.after_point(rest).map_or(rest, |fraction| split_digits(fraction).1).len();
        if text[..len].iter().any(u8::is_ascii_digit) { len } else { 0 }
    }
}

/// Encodes no more digits than a section can keep, because a copy of megabytes would break the bound of `-S`.
fn encode_start(number: Decimal, out: &mut Vec<u8>) -> Cut {
    const MOST_DIGITS: usize = 2 * Section::LONGEST;
    if number.whole.len() + number.fraction.len() <= MOST_DIGITS {
        number.encode(out);
        return Cut::Exact;
    }
    let (mut digits, exponent) = number.significant();
    let mut kept: Vec<u8> = digits.by_ref().take(MOST_DIGITS).collect();
    let has_more = digits.any(|digit| digit != b'0');
    // This stands for the rest, so that the key ties with none that is exact.
    kept.extend(has_more.then_some(b'1'));
    Decimal { whole: &[], fraction: &kept, exponent, ..number }.encode(out);
    if has_more { Cut::Approximate } else { Cut::Exact }
}

/// Orders whole numbers that start with no zero, and that may be grouped.
fn compare_wholes(a: &[u8], b: &[u8]) -> Ordering {
    if [a, b].iter().all(|whole| split_digits(whole).1.is_empty()) {
        return (a.len(), a).cmp(&(b.len(), b));
    }
    let [a, b] = [a, b].map(|whole| whole.iter().filter(|byte| byte.is_ascii_digit()));
    a.clone().count().cmp(&b.clone().count()).then_with(|| a.cmp(b))
}

impl Kind for Numeric {
    #[inline(always)]
    fn encode(&self, text: Text, notes: &mut Notes, out: &mut Vec<u8>) -> Cut {
        let text = text.skip(self.locale.leading_blanks(&text));
        match Short::read(text, self.point) {
            short if self.may_go_on(&text, short.end) => return self.encode_long(text, notes, out),
            short => short.encode(out),
        }
        Cut::Exact
    }

    fn compare(&self, a: &[u8], b: &[u8]) -> Ordering {
        let significant = |text| {
            let (Decimal { negative, whole, fraction, .. }, _) = self.read(text);
            let is_significant = |digit: &u8| matches!(digit, b'1'..=b'9');
            let whole = &whole[whole.iter().position(is_significant).unwrap_or(whole.len())..];
            let fraction = &fraction[..fraction.iter().rposition(is_significant).map_or(0, |last| last + 1)];
            Decimal { negative: negative && whole.len() + fraction.len() > 0, whole, fraction, exponent: 0 }
        };
        let (a, b) = (significant(a), significant(b));
        let magnitude = compare_wholes(a.whole, b.whole).then_with(|| a.fraction.cmp(b.fraction));
        b.negative.cmp(&a.negative).then(if a.negative { magnitude.reverse() } else { magnitude })
    }

    fn judge(&self, a: Text, b: Text) -> Ordering {
        let shorts = self.short(a).zip(self.short(b));
        shorts.map_or_else(|| self.compare(&a, &b), |(x, y)| x.words().cmp(&y.words()))
    }

    fn traits(&self) -> Traits {
        Traits { orders_integers: true, ..Traits::default() }
    }

    fn as_numeric(&self) -> Option<&Self> {
        Some(self)
    }

    fn used(&self, text: &[u8]) -> Option<usize> {
        Some(self.strict_len(text))
    }
}
