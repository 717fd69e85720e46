//! A column without a word, as a spreadsheet sorts it: numbers by value, then the rest as text.

use super::bytes::Bytes;
use super::collated::Collated;
use super::num::Num;
use super::{Context, Cut, Kind, Made, Notes, Traits, decimal};
use crate::sys::locale;
use crate::sys::text::{Text, with_copy};
use std::cmp::Ordering;
use std::net::Ipv4Addr;

struct Automatic<T> {
    number: Num,
    text: T,
}

#[inline(always)]
fn is_address(text: &[u8]) -> bool {
    matches!(text, [.., b'.', _] | [.., b'.', _, _] | [.., b'.', _, _, _])
        && with_copy(text, |text| str::from_utf8(text).is_ok_and(|text| text.parse::<Ipv4Addr>().is_ok()))
}

/// Whether `text` is an address that could be a number in groups of three, as `192.168.100.200`.
#[inline(always)]
fn is_grouped_address(text: &[u8]) -> bool {
    matches!(text, [.., b'.', _, _, _, b'.', _, _, _, b'.', _, _, _]) && is_address(text)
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
        let as_number = match text.first() {
            Some(first) if first.is_ascii_alphabetic() => Cut::Unparsed,
            _ if is_grouped_address(text.trim_ascii()) => self.number.encode_if_comma(text, notes, out),
            _ => {
                let cut = self.number.encode(text, notes, out);
                notes.signs.address =
                    notes.signs.address || cut != Cut::Exact && is_address(text.trim_ascii());
                cut
            }
        };
        if as_number == Cut::Exact {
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
