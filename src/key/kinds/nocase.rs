//! `nocase`: the locale's order after Unicode case folding.

use super::{Cut, Kind, Notes, Traits};
use crate::sys::text::{Padded, Text, with_copy};
use caseless::Caseless;
use std::cmp::Ordering;

pub struct NoCase(pub Box<dyn Kind>);

fn fold<'a>(text: &[u8], folded: &'a mut Padded) -> Text<'a> {
    folded.rewrite(|folded| append_folded(text, folded))
}

fn append_folded(text: &[u8], folded: &mut Vec<u8>) {
    if text.is_ascii() {
        return folded.extend(text.iter().map(u8::to_ascii_lowercase));
    }
    with_copy(text, |text| {
        for chunk in text.utf8_chunks() {
            for character in chunk.valid().chars() {
                // The table is searched for each character, which takes ten times as long.
                if character.is_ascii() {
                    folded.push((character as u8).to_ascii_lowercase());
                    continue;
                }
                for character in std::iter::once(character).default_case_fold() {
                    folded.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
                }
            }
            folded.extend_from_slice(chunk.invalid());
        }
    });
}

impl Kind for NoCase {
    fn encode(&self, text: Text, notes: &mut Notes, out: &mut Vec<u8>) -> Cut {
        let mut folded = std::mem::take(&mut notes.folded);
        let cut = self.0.encode(fold(&text, &mut folded), notes, out);
        notes.folded = folded;
        cut
    }

    fn compare(&self, a: &[u8], b: &[u8]) -> Ordering {
        self.0.compare(&fold(a, &mut Padded::default()), &fold(b, &mut Padded::default()))
    }

    fn judge(&self, a: Text, b: Text) -> Ordering {
        self.0.judge(fold(&a, &mut Padded::default()), fold(&b, &mut Padded::default()))
    }

    fn traits(&self) -> Traits {
        let inner = self.0.traits();
        Traits { orders_bytes: false, is_judged_quickly: false, copies: inner.copies + 1, ..inner }
    }
}
