//! Packs up to sixteen key bytes into one number, by the values that a sample shows at each place.
//!
//! Each place is a digit whose base is the number of its values, so a word holds eleven decimal
//! digits, or seven letters, where it would hold four bytes. A key with a value that the sample
//! lacks is a *stray*: its number is even, and lies between the odd ones of its neighbours.

use crate::mergesort::tuned::GREATEST_QUICK;
use wide::u8x16;

const PLACES: usize = 16;
/// The places are read in groups, as far as the number has room for some of them.
const GROUP: usize = 4;
/// Marks the weight of a value that the sample lacks. Sixteen of these do not overflow.
const UNSEEN: u64 = 1 << 58;

#[derive(Default)]
pub struct Code {
    /// For each place that is read, what each value adds to the number.
    weights: Vec<[u64; 256]>,
    /// The leading places in which keys with the same odd number are the same.
    pub covered: usize,
}

/// The values that `place` is taken to have.
fn alphabet(sample: &[u8x16], place: usize) -> [bool; 256] {
    let mut counts = [0u32; 256];
    sample.iter().for_each(|lead| counts[usize::from(lead.as_array()[place])] += 1);
    // The share of values that were seen just once is about the share of strays to expect.
    if counts.iter().filter(|&&count| count == 1).count() <= sample.len() / 64 {
        return counts.map(|count| count > 0);
    }
    let is_seen = |&count: &u32| count > 0;
    let (least, greatest) = (counts.iter().position(is_seen), counts.iter().rposition(is_seen));
    let range = least.unwrap_or(0)..=greatest.unwrap_or(0);
    std::array::from_fn(|value| range.contains(&value) || range.end() - range.start() > 128)
}

impl Code {
    /// An even number that no code exceeds. With an id below it, it is still a word that is quick to sort.
    #[inline(always)]
    pub fn ceiling(id_bits: u32) -> u64 {
        ((GREATEST_QUICK >> id_bits) - 1) & !1
    }

    #[inline(always)]
    pub fn is_stray(number: u64) -> bool {
        number.is_multiple_of(2)
    }

    /// A code whose numbers leave room for `id_bits`. It covers at least one place.
    pub fn new(sample: &[u8x16], id_bits: u32) -> Self {
        // Each place's alphabet, its size, and its base, which is smaller if it is the last and coarse.
        let (mut places, mut room) = (Vec::new(), Self::ceiling(id_bits).min(UNSEEN - 1) / 2);
        while places.len() < PLACES && room > 1 {
            let alphabet = alphabet(sample, places.len());
            let size = alphabet.iter().map(|&is_seen| u64::from(is_seen)).sum::<u64>().max(1);
            places.push((alphabet, size, size.min(room)));
            room /= size.min(room);
        }
        let (mut weights, mut unit) = (vec![[0; 256]; places.len().next_multiple_of(GROUP)], 2);
        for (weights, (alphabet, size, base)) in weights.iter_mut().zip(&places).rev() {
            let mut rank = 0;
            for (weight, &is_seen) in weights.iter_mut().zip(alphabet) {
                *weight = match (base == size, is_seen) {
                    (true, true) => rank * unit,
                    (true, false) => rank * unit + UNSEEN,
                    (false, _) => rank.min(size - 1) * base / size * unit,
                };
                rank += u64::from(is_seen);
            }
            unit *= base;
        }
        Self { weights, covered: places.iter().take_while(|(_, size, base)| base == size).count() }
    }

    /// `lead` should lie in memory, where each byte takes one instruction to reach.
    #[inline(always)]
    pub fn number(&self, lead: &u8x16) -> u64 {
        let groups = bytemuck::cast_ref::<_, [[u8; GROUP]; PLACES / GROUP]>(lead);
        let (mut sum, weights) = (1, self.weights.as_chunks::<GROUP>().0);
        for (index, bytes) in groups.iter().enumerate() {
            let Some(weights) = weights.get(index) else { break };
            for place in 0..GROUP {
                sum += weights[place][usize::from(bytes[place])];
            }
        }
        if sum < UNSEEN { sum } else { self.number_of_stray(lead.to_array()) }
    }

    #[cold]
    fn number_of_stray(&self, bytes: [u8; PLACES]) -> u64 {
        let weights = self.weights.iter().zip(bytes).map(|(weights, byte)| weights[usize::from(byte)]);
        let mut sums = weights.scan(0, |sum, weight| {
            *sum += weight;
            Some(*sum)
        });
        sums.find_map(|sum| sum.checked_sub(UNSEEN)).unwrap_or(0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_never_contradict_the_bytes_and_equal_odd_ones_mean_equal_places() {
        for seed in 0..300 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let spreads = [(); PLACES].map(|()| rng.choice([1, 1, 2, 10, 27, 255]).unwrap());
            let mut value = |spread: u8| {
                if rng.u8(..40) == 0 { rng.u8(..) } else { 100u8.wrapping_add(rng.u8(..spread)) }
            };
            let mut keys: Vec<_> = (0..2000).map(|_| spreads.map(&mut value)).collect();
            let sample: Vec<_> = keys[..rng.usize(1..500)].iter().map(|&key| u8x16::new(key)).collect();
            let id_bits = rng.u32(1..52);
            let code = Code::new(&sample, id_bits);
            assert!(code.covered > 0 && sample.iter().all(|lead| code.number(lead) % 2 == 1), "seed {seed}");
            keys.sort_unstable();
            for pair in keys.windows(2) {
                let [a, b] = [pair[0], pair[1]].map(|key| code.number(&u8x16::new(key)));
                assert!(a <= b && b <= Code::ceiling(id_bits), "seed {seed}");
                assert!(
                    a != b || a % 2 == 0 || pair[0][..code.covered] == pair[1][..code.covered],
                    "seed {seed}"
                );
            }
        }
    }
}
