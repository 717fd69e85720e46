//! The characters of a text in the charset of the locale.
#![allow(unsafe_code)]

use super::locale::{Charset, Locale};
use super::text::with_copy;
use libc::{c_int, wchar_t};

/// Zeros of this type are an initial `mbstate_t` of any C library.
type State = [u64; 16];

unsafe extern "C" {
    safe fn wcwidth(character: wchar_t) -> c_int;
    safe fn iswcntrl(character: wchar_t) -> c_int;
    safe fn towlower(character: wchar_t) -> wchar_t;
    fn mbrtowc(out: *mut wchar_t, text: *const u8, len: usize, state: *mut State) -> isize;
    fn wcrtomb(out: *mut u8, character: wchar_t, state: *mut State) -> isize;
}

/// Each character with its bytes. `None` is a byte that starts none, or one that the end cuts short.
fn characters(mut text: &[u8]) -> impl Iterator<Item = (Option<wchar_t>, &[u8])> {
    std::iter::from_fn(move || {
        text.first()?;
        let mut character = 0;
        // SAFETY: `text` has that many bytes, and the state is valid.
        let (character, len) =
            match unsafe { mbrtowc(&mut character, text.as_ptr(), text.len(), &mut [0; 16]) } {
                -2 => (None, text.len()),
                ..0 => (None, 1),
                len => (Some(character), len.max(1) as usize),
            };
        Some((character, text.split_off(..len)?))
    })
}

impl Locale {
    /// The columns that `text` takes on a terminal. A byte that is no character takes one.
    pub fn width(&self, text: &[u8]) -> usize {
        let columns =
            |character| usize::try_from(wcwidth(character)).unwrap_or(usize::from(iswcntrl(character) == 0));
        with_copy(text, |text| characters(text).map(|(character, _)| character.map_or(1, columns)).sum())
    }

    pub fn count_characters(&self, text: &[u8]) -> usize {
        match self.charset {
            Charset::SingleByte => text.len(),
            _ => with_copy(text, |text| characters(text).count()),
        }
    }

    pub fn append_lowercase(&self, text: &[u8], out: &mut Vec<u8>) {
        with_copy(text, |text| {
            for (character, bytes) in characters(text) {
                let mut lower = [0; 64];
                // SAFETY: no C library has an `MB_LEN_MAX` over 32, and the state is valid.
                let encode = |character| unsafe { wcrtomb(lower.as_mut_ptr(), character, &mut [0; 16]) };
                // ASCII is folded as in a text that has nothing else, which Turkish would not do.
                let fold = |old| {
                    u8::try_from(old)
                        .ok()
                        .filter(u8::is_ascii)
                        .map_or(towlower(old), |old| old.to_ascii_lowercase().into())
                };
                let changed = character.map(fold).filter(|&new| Some(new) != character);
                let len = changed.map(encode).and_then(|len| usize::try_from(len).ok());
                out.extend_from_slice(len.map_or(bytes, |len| &lower[..len]));
            }
        });
    }
}
