//! Replacing or dropping ASCII bytes by a table, sixteen at a time where the CPU can shuffle bytes.
#![allow(unsafe_code)]

use super::isa::{Isa, Level};
use super::text::Text;

const ROW: usize = 16;

/// What becomes of each ASCII byte. The other bytes are all dropped, or else each stops a translation.
pub struct Translation {
    codes: [u8; 256],
    /// The codes of ASCII in rows, each exclusive-ored with the row before.
    #[cfg(target_arch = "x86_64")]
    steps: [[u8; ROW]; 8],
}

impl Translation {
    /// The codes of a byte that is dropped, and of one that is left to the caller.
    pub const DROP: u8 = 0;
    pub const STOP: u8 = u8::MAX;

    /// The bytes outside ASCII all have the code `other`, which is one of those two.
    pub fn new(code: impl Fn(u8) -> u8, other: u8) -> Self {
        let codes = std::array::from_fn(|byte| if byte < 0x80 { code(byte as u8) } else { other });
        #[cfg(target_arch = "x86_64")]
        let step = |at: usize| codes[at] ^ at.checked_sub(ROW).map_or(0, |above| codes[above]);
        Self {
            #[cfg(target_arch = "x86_64")]
            steps: std::array::from_fn(|row| std::array::from_fn(|column| step(ROW * row + column))),
            codes,
        }
    }

    /// Appends the codes of `text` up to the first byte that stops it, and returns that byte's place or
    /// else the length.
    #[inline(always)]
    pub fn append(&self, text: Text, isa: Isa, out: &mut Vec<u8>) -> usize {
        match isa.level() {
            Level::Portable => self.append_singly(&text, out),
            // SAFETY: each of these levels has AVX2 and POPCNT.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 | Level::Avx512 => unsafe { self.append_by_shuffles(text, out) },
        }
    }

    fn append_singly(&self, text: &[u8], out: &mut Vec<u8>) -> usize {
        let mut read = 0;
        // A row at a time, so that an early stop wastes little.
        for row in text.chunks(ROW) {
            let (mut kept, mut len, start) = ([0; ROW], 0, read);
            let codes = row.iter().map(|&byte| self.codes[usize::from(byte)]);
            for code in codes.take_while(|&code| code != Self::STOP) {
                kept[len % ROW] = code;
                (len, read) = (len + usize::from(code != Self::DROP), read + 1);
            }
            out.extend_from_slice(&kept);
            out.truncate(out.len() - (ROW - len));
            if read < start + ROW {
                break;
            }
        }
        read
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2,popcnt")]
    #[inline]
    fn append_by_shuffles(&self, text: Text, out: &mut Vec<u8>) -> usize {
        use bytemuck::cast;
        use std::arch::x86_64::*;

        out.reserve(text.len() + ROW);
        let (mut read, mut written) = (0, out.len());
        let others_stop = -i32::from(self.codes[0x80] == Self::STOP);
        loop {
            let bytes: __m128i = cast(text.load::<ROW>(read));
            // A shuffle gives zero for a negative index, so a byte takes the steps up to its own row.
            let (mut codes, mut indices) = (_mm_setzero_si128(), bytes);
            for step in self.steps {
                codes = _mm_xor_si128(codes, _mm_shuffle_epi8(cast(step), indices));
                indices = _mm_subs_epi8(indices, _mm_set1_epi8(ROW as i8));
            }
            // That zero also drops the bytes outside ASCII, unless they stop the translation.
            const { assert!(Self::DROP == 0) };
            let marks = |code: u8| _mm_movemask_epi8(_mm_cmpeq_epi8(codes, _mm_set1_epi8(code as i8)));
            let stops = marks(Self::STOP)
                | _mm_movemask_epi8(bytes) & others_stop
                | 1 << (text.len() - read).min(ROW + 1);
            let kept = (!marks(Self::DROP) & !stops & (stops - 1)) as u16;
            for (half, kept) in [codes, _mm_srli_si128::<8>(codes)].into_iter().zip(kept.to_le_bytes()) {
                let places = _mm_cvtsi64_si128(i64::from_le_bytes(PLACES_OF_BITS[usize::from(kept)]));
                // SAFETY: no more codes are kept than `text` has bytes, and a row beyond those is reserved.
                unsafe {
                    _mm_storel_epi64(out.as_mut_ptr().add(written).cast(), _mm_shuffle_epi8(half, places));
                }
                written += kept.count_ones() as usize;
            }
            if let count @ ..=ROW = stops.trailing_zeros() as usize {
                // SAFETY: every byte up to there has been written.
                unsafe { out.set_len(written) };
                return read + count;
            }
            read += ROW;
        }
    }
}

/// For each byte, the places of its set bits, from the lowest.
#[cfg(target_arch = "x86_64")]
static PLACES_OF_BITS: [[u8; 8]; 256] = {
    let (mut table, mut byte) = ([[0; 8]; 256], 1usize);
    while byte < 256 {
        let higher = u64::from_le_bytes(table[byte & (byte - 1)]);
        table[byte] = (higher << 8 | byte.trailing_zeros() as u64).to_le_bytes();
        byte += 1;
    }
    table
};

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sys::{guarded::Guarded, text::PADDING};

    #[test]
    fn every_kernel_agrees_with_a_plain_loop_at_every_length() {
        for seed in 0..3000 {
            let (mut rng, len) = (fastrand::Rng::with_seed(seed), seed as usize % 100);
            let codes = [(); 128].map(|()| if rng.u8(..3) == 0 { Translation::DROP } else { rng.u8(..) });
            let (other, rarity) = if rng.bool() { (Translation::DROP, 3) } else { (Translation::STOP, 150) };
            let byte = |_| if rng.u8(..rarity) == 0 { rng.u8(..) } else { rng.u8(..0x80) };
            let bytes: Vec<u8> = (0..len + PADDING).map(byte).collect();
            let read: Vec<u8> = bytes[..len]
                .iter()
                .map(|&byte| codes.get(usize::from(byte)).copied().unwrap_or(other))
                .take_while(|&code| code != Translation::STOP)
                .collect();
            let kept = read.iter().copied().filter(|&code| code != Translation::DROP);
            let expected = (read.len(), [7].into_iter().chain(kept).collect());
            let translation = Translation::new(|byte| codes[usize::from(byte)], other);
            for isa in Isa::available() {
                let (mut guarded, mut out) = (Guarded::new(&bytes, true), vec![7]);
                let read = translation.append(Text::before_padding(guarded.items()), isa, &mut out);
                assert_eq!((read, out), expected, "seed {seed}, {}", isa.name());
            }
        }
    }
}
