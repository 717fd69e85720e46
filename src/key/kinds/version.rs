//! GNU's `-V`: a class, then the text without its extensions, then all of it. A text is read as
//! pairs of a run without digits and a number.

use super::decimal::split_digits;
use super::{Cut, Kind, Notes, Traits, encode_integer};
use crate::sys::text::Text;
use std::cmp::Ordering;

pub struct Version;

const END_OF_RUN: u8 = 1;

/// A tilde, the end of a run, the letters, and then the other bytes.
static WEIGHTS: [u8; 256] = {
    let mut weights = [0; 256];
    let (mut byte, mut letter, mut other) = (0, END_OF_RUN + 1, END_OF_RUN + 53);
    while byte < 256 {
        if (byte as u8).is_ascii_alphabetic() {
            (weights[byte], letter) = (letter, letter + 1);
        } else if !matches!(byte as u8, b'~' | b'0'..=b'9') {
            (weights[byte], other) = (other, other + 1);
        }
        byte += 1;
    }
    weights
};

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

/// Only the first `end` bytes of `out` are then right.
fn encode_pairs(mut text: &[u8], end: usize, out: &mut Vec<u8>) {
    while !text.is_empty()
        && let room @ 1.. = end.saturating_sub(out.len())
    {
        let (run, number) = next_pair(&mut text);
        out.extend(run.take(room));
        out.push(number.len().min(255) as u8);
        if number.len() >= 255 {
            encode_integer(number.len() as u64, out);
        }
        out.extend(
            number.chunks(2).take(room).map(|pair| pair.iter().fold(0, |byte, digit| byte << 4 | digit & 15)),
        );
    }
    out.push(END_OF_RUN);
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
    fn encode(&self, text: Text, notes: &mut Notes, out: &mut Vec<u8>) -> Cut {
        // No more than this is kept of any key.
        let (stem, end) = (stem(&text), out.len() + notes.effort.longest);
        out.push(class(&text));
        encode_pairs(stem, end, out);
        out.push(u8::from(stem.len() < text.len()));
        if stem.len() < text.len() {
            encode_pairs(&text, end, out);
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
