//! Copies the records of a finished piece to the output.

use crate::key::Order;
use crate::order::{Finished, Keys};
use crate::output::{Lane, Style};
use crate::sys::isa::hot_for_len;
use crate::sys::prefetch::ask_ahead;
use anyhow::Result;

/// How many records ahead memory is asked for. A cache miss lasts about a hundred copies.
const AHEAD: usize = 96;
/// In a window this large, the page tables miss the cache too, so records are asked for in bursts.
const LARGE_WINDOW: usize = 1 << 28;

#[derive(Clone, Copy)]
pub struct Copier<'a, K> {
    pub keys: K,
    pub order: &'a Order,
    pub style: Style,
    /// A length that few records reach.
    pub usual_len: usize,
}

impl<K: Keys> Copier<'_, K> {
    pub fn write(self, finished: Finished, lane: &mut Lane) -> Result<()> {
        hot_for_len!(self.order.isa(), self.usual_len, N => self.write_in::<N>(finished, lane))
    }

    #[inline(always)]
    fn write_in<const N: usize>(self, finished: Finished, lane: &mut Lane) -> Result<()> {
        let Finished { ids, counts, upcoming } = finished;
        let (keys, longest) = (self.keys, if matches!(self.style, Style::Plain) { N } else { 0 });
        ids.iter().take(2 * AHEAD).for_each(|&id| keys.prefetch_start(id));
        ids.iter().take(AHEAD).for_each(|&id| keys.prefetch_record::<N>(id));
        let is_large = keys.window().len() >= LARGE_WINDOW;
        for (index, &id) in ids.iter().enumerate() {
            if let Some(&ahead) = ids.get(index + 2 * AHEAD) {
                keys.prefetch_start(ahead);
            }
            ask_ahead(ids, index, AHEAD, is_large, |id| keys.prefetch_record::<N>(id));
            upcoming.ask(keys, index);
            match keys.written_len::<N>(id) {
                len if len <= longest => {
                    keys.window().append_loaded::<N>(keys.start(id), len, &mut lane.bytes)
                }
                _ => self.write_one(id, counts.get(index).copied().unwrap_or(1), lane)?,
            }
        }
        lane.relieve()
    }

    #[inline(never)]
    fn write_one(&self, id: u64, count: u64, lane: &mut Lane) -> Result<()> {
        self.style.write(self.order, self.keys.record(id), count, lane)
    }
}
