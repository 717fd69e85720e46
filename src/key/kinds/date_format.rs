//! `date=FORMAT`: dates in a stated `strptime` format. Fields that it lacks take their least value.

use super::date::{NO_YEAR, encode_instant, midnight};
use super::{Context, Cut, Kind, Made, Notes, Traits};
use crate::message::{escaped, quoted};
use crate::sys::text::{Text, with_copy};
use anyhow::{anyhow, ensure};
use jiff::civil::{Date, Time, date};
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
    // A format that cannot read back what it writes would leave every cell unparsed.
    let sample = date(2001, 12, 24).at(13, 14, 15, 123_456_789).to_zoned_datetime(TimeZone::UTC)?;
    strtime::format(format, &sample).and_then(|written| BrokenDownTime::parse(format, written)).map_err(
        |error| {
            anyhow!("invalid format in date={}: {}", quoted(format), escaped(error.to_string().as_bytes()))
        },
    )?;
    Ok(Box::new(Formatted { format: format.to_vec(), allows_trailer: context.is_whole_record }))
}

impl Formatted {
    fn instant(&self, text: &[u8]) -> Option<i128> {
        let (fields, len) = BrokenDownTime::parse_prefix(&self.format, text).ok()?;
        (len == text.len() || self.allows_trailer).then_some(())?;
        // `%Y` would take a year of two digits to be in the first century.
        fields.year().is_none_or(|year| year >= 100).then_some(())?;
        if let Some(timestamp) = fields.timestamp() {
            return Some(timestamp.as_nanosecond());
        }
        let partial = || {
            Date::new(
                fields.year().unwrap_or(NO_YEAR),
                fields.month().unwrap_or(1),
                fields.day().unwrap_or(1),
            )
        };
        let day = fields.to_date().or_else(|_| partial()).ok()?;
        let time = fields.to_time().unwrap_or(Time::MIN).duration_since(Time::MIN);
        let offset = fields.offset().map_or(0, |offset| i128::from(offset.seconds()) * 1_000_000_000);
        Some(midnight(day) + time.as_nanos() - offset)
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
