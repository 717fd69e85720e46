//! The process's locale, as the C library sees it.
#![allow(unsafe_code)]

use super::text::with_nul;
use std::cmp::Ordering;
use std::ffi::{CStr, c_char, c_int};
use std::sync::OnceLock;

/// What sorting needs from the locale. The C library's locale is fixed once this exists.
pub struct Locale {
    /// False if the environment names a locale that is not installed: all is then C.
    pub loaded: bool,
    /// The name of the collation, unless it is C or POSIX.
    pub collation: Option<String>,
    /// Whether the collation differs from byte order.
    pub collates: bool,
    pub charset: Charset,
    /// The one that `strcoll` reads, which `LC_COLLATE` may set apart.
    pub collation_charset: Charset,
    pub decimal_point: u8,
    pub group_separator: Option<u8>,
    /// GNU sort ignores such a separator, and `--debug` says so.
    pub has_multibyte_group_separator: bool,
    pub upper: [u8; 256],
    pub alphanumeric: [bool; 256],
    pub printable: [bool; 256],
    /// Newline is a blank too: it separates fields under `-z`.
    pub blank: [bool; 256],
    /// Whether a byte other than space, tab and newline is blank.
    pub has_unusual_blanks: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Charset {
    Ascii,
    Utf8,
    SingleByte,
    MultiByte,
}

impl Charset {
    /// Whether text is not to be read as UTF-8.
    pub fn is_legacy(self) -> bool {
        matches!(self, Self::SingleByte | Self::MultiByte)
    }

    fn named(name: &[u8]) -> Self {
        let single_byte_families = [&b"ISO-8859-"[..], b"ISO8859-", b"KOI8-", b"CP125"];
        match name {
            b"UTF-8" => Self::Utf8,
            b"ANSI_X3.4-1968" | b"US-ASCII" | b"ASCII" => Self::Ascii,
            _ if single_byte_families.iter().any(|family| name.starts_with(family)) => Self::SingleByte,
            _ => Self::MultiByte,
        }
    }
}

/// The locale that the environment names.
pub fn current() -> &'static Locale {
    static LOCALE: OnceLock<Locale> = OnceLock::new();
    LOCALE.get_or_init(Locale::load)
}

/// # Safety
/// `string` is null, or a C string.
unsafe fn copy(string: *const c_char) -> Vec<u8> {
    // SAFETY: the caller promises a C string.
    if string.is_null() { Vec::new() } else { unsafe { CStr::from_ptr(string) }.to_bytes().to_vec() }
}

fn item(item: libc::nl_item) -> Vec<u8> {
    // SAFETY: `nl_langinfo` returns a C string for each of the items that are asked for.
    unsafe { copy(libc::nl_langinfo(item)) }
}

fn table<T>(function: unsafe extern "C" fn(c_int) -> c_int, convert: fn(c_int) -> T) -> [T; 256] {
    // SAFETY: the `ctype.h` functions accept every value of an unsigned char.
    std::array::from_fn(|byte| convert(unsafe { function(byte as c_int) }))
}

impl Locale {
    /// `strxfrm` seldom makes a text longer than so many times its length.
    pub const TRANSFORM_GROWTH: usize = 8;

    fn load() -> Self {
        // SAFETY: this runs once, before dsort starts a thread, and the name is copied at once.
        let (loaded, name) = unsafe {
            let loaded = !libc::setlocale(libc::LC_ALL, c"".as_ptr()).is_null();
            (loaded, copy(libc::setlocale(libc::LC_COLLATE, std::ptr::null())))
        };
        let name = String::from_utf8_lossy(&name).into_owned();
        let collation = (name != "C" && name != "POSIX").then_some(name);
        let is_byte_order = |name: &str| name.to_ascii_lowercase().replace('-', "") == "c.utf8";
        // `_NL_COLLATE_CODESET`. Only glibc's weights are read a character at a time.
        const COLLATION_CODESET: libc::nl_item = ((libc::LC_COLLATE as libc::nl_item) << 16) + 18;
        let is_glibc = cfg!(all(target_os = "linux", target_env = "gnu"));
        let single = |bytes: &[u8]| bytes.first().copied().filter(|_| bytes.len() == 1);
        let group_separator = item(libc::THOUSEP);
        let mut blank = table(libc::isblank, |is| is != 0);
        blank[usize::from(b'\n')] = true;
        Self {
            loaded,
            collates: collation.as_deref().is_some_and(|name| !is_byte_order(name)),
            collation,
            charset: Charset::named(&item(libc::CODESET)),
            collation_charset: Charset::named(&item(if is_glibc {
                COLLATION_CODESET
            } else {
                libc::CODESET
            })),
            decimal_point: single(&item(libc::RADIXCHAR)).unwrap_or(b'.'),
            group_separator: single(&group_separator),
            has_multibyte_group_separator: group_separator.len() > 1,
            upper: table(libc::toupper, |upper| upper as u8),
            alphanumeric: table(libc::isalnum, |is| is != 0),
            printable: table(libc::isprint, |is| is != 0),
            has_unusual_blanks: blank.iter().filter(|&&is| is).count() != 3,
            blank,
        }
    }

    /// The abbreviated names of the months, from January on.
    pub fn months(&self) -> [Vec<u8>; 12] {
        std::array::from_fn(|month| item(libc::ABMON_1 + month as libc::nl_item))
    }

    /// The decimal point that `strtold` reads, which may be several bytes.
    pub fn radix(&self) -> Vec<u8> {
        item(libc::RADIXCHAR)
    }

    /// The number of blanks that `text` starts with.
    #[inline]
    pub fn leading_blanks(&self, text: &[u8]) -> usize {
        text.iter().take_while(|&&byte| self.blank[usize::from(byte)]).count()
    }

    /// Compares two texts. NULs split them into pieces that are collated in turn.
    pub fn compare(&self, mut a: &[u8], mut b: &[u8]) -> Ordering {
        if !self.collates || a.is_empty() || b.is_empty() || a == b {
            return a.cmp(b);
        }
        while let Some(end) = memchr::memchr(0, a)
            && let Some(rest) = b.strip_prefix(&a[..=end])
        {
            (a, b) = (&a[end + 1..], rest);
        }
        with_nul(a, |a| with_nul(b, |b| collate_pieces(a, b)))
    }

    /// Appends `strxfrm` of `text` up to its first NUL.
    pub fn transform(&self, text: &[u8], out: &mut Vec<u8>) {
        let (start, mut room) = (out.len(), Self::TRANSFORM_GROWTH * text.len() + 16);
        loop {
            out.resize(start + room, 0);
            // SAFETY: the source is a C string, and the destination has `room` bytes.
            let len = terminated(text, |text| unsafe {
                libc::strxfrm(out[start..].as_mut_ptr().cast(), text, room)
            });
            if len < room {
                return out.truncate(start + len);
            }
            room = len + 1;
        }
    }
}

/// Compares two series of C strings.
fn collate_pieces(mut a: &[u8], mut b: &[u8]) -> Ordering {
    while a.ends_with(&[0]) && b.ends_with(&[0]) {
        // SAFETY: each starts with a C string, as it ends with a NUL.
        unsafe {
            let (x, y) = (a.as_ptr().cast(), b.as_ptr().cast());
            match libc::strcoll(x, y) {
                0 => (a, b) = (&a[libc::strlen(x) + 1..], &b[libc::strlen(y) + 1..]),
                order => return order.cmp(&0),
            }
        }
    }
    a.len().cmp(&b.len())
}

/// Lends `text` as a C string.
pub(super) fn terminated<R>(text: &[u8], borrow: impl FnOnce(*const c_char) -> R) -> R {
    with_nul(text, |text| borrow(text.as_ptr().cast()))
}
