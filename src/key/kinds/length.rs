//! `length`: the number of characters. A byte that starts none counts as one.

use super::{Cut, Kind, Notes, encode_integer};
use crate::sys::locale;
use crate::sys::text::{Text, with_copy};
use std::cmp::Ordering;

pub struct Length;

fn characters(text: &[u8]) -> usize {
    if locale::current().charset.is_legacy() {
        return locale::current().count_characters(text);
    }
    with_copy(text, |text| {
        text.utf8_chunks().map(|chunk| chunk.valid().chars().count() + chunk.invalid().len()).sum()
    })
}

impl Kind for Length {
    fn encode(&self, text: Text, _: &mut Notes, out: &mut Vec<u8>) -> Cut {
        encode_integer(characters(&text) as u64, out);
        Cut::Exact
    }

    fn compare(&self, a: &[u8], b: &[u8]) -> Ordering {
        characters(a).cmp(&characters(b))
    }
}
