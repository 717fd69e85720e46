//! `date=FORMAT`: dates in a stated `strptime` format. Fields that it lacks take their least value.

use super::calendar::{NO_YEAR, midnight};
use super::{Context, Cut, Kind, Made, NANOSECONDS, Notes, Traits, encode_instant};
use crate::message::{escaped, quoted};
use crate::sys::text::{Text, with_copy};
use anyhow::{Result, anyhow, ensure};
use jiff::SignedDuration;
use jiff::civil::{Date, ISOWeekDate, Weekday, date};
use jiff::fmt::strtime::{self, BrokenDownTime};
use jiff::tz::TimeZone;

struct Formatted {
    format: Vec<u8>,
    /// Whether other text may follow the date, as it does on a whole line of a log.
    allows_trailer: bool,
}

pub fn make(context: &Context) -> Made {
    let format = context.value.unwrap_or_default();
    ensure!(format.contains(&b'%'), "date={} has no field, such as %Y, %m or %d", quoted(format));
    let has_direction = format.ends_with(b":desc") || format.ends_with(b":asc");
    ensure!(
        !has_direction,
        "date=FORMAT takes the rest of --by; put the direction before it, as in day:desc:date=%d/%m/%Y"
    );
    let formatted = Formatted { format: format.to_vec(), allows_trailer: context.is_whole_record };
    formatted.check()?;
    Ok(Box::new(formatted))
}

impl Formatted {
    /// Fails if cells in this format would not parse, or would tie although they differ.
    fn check(&self) -> Result<()> {
        let (format, sample) =
            (&self.format, date(2001, 12, 24).at(13, 14, 15, 123_456_789).to_zoned_datetime(TimeZone::UTC)?);
        let invalid = |error: jiff::Error| {
            anyhow!("invalid format in date={}: {}", quoted(format), escaped(error.to_string().as_bytes()))
        };
        let written = strtime::format(format, &sample).map_err(invalid)?;
        let fields = BrokenDownTime::parse(format, &written).map_err(invalid)?;
        ensure!(
            fields.month().is_some() || fields.year().is_none() || fields.day().is_none(),
            "date={} has a year and a day, but no month; %m is the month, and %M the minute",
            quoted(format)
        );
        let is_slip = |part: &[u8]| matches!(part, b"%H:%m" | b"%I:%m" | b"%M:%s");
        ensure!(
            !format.windows(5).any(is_slip),
            "date={} has a month or a Unix time in its clock; %M is the minute, and %S the second",
            quoted(format)
        );
        for hours in [24, 7 * 24] {
            let earlier = strtime::format(format, &sample.checked_sub(SignedDuration::from_hours(hours))?)
                .map_err(invalid)?;
            ensure!(
                earlier == written || self.instant(earlier.as_bytes()) != self.instant(written.as_bytes()),
                "date={} does not say which day it is; add the missing fields, or use natural",
                quoted(format)
            );
        }
        Ok(())
    }

    fn instant(&self, text: &[u8]) -> Option<i128> {
        let (fields, len) = BrokenDownTime::parse_prefix(&self.format, text).ok()?;
        (len == text.len() || self.allows_trailer).then_some(())?;
        // `%Y` would take a year of two digits to be in the first century, and `%y` half of a longer one.
        let ends_in_short_year = (self.format.strip_suffix(b"%y"))
            .is_some_and(|before| !matches!(before, [.., b'%' | b'-' | b'_' | b'0', b'd' | b'm' | b'j']));
        (!ends_in_short_year || !text.get(len).is_some_and(u8::is_ascii_digit)).then_some(())?;
        fields.year().is_none_or(|year| year >= 100).then_some(())?;
        // There is no table of zones to look a name up in.
        (fields.offset().is_some() || fields.iana_time_zone().is_none_or(|zone| zone == "UTC"))
            .then_some(())?;
        let fraction = i128::from(fields.subsec_nanosecond().unwrap_or(0));
        if let Some(timestamp) = fields.timestamp() {
            return Some(
                timestamp.as_nanosecond() + if text.starts_with(b"-") { -fraction } else { fraction },
            );
        }
        let day = fields.to_date().ok().or_else(|| partial_date(&fields))?;
        let clock = [fields.hour(), fields.minute(), fields.second()];
        let seconds = clock.into_iter().fold(0, |sum, part| 60 * sum + i32::from(part.unwrap_or(0)))
            - fields.offset().map_or(0, |offset| offset.seconds());
        Some(midnight(day) + i128::from(seconds) * NANOSECONDS + fraction)
    }
}

fn partial_date(fields: &BrokenDownTime) -> Option<Date> {
    /// It stands in for a missing one, as it has a week 53.
    const LONG_YEAR: i16 = 4;
    let (year, weekday) = (fields.iso_week_year().or(fields.year()), fields.weekday());
    let in_week =
        |week| ISOWeekDate::new(year.unwrap_or(LONG_YEAR), week, weekday.unwrap_or(Weekday::Monday));
    match (fields.month(), fields.day(), fields.iso_week()) {
        (None, None, _) if fields.day_of_year().is_some() => None,
        (None, None, Some(week)) => Some(in_week(week).ok()?.date()),
        (None, None, None) if year.is_none() && weekday.is_some() => Some(in_week(1).ok()?.date()),
        (month, day, _) => Date::new(year.unwrap_or(NO_YEAR), month.unwrap_or(1), day.unwrap_or(1)).ok(),
    }
}

impl Kind for Formatted {
    fn encode(&self, text: Text, _: &mut Notes, out: &mut Vec<u8>) -> Cut {
        let cell = text.trim_ascii();
        // The format may describe a bracketed field with its brackets, or without, or its first word.
        let inner = cell.strip_prefix(b"[").map(|rest| rest.strip_suffix(b"]").unwrap_or(rest));
        let first_word = inner.and_then(|_| cell.split(|&byte| byte == b' ').next());
        let mut forms =
            [Some(cell), inner, first_word, first_word.and_then(|word| word.get(1..))].into_iter().flatten();
        forms
            .find_map(|form| with_copy(form, |form| self.instant(form)))
            .map_or(Cut::Unparsed, |instant| encode_instant(instant, out))
    }

    fn traits(&self) -> Traits {
        Traits { is_bracketed: true, ..Traits::parsing() }
    }
}
