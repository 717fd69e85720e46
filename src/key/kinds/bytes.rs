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

/// The same by blocks, for the cells of a row that NULs join.
#[inline(never)]
fn encode_by_marks(text: Text, out: &mut Vec<u8>) {
    let mut done = 0;
    for base in (0..text.len()).step_by(Text::MARKED) {
        let mut marks = text.skip(base).marks(|block| block.matches(0) | block.matches(1));
        while marks != 0 {
            let at = base + marks.trailing_zeros() as usize;
            text.slice(done..at).append_to(out);
            out.extend_from_slice(&[1, u8::from(text[at] != 0) + 1]);
            (done, marks) = (at + 1, marks & (marks - 1));
        }
    }
    text.skip(done).append_to(out);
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
            encode_by_marks(kept, out);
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
