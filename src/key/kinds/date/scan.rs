//! Scans a cell into up to three parts of a date and a time, in whatever order they come.

use super::NANOSECONDS;
use super::calendar::Part;
use crate::key::kinds::decimal::split_digits;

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

pub struct Scan<'a> {
    pub rest: &'a [u8],
    pub parts: [Part; 3],
    /// Nanoseconds from midnight in UTC.
    pub time: Option<i128>,
    pub time_came_first: bool,
    has_weekday: bool,
    pub has_zone: bool,
    /// The last separator between two parts.
    pub separator: u8,
    pub allows_trailer: bool,
}

/// The instant in nanoseconds under each reading: day first, and month first.
#[inline(always)]
pub fn instants(text: &[u8], allows_trailer: bool) -> [Option<i128>; 2] {
    let mut scan = Scan {
        rest: text,
        parts: [Part::Missing; 3],
        time: None,
        time_came_first: false,
        has_weekday: false,
        has_zone: false,
        separator: b' ',
        allows_trailer,
    };
    while scan.eat(b"[(<\"' \t").is_some() {}
    while scan.attempt(Scan::step).is_some() {}
    if allows_trailer && scan.has_weekday {
        scan.attempt(Scan::year_after_unknown_zone);
    }
    if allows_trailer && scan.time_came_first {
        scan.forget_parts_of_message();
    }
    let is_closer = |byte: &u8| b"])>\"',.:;Z".contains(byte) || byte.is_ascii_whitespace();
    // A year is too little to go by if its word goes on, as in `2024Q1`.
    let is_fragment = matches!(scan.parts, [Part::Number(_, 4), Part::Missing, _])
        && scan.rest.first().is_some_and(|next| next.is_ascii_alphabetic() || !next.is_ascii());
    if is_fragment || !allows_trailer && !scan.rest.iter().all(is_closer) {
        return [None; 2];
    }
    scan.midnights().map(|midnight| Some(midnight? + scan.time.unwrap_or(0)))
}

pub fn value(digits: &[u8]) -> i64 {
    digits.iter().take(18).fold(0, |value, digit| value * 10 + i64::from(digit - b'0'))
}

fn is_recent_year(part: Part) -> bool {
    matches!(part, Part::Number(1900..2100, 4))
}

/// Whether `text` is like the rest of the host `2001:db8::1`.
fn continues_address(text: &[u8]) -> bool {
    text.strip_prefix(b":")
        .is_some_and(|rest| rest.iter().find(|byte| !byte.is_ascii_hexdigit()) == Some(&b':'))
}

pub fn is_word(text: &[u8], word: &str) -> bool {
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
    pub fn eat(&mut self, any_of: &[u8]) -> Option<u8> {
        self.rest.first().filter(|next| any_of.contains(next))?;
        self.rest.split_off_first().copied()
    }

    #[inline(always)]
    pub fn digits(&mut self) -> &'a [u8] {
        let digits;
        (digits, self.rest) = split_digits(self.rest);
        digits
    }

    #[inline(always)]
    pub fn word(&mut self) -> &'a [u8] {
        let word;
        (word, self.rest) =
            self.rest.split_at(self.rest.iter().take_while(|byte| byte.is_ascii_alphabetic()).count());
        word
    }

    /// Runs `read` after any spaces, and takes nothing if it fails. At the end of the text it fails at once.
    #[inline(always)]
    pub fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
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

    /// On a line, three numbers after a time are a date only if one mark joins them.
    fn continues_date(&self, separator: Option<u8>) -> bool {
        !matches!(self.parts, [Part::Number(..), Part::Number(..), _])
            || separator == Some(self.separator) && b"-/.".contains(&self.separator)
    }

    /// Whether a number after the time of a syslog goes on with `rest` as the hosts `2019-dc` and `1984a3bc` do.
    fn continues_host(&self, rest: &[u8]) -> bool {
        let is_syslog = matches!(self.parts, [Part::Month(_), Part::Number(..), _])
            && self.separator == b' '
            && !self.has_weekday;
        let next = rest.strip_prefix(b"-").unwrap_or(rest).first();
        self.allows_trailer && is_syslog && next.is_some_and(u8::is_ascii_lowercase)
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
            let is_weekday = abbreviated(word, &WEEKDAYS).is_some();
            self.has_weekday |= is_weekday && self.parts[0] == Part::Missing;
            let is_filler = is_weekday || FILLERS.iter().any(|filler| is_word(word, filler));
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
            Some(_) if self.time_came_first => !self.allows_trailer || self.continues_date(separator),
            Some(_) => {
                is_recent_year(Part::Number(value(digits), digits.len()))
                    && !continues_address(after)
                    && !self.continues_host(after)
            }
        };
        (!is_whole && may_follow).then_some(())?;
        (self.rest, self.separator) = (after, separator.unwrap_or(b' '));
        self.push(Part::Number(value(digits), digits.len()))?;
        if self.time.is_none() && matches!(digits.len(), 9 | 10) {
            self.time = Some(self.fraction());
        } else if let Some(time) = self.time.filter(|_| self.is_at_late_zone()) {
            self.time = Some(time - i128::from(self.offset()) * NANOSECONDS);
        }
        Some(())
    }

    /// Git writes the offset after the year, and PostgreSQL the name of the zone.
    fn is_at_late_zone(&self) -> bool {
        match self.rest {
            [b' ', b'+' | b'-', rest @ ..] => split_digits(rest).0.len() == 4,
            [b' ', rest @ ..] if self.has_weekday && !self.has_zone && self.parts[2] != Part::Missing => {
                let after = rest.iter().find(|byte| !byte.is_ascii_uppercase());
                rest.first().is_some_and(u8::is_ascii_uppercase)
                    && !matches!(after, Some(b'-' | b'_' | b'0'..=b'9'))
            }
            _ => false,
        }
    }

    /// `date` writes the weekday first and the year last, so a line of a log would lose it to a zone such as `IST`.
    fn year_after_unknown_zone(&mut self) -> Option<()> {
        let lacks_year = matches!(
            self.parts,
            [Part::Month(_), Part::Number(_, ..=2), Part::Missing]
                | [Part::Number(_, ..=2), Part::Month(_), Part::Missing]
        );
        (lacks_year && self.time.is_some()).then_some(())?;
        let zone = self.word();
        (!matches!(zone, b"GET" | b"PUT" | b"POST")).then_some(())?;
        (matches!(zone, [_, _, b'T'] | [_, _, _, b'T']) && zone.iter().all(u8::is_ascii_uppercase))
            .then_some(())?;
        self.rest.get(1)?.is_ascii_digit().then(|| self.step())?
    }

    /// What follows the time that starts a line is its message, unless it is clearly a date.
    fn forget_parts_of_message(&mut self) {
        let is_clear = match self.parts {
            [Part::Number(..), Part::Month(_), Part::Number(..)] if self.separator != b' ' => true,
            parts => parts[2] != Part::Missing && parts.into_iter().any(is_recent_year),
        };
        if !is_clear || self.midnights() == [None; 2] {
            self.parts = [Part::Missing; 3];
        }
    }
}
