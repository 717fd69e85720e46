//! `date`: the instants that logs and spreadsheets hold. A time without a zone is UTC.
//!
//! A cell is scanned into up to three parts of a date, a time and an offset, in whatever order they
//! come. Which part is which is decided afterwards, from their sizes.

use super::decimal::split_digits;
use super::{Ambiguity, Context, Cut, Kind, Made, Notes, PARSED, Traits};
use crate::sys::text::Text;
use jiff::SignedDuration;
use jiff::civil::{Date, ISOWeekDate, Weekday, date};

struct AnyDate {
    /// Whether other text may follow the date, as it does on a whole line of a log.
    allows_trailer: bool,
}

pub fn make(context: &Context) -> Made {
    Ok(Box::new(AnyDate { allows_trailer: context.is_whole_record }))
}

/// The year of a date that has none, as in a syslog. It is a leap year, and before all others.
pub const NO_YEAR: i16 = 0;
pub const NANOSECONDS: i128 = 1_000_000_000;
const DAY: i128 = 86_400 * NANOSECONDS;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
const FILLERS: [&str; 7] = ["t", "st", "nd", "rd", "th", "of", "at"];
/// The zones of RFC 2822, and others whose names mean only one thing, in hours.
#[rustfmt::skip]
const ZONES: [(&str, f64); 34] = [
    ("z", 0.), ("ut", 0.), ("utc", 0.), ("gmt", 0.), ("est", -5.), ("edt", -4.), ("cst", -6.), ("cdt", -5.),
    ("mst", -7.), ("mdt", -6.), ("pst", -8.), ("pdt", -7.), ("akst", -9.), ("akdt", -8.), ("hst", -10.), ("wet", 0.),
    ("west", 1.), ("cet", 1.), ("cest", 2.), ("eet", 2.), ("eest", 3.), ("sast", 2.), ("msk", 3.), ("hkt", 8.),
    ("sgt", 8.), ("jst", 9.), ("kst", 9.), ("awst", 8.), ("acst", 9.5), ("acdt", 10.5), ("aest", 10.), ("aedt", 11.),
    ("nzst", 12.), ("nzdt", 13.),
];

/// Nanoseconds from 1970 to the start of `day` in UTC.
pub fn midnight(day: Date) -> i128 {
    day.duration_since(date(1970, 1, 1)).as_nanos()
}

pub fn encode_instant(nanoseconds: i128, out: &mut Vec<u8>) -> Cut {
    // Ten thousand years either way take 70 bits.
    out.push(PARSED);
    out.extend_from_slice(&(nanoseconds + (1 << 71)).to_be_bytes()[7..]);
    Cut::Exact
}

#[derive(Clone, Copy, PartialEq)]
enum Part {
    Missing,
    /// A value and its number of digits.
    Number(i64, usize),
    Month(i64),
    Week(i64),
}

struct Scan<'a> {
    rest: &'a [u8],
    parts: [Part; 3],
    /// Nanoseconds from midnight in UTC.
    time: Option<i128>,
    time_came_first: bool,
    /// The last separator between two parts.
    separator: u8,
}

fn value(digits: &[u8]) -> i64 {
    digits.iter().take(18).fold(0, |value, digit| value * 10 + i64::from(digit - b'0'))
}

/// Midnight may be 24:00, and a leap second 60.
#[inline(always)]
fn seconds_of_day(clock @ [hours, minutes, seconds]: [i64; 3]) -> Option<i64> {
    matches!(clock, [..24, ..60, ..=60] | [24, 0, 0]).then_some(hours * 3600 + minutes * 60 + seconds)
}

fn is_recent_year(part: Part) -> bool {
    matches!(part, Part::Number(1900..2100, 4))
}

/// Whether `text` is like the rest of the host `2001:db8::1`.
fn continues_address(text: &[u8]) -> bool {
    text.strip_prefix(b":")
        .is_some_and(|rest| rest.iter().find(|byte| !byte.is_ascii_hexdigit()) == Some(&b':'))
}

fn is_word(text: &[u8], word: &str) -> bool {
    text.eq_ignore_ascii_case(word.as_bytes())
}

/// The index of the name of which `word` is three letters or more. Names are in lower case, and differ in those.
#[inline(always)]
fn abbreviated(word: &[u8], names: &[&str]) -> Option<usize> {
    let start_of = |text: &[u8]| text.first_chunk().map(|&[a, b, c]| u32::from_le_bytes([a, b, c, 0]));
    let start = start_of(word)? | 0x20_2020;
    // Which name comes next is a toss-up, so all are tried without a branch.
    let matches =
        names.iter().rfold(0u32, |all, name| all << 1 | u32::from(start_of(name.as_bytes()) == Some(start)));
    let index = matches.trailing_zeros() as usize;
    is_word(&word[3..], names.get(index)?.get(3..word.len())?).then_some(index)
}

impl<'a> Scan<'a> {
    #[inline(always)]
    fn eat(&mut self, any_of: &[u8]) -> Option<u8> {
        self.rest.first().filter(|next| any_of.contains(next))?;
        self.rest.split_off_first().copied()
    }

    #[inline(always)]
    fn digits(&mut self) -> &'a [u8] {
        let digits;
        (digits, self.rest) = split_digits(self.rest);
        digits
    }

    #[inline(always)]
    fn word(&mut self) -> &'a [u8] {
        let word;
        (word, self.rest) =
            self.rest.split_at(self.rest.iter().take_while(|byte| byte.is_ascii_alphabetic()).count());
        word
    }

    /// Runs `read` after any spaces, and takes nothing if it fails. At the end of the text it fails at once.
    #[inline(always)]
    fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let before = self.rest;
        if !before.first()?.is_ascii_graphic() {
            // Recent systems put a narrow no-break space before AM and PM.
            let trimmed = before.trim_ascii_start();
            self.rest = ["\u{202F}", "\u{A0}"]
                .iter()
                .find_map(|space| trimmed.strip_prefix(space.as_bytes()))
                .unwrap_or(trimmed);
        }
        read(self).or_else(|| {
            self.rest = before;
            None
        })
    }

    /// Nanoseconds after the seconds.
    #[inline(always)]
    fn fraction(&mut self) -> i128 {
        self.rest = match self.rest {
            [b'.' | b',', rest @ ..] if rest.first().is_some_and(u8::is_ascii_digit) => rest,
            // Some logs set milliseconds apart with a colon.
            [b':', rest @ ..] if split_digits(rest).0.len() == 3 => rest,
            _ => return 0,
        };
        let digits = self.digits();
        let digits = &digits[..digits.len().min(9)];
        (value(digits) * 10i64.pow(9 - digits.len() as u32)).into()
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
    fn half_of_day(&mut self) -> Option<bool> {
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
        match self.rest {
            [b' ', b'a' | b'p', b'm', b'-', b'0'..=b'9', _, b'0'..=b':', b'0'..=b'9', ..] => false,
            [b' ', b'a' | b'p', b'm', b'-' | b'_' | b'.', next, ..] => next.is_ascii_alphanumeric(),
            _ => false,
        }
    }

    /// Seconds east of UTC.
    #[inline(always)]
    fn offset(&mut self) -> i64 {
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
        numeric.or(named).unwrap_or(0)
    }

    fn read_time(&mut self) -> Option<()> {
        let (start, [mut hours, minutes, seconds]) = (self.rest, self.clock()?);
        let (has_seconds, fraction) = (start.len() - self.rest.len() >= "00:00:00".len(), self.fraction());
        if !(has_seconds && self.is_at_host())
            && let Some(after_noon) = self.half_of_day()
        {
            // Some write `15:00 PM`.
            let is_possible = hours <= 12 || after_noon && hours < 24;
            hours = is_possible.then_some(hours % 12 + 12 * i64::from(after_noon))?;
        }
        let seconds = seconds_of_day([hours, minutes, seconds])? - self.offset();
        self.time = Some(SignedDuration::from_secs(seconds).as_nanos() + fraction);
        self.time_came_first = self.parts[0] == Part::Missing;
        Some(())
    }

    #[inline(always)]
    fn push(&mut self, part: Part) -> Option<()> {
        self.parts.iter_mut().find(|slot| **slot == Part::Missing).map(|slot| *slot = part)
    }

    /// Whether `digits`, after a whole date, start `10.30.00` or `10-30-00`, or are the `103000` after `20240115`.
    fn is_clock_without_colons(&self, digits: &[u8], after: &[u8]) -> bool {
        match (digits, after) {
            (
                [_, _],
                [mark @ (b'-' | b'.'), b'0'..=b'5', b'0'..=b'9', again, b'0'..=b'5', b'0'..=b'9', rest @ ..],
            ) => {
                let is_address =
                    rest.strip_prefix(b".").is_some_and(|last| matches!(split_digits(last).0.len(), 1..=3));
                mark == again && !is_address
            }
            _ => digits.len() == 6 && matches!(self.parts[0], Part::Number(_, 8)),
        }
    }

    /// Three numbers after a time are a date only if one mark joins them.
    fn continues_date(&self, separator: Option<u8>) -> bool {
        !matches!(self.parts, [Part::Number(..), Part::Number(..), _])
            || separator == Some(self.separator) && b"-/.".contains(&self.separator)
    }

    /// Reads one more part, word or time.
    #[inline(always)]
    fn step(&mut self) -> Option<()> {
        let mut separator = None;
        while let Some(next) = self.eat(b" \t,./-_:") {
            separator = Some(next);
        }
        let is_whole = self.parts[2] != Part::Missing || matches!(self.parts[0], Part::Number(_, 7..));
        // As in `[2024-01-02][10:00:00]`.
        if let (true, [b']', b'[', rest @ ..] | [b']', b' ', b'[', rest @ ..]) = (is_whole, self.rest) {
            self.rest = rest;
        }
        let (digits, after) = split_digits(self.rest);
        if digits.is_empty() {
            let word = self.word();
            if let Some(month) = abbreviated(word, &MONTHS) {
                return self.push(Part::Month(month as i64 + 1));
            }
            if let (b"W", Some(week)) = (word, split_digits(self.rest).0.get(..2)) {
                self.rest = &self.rest[2..];
                return self.push(Part::Week(value(week)));
            }
            let starts_time = is_word(word, "t")
                && self.time.is_none()
                && self.rest.first().is_some_and(u8::is_ascii_digit);
            let is_filler =
                FILLERS.iter().any(|filler| is_word(word, filler)) || abbreviated(word, &WEEKDAYS).is_some();
            return if starts_time { self.read_time() } else { is_filler.then_some(()) };
        }
        let is_clock = || {
            let has_minutes = matches!(after, [b':' | b'h', b'0'..=b'9', ..]);
            digits.len() <= 2 && (has_minutes || Scan { rest: after, ..*self }.half_of_day().is_some())
        };
        let starts_time = match (is_whole, separator) {
            // As in the name of a file: `2024-01-02_10-00-00`.
            (true, Some(b'_')) if digits.len() == 6 || matches!(after, [b'-' | b'.', b'0'..=b'9', ..]) => {
                true
            }
            (true, _) if self.is_clock_without_colons(digits, after) => true,
            (false, Some(b'/' | b'-' | b'.')) => false,
            // As cameras write a date: `2024:01:02`.
            (false, Some(b':'))
                if matches!(self.parts, [Part::Number(_, 4), Part::Missing | Part::Number(_, 2), _]) =>
            {
                false
            }
            _ => is_clock(),
        };
        if self.time.is_none() && starts_time && !matches!(self.parts[0], Part::Number(_, 9..)) {
            return self.read_time();
        }
        // If the time is within the date, only a year can follow.
        let may_follow = match self.time {
            None => true,
            Some(_) if self.time_came_first => self.continues_date(separator),
            Some(_) => is_recent_year(Part::Number(value(digits), digits.len())) && !continues_address(after),
        };
        (!is_whole && may_follow).then_some(())?;
        (self.rest, self.separator) = (after, separator.unwrap_or(b' '));
        self.push(Part::Number(value(digits), digits.len()))?;
        if self.time.is_none() && matches!(digits.len(), 9 | 10) {
            self.time = Some(self.fraction());
        } else if let (Some(time), [b' ', b'+' | b'-', rest @ ..]) = (self.time, self.rest)
            && split_digits(rest).0.len() == 4
        {
            // Git writes the offset after the year.
            self.time = Some(time - i128::from(self.offset()) * NANOSECONDS);
        }
        Some(())
    }

    /// `date` writes the weekday first and the year last, so a line of a log would lose it to a zone such as `IST`.
    fn year_after_unknown_zone(&mut self) -> Option<()> {
        let lacks_year = matches!(self.parts, [Part::Month(_), Part::Number(_, ..=2), Part::Missing]);
        (lacks_year && self.time.is_some()).then_some(())?;
        let zone = self.word();
        (matches!(zone, [_, _, b'T'] | [_, _, _, b'T']) && zone.iter().all(u8::is_ascii_uppercase))
            .then_some(())?;
        self.rest.get(1)?.is_ascii_digit().then(|| self.step())?
    }

    /// What follows the time that starts a line is its message, unless it is clearly a date.
    fn forget_parts_of_message(&mut self) {
        let has_year = self.parts[2] != Part::Missing && self.parts.into_iter().any(is_recent_year);
        if !has_year || self.midnights() == [None; 2] {
            self.parts = [Part::Missing; 3];
        }
    }

    /// The start of the day under each reading: day first, and month first.
    #[inline(always)]
    fn midnights(&self) -> [Option<i128>; 2] {
        use Part::{Missing, Month, Number, Week};
        let civil = |year: i64, month: i64, day: i64| {
            Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok().map(midnight)
        };
        // As POSIX has it, 69 is 1969 and 68 is 2068.
        let full = |year: i64, digits: usize| if digits == 4 { year } else { (year + 31) % 100 + 1969 };
        let in_week = |year: i64, week: i64, day: i64| {
            let weekday = Weekday::from_monday_one_offset(day.try_into().ok()?).ok()?;
            Some(midnight(ISOWeekDate::new(year as i16, week as i8, weekday).ok()?.date()))
        };
        let sole = match self.parts {
            [Number(a, ..=2), Number(b, ..=2), Number(year, digits @ (2 | 4))] => {
                return [civil(full(year, digits), b, a), civil(full(year, digits), a, b)];
            }
            [Number(year, 4), Number(month, ..=2) | Month(month), Number(day, ..=2)] => {
                civil(year, month, day)
            }
            [Number(day, ..=2), Month(month), Number(year, digits @ (2 | 4))]
            | [Month(month), Number(day, ..=2), Number(year, digits @ (2 | 4))] => {
                civil(full(year, digits), month, day)
            }
            [Number(year, 4), Number(month, ..=2) | Month(month), Missing]
            | [Number(month, ..=2) | Month(month), Number(year, 4), Missing] => civil(year, month, 1),
            [Month(month), Number(year, 2), Missing] if self.separator == b'-' => {
                civil(full(year, 2), month, 1)
            }
            [Number(day, ..=2), Month(month), Missing] | [Month(month), Number(day, ..=2), Missing] => {
                civil(NO_YEAR.into(), month, day)
            }
            [Month(month), Missing, _] => civil(NO_YEAR.into(), month, 1),
            [Number(year, 4), Week(week), Number(day, 1)] => in_week(year, week, day),
            [Number(year, 4), Week(week), Missing] => in_week(year, week, 1),
            [Number(year, 4), Number(day, 3), Missing] => {
                date(year as i16, 1, 1).with().day_of_year(day as i16).build().ok().map(midnight)
            }
            [Number(year, 4), Missing, _] => civil(year, 1, 1),
            [Number(basic, 8), Missing, _] => civil(basic / 10_000, basic / 100 % 100, basic % 100),
            [Number(_, 9..), ..] if self.time_came_first => None,
            [Number(seconds, 9 | 10), Missing, _] => Some(i128::from(seconds) * NANOSECONDS),
            [Number(milliseconds, 13), Missing, _] => Some(i128::from(milliseconds) * 1_000_000),
            [Number(microseconds, 16), Missing, _] => Some(i128::from(microseconds) * 1000),
            [Number(basic, 14), Missing, _] => {
                let seconds = seconds_of_day([basic / 10_000 % 100, basic / 100 % 100, basic % 100]);
                let start = civil(basic / 10_000_000_000, basic / 100_000_000 % 100, basic / 1_000_000 % 100);
                start.zip(seconds).map(|(start, seconds)| start + i128::from(seconds) * NANOSECONDS)
            }
            [Missing, ..] => self.time.and(civil(NO_YEAR.into(), 1, 1)),
            _ => None,
        };
        [sole; 2]
    }
}

impl Kind for AnyDate {
    fn encode(&self, text: Text, notes: &mut Notes, out: &mut Vec<u8>) -> Cut {
        let mut scan = Scan {
            rest: text.bytes(),
            parts: [Part::Missing; 3],
            time: None,
            time_came_first: false,
            separator: b' ',
        };
        while scan.eat(b"[(<\"' \t").is_some() {}
        let start = scan.rest;
        while scan.attempt(Scan::step).is_some() {}
        if self.allows_trailer && start.get(..3).is_some_and(|word| abbreviated(word, &WEEKDAYS).is_some()) {
            scan.attempt(Scan::year_after_unknown_zone);
        }
        if self.allows_trailer && scan.time_came_first {
            scan.forget_parts_of_message();
        }
        let is_closer = |byte: &u8| b"])>\"',.:;Z".contains(byte) || byte.is_ascii_whitespace();
        // A year is too little to go by if its word goes on, as in `2024Q1`.
        let is_fragment = matches!(scan.parts, [Part::Number(_, 4), Part::Missing, _])
            && scan.rest.first().is_some_and(|next| next.is_ascii_alphabetic() || !next.is_ascii());
        if is_fragment || !self.allows_trailer && !scan.rest.iter().all(is_closer) {
            return Cut::Unparsed;
        }
        let instants = scan.midnights().map(|midnight| Some(midnight? + scan.time.unwrap_or(0)));
        match instants {
            [Some(a), Some(b)] => {
                if notes.wants_extremes {
                    // A class has one gap between the readings, and spans less than the day by which gaps differ. So
                    // if two classes change places, their extremes do.
                    let period = |nanoseconds: i128| (nanoseconds >> DAY.ilog2()) as i64;
                    notes.values((period(a) << 32) + period(b - a), [a, b]);
                }
                encode_instant(if a == b { a } else { [a, b][notes.either(&text)] }, out)
            }
            [Some(instant), None] | [None, Some(instant)] => {
                notes.only(usize::from(instants[0].is_none()), &text);
                encode_instant(instant, out)
            }
            [None, None] => Cut::Unparsed,
        }
    }

    fn traits(&self) -> Traits {
        let ambiguity = Ambiguity {
            readings: ["the day first", "the month first"],
            presumed: None,
            remedy: "date=FORMAT, which spells out the whole cell, as in date=%d/%m/%Y or 'date=%m.%d.%y %H:%M'",
        };
        Traits { ambiguity: Some(ambiguity), is_bracketed: true, ..Traits::parsing() }
    }
}
