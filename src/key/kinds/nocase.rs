//! `nocase`: the locale's order after Unicode case folding, or in lower case in a legacy charset.

use super::bytes::Bytes;
use super::collated::Collated;
use super::{Context, Cut, Kind, Made, Notes, Traits};
use crate::sys::locale::{self, Locale};
use crate::sys::text::{Padded, Text, with_copy};
use caseless::Caseless;
use std::cmp::Ordering;

struct NoCase<T> {
    text: T,
    legacy_locale: Option<&'static Locale>,
}

pub fn make(&Context { legacy_locale, .. }: &Context) -> Made {
    Ok(match locale::current().collates {
        true => Box::new(NoCase { text: Collated, legacy_locale }),
        false => Box::new(NoCase { text: Bytes { is_raw: false }, legacy_locale }),
    })
}

impl<T> NoCase<T> {
    #[inline(always)]
    fn fold<'a>(&self, text: Text, folded: &'a mut Padded) -> Text<'a> {
        folded.rewrite(
            #[inline(always)]
            |folded| match text.is_ascii() {
                true => text.append_changed(folded, <[u8]>::make_ascii_lowercase),
                false => self.append_folded(&text, folded),
            },
        )
    }

    fn append_folded(&self, text: &[u8], folded: &mut Vec<u8>) {
        match self.legacy_locale {
            Some(locale) if !text.is_ascii() => locale.append_lowercase(text, folded),
            _ => append_unicode_folded(text, folded),
        }
    }
}

#[inline(never)]
fn append_unicode_folded(text: &[u8], folded: &mut Vec<u8>) {
    folded.reserve(text.len());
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

/// The length of a common prefix that ends between two characters in both.
fn shared_characters(a: Text, b: Text) -> usize {
    let is_tail = |text: Text, at: usize| text.get(at).is_some_and(|byte| byte.leading_ones() == 1);
    (0..=a.shared(b)).rfind(|&at| !is_tail(a, at) && !is_tail(b, at)).unwrap_or(0)
}

impl<T: Kind> Kind for NoCase<T> {
    #[inline(always)]
    fn encode(&self, text: Text, notes: &mut Notes, out: &mut Vec<u8>) -> Cut {
        let mut folded = std::mem::take(&mut notes.folded);
        let cut = self.text.encode(self.fold(text, &mut folded), notes, out);
        notes.folded = folded;
        cut
    }

    fn compare(&self, a: &[u8], b: &[u8]) -> Ordering {
        let (mut x, mut y) = (Vec::new(), Vec::new());
        self.append_folded(a, &mut x);
        self.append_folded(b, &mut y);
        self.text.compare(&x, &y)
    }

    fn judge(&self, a: Text, b: Text) -> Ordering {
        let may_skip = self.text.traits().orders_bytes && self.legacy_locale.is_none();
        let start = if may_skip { shared_characters(a, b) } else { 0 };
        self.text.judge(
            self.fold(a.skip(start), &mut Padded::default()),
            self.fold(b.skip(start), &mut Padded::default()),
        )
    }

    fn traits(&self) -> Traits {
        let inner = self.text.traits();
        Traits {
            orders_bytes: false,
            is_judged_quickly: false,
            folds_to_compare: true,
            copies: inner.copies + 1,
            ..inner
        }
    }
}
