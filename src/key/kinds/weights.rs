//! A locale's first-level weights as short codes, from a table that is filled one character at a time.

use super::append_first;
use crate::mergesort::Algorithm;
use crate::sys::contractions;
use crate::sys::isa::Isa;
use crate::sys::locale::{Charset, Locale};
use crate::sys::text::Text;
use crate::sys::translate::Translation;
use foldhash::HashMap;
use std::cmp::Ordering;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// A character's code in the cache: up to seven bytes, and above them their number and these flags.
const CODE_BYTES: u64 = (1 << 56) - 1;
const KNOWN: u64 = 1 << 63;
const TOO_LONG: u64 = 1 << 62;
const ENDS_PAIR: u64 = 1 << 61;
const STARTS_PAIR: u64 = 1 << 60;

/// The cache has a page of codes for each 256 characters, made when one of them is met.
type Page = OnceLock<Box<[AtomicU64; 256]>>;
const PAGES: usize = 0x400;

/// A *cluster* is characters of which each pairs with the next, so no contraction reaches into it or out of it.
/// The end of one that has this many bytes is not looked for.
const LONGEST_CLUSTER: usize = 64;

pub struct Weights {
    locale: &'static Locale,
    /// The distinct weights of printable ASCII, in order. Each is coded as a single byte.
    anchors: Vec<Vec<u8>>,
    ascii: Translation,
    cache: Box<[Page]>,
    /// Each two neighbouring characters of a contraction, with the cache of their code, and each one's flags.
    pairs: HashMap<(u32, u32), AtomicU64>,
    roles: HashMap<u32, u64>,
}

/// The length of the UTF-8 sequence that `first` starts. glibc writes weights in the same way.
fn sequence_len(first: u8) -> usize {
    first.leading_ones().max(1) as usize
}

#[inline(always)]
fn code_len(code: u64) -> usize {
    (code >> 56 & 7) as usize
}

impl Weights {
    pub fn new(locale: &'static Locale) -> Option<Self> {
        let cache = (0..PAGES).map(|_| Page::new()).collect();
        let (anchors, pairs, roles) = Default::default();
        let ascii = Translation::new(|_| Translation::STOP, Translation::STOP);
        let mut weights = Self { locale, anchors, ascii, cache, pairs, roles };
        let character_len = |first| if locale.charset == Charset::Utf8 { sequence_len(first) } else { 1 };
        let mut pairs = HashMap::default();
        let is_listed = locale.charset != Charset::MultiByte
            && contractions::for_each(locale, character_len, |sequence| {
                let (mut before, mut at) = weights.character(sequence);
                while at < sequence.len() {
                    let (character, len) = weights.character(&sequence[at..]);
                    pairs.insert((before, character), AtomicU64::new(0));
                    (before, at) = (character, at + len);
                }
            });
        is_listed.then_some(())?;
        for (character, role) in
            pairs.keys().flat_map(|&(first, second)| [(first, STARTS_PAIR), (second, ENDS_PAIR)])
        {
            *weights.roles.entry(character).or_default() |= role;
        }
        weights.pairs = pairs;

        let mut scratch = Vec::new();
        let printable: Vec<u8> = (b' '..=b'~').collect();
        let mut anchors: Vec<_> =
            split_weights(first_level(locale, &printable, &mut scratch)).map(<[u8]>::to_vec).collect();
        Algorithm::DirectionalPlusPlus.sort_by(&mut anchors, Ord::cmp);
        anchors.dedup();
        anchors.truncate(printable.len());
        weights.anchors = anchors;
        let code = |byte: u8| match (weights.code(byte.into(), &[byte]) & !STARTS_PAIR).to_le_bytes() {
            _ if byte == 0 => Translation::STOP,
            [.., 0x80] => Translation::DROP,
            [code, .., 0x81] => code,
            _ => Translation::STOP,
        };
        weights.ascii = Translation::new(code, Translation::STOP);
        Some(weights)
    }

    /// The first character of `text`, as a number that is its own, and its length.
    #[inline(always)]
    fn character(&self, text: &[u8]) -> (u32, usize) {
        // Surrogates are no characters, so their numbers are free for bytes that are none either.
        let lone_byte = (0xD800 | u32::from(text[0]), 1);
        let tail = |byte: u8| u32::from(byte & 0x3F);
        match *text {
            [ascii @ ..0x80, ..] => (ascii.into(), 1),
            _ if self.locale.charset != Charset::Utf8 => lone_byte,
            [first @ 0xC2..=0xDF, second @ 0x80..0xC0, ..] => ((tail(first) << 6) | tail(second), 2),
            [first @ 0xE0..0xF0, second @ 0x80..0xC0, third @ 0x80..0xC0, ..] => {
                match u32::from(first & 0xF) << 12 | tail(second) << 6 | tail(third) {
                    number @ (0x800..0xD800 | 0xE000..) => (number, 3),
                    _ => lone_byte,
                }
            }
            [first @ 0xF0..0xF8, second @ 0x80..0xC0, third @ 0x80..0xC0, fourth @ 0x80..0xC0, ..] => {
                match u32::from(first & 7) << 18 | tail(second) << 12 | tail(third) << 6 | tail(fourth) {
                    number @ 0x1_0000..0x11_0000 => (number, 4),
                    _ => lone_byte,
                }
            }
            _ => lone_byte,
        }
    }

    #[inline(always)]
    fn code(&self, character: u32, bytes: &[u8]) -> u64 {
        let page = self.cache.get(character as usize / 256).and_then(Page::get);
        match page.map_or(0, |page| page[character as usize % 256].load(Relaxed)) {
            0 => self.learn(character, bytes),
            code => code,
        }
    }

    #[cold]
    fn learn(&self, character: u32, bytes: &[u8]) -> u64 {
        let code = self.code_of(bytes) | self.roles.get(&character).unwrap_or(&0);
        if let Some(page) = self.cache.get(character as usize / 256) {
            let page = page.get_or_init(|| Box::new([const { AtomicU64::new(0) }; 256]));
            page[character as usize % 256].store(code, Relaxed);
        }
        code
    }

    #[cold]
    fn code_of(&self, bytes: &[u8]) -> u64 {
        let mut code = Vec::new();
        self.encode_whole(bytes, &mut Vec::new(), &mut code);
        match code.len() {
            len @ ..8 => {
                KNOWN | (len as u64) << 56 | code.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte))
            }
            _ => KNOWN | TOO_LONG,
        }
    }

    /// The length and the code of the cluster that `text` starts with. Only two characters or fewer have a code.
    #[inline(always)]
    fn cluster(&self, text: &[u8]) -> (usize, u64) {
        let (mut last, first_len) = self.character(text);
        let (mut len, mut code) = (first_len, self.code(last, &text[..first_len]));
        let mut last_code = code;
        while last_code & STARTS_PAIR != 0
            && len < text.len().min(LONGEST_CLUSTER)
            && let (next, width) = self.character(&text[len..])
            && let Some(cached) = self.pairs.get(&(last, next))
        {
            if len == first_len && cached.load(Relaxed) == 0 {
                cached.store(self.code_of(&text[..len + width]), Relaxed);
            }
            code = if len == first_len { cached.load(Relaxed) } else { TOO_LONG };
            (last, last_code, len) = (next, self.code(next, &text[len..len + width]), len + width);
        }
        (len, code)
    }

    /// Appends the weights of the cluster that `text` starts with, and returns its length, unless that is unknown.
    #[inline(never)]
    fn append_cluster(&self, text: &[u8], scratch: &mut Vec<u8>, out: &mut Vec<u8>) -> Option<usize> {
        match self.cluster(text) {
            (LONGEST_CLUSTER.., _) => None,
            (len, code) if code & TOO_LONG == 0 => {
                append_first(&code.to_le_bytes(), code_len(code), out);
                Some(len)
            }
            (len, _) => {
                self.encode_whole(&text[..len], scratch, out);
                Some(len)
            }
        }
    }

    /// Appends the weights of `text`, up to `most` bytes of them.
    #[inline(always)]
    pub fn encode(&self, text: Text, most: usize, isa: Isa, scratch: &mut Vec<u8>, out: &mut Vec<u8>) {
        let start = out.len();
        if self.encode_by_character(text, most, isa, scratch, out).is_none() {
            out.truncate(start);
            self.encode_start(&text, most, scratch, out);
        }
        out.truncate(start + most);
    }

    /// The order of two texts, if their weights tell it. Only those from the end of the common prefix up to
    /// the first difference are read, while `strcoll` would weigh all of the prefix.
    pub fn compare(&self, a: Text, b: Text) -> Option<Ordering> {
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
        let is_tail = self.locale.charset == Charset::Utf8 && first.leading_ones() == 1;
        !is_tail && {
            let (character, len) = self.character(rest);
            self.code(character, &rest[..len]) & ENDS_PAIR == 0
        }
    }

    /// Appends all weights, or at least `most` bytes that are right. Gives up on a long cluster. Like `strcoll`,
    /// it stops at a NUL.
    #[inline(always)]
    fn encode_by_character(
        &self,
        text: Text,
        most: usize,
        isa: Isa,
        scratch: &mut Vec<u8>,
        out: &mut Vec<u8>,
    ) -> Option<()> {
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
            let mut watched = TOO_LONG | ENDS_PAIR;
            while goes_on && len < GATHERED {
                let (character, width) = self.character(&text[read..]);
                let code = self.code(character, &text[read..read + width]);
                if code & watched != 0 {
                    if self.pairs.contains_key(&(before, character)) {
                        let width = char::from_u32(before).map_or(1, char::len_utf8);
                        taken_back = Some((width, code_len(self.code(before, &text[read - width..read]))));
                        break;
                    } else if code & TOO_LONG != 0 {
                        taken_back = Some((0, 0));
                        break;
                    }
                }
                codes[len..len + 8].copy_from_slice(&code.to_le_bytes());
                (len, read, before) = (len + code_len(code), read + width, character);
                watched = TOO_LONG | if code & STARTS_PAIR == 0 { 0 } else { ENDS_PAIR };
                // A lone ASCII byte, such as a space between words, is not worth the change of loops.
                let [next, after] = text.load(read);
                goes_on = (read < text.len()) & (next != 0) & !(next | after).is_ascii();
            }
            append_first(&codes, len, out);
            if let Some((width, code_len)) = taken_back {
                // Only in a map that changes can it seem to have more codes than there are.
                out.truncate(out.len().saturating_sub(code_len).max(start));
                (read, before) =
                    (read - width + self.append_cluster(&text[read - width..], scratch, out)?, 0);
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

    /// An anchor is an even byte. Any other weight follows the odd byte of its gap between anchors,
    /// unless it is above them all and its own first byte says so.
    fn encode_whole(&self, text: &[u8], scratch: &mut Vec<u8>, out: &mut Vec<u8>) {
        for weight in split_weights(first_level(self.locale, text, scratch)) {
            match self.anchors.binary_search_by(|anchor| anchor[..].cmp(weight)) {
                Ok(anchor) => out.push(2 * anchor as u8 + 2),
                Err(gap) if gap == self.anchors.len() && weight[0] >= 0xC2 => out.extend_from_slice(weight),
                Err(gap) => {
                    out.push(2 * gap as u8 + 1);
                    out.extend_from_slice(weight);
                }
            }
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
            (code & TOO_LONG == 0).then_some(())?;
            self.rest = &self.rest[len..];
            self.code = code & CODE_BYTES;
        }
        let byte = self.code as u8;
        self.code >>= 8;
        Some(byte)
    }
}

/// In `strxfrm`'s output, the byte 1 ends each level.
fn first_level<'a>(locale: &Locale, text: &[u8], scratch: &'a mut Vec<u8>) -> &'a [u8] {
    scratch.clear();
    locale.transform(text, scratch);
    &scratch[..memchr::memchr(1, scratch).unwrap_or(scratch.len())]
}

fn split_weights(mut weights: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || weights.split_off(..sequence_len(*weights.first()?).min(weights.len())))
}
