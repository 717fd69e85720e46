//! The merge of two streams that keeps all records. It compares each about once, so finding how neighbours
//! differ would spare nothing.

use super::burst::{BURST, give};
use super::chunk::{Chunk, Detail};
use super::cursor::RunCursor;
use crate::key::{Cutter, Order};
use crate::sys::isa::hot;
use crate::sys::text::Text;
use anyhow::Result;
use std::hint::{black_box, select_unpredictable};

/// A cursor's current slot.
#[derive(Clone, Copy, Default)]
struct Place {
    index: usize,
    /// How often it was handed out already, if it counts more than a burst holds.
    copies_given: u64,
}

pub struct Duel<'a> {
    order: &'a Order,
    cursors: &'a [RunCursor; 2],
    /// The current one of each cursor.
    chunks: [Chunk; 2],
    places: [Place; 2],
    cutter: Cutter,
}

impl<'a> Duel<'a> {
    pub fn new(order: &'a Order, cursors: &'a [RunCursor; 2]) -> Result<Self> {
        cursors.iter().for_each(|cursor| cursor.lessen_detail(Detail::FirstColumn));
        let (chunks, places) = Default::default();
        let mut duel = Self { order, cursors, chunks, places, cutter: order.cutter() };
        (0..2).try_for_each(|side| duel.refill(side))?;
        Ok(duel)
    }

    fn refill(&mut self, side: usize) -> Result<()> {
        let old = std::mem::take(&mut self.chunks[side]);
        self.chunks[side] = self.cursors[side].next(old, self.order, &mut self.cutter)?;
        self.places[side] = Place::default();
        if self.chunks[side].slots.is_empty() {
            self.cursors[1 - side].lessen_detail(Detail::Records);
        }
        Ok(())
    }

    /// The next records in order, each as often as it counts. There are none only at the end.
    pub fn next_burst(&mut self) -> Result<Vec<Text<'_>>> {
        // The empty chunk that ends a stream is never spent.
        let is_spent = |&side: &usize| self.places[side].index == self.chunks[side].slots.len().max(1);
        if let Some(side) = (0..2).find(is_spent) {
            self.refill(side)?;
        }
        let (order, chunks, places) = (self.order, &self.chunks, &mut self.places);
        if let Some(ended) = chunks.iter().position(|chunk| chunk.slots.is_empty()) {
            return Ok(take_sole(&chunks[1 - ended], &mut places[1 - ended]));
        }
        let burst = hot!(order.isa(), take_merged(order, chunks, places));
        chunks.iter().for_each(|chunk| chunk.bytes.release());
        Ok(burst)
    }
}

fn take_sole<'b>(chunk: &'b Chunk, place: &mut Place) -> Vec<Text<'b>> {
    let (mut burst, bytes) = (Vec::with_capacity(BURST), chunk.bytes.text());
    while let (Some(slot), ..BURST) = (chunk.slots.get(place.index), burst.len())
        && give(slot.record(bytes), slot.count, &mut place.copies_given, &mut burst)
    {
        place.index += 1;
    }
    burst
}

/// Merges until a chunk is spent or the burst is full. Equal records come from the first chunk first.
#[inline(always)]
fn take_merged<'b>(order: &Order, [a, b]: &'b [Chunk; 2], places: &mut [Place; 2]) -> Vec<Text<'b>> {
    let (mut burst, texts) = (Vec::with_capacity(BURST), [a.bytes.text(), b.bytes.text()]);
    let (slots_a, slots_b, [mut i, mut j]) = (&a.slots[..], &b.slots[..], places.map(|place| place.index));
    while let (Some(x), Some(y), ..BURST) = (slots_a.get(i), slots_b.get(j), burst.len()) {
        let side = match x.difference == y.difference {
            false => usize::from(x.difference > y.difference),
            // Waiting for a whole comparison costs more than a wrong guess, so this must stay a branch.
            true if order.compare_cut(a.keyed(x), b.keyed(y), 0).is_gt() => black_box(1) & 1,
            true => 0,
        };
        let slot = select_unpredictable(side == 0, x, y);
        if !give(slot.record(texts[side]), slot.count, &mut places[side].copies_given, &mut burst) {
            break;
        }
        (i, j) = (i + 1 - side, j + side);
    }
    (places[0].index, places[1].index) = (i, j);
    burst
}
