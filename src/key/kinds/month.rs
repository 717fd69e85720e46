//! GNU's `-M`: the locale's abbreviated month names, after all other text.

use super::{Cut, Kind, Notes};
use crate::mergesort::Algorithm;
use crate::sys::locale::{self, Locale};
use crate::sys::text::Text;
use std::cmp::Ordering;

pub struct Month {
    locale: &'static Locale,
    /// For each byte, the months whose names can start so, the longest first. Names are in upper case, and
    /// without blanks.
    by_initial: Vec<Vec<(u8, Vec<u8>)>>,
}

impl Month {
    pub fn in_locale() -> Self {
        let locale = locale::current();
        let tidy = |name: Vec<u8>| {
            name.into_iter().map(usize::from).filter(|&b| !locale.blank[b]).map(|b| locale.upper[b]).collect()
        };
        let mut months: Vec<(u8, Vec<u8>)> = (1..).zip(locale.months().map(tidy)).collect();
        Algorithm::DirectionalPlusPlus.sort_by(&mut months, |a, b| (b.1.len(), b.0).cmp(&(a.1.len(), a.0)));
        let starting_with = |byte| {
            months
                .iter()
                .filter(|(_, name)| name.first().is_none_or(|&first| first == byte))
                .cloned()
                .collect()
        };
        Self { locale, by_initial: (0..=u8::MAX).map(starting_with).collect() }
    }

    /// The month from 1, and the length of its name; or two zeros.
    fn find(&self, text: &[u8]) -> (u8, usize) {
        let text = &text[self.locale.leading_blanks(text)..];
        let initial = text.first().map_or(0, |&byte| self.locale.upper[usize::from(byte)]);
        let mut candidates = self.by_initial[usize::from(initial)].iter();
        let upper = |len| text.iter().take(len).map(|&byte| &self.locale.upper[usize::from(byte)]);
        let found = candidates.find(|(_, name)| upper(name.len()).eq(name));
        found.map_or((0, 0), |(month, name)| (*month, name.len()))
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
