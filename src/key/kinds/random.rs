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
    fn hashed<'a>(
        &self,
        text: &'a [u8],
        buffer: &'a mut Vec<u8>,
    ) -> (impl Ord + AsRef<[u8]> + use<>, &'a [u8]) {
        let mut hashed = text;
        if self.locale.collation.is_some() {
            buffer.clear();
            for piece in text.split_inclusive(|&byte| byte == 0) {
                self.locale.transform(piece, buffer);
                buffer.push(0);
            }
            hashed = buffer;
        }
        (self.seeded.clone().chain_update(hashed).finalize(), hashed)
    }
}

impl Kind for Random {
    fn encode(&self, text: Text, notes: &mut Notes, out: &mut Vec<u8>) -> Cut {
        out.extend_from_slice(&self.hashed(&text, &mut notes.scratch).0.as_ref()[..7]);
        Cut::Approximate
    }

    fn compare(&self, a: &[u8], b: &[u8]) -> Ordering {
        self.hashed(a, &mut Vec::new()).cmp(&self.hashed(b, &mut Vec::new()))
    }

    fn traits(&self) -> Traits {
        Traits { may_be_approximate: true, ..Traits::default() }
    }
}
