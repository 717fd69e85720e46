//! Orders most records by the length and the first digits of a number, with no key cut.

use super::kinds::numeric::Numeric;
use super::place::KeySource;
use super::{Direction, Order};
use crate::sys::text::Text;

/// A first key of GNU's `-n`.
#[derive(Clone, Copy)]
pub struct RoughKey<'a> {
    pub(super) source: &'a KeySource,
    pub(super) numeric: &'a Numeric,
    pub(super) direction: Direction,
}

impl Order {
    /// There is none if every cell must be seen.
    pub fn rough_key(&self) -> Option<RoughKey<'_>> {
        let key = self.keys.first().filter(|key| key.source.is_raw() && !self.learns_from_cells())?;
        Some(RoughKey { source: &key.source, numeric: key.kind.as_numeric()?, direction: key.direction })
    }
}

impl RoughKey<'_> {
    /// Two records are in the order of these values wherever those differ.
    #[inline(always)]
    pub fn value(self, record: Text) -> Option<i64> {
        Some(self.numeric.rough_value(self.source.raw(record))? ^ self.direction.flip() as i64)
    }
}
