//! `date`: the instants that logs and spreadsheets hold. A time without a zone is UTC.

mod calendar;
pub mod format;
mod iso;
mod scan;
mod time;

use super::{Ambiguity, Context, Cut, Kind, Made, Notes, PARSED, Traits};
use crate::sys::text::Text;

struct AnyDate {
    /// Whether other text may follow the date, as it does on a whole line of a log.
    allows_trailer: bool,
}

pub fn make(context: &Context) -> Made {
    Ok(Box::new(AnyDate { allows_trailer: context.is_whole_record }))
}

const NANOSECONDS: i128 = 1_000_000_000;
const DAY: i128 = 86_400 * NANOSECONDS;

fn encode_instant(nanoseconds: i128, out: &mut Vec<u8>) -> Cut {
    // Ten thousand years either way take 70 bits.
    out.push(PARSED);
    out.extend_from_slice(&(nanoseconds + (1 << 71)).to_be_bytes()[7..]);
    Cut::Exact
}

impl Kind for AnyDate {
    fn encode(&self, text: Text, notes: &mut Notes, out: &mut Vec<u8>) -> Cut {
        let instants = match iso::instant(&text) {
            None => scan::instants(&text, self.allows_trailer),
            instant => [instant; 2],
        };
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
