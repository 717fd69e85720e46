//! Byte order.

use super::{Cut, Kind, Notes, Traits};
use crate::sys::text::Text;
use std::cmp::Ordering;

pub struct Bytes {
    pub is_raw: bool,
}

/// Appends `text` and a zero. Bytes 0 and 1 become 1 1 and 1 2, so that the end sorts first.
pub fn encode_escaped(text: &[u8], out: &mut Vec<u8>) {
    for &byte in text {
        match byte {
            0 | 1 => out.extend([1, byte + 1]),
            _ => out.push(byte),
        }
    }
    out.push(0);
}

fn encode_any(whole: Text, longest: usize, out: &mut Vec<u8>) -> Cut {
    // No more than this is kept of any key.
    let text = whole.take(longest);
    if memchr::memchr2(0, 1, &text).is_none() {
        out.extend_from_slice(&text);
        out.push(0);
    } else {
        encode_escaped(&text, out);
    }
    if whole.len() < longest { Cut::Exact } else { Cut::Approximate }
}

impl Kind for Bytes {
    #[inline(always)]
    fn encode(&self, text: Text, notes: &mut Notes, out: &mut Vec<u8>) -> Cut {
        let block = text.block(0);
        if text.len() <= (block.matches(0) | block.matches(1)).trailing_zeros() as usize {
            text.append_to(out);
            out.push(0);
            return Cut::Exact;
        }
        encode_any(text, notes.effort.longest, out)
    }

    fn compare(&self, a: &[u8], b: &[u8]) -> Ordering {
        a.cmp(b)
    }

    fn traits(&self) -> Traits {
        Traits { wants_raw_bytes: self.is_raw, orders_bytes: true, ..Traits::default() }
    }
}
