//! Byte order.

use super::{Cut, Kind, Notes, Traits};
use crate::sys::text::Text;
use std::cmp::Ordering;

pub struct Bytes {
    pub is_raw: bool,
}

/// Appends `text` and a zero. Bytes 0 and 1 become 1 1 and 1 2, so that the end sorts first.
#[inline(never)]
pub fn encode_escaped(text: &[u8], out: &mut Vec<u8>) {
    for &byte in text {
        match byte {
            0 | 1 => out.extend([1, byte + 1]),
            _ => out.push(byte),
        }
    }
    out.push(0);
}

impl Kind for Bytes {
    #[inline(always)]
    fn encode(&self, text: Text, notes: &mut Notes, out: &mut Vec<u8>) -> Cut {
        // No more than this is kept of any key.
        let kept = text.take(notes.effort.longest);
        if kept.find(0, |block| block.matches(0) | block.matches(1)) == kept.len() {
            kept.append_to(out);
            out.push(0);
        } else {
            encode_escaped(&kept, out);
        }
        if text.len() < notes.effort.longest { Cut::Exact } else { Cut::Approximate }
    }

    fn compare(&self, a: &[u8], b: &[u8]) -> Ordering {
        a.cmp(b)
    }

    fn traits(&self) -> Traits {
        Traits {
            wants_raw_bytes: self.is_raw,
            orders_bytes: true,
            is_judged_quickly: true,
            ..Traits::default()
        }
    }
}
