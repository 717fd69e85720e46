//! `length`: the number of characters. A byte that is not UTF-8 is one character.

use super::{Cut, Kind, Notes, encode_integer};
use crate::sys::text::{Text, with_copy};
use std::cmp::Ordering;

pub struct Length;

fn characters(text: &[u8]) -> usize {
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
