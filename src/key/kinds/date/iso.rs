//! The form that programs write most, which needs no scan: `2024-01-15`, perhaps with `T10:30:00.25Z`.

use super::NANOSECONDS;
use super::calendar::midnight;
use super::scan::value;
use super::time::{nanoseconds, seconds_of_day};
use jiff::civil::Date;

/// Whether `text` is like `form`, in which a zero stands for any digit.
#[inline(always)]
fn has_form<const N: usize>(text: &[u8; N], form: &[u8; N]) -> bool {
    let fits = |(&byte, &wanted): (&u8, &u8)| byte ^ wanted < if wanted == b'0' { 10 } else { 1 };
    text.iter().zip(form).fold(true, |all, pair| all & fits(pair))
}

/// Nanoseconds from 1970, if `text` has that form and nothing else.
#[inline(always)]
pub fn instant(text: &[u8]) -> Option<i128> {
    let (day, rest) = text.split_first_chunk().filter(|(day, _)| has_form(day, b"0000-00-00"))?;
    let time = match rest {
        [] => 0,
        [b'T' | b' ', time @ ..] => time_of_day(time.strip_suffix(b"Z").unwrap_or(time))?,
        _ => return None,
    };
    let day = Date::new(value(&day[..4]) as i16, value(&day[5..7]) as i8, value(&day[8..]) as i8).ok()?;
    Some(midnight(day) + time)
}

#[inline(always)]
fn time_of_day(text: &[u8]) -> Option<i128> {
    let (clock, rest) = text.split_first_chunk().filter(|(clock, _)| has_form(clock, b"00:00:00"))?;
    let fraction = match rest {
        [] => 0,
        [b'.', digits @ ..] if (1..=9).contains(&digits.len()) && digits.iter().all(u8::is_ascii_digit) => {
            nanoseconds(digits)
        }
        _ => return None,
    };
    let seconds = seconds_of_day([value(&clock[..2]), value(&clock[3..5]), value(&clock[6..])])?;
    Some(i128::from(seconds) * NANOSECONDS + fraction)
}

#[cfg(test)]
mod tests {
    use super::super::scan::instants;
    use super::*;

    #[test]
    fn a_scan_finds_the_same_instant() {
        let (mut rng, mut found) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..50_000 {
            let [month, day, hours, minutes, seconds] = [14, 33, 26, 62, 62].map(|end| rng.u8(..end));
            let (year, mark) = (rng.u16(..10_000), rng.choice(['T', ' ']).unwrap());
            let mut text = format!(
                "{year:04}-{month:02}-{day:02}{mark}{hours:02}:{minutes:02}:{seconds:02}.{:012}",
                rng.u64(..1_000_000_000_000)
            )
            .into_bytes();
            text.truncate(rng.choice([10, 16, 19, 19, 20, 21, 23, 29, 30]).unwrap());
            text.extend(rng.choice(["", "", "Z", "+01"]).unwrap().bytes());
            if let Some(byte) = text.get_mut(rng.usize(..100)) {
                *byte = *rng.choice(b"/:-. 7Z").unwrap();
            }
            if let Some(instant) = instant(&text) {
                assert_eq!(instants(&text, rng.bool()), [Some(instant); 2], "{}", text.escape_ascii());
                found += 1;
            }
        }
        assert!(found > 5000, "{found}");
    }
}
