//! The first-level weights of texts in a locale, as short codes.

mod table;

pub use table::Weights;

use super::append_first;
use crate::sys::isa::Isa;
use crate::sys::locale::Charset;
use crate::sys::text::Text;
use std::cmp::Ordering;
use table::{CODE_BYTES, ENDS_PAIR, STARTS_PAIR, UNCODED, code_len};

impl Weights {
    /// Appends the weights of `text`, up to `most` bytes of them.
    #[inline(always)]
    pub fn encode(&self, text: Text, most: usize, isa: Isa, scratch: &mut Vec<u8>, out: &mut Vec<u8>) {
        let start = out.len();
        if !self.knows_characters() || self.encode_by_character(text, most, isa, out).is_none() {
            out.truncate(start);
            self.encode_start(&text, most, scratch, out);
        }
        out.truncate(start + most);
    }

    /// The order of two texts, if their weights tell it. Only those from the end of the common prefix up to
    /// the first difference are read, while `strcoll` would weigh all of the prefix.
    pub fn compare(&self, a: Text, b: Text) -> Option<Ordering> {
        self.knows_characters().then_some(())?;
        let mut start = a.shared(b);
        while start > 0 && !(self.starts_element(&a[start..]) && self.starts_element(&b[start..])) {
            start -= 1;
        }
        let [mut x, mut y] =
            [a, b].map(|text| WeightBytes { weights: self, rest: &text.bytes()[start..], code: 0 });
        loop {
            match (x.next_byte()?, y.next_byte()?) {
                (0, 0) => return None,
                (x, y) if x != y => return Some(x.cmp(&y)),
                _ => {}
            }
        }
    }

    /// Whether no text before `rest` can change its weights, as the start of a character or a contraction would.
    #[inline(always)]
    fn starts_element(&self, rest: &[u8]) -> bool {
        let Some(first) = rest.first() else { return true };
        let is_tail = self.locale.collation_charset == Charset::Utf8 && first.leading_ones() == 1;
        !is_tail && {
            let (character, len) = self.character(rest);
            self.code(character, &rest[..len]) & ENDS_PAIR == 0
        }
    }

    /// Appends all weights, or at least `most` bytes that are right. Gives up on a long cluster. Like `strcoll`,
    /// it stops at a NUL.
    #[inline(always)]
    fn encode_by_character(&self, text: Text, most: usize, isa: Isa, out: &mut Vec<u8>) -> Option<()> {
        const GATHERED: usize = 24;
        // The last character that is read may start a contraction, so its code does not count.
        let (mut read, start, enough) = (0, out.len(), out.len() + most + 8);
        // Where the last character that was looked up singly ended, and which it was.
        let mut previous = (0, 0);
        // Codes are gathered here, or the length of `out` would go through memory for each.
        let mut codes = [0; GATHERED + 8];
        loop {
            if text.load::<1>(read).is_ascii() {
                read += self.ascii.append(text.skip(read).take(most + 8), isa, out);
            }
            if out.len() >= enough || text.get(read).is_none_or(|&byte| byte == 0) {
                return Some(());
            }
            let mut before = if previous.0 == read { previous.1 } else { text[read - 1].into() };
            // If a cluster is met: how much of the text and of the codes before belongs to it.
            let (mut len, mut goes_on, mut taken_back) = (0, true, None);
            let mut watched = UNCODED | ENDS_PAIR;
            while goes_on && len < GATHERED {
                let (character, width) = self.character(&text[read..]);
                let code = self.code(character, &text[read..read + width]);
                if code & watched != 0 {
                    if self.pairs.contains_key(&(before, character)) {
                        let width = char::from_u32(before).map_or(1, char::len_utf8).min(read);
                        taken_back = Some((width, code_len(self.code(before, &text[read - width..read]))));
                        break;
                    } else if code & UNCODED != 0 {
                        taken_back = Some((0, 0));
                        break;
                    }
                }
                codes[len..len + 8].copy_from_slice(&code.to_le_bytes());
                (len, read, before) = (len + code_len(code), read + width, character);
                watched = UNCODED | if code & STARTS_PAIR == 0 { 0 } else { ENDS_PAIR };
                // A lone ASCII byte, such as a space between words, is not worth the change of loops.
                let [next, after] = text.load(read);
                goes_on = (read < text.len()) & (next != 0) & !(next | after).is_ascii();
            }
            append_first(&codes, len, out);
            if let Some((width, code_len)) = taken_back {
                // Only in a map that changes can it seem to have more codes than there are.
                out.truncate(out.len().saturating_sub(code_len).max(start));
                (read, before) = (read - width + self.append_cluster(&text[read - width..], out)?, 0);
            }
            previous = (read, before);
        }
    }

    /// [`encode_whole`](Self::encode_whole) on as much of `text` as gives `most` bytes that are right.
    fn encode_start(&self, text: &[u8], most: usize, scratch: &mut Vec<u8>, out: &mut Vec<u8>) {
        /// A cut within a character or a contraction spoils fewer bytes than this.
        const SPOILT: usize = 128;
        let (start, mut len) = (out.len(), 2 * (most + SPOILT));
        loop {
            self.encode_whole(&text[..len.min(text.len())], scratch, out);
            if len >= text.len() || out.len() >= start + most + SPOILT {
                return;
            }
            out.truncate(start);
            len = len.saturating_mul(4);
        }
    }
}

/// The weights of a text, a byte at a time.
struct WeightBytes<'a> {
    weights: &'a Weights,
    rest: &'a [u8],
    /// The bytes that are left of the last character's code. None of them is zero.
    code: u64,
}

impl WeightBytes<'_> {
    /// It is zero at the end or at a NUL, and `None` at a cluster that has no code.
    #[inline(always)]
    fn next_byte(&mut self) -> Option<u8> {
        while self.code == 0 && self.rest.first().is_some_and(|&byte| byte != 0) {
            let (len, code) = self.weights.cluster(self.rest);
            (code & UNCODED == 0).then_some(())?;
            self.rest = &self.rest[len..];
            self.code = code & CODE_BYTES;
        }
        let byte = self.code as u8;
        self.code >>= 8;
        Some(byte)
    }
}
