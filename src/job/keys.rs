//! Gives a batch the kind of keys that it needs: its lines, or its entries.

use crate::batch::{Batch, Ids, Part};
use crate::format::Format;
use crate::key::Order;
use crate::order::{EntryKeys, Keys, LineKeys};
use crate::sys::text::Text;

/// Work that is the same for either kind of keys. `parts` are ids, each with a base to add to them.
pub trait WithKeys {
    type Output;
    fn run<K: Keys>(self, keys: K, parts: Vec<(&mut [u64], u64)>) -> Self::Output;
}

pub fn with_keys<W: WithKeys>(window: Text, order: &Order, batch: &mut Batch, work: W) -> W::Output {
    let (ids, entries): (Vec<_>, Vec<_>) =
        batch.parts.iter_mut().map(|Part { ids, entries, .. }| (&mut ids[..], entries.view())).unzip();
    match order.format {
        Format::Lines { terminator } if order.is_plain() || matches!(batch.ids, Ids::Coded) => work.run(
            LineKeys::new(window, terminator, order.line_direction()),
            ids.into_iter().map(|ids| (ids, 0)).collect(),
        ),
        _ => {
            let keys = EntryKeys::new(window, order, &entries);
            work.run(keys, keys.with_bases(ids))
        }
    }
}
