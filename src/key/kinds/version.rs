//! GNU's `-V`: a class, then the text without its extensions, then all of it. A text is read as
//! pairs of a run without digits and a number.
//!
//! A run's bytes become their weights. Ten values lie between those of the tilde and the letters, and so
//! end a run. Each is also the first byte of a number. No number follows another, so after one, the first two
//! of those values can end the text.

use super::decimal::{self, split_digits};
use super::{Cut, Kind, Notes, Traits, append_first, encode_integer};
use crate::sys::block::Block;
use crate::sys::text::Text;
use std::cmp::Ordering;
use wide::u8x32;

pub struct Version;

/// The least of the ten. A number below 2048 takes two bytes, and this is added to the first.
const END_OF_RUN: u8 = 1;
/// Four bytes follow.
const MIDDLE_NUMBER: u8 = 9;
const MIDDLE_DIGITS: usize = 9;
/// The count of digits follows, and then the digits, two to a byte.
const LONG_NUMBER: u8 = 10;

/// A tilde, the end of a run, the letters, and then the other bytes.
static WEIGHTS: [u8; 256] = {
    let mut weights = [0; 256];
    let (mut byte, mut letter, mut other) = (0, LONG_NUMBER + 1, LONG_NUMBER + 53);
    while byte < 256 {
        if (byte as u8).is_ascii_alphabetic() {
            (weights[byte], letter) = (letter, letter + 1);
        } else if !matches!(byte as u8, b'~' | b'0'..=b'9') {
            (weights[byte], other) = (other, other.wrapping_add(1));
        }
        byte += 1;
    }
    weights
};

/// The [`WEIGHTS`] of those bytes that are not digits.
#[inline(always)]
fn weigh(bytes: [u8; Block::LEN]) -> [u8; Block::LEN] {
    // From each of these up to the next, weight minus byte is constant.
    const STRETCHES: [u8; 8] = [0, b':', b'A', b'[', b'a', b'{', b'~', 0x7F];
    let (bytes, mut distance) = (u8x32::new(bytes), 0);
    let mut weights = bytes;
    for first in STRETCHES {
        let before = std::mem::replace(&mut distance, WEIGHTS[usize::from(first)].wrapping_sub(first));
        weights +=
            bytes.max(u8x32::splat(first)).simd_eq(bytes) & u8x32::splat(distance.wrapping_sub(before));
    }
    weights.to_array()
}

fn class(text: &[u8]) -> u8 {
    match text {
        b"" => 0,
        b"." => 1,
        b".." => 2,
        [b'.', ..] => 3,
        _ => 4,
    }
}

/// `text` without its trailing extensions. The first byte always stays.
fn stem(mut text: &[u8]) -> &[u8] {
    while let Some(dot @ 1..) = text.iter().rposition(|&byte| !byte.is_ascii_alphanumeric() && byte != b'~')
        && let [b'.', first, ..] = text[dot..]
        && !first.is_ascii_digit()
    {
        text = &text[..dot];
    }
    text
}

/// Takes a run, and a number without its leading zeros, off `text`.
fn next_pair<'a>(text: &mut &'a [u8]) -> (impl Iterator<Item = u8> + use<'a>, &'a [u8]) {
    let (run, rest) = text.split_at(text.iter().take_while(|byte| !byte.is_ascii_digit()).count());
    let number;
    (number, *text) = split_digits(&rest[rest.iter().take_while(|&&digit| digit == b'0').count()..]);
    (run.iter().map(|&byte| WEIGHTS[usize::from(byte)]).chain([END_OF_RUN]), number)
}

#[inline(always)]
fn encode_number(value: u64, out: &mut Vec<u8>) {
    let small = value + (u64::from(END_OF_RUN) << 8);
    let (word, len) = std::hint::select_unpredictable(
        small >> 8 < MIDDLE_NUMBER.into(),
        (small << 48, 2),
        (u64::from(MIDDLE_NUMBER) << 56 | value << 24, 5),
    );
    append_first(&word.to_be_bytes(), len, out);
}

/// Encodes any number that starts `text`, and returns its length there.
fn encode_long_number(text: Text, end: usize, out: &mut Vec<u8>) -> usize {
    let len = text.find(0, |block| !block.digits());
    let number = text.take(len).skip(text.find(0, |block| !block.matches(b'0')));
    if number.len() <= MIDDLE_DIGITS {
        encode_number(decimal::digits(number).0, out);
    } else {
        out.push(LONG_NUMBER);
        encode_integer(number.len() as u64, out);
        let pairs = number.chunks(2).take(end.saturating_sub(out.len()));
        out.extend(pairs.map(|pair| pair.iter().fold(0, |byte, digit| byte << 4 | digit & 15)));
    }
    len
}

/// Only the first `end` bytes of `out` are then right.
#[inline(always)]
fn encode_pairs(mut text: Text, end: usize, out: &mut Vec<u8>) {
    while !text.is_empty() && out.len() < end {
        let run = (text.block(0).digits().trailing_zeros() as usize).min(text.len());
        append_first(&weigh(*text.head()), run, out);
        text = text.skip(run);
        let (value, mut len) = decimal::digits(text);
        if len > MIDDLE_DIGITS {
            len = encode_long_number(text, end, out);
        } else if len > 0 || text.is_empty() {
            encode_number(value, out);
        }
        text = text.skip(len);
    }
}

fn compare_pairs(mut a: &[u8], mut b: &[u8]) -> Ordering {
    while !a.is_empty() || !b.is_empty() {
        let ((run_a, x), (run_b, y)) = (next_pair(&mut a), next_pair(&mut b));
        let order = run_a.cmp(run_b).then((x.len(), x).cmp(&(y.len(), y)));
        if order.is_ne() {
            return order;
        }
    }
    Ordering::Equal
}

impl Kind for Version {
    #[inline(always)]
    fn encode(&self, text: Text, notes: &mut Notes, out: &mut Vec<u8>) -> Cut {
        // No more than this is kept of any key.
        let (stem, end) = (stem(&text), out.len() + notes.effort.longest);
        out.push(class(&text));
        encode_pairs(text.take(stem.len()), end, out);
        out.push(END_OF_RUN + u8::from(stem.len() < text.len()));
        if stem.len() < text.len() {
            // Texts whose stems tie are alike up to the stems' last numbers, which may be absent, as in `a` and `a0`.
            let last_number = stem.iter().rposition(|byte| !byte.is_ascii_digit()).map_or(0, |at| at + 1);
            encode_pairs(text.skip(last_number), end, out);
            out.push(END_OF_RUN);
        }
        out.truncate(end);
        if out.len() < end { Cut::Exact } else { Cut::Approximate }
    }

    fn compare(&self, a: &[u8], b: &[u8]) -> Ordering {
        class(a)
            .cmp(&class(b))
            .then_with(|| compare_pairs(stem(a), stem(b)))
            .then_with(|| compare_pairs(a, b))
    }

    fn judge(&self, a: Text, b: Text) -> Ordering {
        let shared = a.shared(b);
        // Any byte within a run can start a pair.
        let past_prefix = |a: &[u8], b: &[u8]| {
            let prefix = &a[..shared.min(a.len()).min(b.len())];
            let start = prefix.iter().rposition(|byte| !byte.is_ascii_digit()).unwrap_or(0);
            compare_pairs(&a[start..], &b[start..])
        };
        class(&a)
            .cmp(&class(&b))
            .then_with(|| past_prefix(stem(&a), stem(&b)))
            .then_with(|| past_prefix(&a, &b))
    }

    fn traits(&self) -> Traits {
        Traits { is_judged_quickly: true, ..Traits::default() }
    }
}
