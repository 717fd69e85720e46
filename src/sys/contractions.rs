//! Which sequences of characters collate as one, such as Czech "ch".
//!
//! No standard call lists them, and probing misses some (Breton "c'h"), so this reads the table
//! that glibc's own `strcoll` uses and that `nl_langinfo` hands out.
#![allow(unsafe_code)]

use super::locale::Locale;

/// Calls `visit` with each collating element that is longer than `character_len` of its first byte.
/// Returns false if the C library does not tell.
#[cfg(all(target_os = "linux", target_env = "gnu", target_endian = "little"))]
pub fn for_each(_loaded: &Locale, character_len: impl Fn(u8) -> usize, mut visit: impl FnMut(&[u8])) -> bool {
    // The `_NL_COLLATE_*` items of <langinfo.h>.
    const RULE_COUNT: libc::nl_item = libc::LC_COLLATE << 16;
    const FIRST_BYTES: libc::nl_item = RULE_COUNT + 2;
    const SEQUENCES: libc::nl_item = RULE_COUNT + 4;

    // SAFETY: this follows the layout of compiled locales, which live as long as the process. With
    // rules present, `FIRST_BYTES` is 256 integers; a negative one is the offset in `SEQUENCES` of
    // a list of entries. An entry is an integer, a length and that many further bytes (twice that
    // many, a first and a last sequence, if the integer is negative), padded to a multiple of four.
    // Each list ends with an entry of length zero.
    unsafe {
        // This item is an integer in the place of a pointer.
        if libc::nl_langinfo(RULE_COUNT).addr() as u32 == 0 {
            return false;
        }
        let first_bytes = libc::nl_langinfo(FIRST_BYTES).cast::<i32>();
        let sequences = libc::nl_langinfo(SEQUENCES).cast::<u8>();
        for first in 1..=u8::MAX {
            let offset = first_bytes.add(first.into()).read_unaligned();
            if offset >= 0 {
                continue;
            }
            let mut entry = sequences.add(offset.unsigned_abs() as usize);
            while let len @ 1.. = usize::from(*entry.add(4)) {
                let stored = if entry.cast::<i32>().read_unaligned() < 0 { 2 * len } else { len };
                if len >= character_len(first) {
                    // The two ends of a range differ only in their last byte.
                    let bytes = std::slice::from_raw_parts(entry.add(5), stored);
                    for last in bytes[len - 1]..=bytes[stored - 1] {
                        visit(&[&[first], &bytes[..len - 1], &[last]].concat());
                    }
                }
                entry = entry.add((5 + stored).next_multiple_of(4));
            }
        }
    }
    true
}

#[cfg(not(all(target_os = "linux", target_env = "gnu", target_endian = "little")))]
pub fn for_each(_: &Locale, _: impl Fn(u8) -> usize, _: impl FnMut(&[u8])) -> bool {
    false
}
