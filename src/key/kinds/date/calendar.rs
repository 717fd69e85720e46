//! Which day the parts of a date name. Which part is which follows from their sizes.

use super::NANOSECONDS;
use super::scan::Scan;
use super::time::seconds_of_day;
use jiff::civil::{Date, ISOWeekDate, Weekday, date};

/// The year of a date that has none, as in a syslog. It is a leap year, and before all others.
pub const NO_YEAR: i16 = 0;

#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    Missing,
    /// A value and its number of digits.
    Number(i64, usize),
    Month(i64),
    Week(i64),
}

/// Nanoseconds from 1970 to the start of `day` in UTC.
pub fn midnight(day: Date) -> i128 {
    day.duration_since(date(1970, 1, 1)).as_nanos()
}

impl Scan<'_> {
    /// The start of the day under each reading: day first, and month first.
    #[inline(always)]
    pub fn midnights(&self) -> [Option<i128>; 2] {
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
            [Month(month), Number(year, 2), Missing] if self.separator == b'-' && self.time.is_none() => {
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
