//! GNU's `-M`: the locale's abbreviated month names, after all other text.

use super::{Cut, Kind, Notes};
use crate::sys::locale::{self, Locale};
use crate::sys::text::Text;
use std::cmp::Ordering;

pub struct Month {
    locale: &'static Locale,
    /// In upper case, and without blanks.
    names: [Vec<u8>; 12],
}

impl Month {
    pub fn in_locale() -> Self {
        let locale = locale::current();
        let tidy = |name: Vec<u8>| {
            name.into_iter().map(usize::from).filter(|&b| !locale.blank[b]).map(|b| locale.upper[b]).collect()
        };
        Self { locale, names: locale.months().map(tidy) }
    }

    /// The month from 1, and the length of its name; or two zeros.
    fn find(&self, text: &[u8]) -> (u8, usize) {
        let text = &text[self.locale.leading_blanks(text)..];
        let upper = |len| text.iter().take(len).map(|&byte| &self.locale.upper[usize::from(byte)]);
        let fitting = (1..).zip(&self.names).filter(|(_, name)| upper(name.len()).eq(*name));
        fitting.map(|(month, name)| (month, name.len())).max_by_key(|&(_, len)| len).unwrap_or((0, 0))
    }
}

impl Kind for Month {
    fn encode(&self, text: Text, _: &mut Notes, out: &mut Vec<u8>) -> Cut {
        out.push(self.find(&text).0);
        Cut::Exact
    }

    fn compare(&self, a: &[u8], b: &[u8]) -> Ordering {
        self.find(a).0.cmp(&self.find(b).0)
    }

    fn used(&self, text: &[u8]) -> Option<usize> {
        Some(self.find(text).1)
    }
}
