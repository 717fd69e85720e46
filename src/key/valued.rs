//! A sole key of `-n` whose whole value fits in a word, beside the start of its line.

use super::rough::RoughKey;
use super::{Code, Order};
use crate::format::Format;
use crate::sys::text::Text;

#[derive(Clone, Copy)]
pub struct Valued<'a> {
    key: RoughKey<'a>,
    /// Values are counted in units of so many decimals.
    decimals: usize,
    id_bits: u32,
}

impl<'a> Valued<'a> {
    /// `None` unless the order has such a key, and it fits in a `sample` of lines.
    pub fn of<'s>(order: &'a Order, id_bits: u32, sample: impl FnOnce() -> Vec<Text<'s>>) -> Option<Self> {
        let (Format::Lines { .. }, 1) = (order.format, order.key_count()) else { return None };
        let (key @ RoughKey { source, numeric, .. }, sample) = (order.rough_key()?, sample());
        let decimals = sample.iter().filter_map(|&line| numeric.short(source.raw(line))?.fraction_len).max();
        let valued = Self { key, decimals: decimals.unwrap_or(0), id_bits };
        sample.iter().all(|&line| valued.bits(line).is_some()).then_some(valued)
    }

    /// The key bits of the word of `line`.
    #[inline(always)]
    pub fn bits(self, line: Text) -> Option<u64> {
        let RoughKey { source, numeric, direction } = self.key;
        let (short, middle) = (numeric.short(source.raw(line))?, Code::ceiling(self.id_bits) / 2);
        let magnitude = short.in_units(self.decimals).filter(|&magnitude| magnitude <= middle)?;
        let is_low = short.negative != direction.reverse;
        Some(std::hint::select_unpredictable(is_low, middle - magnitude, middle + magnitude) << self.id_bits)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sys::text::Padded;

    #[test]
    fn a_value_fits_if_it_is_small_and_has_no_more_decimals_than_the_sample() {
        let point = char::from(crate::sys::locale::current().decimal_point).to_string();
        let written = |line: &str| Padded::of(line.replace('.', &point).as_bytes());
        let (mut order, sample) = (Order::of_lines("n"), written("1.5"));
        // A locale's last resort would be a second key.
        order.keys.truncate(1);
        let key = Valued::of(&order, 50, || vec![sample.text()]).unwrap();
        let bits = |line: &str| key.bits(written(line).text());
        let rising = ["-409", "-0.1", "x", " .1", "1", "409.0"].map(|line| bits(line).unwrap());
        assert!(rising.is_sorted_by(|a, b| a < b) && bits("-0.0") == bits(""));
        assert_eq!(["410", "-410", "1.25", "1e3"].map(bits), [None; 4]);
    }
}
