//! The letters of sizes, as in `4K`, which `-S`, `-h` and `human` all read.

/// The power of a thousand, or of 1024, that a capital letter stands for.
#[inline(always)]
pub fn power(letter: u8) -> Option<usize> {
    b"KMGTPEZYRQ".iter().position(|&known| known == letter).map(|index| index + 1)
}
