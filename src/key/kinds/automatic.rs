//! A column without a word, as a spreadsheet sorts it: numbers by value, then the rest as text.

use super::bytes::Bytes;
use super::collated::Collated;
use super::num::Num;
use super::{Context, Cut, Kind, Made, Notes, Traits, decimal};
use crate::sys::locale;
use crate::sys::text::Text;
use std::cmp::Ordering;

struct Automatic<T> {
    number: Num,
    text: T,
}

pub fn make(context: &Context) -> Made {
    let number = Num::new(context);
    Ok(match locale::current().collates {
        true => Box::new(Automatic { number, text: Collated }),
        false => Box::new(Automatic { number, text: Bytes { is_raw: false } }),
    })
}

impl<T: Kind> Kind for Automatic<T> {
    #[inline(always)]
    fn encode(&self, text: Text, notes: &mut Notes, out: &mut Vec<u8>) -> Cut {
        if !text.first().is_some_and(u8::is_ascii_alphabetic)
            && self.number.encode(text, notes, out) == Cut::Exact
        {
            return Cut::Exact;
        }
        out.push(decimal::ABOVE_ALL);
        self.text.encode(text, notes, out)
    }

    fn compare(&self, a: &[u8], b: &[u8]) -> Ordering {
        self.text.compare(a, b)
    }

    fn judge(&self, a: Text, b: Text) -> Ordering {
        self.text.judge(a, b)
    }

    fn traits(&self) -> Traits {
        let Traits { may_be_approximate, is_collated, copies, .. } = self.text.traits();
        Traits { may_be_approximate, is_collated, copies, ..self.number.traits() }
    }
}
