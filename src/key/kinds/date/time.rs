//! The time of day and its zone.

use super::calendar::Part;
use super::scan::{Scan, is_word, value};
use crate::key::kinds::decimal::split_digits;
use jiff::SignedDuration;

/// The zones of RFC 2822, and others whose names mean only one thing, in hours.
#[rustfmt::skip]
const ZONES: [(&str, f64); 34] = [
    ("z", 0.), ("ut", 0.), ("utc", 0.), ("gmt", 0.), ("est", -5.), ("edt", -4.), ("cst", -6.), ("cdt", -5.),
    ("mst", -7.), ("mdt", -6.), ("pst", -8.), ("pdt", -7.), ("akst", -9.), ("akdt", -8.), ("hst", -10.), ("wet", 0.),
    ("west", 1.), ("cet", 1.), ("cest", 2.), ("eet", 2.), ("eest", 3.), ("sast", 2.), ("msk", 3.), ("hkt", 8.),
    ("sgt", 8.), ("jst", 9.), ("kst", 9.), ("awst", 8.), ("acst", 9.5), ("acdt", 10.5), ("aest", 10.), ("aedt", 11.),
    ("nzst", 12.), ("nzdt", 13.),
];

/// Midnight may be 24:00, and a leap second 60.
#[inline(always)]
pub fn seconds_of_day(clock @ [hours, minutes, seconds]: [i64; 3]) -> Option<i64> {
    matches!(clock, [..24, ..60, ..=60] | [24, 0, 0]).then_some(hours * 3600 + minutes * 60 + seconds)
}

/// What the digits of a fraction of a second stand for.
#[inline(always)]
pub fn nanoseconds(digits: &[u8]) -> i128 {
    let digits = &digits[..digits.len().min(9)];
    (value(digits) * 10i64.pow(9 - digits.len() as u32)).into()
}

impl Scan<'_> {
    /// Nanoseconds after the seconds.
    #[inline(always)]
    pub fn fraction(&mut self) -> i128 {
        self.rest = match self.rest {
            [b'.' | b',', rest @ ..] if rest.first().is_some_and(u8::is_ascii_digit) => rest,
            // Some logs set milliseconds apart with a colon.
            [b':', rest @ ..] if split_digits(rest).0.len() == 3 => rest,
            _ => return 0,
        };
        nanoseconds(self.digits())
    }

    /// Hours, minutes and seconds, with colons or without.
    #[inline(always)]
    fn clock(&mut self) -> Option<[i64; 3]> {
        let first = self.digits();
        if matches!(first.len(), 4 | 6) {
            return Some([value(&first[..2]), value(&first[2..4]), value(&first[4..])]);
        }
        // File names have no colons.
        let mark = match *self.rest {
            [mark @ (b'-' | b'.'), b'0'..=b'9', _, again, b'0'..=b'9', ..] if again == mark => mark,
            [b'h', b'0'..=b'9', ..] => b'h',
            _ => b':',
        };
        let mut next = || match *self.rest {
            [first, b'0'..=b'9', ..] if first == mark => {
                self.eat(&[mark]).map(|_| self.digits()).filter(|digits| digits.len() <= 2).map(value)
            }
            _ => Some(0),
        };
        matches!(first.len(), 1 | 2).then_some([value(first), next()?, next()?])
    }

    /// Whether the time is after noon, if it says.
    #[inline(always)]
    pub fn half_of_day(&mut self) -> Option<bool> {
        self.attempt(|scan| {
            let first = scan.eat(b"aApP")?;
            scan.eat(b".").inspect(|_| _ = scan.eat(b" "));
            is_word(scan.word(), "m").then(|| scan.eat(b"."))?;
            let is_host_name = scan.rest.first().is_some_and(u8::is_ascii_digit);
            (!is_host_name).then_some(())?;
            Some(first | 0x20 == b'p')
        })
    }

    /// Whether a name such as `pm-01` is next, as the host is in a syslog.
    fn is_at_host(&self) -> bool {
        let [b' ' | b'\t', first, second, rest @ ..] = self.rest else { return false };
        let is_lower_case = matches!([first, second], [b'a' | b'p', b'm']);
        let has_digit = rest.iter().take_while(|byte| byte.is_ascii_graphic()).any(u8::is_ascii_digit);
        let may_be_host = match self.parts {
            // A syslog's clock has 24 hours, and that of an American log has 12.
            [Part::Month(_), Part::Number(..), Part::Missing] if self.separator == b' ' => {
                is_lower_case || has_digit
            }
            [Part::Number(_, ..=2), ..] if self.separator == b'/' => is_lower_case && has_digit,
            _ => is_lower_case,
        };
        let is_offset = matches!(rest, [b'-', b'0'..=b'9', _, b'0'..=b':', b'0'..=b'9', ..]);
        may_be_host
            && !is_offset
            && matches!(rest, [b'-' | b'_' | b'.', next, ..] if next.is_ascii_alphanumeric())
    }

    /// Seconds east of UTC.
    #[inline(always)]
    pub fn offset(&mut self) -> i64 {
        let named = self.attempt(|scan| {
            let word = scan.word();
            // In lower case, `est` and `west` are words of a log's message.
            let is_name =
                word.iter().all(u8::is_ascii_uppercase) || is_word(word, "z") || is_word(word, "utc");
            (is_name && !word.is_empty()).then_some(())?;
            ZONES.iter().find(|(name, _)| is_word(word, name)).map(|(_, hours)| (hours * 3600.) as i64)
        });
        let blank = self.rest.first().copied().filter(u8::is_ascii_whitespace);
        let numeric = self.attempt(|scan| {
            let sign = if scan.eat(b"+-")? == b'-' { -1 } else { 1 };
            let (digits, after) = split_digits(scan.rest);
            (named.is_some() || digits.len() >= 2).then_some(())?;
            // A short number after a tab, or with a point, is the next field.
            let is_short = digits.len() <= 2 && !after.starts_with(b":");
            let has_point = matches!(after, [b'.', b'0'..=b'9', ..]);
            let is_next_field = is_short && blank.is_some_and(|blank| blank == b'\t' || has_point);
            (!is_next_field).then_some(())?;
            let [hours @ ..24, minutes @ ..60, seconds @ ..60] = scan.clock()? else { return None };
            Some(sign * (hours * 3600 + minutes * 60 + seconds))
        });
        if numeric.is_some() {
            // The zone's name after its offset adds nothing: `+0100 CET`, `(CET)`, `[Europe/Paris]`.
            self.attempt(|scan| match scan.eat(b"([") {
                Some(_) => {
                    memchr::memchr2(b')', b']', scan.rest).map(|close| scan.rest = &scan.rest[close + 1..])
                }
                None => (2..6).contains(&scan.word().len()).then_some(()),
            });
        }
        self.has_zone = numeric.or(named).is_some();
        numeric.or(named).unwrap_or(0)
    }

    pub fn read_time(&mut self) -> Option<()> {
        let (start, [mut hours, minutes, seconds]) = (self.rest, self.clock()?);
        let (has_seconds, fraction) = (start.len() - self.rest.len() >= "00:00:00".len(), self.fraction());
        if !(has_seconds && self.allows_trailer && self.is_at_host()) {
            // Some write `15:00 PM`, but in `15:00 am` the word is no part of the time.
            let is_possible = |&after_noon: &bool| hours <= 12 || after_noon && hours < 24;
            let half = self.attempt(|scan| scan.half_of_day().filter(is_possible));
            hours = half.map_or(hours, |after_noon| hours % 12 + 12 * i64::from(after_noon));
        }
        let seconds = seconds_of_day([hours, minutes, seconds])? - self.offset();
        self.time = Some(SignedDuration::from_secs(seconds).as_nanos() + fraction);
        self.time_came_first = self.parts[0] == Part::Missing;
        Some(())
    }
}
