//! The codes of characters and of their clusters, which are learnt from `strxfrm` as they are met.

use crate::key::kinds::append_first;
use crate::mergesort::Algorithm;
use crate::sys::contractions;
use crate::sys::locale::{Charset, Locale};
use crate::sys::translate::Translation;
use foldhash::HashMap;
use foldhash::fast::FixedState;
use std::cell::RefCell;
use std::hash::BuildHasher;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// A character's code in the cache: up to seven bytes, and above them their number and these flags.
pub const CODE_BYTES: u64 = (1 << 56) - 1;
const KNOWN: u64 = 1 << 63;
pub const UNCODED: u64 = 1 << 62;
pub const ENDS_PAIR: u64 = 1 << 61;
pub const STARTS_PAIR: u64 = 1 << 60;

/// The cache has a page of codes for each 256 characters, made when one of them is met. Later characters have none.
type Page = OnceLock<Box<[AtomicU64; 256]>>;
const PAGES: usize = 0x400;

/// A *cluster* is characters of which each pairs with the next, so no contraction reaches into it or out of it.
/// The end of one that has this many bytes is not looked for.
const LONGEST_CLUSTER: usize = 256;

pub struct Weights {
    pub(super) locale: &'static Locale,
    /// The distinct weights of printable ASCII, in order. Each is coded as a single byte.
    anchors: Vec<Vec<u8>>,
    pub(super) ascii: Translation,
    cache: Box<[Page]>,
    /// Each two neighbouring characters of a contraction, with the cache of their code, and each one's flags.
    pub(super) pairs: HashMap<(u32, u32), AtomicU64>,
    roles: HashMap<u32, u64>,
}

/// The length of the UTF-8 sequence that `first` starts. glibc writes weights in the same way.
fn sequence_len(first: u8) -> usize {
    first.leading_ones().max(1) as usize
}

#[inline(always)]
pub fn code_len(code: u64) -> usize {
    (code >> 56 & 7) as usize
}

impl Weights {
    pub fn new(locale: &'static Locale) -> Option<Self> {
        let cache = (0..PAGES).map(|_| Page::new()).collect();
        let (anchors, pairs, roles) = Default::default();
        let ascii = Translation::new(|_| Translation::STOP, Translation::STOP);
        let mut weights = Self { locale, anchors, ascii, cache, pairs, roles };
        let character_len =
            |first| if locale.collation_charset == Charset::Utf8 { sequence_len(first) } else { 1 };
        let mut pairs = HashMap::default();
        let is_listed = contractions::for_each(locale, character_len, |sequence| {
            let (mut before, mut at) = weights.character(sequence);
            while at < sequence.len() && weights.knows_characters() {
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

    /// In a multibyte charset other than UTF-8, only whole texts are weighed.
    #[inline(always)]
    pub(super) fn knows_characters(&self) -> bool {
        self.locale.collation_charset != Charset::MultiByte
    }

    /// The first character of `text`, as a number that is its own, and its length.
    #[inline(always)]
    pub(super) fn character(&self, text: &[u8]) -> (u32, usize) {
        // Surrogates are no characters, so their numbers are free for bytes that are none either.
        let lone_byte = (0xD800 | u32::from(text[0]), 1);
        let tail = |byte: u8| u32::from(byte & 0x3F);
        match *text {
            [ascii @ ..0x80, ..] => (ascii.into(), 1),
            _ if self.locale.collation_charset != Charset::Utf8 => lone_byte,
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
    pub(super) fn code(&self, character: u32, bytes: &[u8]) -> u64 {
        let page = self.cache.get(character as usize / 256).and_then(Page::get);
        match page.map_or(0, |page| page[character as usize % 256].load(Relaxed)) {
            0 => self.learn(character, bytes),
            code => code,
        }
    }

    #[cold]
    fn learn(&self, character: u32, bytes: &[u8]) -> u64 {
        let role = self.roles.get(&character).copied().unwrap_or(0);
        let Some(page) = self.cache.get(character as usize / 256) else { return role | UNCODED };
        let (page, code) =
            (page.get_or_init(|| Box::new([const { AtomicU64::new(0) }; 256])), role | self.code_of(bytes));
        page[character as usize % 256].store(code, Relaxed);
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
            _ => KNOWN | UNCODED,
        }
    }

    /// The length and the code of the cluster that `text` starts with. Only two characters or fewer have a code.
    #[inline(always)]
    pub(super) fn cluster(&self, text: &[u8]) -> (usize, u64) {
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
            code = if len == first_len { cached.load(Relaxed) } else { UNCODED };
            (last, last_code, len) = (next, self.code(next, &text[len..len + width]), len + width);
        }
        (len, code)
    }

    /// Appends the weights of the cluster that `text` starts with, and returns its length, unless that is unknown.
    #[inline(never)]
    pub(super) fn append_cluster(&self, text: &[u8], out: &mut Vec<u8>) -> Option<usize> {
        let (len, code) = Some(self.cluster(text)).filter(|&(len, _)| len < LONGEST_CLUSTER)?;
        match code & UNCODED {
            0 => append_first(&code.to_le_bytes(), code_len(code), out),
            _ => self.append_uncoded(&text[..len], out),
        }
        Some(len)
    }

    /// Each thread remembers the latest clusters that have no code, as a language has few, such as Hungarian `ssz`.
    fn append_uncoded(&self, cluster: &[u8], out: &mut Vec<u8>) {
        const REMEMBERED: usize = 512;
        thread_local!(static KNOWN: RefCell<Vec<[Vec<u8>; 2]>> = RefCell::new(vec![Default::default(); REMEMBERED]));
        KNOWN.with_borrow_mut(|known| {
            let [text, weights] = &mut known[FixedState::default().hash_one(cluster) as usize % REMEMBERED];
            if text != cluster {
                cluster.clone_into(text);
                weights.clear();
                self.encode_whole(text, &mut Vec::new(), weights);
            }
            out.extend_from_slice(weights);
        });
    }

    /// An anchor is an even byte. Any other weight follows the odd byte of its gap between anchors,
    /// unless it is above them all and its own first byte says so.
    pub(super) fn encode_whole(&self, text: &[u8], scratch: &mut Vec<u8>, out: &mut Vec<u8>) {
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

/// In `strxfrm`'s output, the byte 1 ends each level.
fn first_level<'a>(locale: &Locale, text: &[u8], scratch: &'a mut Vec<u8>) -> &'a [u8] {
    scratch.clear();
    locale.transform(text, scratch);
    &scratch[..memchr::memchr(1, scratch).unwrap_or(scratch.len())]
}

fn split_weights(mut weights: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || weights.split_off(..sequence_len(*weights.first()?).min(weights.len())))
}
