//! A tree of losers over the cursors, which mostly compares cached prefixes.

use super::Cursor;
use super::cursor::Slot;
use crate::key::{Cutter, Keyed, Order};
use anyhow::Result;
use std::hint::select_unpredictable;

/// A slot of a cursor. Its index is past the slots once the cursor has ended.
#[derive(Clone, Copy, Default)]
pub struct Player {
    pub prefix: u128,
    cursor: u32,
    slot: u32,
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
        winners.extend((0..count as u32).map(|cursor| tournament.player(cursor, 0)));
        for node in (1..count).rev() {
            (winners[node], tournament.losers[node]) =
                tournament.play(winners[2 * node], winners[2 * node + 1]);
        }
        tournament.winner = winners.get(1).copied().unwrap_or_default();
        Ok(tournament)
    }

    #[inline(always)]
    fn player(&self, cursor: u32, slot: u32) -> Player {
        let prefix =
            self.cursors[cursor as usize].slots.get(slot as usize).map_or(u128::MAX, |slot| slot.prefix);
        Player { prefix, cursor, slot }
    }

    #[inline(always)]
    fn slot(&self, player: Player) -> Option<&Slot> {
        self.cursors.get(player.cursor as usize)?.slots.get(player.slot as usize)
    }

    /// The record and count of a player that was handed out in the last burst.
    #[inline(always)]
    pub fn record(&self, player: Player) -> (Keyed<'_>, u64) {
        let cursor = &self.cursors[player.cursor as usize];
        let slot = &cursor.slots[player.slot as usize];
        (cursor.keyed(slot), slot.count)
    }

    pub fn sections(&self, player: Player) -> &[u8] {
        self.cursors[player.cursor as usize].sections(player.slot as usize)
    }

    /// The winner and the loser.
    #[inline(always)]
    fn play(&self, a: Player, b: Player) -> (Player, Player) {
        let a_wins = if a.prefix == b.prefix { self.breaks_tie(a, b) } else { a.prefix < b.prefix };
        (select_unpredictable(a_wins, a, b), select_unpredictable(a_wins, b, a))
    }

    /// Equal records come from the earlier cursor first.
    #[inline(never)]
    fn breaks_tie(&self, a: Player, b: Player) -> bool {
        if self.slot(a).is_none() || self.slot(b).is_none() {
            return self.slot(b).is_none();
        }
        self.order.compare_cut(self.record(a).0, self.record(b).0, 0).then(a.cursor.cmp(&b.cursor)).is_lt()
    }

    /// Lets a cursor's next record play its way up, and returns the winner.
    #[inline(always)]
    fn replay(&mut self, cursor: u32, slot: u32) -> Player {
        let (mut winner, mut node) = (self.player(cursor, slot), (self.cursors.len() + cursor as usize) / 2);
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
            self.cursors[winner.cursor as usize].refill(self.order, &mut self.cutter)?;
            winner = self.replay(winner.cursor, 0);
        }
        burst.clear();
        while burst.len() < BURST && self.slot(winner).is_some() {
            burst.push(winner);
            // A refill would take away the records of this burst.
            if winner.slot as usize + 1 == self.cursors[winner.cursor as usize].slots.len() {
                self.needs_refill = true;
                break;
            }
            winner = self.replay(winner.cursor, winner.slot + 1);
        }
        self.winner = winner;
        Ok(())
    }
}
