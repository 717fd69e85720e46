//! The lengths of a few of a batch's records. The window's mean would count those that were left out.

use crate::mergesort::Algorithm;
use crate::order::Keys;

#[derive(Clone, Copy)]
pub struct Lens {
    pub mean: usize,
    /// Only a tenth of them exceed this.
    pub usual: usize,
}

impl Lens {
    pub fn sampled<K: Keys>(keys: K, parts: &[(&mut [u64], u64)]) -> Self {
        /// Finding where a line ends means reading it, so fewer long ones are taken.
        const SAMPLED_BYTES: usize = 1 << 20;
        let (mut lens, mut total) = (Vec::new(), 0);
        let sample = parts
            .iter()
            .flat_map(|(ids, base)| ids.iter().step_by(ids.len() / 32 + 1).map(move |id| id + base));
        for id in sample {
            let len = keys.record(id & ((1 << keys.id_bits()) - 1)).len();
            lens.push(len.min(1 << 16));
            total += len;
            if total > SAMPLED_BYTES && lens.len() >= 8 {
                break;
            }
        }
        Algorithm::DirectionalPlusPlus.sort_by(&mut lens, Ord::cmp);
        Self {
            mean: lens.iter().sum::<usize>() / lens.len().max(1),
            usual: lens.get(lens.len() * 9 / 10).copied().unwrap_or(0),
        }
    }
}
