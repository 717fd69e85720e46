//! Maps numbers to fewer bits in their order, and spends those bits where a sample of them is dense.
//!
//! A code gives room to every combination of its digits, though few may occur. Each of the two places after
//! `chr` has about a dozen values, and yet there are only 24 chromosomes.

/// A table of so many stays in cache.
const MOST_SPANS: usize = 1 << 12;

/// The numbers are divided into spans of one length, and each span is scaled to a length of its own.
pub struct Spread {
    span_bits: u32,
    /// Where each span starts in the result, and then where the last ends.
    starts: Vec<u64>,
}

impl Spread {
    /// No result exceeds `ceiling`.
    pub fn new(sample: &[u64], ceiling: u64) -> Self {
        let spans = (sample.len() / 2).clamp(1, MOST_SPANS) as u64;
        let greatest = sample.iter().copied().max().unwrap_or(0);
        let span_bits = (u64::BITS - (greatest / spans).leading_zeros()).clamp(1, u64::BITS - 1);
        // A span that the sample missed gets half the share of a number.
        let mut shares = vec![1; (greatest >> span_bits) as usize + 1];
        sample.iter().for_each(|number| shares[(number >> span_bits) as usize] += 2);
        let total: u128 = shares.iter().sum();
        let ends = shares.iter().scan(0, |passed, share| {
            *passed += share;
            Some((u128::from(ceiling) * *passed / total) as u64)
        });
        Self { span_bits, starts: [0].into_iter().chain(ends).collect() }
    }

    #[inline(always)]
    pub fn of(&self, number: u64) -> u64 {
        let (span, fraction) = ((number >> self.span_bits) as usize, number << (u64::BITS - self.span_bits));
        match self.starts.get(span..span + 2) {
            Some(&[start, end]) => start + ((u128::from(fraction) * u128::from(end - start)) >> 64) as u64,
            _ => self.starts[self.starts.len() - 1],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_numbers_keep_their_order_under_the_ceiling() {
        for seed in 0..500 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let (ceiling, shift) = (rng.u64(..) >> rng.u32(..64), rng.u32(..64));
            let mut numbers: Vec<u64> = (0..1000).map(|_| rng.u64(..) >> rng.u32(shift..64)).collect();
            let spread = Spread::new(&numbers[..rng.usize(..1000) >> rng.u32(..10)], ceiling);
            numbers.extend([0, u64::MAX]);
            numbers.sort_unstable();
            assert!(
                numbers.iter().map(|&number| spread.of(number)).chain([ceiling]).is_sorted(),
                "seed {seed}"
            );
        }
    }

    #[test]
    fn clustered_numbers_seldom_tie() {
        let mut rng = fastrand::Rng::with_seed(1);
        let numbers: Vec<u64> = (0..40_000).map(|_| rng.u64(..4) << 40 | rng.u64(..1 << 34)).collect();
        let spread = Spread::new(&numbers[..8000], 1 << 20);
        let distinct: foldhash::HashSet<_> = numbers.iter().map(|&number| spread.of(number)).collect();
        // Their top twenty bits would tell at most 16,384 apart.
        assert!(distinct.len() > 38_000, "{}", distinct.len());
    }
}
