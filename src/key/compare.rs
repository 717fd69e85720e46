//! Compares records by the texts of their keys, none of which is cut.

use super::cutter::{Encoded, KeyColumn};
use super::{Key, Order};
use crate::format::Format;
use crate::format::cells::Cells;
use crate::sys::isa::{Isa, hot};
use crate::sys::text::{Padded, Text};
use std::cell::RefCell;
use std::cmp::Ordering;
use std::ops::Range;

/// Whether texts go to [`Kind::compare`](super::Kind::compare) or to [`Kind::judge`](super::Kind::judge).
#[derive(Clone, Copy)]
pub(super) enum Method {
    Reference,
    Judge,
}

thread_local! {
    /// For each of two records: its cells and a key's value in them, and what a filter leaves of a key.
    static ROWS: RefCell<[(Cells, Padded); 2]> = RefCell::default();
    static FILTERED: RefCell<[Padded; 2]> = RefCell::default();
}

impl Key {
    /// The order of two cells by their bytes, unless those tie and are approximate.
    #[inline(never)]
    fn compare_parsed(&self, a: Text, b: Text) -> Option<Ordering> {
        let (mut out, notes) = (Encoded::default(), &mut self.evidence.notes(Isa::PORTABLE));
        let column = KeyColumn { key: self, texts: &[a, b], starts: &[], notes, out: &mut out };
        self.kind.encode_column(column, Isa::PORTABLE);
        let ((x, is_approximate), (y, _)) = (out.view().get(0), out.view().get(1));
        Some(x.compare(y)).filter(|order| order.is_ne() || !is_approximate)
    }

    #[inline(always)]
    pub(super) fn compare(&self, a: Text, b: Text, method: Method) -> Ordering {
        if self.traits.parses
            && let Some(order) = self.compare_parsed(a, b)
        {
            return order;
        }
        self.direction.apply(match method {
            Method::Reference => self.kind.compare(&a, &b),
            Method::Judge => self.kind.judge(a, b),
        })
    }

    #[inline(always)]
    fn filter_and_compare(&self, a: Text, b: Text, method: Method, isa: Isa) -> Ordering {
        match &self.source.filter {
            Some(filter) if self.traits.orders_bytes => self.direction.apply(filter.compare(a, b)),
            None if self.traits.orders_bytes && matches!(method, Method::Judge) => {
                self.direction.apply(a.compare(b))
            }
            _ if a.equals(b) => Ordering::Equal,
            None => self.compare(a, b, method),
            Some(filter) => FILTERED.with_borrow_mut(|[x, y]| {
                self.compare(
                    x.rewrite(|out| filter.append(a, usize::MAX, isa, out)),
                    y.rewrite(|out| filter.append(b, usize::MAX, isa, out)),
                    method,
                )
            }),
        }
    }
}

impl Order {
    /// The reference comparison: plain and slow. For GNU's orders it shares the keys' parsing, not their bytes.
    pub fn compare(&self, a: Text, b: Text) -> Ordering {
        self.compare_on(self.isa(), a, b)
    }

    /// The same for the lines of a small input, which are not worth asking the CPU what it has.
    pub fn compare_few(&self, a: Text, b: Text) -> Ordering {
        self.compare_on(Isa::PORTABLE, a, b)
    }

    fn compare_on(&self, isa: Isa, a: Text, b: Text) -> Ordering {
        self.compare_keys(a, b, 0..self.keys.len(), Method::Reference, isa)
            .then_with(|| self.compare_bytes(a, b))
    }

    pub(super) fn compare_keys(
        &self,
        a: Text,
        b: Text,
        keys: Range<usize>,
        method: Method,
        isa: Isa,
    ) -> Ordering {
        hot!(isa, self.compare_keys_inline(a, b, keys, method, isa))
    }

    /// For a loop that is compiled for `isa` already.
    #[inline(always)]
    pub(super) fn compare_keys_inline(
        &self,
        a: Text,
        b: Text,
        keys: Range<usize>,
        method: Method,
        isa: Isa,
    ) -> Ordering {
        let (turn, keys, mut order) = (self.take_turn(&[a, b]), &self.keys[keys], Ordering::Equal);
        if let Format::Csv { .. } = self.format {
            order = self.compare_rows([a, b], keys, method);
        } else {
            for key in keys {
                order = key.filter_and_compare(key.source.raw(a), key.source.raw(b), method, isa);
                if order.is_ne() {
                    break;
                }
            }
        }
        if turn.is_some() {
            drop((ROWS.take(), FILTERED.take()));
        }
        order
    }

    #[inline(never)]
    fn compare_rows(&self, rows: [Text; 2], keys: &[Key], method: Method) -> Ordering {
        let [a, b] = rows.map(|row| self.format.content(row));
        ROWS.with_borrow_mut(|[(cells_a, buffer_a), (cells_b, buffer_b)]| {
            cells_a.find(a, self.cell_end, self.cells_wanted);
            cells_b.find(b, self.cell_end, self.cells_wanted);
            let mut orders = keys.iter().map(|key| {
                let (x, y) = (key.source.text(a, cells_a, buffer_a), key.source.text(b, cells_b, buffer_b));
                key.filter_and_compare(x, y, method, self.isa())
            });
            orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        })
    }

    #[inline(always)]
    pub(super) fn compare_bytes(&self, a: Text, b: Text) -> Ordering {
        self.bytes_last.map_or(Ordering::Equal, |direction| direction.apply(a.compare(b)))
    }
}
