//! `length`: the number of characters. A byte that is not UTF-8 is one character.

use super::{Cut, Kind, Notes, encode_integer};
use crate::sys::locale::Locale;
use crate::sys::text::{Text, with_copy};
use std::cmp::Ordering;

/// It has the locale if the text is in a legacy charset.
pub struct Length(pub Option<&'static Locale>);

impl Length {
    fn of(&self, text: &[u8]) -> usize {
        match self.0 {
            _ if text.is_ascii() => text.len(),
            Some(locale) => locale.count_characters(text),
            None => with_copy(text, |text| {
                text.utf8_chunks().map(|chunk| chunk.valid().chars().count() + chunk.invalid().len()).sum()
            }),
        }
    }
}

impl Kind for Length {
    fn encode(&self, text: Text, _: &mut Notes, out: &mut Vec<u8>) -> Cut {
        encode_integer(self.of(&text) as u64, out);
        Cut::Exact
    }

    fn compare(&self, a: &[u8], b: &[u8]) -> Ordering {
        self.of(a).cmp(&self.of(b))
    }
}
