//! Where a record first differs from one before it, and what it has there: an offset-value code.
//!
//! Take two records that follow the same one. If their codes differ, the lesser record has the lesser code, and the
//! greater's code holds against the lesser too. So a merge compares numbers, however much its records share.

use crate::key::{Direction, Keyed, Order, Section};
use crate::sys::block::chunks;
use crate::sys::text::Text;
use std::cmp::Ordering;
use std::hint::select_unpredictable;

/// From the top: a zero bit, seven bits that are lower for a later column, the record's bytes in that column, and
/// room for a tag.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd)]
pub struct Difference(pub u128);

/// The sections and then the line are read as columns of this many bytes. A judge takes up a column too.
const COLUMN: usize = 13;
/// This column stands for all later ones, and has no value.
const LAST_COLUMN: usize = 0x7D;

impl Difference {
    pub const TAG_BITS: u32 = u16::BITS;
    /// The records are equal.
    pub const NONE: Self = Self(0);
    /// The records must be compared: they need a judge, or lie in two chunks, or are out of order in an input of `-m`.
    pub const UNKNOWN: Self = Self(1 << Self::TAG_BITS);
    /// After the end of a stream.
    pub const GREATEST: Self = Self((i128::MAX as u128) >> Self::TAG_BITS << Self::TAG_BITS);

    #[inline(always)]
    fn at(column: usize, value: u128) -> Self {
        let value = if column < LAST_COLUMN { (value >> 8) & Self::GREATEST.0 } else { 0 };
        Self(((1 + LAST_COLUMN.saturating_sub(column)) as u128) << 120 | value)
    }

    /// How a record differs from any that has a lesser first column, given its first section or else its line.
    #[inline(always)]
    pub fn in_first_column(text: Text, direction: Direction) -> Self {
        Self::at(0, value(text, direction))
    }

    /// How `record` differs from the one `before` it. It is unknown if that takes a judge, or if `record` is less.
    #[inline(always)]
    pub fn from_previous(order: &Order, before: Keyed, record: Keyed) -> Self {
        let is_same = |index, section| {
            order
                .ties_without_judging(before.record, record.record, index, section)
                .then_some(Ordering::Equal)
        };
        match Self::find(order, before, record, is_same) {
            Some((Ordering::Less | Ordering::Equal, difference)) => difference,
            _ => Self::UNKNOWN,
        }
    }

    /// The same for lines without keys, whose loop is shorter without the sections and the judge.
    #[inline(always)]
    pub fn from_previous_line(before: Text, line: Text, direction: Direction) -> Self {
        let shared = before.shared(line);
        let (order, column) = (direction.apply(before.compare_after(line, shared)), shared / COLUMN);
        let difference = Self::at(column, value(line.skip(column * COLUMN), direction));
        let otherwise = select_unpredictable(order.is_eq(), Self::NONE, Self::UNKNOWN);
        select_unpredictable(order.is_lt(), difference, otherwise)
    }

    /// The order of two records, and how the greater differs from the lesser.
    #[inline(always)]
    pub fn between(order: &Order, a: Keyed, b: Keyed) -> (Ordering, Self) {
        let judge = |index, section| Some(order.judge(a.record, b.record, index, section));
        Self::find(order, a, b, judge).unwrap_or((Ordering::Equal, Self::NONE))
    }

    #[inline(always)]
    fn find<'a>(
        order: &Order,
        a: Keyed<'a>,
        b: Keyed<'a>,
        judge: impl Fn(usize, Section<'a>) -> Option<Ordering>,
    ) -> Option<(Ordering, Self)> {
        let (mut at, mut column) = (0, 0);
        for index in 0..order.section_count() {
            let (x, y) = (Section::read(a.sections, at), Section::read(b.sections, at));
            if let found @ Some(_) = Self::of_bytes(x.bytes, y.bytes, Direction::RISING, column) {
                return found;
            }
            // One more column holds the section's end, and the next is its judge's.
            (at, column) = (at + Section::HEADER + x.bytes.len(), column + x.bytes.len() / COLUMN + 2);
            if x.is_approximate
                && let verdict @ (Ordering::Less | Ordering::Greater) = judge(index, x)?
            {
                return Some((verdict, Self::at(column - 1, 0)));
            }
        }
        let found = match order.bytes_last {
            Some(direction) => Self::of_bytes(a.record, b.record, direction, column),
            None => None,
        };
        Some(found.unwrap_or((Ordering::Equal, Self::NONE)))
    }

    /// `None` if the texts, which start at `first_column`, are the same.
    #[inline(always)]
    fn of_bytes(a: Text, b: Text, direction: Direction, first_column: usize) -> Option<(Ordering, Self)> {
        let shared = a.shared(b);
        let order = direction.apply(a.compare_after(b, shared));
        let (greater, column) = (select_unpredictable(order.is_gt(), a, b), shared / COLUMN);
        let difference = Self::at(first_column + column, value(greater.skip(column * COLUMN), direction));
        order.is_ne().then_some((order, difference))
    }
}

#[inline(always)]
fn value(text: Text, direction: Direction) -> u128 {
    let [high, low] = chunks(text.lead(0)).map(|chunk| u128::from(chunk ^ direction.flip()));
    high << 64 | low
}
