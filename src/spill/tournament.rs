//! A tree of losers over the cursors, which mostly compares cached prefixes.

use super::cursor::{Cursor, Prefix, Slot};
use crate::key::{Cutter, Keyed, Order};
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
    cursors: Vec<Cursor>,
    cutter: Cutter,
    /// The loser at each inner node of a one-indexed tree, whose leaves are the cursors.
    losers: Vec<Player>,
    winner: Player,
    /// Whether the winner was handed out, and its cursor must be refilled before play goes on.
    needs_refill: bool,
}

/// The records that are handed out at a time: enough to copy them in a tight loop.
const BURST: usize = 128;

impl<'a> Tournament<'a> {
    pub fn new(order: &'a Order, mut cursors: Vec<Cursor>) -> Result<Self> {
        let (count, mut cutter) = (cursors.len(), order.cutter());
        cursors.iter_mut().try_for_each(|cursor| cursor.refill(order, &mut cutter))?;
        let (losers, winner) = (vec![Player::default(); count], Player::default());
        let mut tournament = Self { order, cursors, cutter, losers, winner, needs_refill: false };
        let mut winners = tournament.losers.clone();
        winners.extend((0..count).map(|cursor| tournament.player(cursor, 0)));
        for node in (1..count).rev() {
            (winners[node], tournament.losers[node]) =
                tournament.play(winners[2 * node], winners[2 * node + 1]);
        }
        tournament.winner = winners.get(1).copied().unwrap_or_default();
        Ok(tournament)
    }

    #[inline(always)]
    fn player(&self, cursor: usize, slot: usize) -> Player {
        let prefix = self.cursors[cursor].slots.get(slot).map_or((u64::MAX, u64::MAX), |slot| slot.prefix);
        Player { prefix, place: (cursor as u64) << 32 | slot as u64 }
    }

    #[inline(always)]
    fn slot(&self, player: Player) -> Option<&Slot> {
        self.cursors.get(player.cursor())?.slots.get(player.slot())
    }

    /// The record and count of a player that was handed out in the last burst.
    #[inline(always)]
    pub fn record(&self, player: Player) -> (Keyed<'_>, u64) {
        let cursor = &self.cursors[player.cursor()];
        let slot = &cursor.slots[player.slot()];
        (cursor.keyed(slot), slot.count)
    }

    pub fn sections(&self, player: Player) -> &[u8] {
        self.cursors[player.cursor()].sections(player.slot())
    }

    /// The winner and the loser.
    #[inline(always)]
    fn play(&self, a: Player, b: Player) -> (Player, Player) {
        let ((a_high, a_low), (b_high, b_low)) = (a.prefix, b.prefix);
        let mut a_wins = (a_high < b_high) | ((a_high == b_high) & (a_low < b_low));
        if (a_high ^ b_high) | (a_low ^ b_low) == 0 {
            a_wins = self.breaks_tie(a.place, b.place);
        }
        let choose = |a: Player, b: Player| Player {
            prefix: (
                select_unpredictable(a_wins, a.prefix.0, b.prefix.0),
                select_unpredictable(a_wins, a.prefix.1, b.prefix.1),
            ),
            place: select_unpredictable(a_wins, a.place, b.place),
        };
        (choose(a, b), choose(b, a))
    }

    /// Equal records come from the earlier cursor first.
    #[inline(never)]
    fn breaks_tie(&self, a: u64, b: u64) -> bool {
        let [a, b] = [a, b].map(|place| Player { place, ..Player::default() });
        if self.slot(a).is_none() || self.slot(b).is_none() {
            return self.slot(b).is_none();
        }
        self.order.compare_cut(self.record(a).0, self.record(b).0, 0).then(a.place.cmp(&b.place)).is_lt()
    }

    /// Lets a cursor's next record play its way up, and returns the winner.
    #[inline(always)]
    fn replay(&mut self, cursor: usize, slot: usize) -> Player {
        let (mut winner, mut node) = (self.player(cursor, slot), (self.cursors.len() + cursor) / 2);
        while node > 0 {
            (winner, self.losers[node]) = self.play(winner, self.losers[node]);
            node /= 2;
        }
        winner
    }

    /// Replaces `burst` with the next records in order, of which there are none only at the end.
    pub fn next_burst(&mut self, burst: &mut Vec<Player>) -> Result<()> {
        let mut winner = self.winner;
        if std::mem::take(&mut self.needs_refill) {
            self.cursors[winner.cursor()].refill(self.order, &mut self.cutter)?;
            winner = self.replay(winner.cursor(), 0);
        }
        burst.clear();
        while burst.len() < BURST && self.slot(winner).is_some() {
            burst.push(winner);
            // A refill would take away the records of this burst.
            if winner.slot() + 1 == self.cursors[winner.cursor()].slots.len() {
                self.needs_refill = true;
                break;
            }
            winner = self.replay(winner.cursor(), winner.slot() + 1);
        }
        self.winner = winner;
        Ok(())
    }
}
