//! A tree of losers over the cursors, which mostly compares cached prefixes.

use super::chunk::{Chunk, Prefix, Slot};
use super::cursor::RunCursor;
use crate::format::Records;
use crate::key::{Cutter, Keyed, Order};
use crate::sys::prefetch::prefetch;
use crate::sys::text::Text;
use anyhow::Result;
use std::hint::select_unpredictable;

/// A slot of a cursor. Its index is past the slots once the cursor has ended.
#[derive(Clone, Copy, Default)]
pub struct Player {
    pub prefix: Prefix,
    /// The cursor's index above the slot's. Whole words stay in registers through a match.
    place: u64,
}

impl Player {
    #[inline(always)]
    fn cursor(self) -> usize {
        (self.place >> 32) as usize
    }

    #[inline(always)]
    fn slot(self) -> usize {
        self.place as u32 as usize
    }
}

pub struct Tournament<'a> {
    order: &'a Order,
    cursors: &'a [RunCursor],
    /// The current one of each cursor.
    chunks: Vec<Chunk>,
    cutter: Cutter,
    /// The loser at each inner node of a one-indexed tree, whose leaves are the cursors.
    losers: Vec<Player>,
    winner: Player,
    /// Whether the winner was handed out, and its cursor must be refilled before play goes on.
    needs_refill: bool,
}

/// The records that are handed out at a time: enough to copy them in a tight loop.
const BURST: usize = 256;
const SLOTS_AHEAD: usize = 16;
const BYTES_AHEAD: usize = 256;

/// The cursors' slots and bytes, side by side, for as long as none is refilled.
pub struct Field<'a> {
    order: &'a Order,
    chunks: &'a [Chunk],
    views: Vec<(&'a [Slot], Text<'a>)>,
}

impl<'a> Field<'a> {
    fn new(order: &'a Order, chunks: &'a [Chunk]) -> Self {
        Self {
            order,
            chunks,
            views: chunks.iter().map(|chunk| (&chunk.slots[..], chunk.bytes.text())).collect(),
        }
    }

    #[inline(always)]
    fn player(&self, cursor: usize, slot: usize) -> Player {
        let prefix = self.views[cursor].0.get(slot).map_or([u64::MAX; 2], |slot| slot.prefix);
        Player { prefix, place: (cursor as u64) << 32 | slot as u64 }
    }

    /// A player's record with its sections, and its count. `None` once its cursor has ended.
    #[inline(always)]
    pub fn record(&self, player: Player) -> Option<(Keyed<'a>, u64)> {
        let (slots, bytes) = self.views[player.cursor()];
        let slot = slots.get(player.slot())?;
        Some((
            Keyed {
                record: slot.record(bytes),
                sections: self.chunks[player.cursor()].sections(player.slot()),
            },
            slot.count,
        ))
    }

    /// The winner and the loser.
    #[inline(always)]
    fn play(&self, a: Player, b: Player) -> (Player, Player) {
        // As one number, they compare without a branch on their first halves, which often tie.
        let [x, y] = [a.prefix, b.prefix].map(|[high, low]| u128::from(high) << 64 | u128::from(low));
        let mut a_wins = x < y;
        if x == y {
            a_wins = self.breaks_tie(a.place, b.place);
        }
        let choose = |a: u64, b: u64| select_unpredictable(a_wins, a, b);
        let pick = |a: Player, b: Player| Player {
            prefix: [choose(a.prefix[0], b.prefix[0]), choose(a.prefix[1], b.prefix[1])],
            place: choose(a.place, b.place),
        };
        (pick(a, b), pick(b, a))
    }

    /// Equal records come from the earlier cursor first.
    #[inline(never)]
    fn breaks_tie(&self, a: u64, b: u64) -> bool {
        let (Some(x), Some(y)) = (self.keyed(a), self.keyed(b)) else { return self.keyed(b).is_none() };
        self.order.compare_cut(x, y, 0).then(a.cmp(&b)).is_lt()
    }

    #[inline(always)]
    fn keyed(&self, place: u64) -> Option<Keyed<'a>> {
        Some(self.record(Player { place, ..Player::default() })?.0)
    }

    /// Lets a cursor's next record play its way up, and returns the winner.
    #[inline(always)]
    fn replay(&self, losers: &mut [Player], cursor: usize, slot: usize) -> Player {
        let (mut winner, mut node) = (self.player(cursor, slot), (losers.len() + cursor) / 2);
        while node > 0 {
            (winner, losers[node]) = self.play(winner, losers[node]);
            node /= 2;
        }
        winner
    }
}

impl<'a> Tournament<'a> {
    pub fn new(order: &'a Order, cursors: &'a [RunCursor]) -> Result<Self> {
        let (count, mut cutter) = (cursors.len(), order.cutter());
        let chunks = cursors
            .iter()
            .map(|cursor| cursor.next(Chunk::default(), order, &mut cutter))
            .collect::<Result<Vec<_>>>()?;
        let (field, mut losers) = (Field::new(order, &chunks), vec![Player::default(); count]);
        let mut winners = losers.clone();
        winners.extend((0..count).map(|cursor| field.player(cursor, 0)));
        for node in (1..count).rev() {
            (winners[node], losers[node]) = field.play(winners[2 * node], winners[2 * node + 1]);
        }
        let winner = winners.get(1).copied().unwrap_or_default();
        Ok(Self { order, cursors, chunks, cutter, losers, winner, needs_refill: false })
    }

    /// The next records in order, each as `take` makes it, and as often as it counts if `REPEATS`. There are
    /// none only at the end.
    #[inline(always)]
    pub fn next_burst<'b, const REPEATS: bool, T: Copy>(
        &'b mut self,
        take: impl Fn(Player, Text<'b>) -> T,
    ) -> Result<(Vec<T>, Field<'b>)> {
        let (mut winner, was_refilled) = (self.winner, std::mem::take(&mut self.needs_refill));
        if was_refilled {
            let (cursor, chunk) = (&self.cursors[winner.cursor()], &mut self.chunks[winner.cursor()]);
            *chunk = cursor.next(std::mem::take(chunk), self.order, &mut self.cutter)?;
        }
        let (field, losers) = (Field::new(self.order, &self.chunks), &mut self.losers[..]);
        if was_refilled {
            winner = field.replay(losers, winner.cursor(), 0);
        }
        let mut burst = Vec::with_capacity(BURST);
        while burst.len() < BURST
            && let Some(&(slots, bytes)) = field.views.get(winner.cursor())
            && let Some(slot) = slots.get(winner.slot())
        {
            let record = slot.record(bytes);
            burst.push(take(winner, record));
            if REPEATS && slot.count > 1 {
                // Only a run that a compressor has garbled can count more.
                let count = slot.count.min(Records::MOST as u64) as usize;
                burst.extend(std::iter::repeat_n(take(winner, record), count - 1));
            }
            // Another core may have made the chunk.
            prefetch(slots, winner.slot() + SLOTS_AHEAD);
            prefetch(&record, BYTES_AHEAD);
            // A refill would take away the records of this burst.
            if winner.slot() + 1 == slots.len() {
                self.needs_refill = true;
                break;
            }
            winner = field.replay(losers, winner.cursor(), winner.slot() + 1);
        }
        self.winner = winner;
        Ok((burst, field))
    }
}
