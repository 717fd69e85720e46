//! Record lengths, sampled from a batch. Its bytes over its records would be wrong after folding or sieving.

use crate::mergesort::Algorithm;
use crate::order::Keys;

#[derive(Clone, Copy)]
pub struct Lengths {
    pub mean: usize,
    /// Only a tenth of them exceed this.
    pub usual: usize,
}

impl Lengths {
    pub fn sampled<K: Keys>(keys: K, parts: &[(&mut [u64], u64)]) -> Self {
        /// Finding where a line ends means reading it, so fewer long ones are taken.
        const SAMPLED_BYTES: usize = 1 << 20;
        let (mut lengths, mut total) = (Vec::new(), 0);
        // Parts differ in size, so they have one stride.
        let stride = parts.iter().map(|(ids, _)| ids.len()).sum::<usize>() / (32 * parts.len()).max(1) + 1;
        let sample = parts.iter().flat_map(|(ids, base)| ids.iter().step_by(stride).map(move |id| id + base));
        for id in sample {
            let len = keys.record(id & ((1 << keys.id_bits()) - 1)).len();
            lengths.push(len.min(1 << 16));
            total += len;
            if total > SAMPLED_BYTES && lengths.len() >= 8 {
                break;
            }
        }
        Algorithm::DirectionalPlusPlus.sort_by(&mut lengths, Ord::cmp);
        Self {
            mean: lengths.iter().sum::<usize>() / lengths.len().max(1),
            usual: lengths.get(lengths.len() * 9 / 10).copied().unwrap_or(0),
        }
    }
}
