//! GNU's `-R`: by the MD5 digest of a seed and the key, so that equal keys stay together.

use super::{Cut, Kind, Notes, Traits};
use crate::sys::locale::{self, Locale};
use crate::sys::text::Text;
use md5::{Digest, Md5};
use std::cmp::Ordering;

pub struct Random {
    seeded: Md5,
    locale: &'static Locale,
}

impl Random {
    pub fn new(seed: [u8; 16]) -> Self {
        Self { seeded: Md5::new_with_prefix(seed), locale: locale::current() }
    }

    /// Outside the C locale, what is hashed is each NUL-ended piece's `strxfrm` key and a NUL.
    fn hashed<'a>(&self, text: &'a [u8], buffer: &'a mut Vec<u8>) -> &'a [u8] {
        if self.locale.collation.is_none() {
            return text;
        }
        buffer.clear();
        for piece in text.split_inclusive(|&byte| byte == 0) {
            self.locale.transform(piece, buffer);
            buffer.push(0);
        }
        buffer
    }

    fn digest(&self, text: &[u8], buffer: &mut Vec<u8>) -> [u8; 16] {
        self.seeded.clone().chain_update(self.hashed(text, buffer)).finalize().into()
    }
}

impl Kind for Random {
    fn encode(&self, text: Text, notes: &mut Notes, out: &mut Vec<u8>) -> Cut {
        out.extend_from_slice(&self.digest(&text, &mut notes.scratch)[..7]);
        Cut::Approximate
    }

    fn compare(&self, a: &[u8], b: &[u8]) -> Ordering {
        if a == b {
            return Ordering::Equal;
        }
        let mut buffer = Vec::new();
        let by_digest = self.digest(a, &mut buffer).cmp(&self.digest(b, &mut buffer));
        by_digest.then_with(|| self.hashed(a, &mut buffer).cmp(self.hashed(b, &mut Vec::new())))
    }

    fn traits(&self) -> Traits {
        // Two texts are transformed one after the other.
        let copies = if self.locale.collation.is_some() { Locale::TRANSFORM_GROWTH / 2 } else { 0 };
        Traits { may_be_approximate: true, copies, ..Traits::default() }
    }
}
