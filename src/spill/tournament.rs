//! A tree of losers over the cursors, which mostly compares their records' differences.

use super::burst::{BURST, give};
use super::chunk::{Chunk, Detail, Slot};
use super::cursor::RunCursor;
use super::difference::Difference;
use crate::key::{Cutter, Keyed, Order};
use crate::sys::isa::hot;
use crate::sys::prefetch::prefetch;
use crate::sys::text::Text;
use anyhow::Result;
use std::hint::select_unpredictable;

/// A cursor's current record: its difference, tagged with the cursor's index. That of a loser is from the
/// record that beat it, so all on the path of the last winner are from that winner.
#[derive(Clone, Copy, Default)]
struct Player {
    high: u64,
    low: u64,
}

impl Player {
    #[inline(always)]
    fn new(difference: Difference, cursor: usize) -> Self {
        Self { high: (difference.0 >> 64) as u64, low: difference.0 as u64 | u64::from(cursor as u16) }
    }

    #[inline(always)]
    fn number(self) -> u128 {
        u128::from(self.high) << 64 | u128::from(self.low)
    }

    #[inline(always)]
    fn cursor(self) -> usize {
        (self.low as u16).into()
    }

    #[inline(always)]
    fn difference(self) -> Difference {
        Difference(self.number() & Difference::GREATEST.0)
    }
}

/// A cursor's current slot.
#[derive(Clone, Copy)]
struct Place {
    index: usize,
    /// The next slot's, loaded a step early because a match waits for it.
    next_difference: Difference,
}

impl Place {
    #[inline(always)]
    fn new(slots: &[Slot], index: usize) -> Self {
        Self {
            index,
            next_difference: slots.get(index + 1).map_or(Difference::UNKNOWN, |next| next.difference),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Winner<'a> {
    pub keyed: Keyed<'a>,
    /// How many records it stands for.
    pub count: u64,
    /// From the winner before it.
    pub difference: Difference,
}

pub struct Tournament<'a> {
    order: &'a Order,
    cursors: &'a [RunCursor],
    /// The current one of each cursor.
    chunks: Vec<Chunk>,
    places: Vec<Place>,
    cutter: Cutter,
    /// The loser at each inner node of a one-indexed tree, whose leaves are the cursors.
    losers: Vec<Player>,
    winner: Player,
    /// How often the winner was handed out already, if it counts more than a burst holds.
    copies_given: u64,
    /// Whether the winner was handed out, and its cursor must be refilled before play goes on.
    needs_refill: bool,
    merges_equals: bool,
}

const SLOTS_AHEAD: usize = 16;
const BYTES_AHEAD: usize = 256;

/// The cursors' slots and bytes, side by side, for as long as none is refilled.
struct Heads<'a> {
    order: &'a Order,
    chunks: &'a [Chunk],
    views: Vec<(&'a [Slot], Text<'a>)>,
    places: &'a mut [Place],
}

impl<'a> Heads<'a> {
    fn new(order: &'a Order, chunks: &'a [Chunk], places: &'a mut [Place]) -> Self {
        let views = chunks.iter().map(|chunk| (&chunk.slots[..], chunk.bytes.text())).collect();
        Self { order, chunks, views, places }
    }

    /// A cursor's current record. `None` once it has ended.
    #[inline(always)]
    fn keyed(&self, cursor: usize) -> Option<Keyed<'a>> {
        let ((slots, bytes), index) = (self.views[cursor], self.places[cursor].index);
        Some(Keyed { record: slots.get(index)?.record(bytes), sections: self.chunks[cursor].sections(index) })
    }

    /// The winner and the loser. Equal records come from the earlier cursor first.
    #[inline(always)]
    fn play(&self, a: Player, b: Player) -> (Player, Player) {
        // The tags decide between two repeats of the last winner. A branch of their own would mispredict.
        let (a_is_repeat, differing) =
            (a.high == 0, (a.high ^ b.high) | ((a.low ^ b.low) >> Difference::TAG_BITS));
        if (differing | u64::from(a_is_repeat)) == 0 {
            let (winner, loser) = self.play_records(a.cursor(), b.cursor());
            return (Player::new(a.difference(), winner), loser);
        }
        // Even an unpredictable select would be compiled to a branch here, which doubles the time of the merge.
        let a_wins = (a.number().wrapping_sub(b.number()) as i128 >> 127) as u64;
        let (high, low) = ((a.high ^ b.high) & a_wins, (a.low ^ b.low) & a_wins);
        let exchanged = |player: Player| Player { high: player.high ^ high, low: player.low ^ low };
        (exchanged(b), exchanged(a))
    }

    /// Compares two cursors' records in full. Returns the winner's cursor, and the loser.
    #[inline(never)]
    fn play_records(&self, a: usize, b: usize) -> (usize, Player) {
        hot!(self.order.isa(), {
            let (a_wins, difference) = match (self.keyed(a), self.keyed(b)) {
                (Some(x), Some(y)) => {
                    let (order, difference) = Difference::between(self.order, x, y);
                    (order.is_lt() | order.is_eq() & (a < b), difference)
                }
                (x, _) => (x.is_some(), Difference::GREATEST),
            };
            self.chunks[a].bytes.release();
            self.chunks[b].bytes.release();
            (select_unpredictable(a_wins, a, b), Player::new(difference, select_unpredictable(a_wins, b, a)))
        })
    }

    /// Lets a cursor's current record play its way up, and returns the winner.
    #[inline(always)]
    fn replay(&self, losers: &mut [Player], cursor: usize, difference: Difference) -> Player {
        if difference == Difference::UNKNOWN {
            return self.replay_records(losers, cursor);
        }
        let (mut winner, mut node) = (Player::new(difference, cursor), (losers.len() + cursor) / 2);
        while node > 0 {
            (winner, losers[node]) = self.play(winner, losers[node]);
            node /= 2;
        }
        winner
    }

    /// The same if nothing is known of the record.
    #[inline(never)]
    fn replay_records(&self, losers: &mut [Player], mut winner: usize) -> Player {
        let mut node = (losers.len() + winner) / 2;
        while node > 0 {
            (winner, losers[node]) = self.play_records(winner, losers[node].cursor());
            node /= 2;
        }
        Player::new(Difference::UNKNOWN, winner)
    }
}

fn unended(chunks: &[Chunk]) -> usize {
    chunks.iter().filter(|chunk| !chunk.slots.is_empty()).count()
}

/// The last stream that is `left` has nothing to be compared with, unless its own records are to be merged.
fn spare_sole(cursors: &[RunCursor], left: usize, merges_equals: bool) {
    if left == 1 && !merges_equals {
        cursors.iter().for_each(|cursor| cursor.lessen_detail(Detail::Records));
    }
}

impl<'a> Tournament<'a> {
    pub const MOST_CURSORS: usize = 1 << Difference::TAG_BITS;

    pub fn new(order: &'a Order, cursors: &'a [RunCursor], merges_equals: bool) -> Result<Self> {
        let (count, mut cutter) = (cursors.len(), order.cutter());
        spare_sole(cursors, count, merges_equals);
        let chunks = cursors
            .iter()
            .map(|cursor| cursor.next(Chunk::default(), order, &mut cutter))
            .collect::<Result<Vec<_>>>()?;
        spare_sole(cursors, unended(&chunks), merges_equals);
        let mut places: Vec<_> = chunks.iter().map(|chunk| Place::new(&chunk.slots, 0)).collect();
        let mut losers = vec![Player::default(); count];
        let heads = Heads::new(order, &chunks, &mut places);
        let mut winners: Vec<_> = (0..count).chain(0..count).collect();
        for node in (1..count).rev() {
            (winners[node], losers[node]) = heads.play_records(winners[2 * node], winners[2 * node + 1]);
        }
        let winner = Player::new(Difference::UNKNOWN, winners.get(1).copied().unwrap_or(0));
        Ok(Self {
            order,
            cursors,
            chunks,
            places,
            cutter,
            losers,
            winner,
            copies_given: 0,
            needs_refill: false,
            merges_equals,
        })
    }

    /// The next records in order, each as `take` makes it, and as often as it counts if `REPEATS`. There are
    /// none only at the end.
    #[inline(always)]
    pub fn next_burst<'b, const REPEATS: bool, T: Copy>(
        &'b mut self,
        take: impl Fn(Winner<'b>) -> T,
    ) -> Result<Vec<T>> {
        let (mut winner, was_refilled) = (self.winner, std::mem::take(&mut self.needs_refill));
        if was_refilled {
            let (cursor, chunk) = (&self.cursors[winner.cursor()], &mut self.chunks[winner.cursor()]);
            *chunk = cursor.next(std::mem::take(chunk), self.order, &mut self.cutter)?;
            self.places[winner.cursor()] = Place::new(&chunk.slots, 0);
            if chunk.slots.is_empty() {
                spare_sole(self.cursors, unended(&self.chunks), self.merges_equals);
            }
        }
        let (heads, losers) = (Heads::new(self.order, &self.chunks, &mut self.places), &mut self.losers[..]);
        if was_refilled {
            winner = heads.replay_records(losers, winner.cursor());
        }
        let mut burst = Vec::with_capacity(BURST);
        while burst.len() < BURST
            && let cursor = winner.cursor()
            && let Some(&(slots, bytes)) = heads.views.get(cursor)
            && let Place { index, next_difference } = heads.places[cursor]
            && let Some(slot) = slots.get(index)
        {
            let record = slot.record(bytes);
            let sections = if REPEATS { Text::default() } else { heads.chunks[cursor].sections(index) };
            let keyed = Keyed { record, sections };
            let taken = take(Winner { keyed, count: slot.count, difference: winner.difference() });
            if !give(taken, if REPEATS { slot.count } else { 1 }, &mut self.copies_given, &mut burst) {
                break;
            }
            // Another core may have made the chunk.
            prefetch(slots, index + SLOTS_AHEAD);
            prefetch(&record, BYTES_AHEAD);
            // A refill would take away the records of this burst.
            if index + 1 == slots.len() {
                self.needs_refill = true;
                break;
            }
            heads.places[cursor] = Place::new(slots, index + 1);
            winner = heads.replay(losers, cursor, next_difference);
        }
        self.winner = winner;
        Ok(burst)
    }
}
