//! `num`: numbers as people write them, compared exactly.

use super::decimal::{Decimal, Short, digits, exponent, split_digits};
use super::{Ambiguity, Context, Cut, Kind, Notes, Reading, Traits};
use crate::sys::text::{Text, with_copy};

/// The decimal mark of each reading.
const MARKS: [u8; 2] = [b'.', b','];
const DASHES: [char; 3] = ['-', '−', '–'];

pub struct Num {
    /// The only reading, if `--decimal` gave one.
    stated: Option<Reading>,
    presumed: Option<Reading>,
}

fn is_currency(character: char) -> bool {
    matches!(character, '$' | '¢'..='¥' | '֏' | '؋' | '৳' | '฿' | '៛' | '\u{20A0}'..='\u{20C0}' | '﷼' | '＄' | '￠' | '￡' | '￥' | '￦')
}

/// Takes off a sign, if there is one, and says whether it is a minus. Accounts write that as parentheses.
fn signed(text: &str) -> Option<(bool, &str)> {
    let enclosed = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).map(str::trim);
    let minus = enclosed.or(text.strip_prefix(DASHES)).map(|rest| (true, rest));
    minus.or(text.strip_prefix('+').map(|rest| (false, rest)))
}

/// Takes off a currency sign on either side, or a percent sign.
fn without_unit(text: &str) -> Option<&str> {
    let before = || text.strip_suffix(|last| last == '%' || is_currency(last));
    text.strip_prefix(is_currency).or_else(before).map(str::trim)
}

/// Takes off the sign and the unit, whichever is outside. Accounts also write a minus after the number,
/// a dash for no cents (`9,-`), and a unit with just a dash for zero.
fn undecorated(cell: &str) -> (bool, &str) {
    let cell = cell.trim();
    let inner = without_unit(cell);
    if inner == Some("-") {
        return (false, "0");
    }
    let outer_sign = signed(cell).map(|(negative, rest)| (negative, without_unit(rest).unwrap_or(rest)));
    let sign = outer_sign.or_else(|| signed(inner?));
    let (negative, text) = sign.unwrap_or((false, inner.unwrap_or(cell)));
    match (text.trim_end_matches(DASHES), text.strip_suffix('-')) {
        (whole, _) if whole.ends_with(['.', ',']) => (negative, whole),
        (_, Some(rest)) if sign.is_none() => (true, rest),
        _ => (negative, text),
    }
}

/// The length of the groups after the first: threes, or the twos of India before a last three.
fn groups_len(text: &str, mark: u8) -> Option<usize> {
    let is_separator =
        |c: char| matches!(c, '.' | ',' | '\'' | '’' | ' ' | '\u{A0}' | '\u{2009}' | '\u{202F}');
    let Some(separator) = text.chars().next().filter(|&c| is_separator(c) && c != char::from(mark)) else {
        return Some(0);
    };
    let (mut rest, mut last) = (text, 3);
    while let Some(group) = rest.strip_prefix(separator) {
        last = split_digits(group.as_bytes()).0.len();
        (last == 3 || last == 2 && separator == ',').then_some(())?;
        rest = &group[last..];
    }
    (last == 3).then_some(text.len() - rest.len())
}

fn read_with(text: &str, negative: bool, mark: u8) -> Option<Decimal<'_>> {
    let first = split_digits(text.as_bytes()).0;
    let can_be_grouped = matches!(first, [b'1'..=b'9', ..] if first.len() <= 3);
    let groups = if can_be_grouped { groups_len(&text[first.len()..], mark)? } else { 0 };
    let (whole, rest) = text.as_bytes().split_at(first.len() + groups);
    let (fraction, rest) = rest.strip_prefix(&[mark]).map_or((&[][..], rest), split_digits);
    let (exponent, rest) = exponent(rest, b'e').filter(|_| groups == 0).unwrap_or((0, rest));
    (rest.is_empty() && whole.len() + fraction.len() > 0).then_some(Decimal {
        negative,
        whole,
        fraction,
        exponent,
    })
}

/// The value in thousandths, as far as it matters beside a number with two readings: one that
/// lies between two thousandths counts as odd, and a huge one is capped.
fn coarse(number: &Decimal, scale: f64) -> i128 {
    let (significant, point) = number.significant();
    let leading = significant
        .chain(std::iter::repeat(b'0'))
        .take(15)
        .fold(0.0, |value, digit| value * 10.0 + f64::from(digit - b'0'));
    let shift = point.clamp(-30, 40) as i32 - 12;
    let thousandths =
        if shift < 0 { leading / 10f64.powi(-shift) } else { leading * 10f64.powi(shift) } * scale;
    let magnitude = (thousandths.floor() + thousandths.ceil()) as i128;
    if number.negative { -magnitude } else { magnitude }
}

/// Turns away dates, times, words and hashes, which fill whole columns, far sooner than reading them does.
#[inline(always)]
fn may_be_number(cell: Text) -> bool {
    match cell.split_at(digits(cell).1) {
        _ if cell.marks(|block| block.letters() & !block.matches(b'e') & !block.matches(b'E')) != 0 => false,
        ([], rest) => rest.iter().any(|&byte| byte.is_ascii_digit() || byte == b'-'),
        (_, rest) => !matches!(rest, [b'-' | b'/' | b':', b'0'..=b'9', ..]),
    }
}

impl Num {
    pub fn new(context: &Context) -> Self {
        let reading = |mark: Option<u8>| MARKS.iter().position(|&known| Some(known) == mark);
        Self { stated: reading(context.decimal), presumed: reading(context.presumed_decimal) }
    }

    /// Reads `text`, a part of `cell` that will be multiplied by `scale`, and notes what it reveals.
    #[inline(never)]
    pub fn read<'a>(
        &self,
        text: &'a [u8],
        cell: &[u8],
        scale: f64,
        notes: &mut Notes,
    ) -> Option<Decimal<'a>> {
        let (negative, text) = undecorated(str::from_utf8(text).ok()?);
        if let Some(stated) = self.stated {
            return read_with(text, negative, MARKS[stated]);
        }
        let numbers = match MARKS.map(|mark| read_with(text, negative, mark)) {
            [Some(a), Some(b)] => [a, b],
            numbers => {
                let reading = numbers.iter().position(Option::is_some)?;
                notes.only(reading, cell);
                return numbers[reading];
            }
        };
        let mark = text.bytes().find(|byte| MARKS.contains(byte));
        if notes.wants_extremes {
            Self::note_values(numbers.each_ref().map(|number| coarse(number, scale)), mark, notes);
        }
        Some(numbers[mark.map_or(0, |_| notes.either(cell))])
    }

    /// Encodes a cell that is a number only if its column has a decimal comma, and is no sign of that itself.
    #[inline(never)]
    pub fn encode_if_comma(&self, text: Text, notes: &mut Notes, out: &mut Vec<u8>) -> Cut {
        match self.stated.unwrap_or_else(|| notes.either_address(&text)) {
            0 => Cut::Unparsed,
            comma => Self { stated: Some(comma), presumed: None }.encode(text, notes, out),
        }
    }

    /// The two readings of a cell are a thousandfold apart, so they enclose a power of a thousand.
    /// If any other number lies between them, then so does one that is nearest to that power.
    fn note_values(values: [i128; 2], mark: Option<u8>, notes: &mut Notes) {
        let thousands = (values[0].unsigned_abs() / 2).checked_ilog(1000).unwrap_or(0);
        notes.values(
            i64::from(thousands) << 16 | i64::from(mark.unwrap_or(0)) << 1 | i64::from(values[0] < 0),
            values,
        );
    }

    /// Encodes a plain number such as `-12.5`, and leaves every other cell alone.
    #[inline(always)]
    fn encode_short(&self, text: Text, notes: &mut Notes, out: &mut Vec<u8>) -> Option<()> {
        let reading = self.stated.unwrap_or(notes.reading);
        let short = Some(Short::read(text, Some(MARKS[reading])))
            .filter(|short| short.end == text.len() && short.whole_len > 0)?;
        match short.fraction_len {
            _ if self.stated.is_some() => {}
            Some(3) if short.whole_len <= 3 && !short.starts_with_zero() => {
                (!notes.wants_extremes).then(|| notes.either(&text))?;
            }
            Some(_) => notes.only(reading, &text),
            None if notes.wants_extremes => {
                let value = i128::from(short.digits()) * if short.negative { -2000 } else { 2000 };
                Self::note_values([value; 2], None, notes);
            }
            None => {}
        }
        short.encode(out);
        Some(())
    }

    /// The same for one with up to sixteen digits more, or an exponent, as programs print floats and ids.
    #[inline(never)]
    fn encode_long(&self, text: Text, notes: &mut Notes, out: &mut Vec<u8>) -> Option<()> {
        let reading = self.stated.unwrap_or(notes.reading);
        let short = Some(Short::read(text, Some(MARKS[reading])))
            .filter(|short| short.end < text.len() && short.whole_len > 0)?;
        let rest = text.skip(short.end);
        let more = rest.take(digits(rest).1);
        let (exponent, after) = exponent(&rest[more.len()..], b'e').unwrap_or((0, &rest[more.len()..]));
        // A number without a mark decides nothing, so its value may be wanted.
        let decides = self.stated.is_none() && short.fraction_len.is_some();
        (after.is_empty() && (decides || !notes.wants_extremes)).then_some(())?;
        short.encode_with(more, exponent, out)?;
        if decides {
            notes.only(reading, &text);
        }
        Some(())
    }
}

impl Kind for Num {
    #[inline(always)]
    fn encode(&self, text: Text, notes: &mut Notes, out: &mut Vec<u8>) -> Cut {
        if self.encode_short(text, notes, out).is_some() {
            return Cut::Exact;
        }
        if !may_be_number(text) {
            return Cut::Unparsed;
        }
        let encoded = self.encode_long(text, notes, out).or_else(|| {
            with_copy(&text, |cell| self.read(cell, cell, 1.0, notes).map(|number| number.encode(out)))
        });
        if encoded.is_some() { Cut::Exact } else { Cut::Unparsed }
    }

    fn traits(&self) -> Traits {
        let ambiguity = Ambiguity {
            readings: ["a decimal point", "a decimal comma"],
            presumed: self.presumed,
            remedy: "--decimal . or --decimal ,",
        };
        Traits { ambiguity: self.stated.is_none().then_some(ambiguity), ..Traits::parsing() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sys::text::Padded;

    #[test]
    fn short_cuts_give_the_key_and_the_decision_that_reading_in_full_does() {
        #[rustfmt::skip]
        const PARTS: &[&str] = &[
            "-", ".", ".", ",", "0", "000", "1", "75", "234", "00000000", "12345678", "98765432", "e", "E-7", "e+57", "e-60",
            "x", " ",
        ];
        let (mut rng, mut long) = (fastrand::Rng::with_seed(3), 0);
        for _ in 0..100_000 {
            let cell: String = (0..rng.usize(1..7)).map(|_| *rng.choice(PARTS).unwrap()).collect();
            let (padded, stated) =
                (Padded::of(format!("{cell}7e").as_bytes()), rng.choice([None, None, Some(1)]));
            let (text, num) =
                (padded.text().take(cell.len()), Num { stated: stated.flatten(), presumed: None });
            let (reading, wants_extremes) = (rng.usize(..2), num.stated.is_none() && rng.bool());
            let outcome = |encode: &dyn Fn(&mut Notes, &mut Vec<u8>) -> bool| {
                let (mut notes, mut key) = (Notes::default(), Vec::new());
                (notes.reading, notes.wants_extremes) = (reading, wants_extremes);
                encode(&mut notes, &mut key).then_some((key, notes.wants_extremes))
            };
            let in_full = outcome(&|notes, out| {
                num.read(&text, &text, 1.0, notes).map(|read| read.encode(out)).is_some()
            });
            assert_eq!(outcome(&|notes, out| num.encode(text, notes, out) == Cut::Exact), in_full, "{cell}");
            long += usize::from(outcome(&|notes, out| num.encode_long(text, notes, out).is_some()).is_some());
        }
        assert!(long > 1000, "{long}");
    }
}
