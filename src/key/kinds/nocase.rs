//! `nocase`: the locale's order after Unicode case folding.

use super::bytes::Bytes;
use super::collated::Collated;
use super::{Context, Cut, Kind, Made, Notes, Traits};
use crate::sys::locale;
use crate::sys::text::{Padded, Text, with_copy};
use caseless::Caseless;
use std::cmp::Ordering;

struct NoCase<T>(T);

pub fn make(_: &Context) -> Made {
    Ok(match locale::current().collates {
        true => Box::new(NoCase(Collated)),
        false => Box::new(NoCase(Bytes { is_raw: false })),
    })
}

#[inline(always)]
fn fold<'a>(text: Text, folded: &'a mut Padded) -> Text<'a> {
    folded.rewrite(
        #[inline(always)]
        |folded| match text.is_ascii() {
            true => text.append_changed(folded, <[u8]>::make_ascii_lowercase),
            false => append_folded(&text, folded),
        },
    )
}

#[inline(never)]
fn append_folded(text: &[u8], folded: &mut Vec<u8>) {
    if locale::current().charset.is_legacy() && !text.is_ascii() {
        return locale::current().append_lowercase(text, folded);
    }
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
        let cut = self.0.encode(fold(text, &mut folded), notes, out);
        notes.folded = folded;
        cut
    }

    fn compare(&self, a: &[u8], b: &[u8]) -> Ordering {
        let (mut x, mut y) = (Vec::new(), Vec::new());
        append_folded(a, &mut x);
        append_folded(b, &mut y);
        self.0.compare(&x, &y)
    }

    fn judge(&self, a: Text, b: Text) -> Ordering {
        let may_skip = self.0.traits().orders_bytes && !locale::current().charset.is_legacy();
        let start = if may_skip { shared_characters(a, b) } else { 0 };
        self.0.judge(fold(a.skip(start), &mut Padded::default()), fold(b.skip(start), &mut Padded::default()))
    }

    fn traits(&self) -> Traits {
        let inner = self.0.traits();
        Traits {
            orders_bytes: false,
            is_judged_quickly: false,
            folds_to_compare: true,
            copies: inner.copies + 1,
            ..inner
        }
    }
}
