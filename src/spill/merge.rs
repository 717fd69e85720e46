//! A k-way merge through a tree of losers, which mostly compares cached prefixes.

use super::Cursor;
use crate::key::{Cutter, Keyed, Order};
use crate::output::{Lane, Style, in_turns};
use crate::sink::Sink;
use crate::sys::text::Text;
use anyhow::Result;
use std::hint::select_unpredictable;

/// The output that one thread merges while another writes.
const BLOCK: usize = 1 << 18;

#[derive(Clone, Copy)]
pub struct Merge<'a> {
    pub order: &'a Order,
    pub style: Style,
    pub merges_equals: bool,
    pub limit: Option<u64>,
}

pub struct Merged {
    /// The last record that the limit allowed, if it was reached.
    pub at_limit: Option<Vec<u8>>,
}

#[derive(Clone, Copy, Default)]
struct Player {
    prefix: u128,
    cursor: usize,
}

struct Tournament<'a> {
    order: &'a Order,
    cursors: Vec<Cursor>,
    cutter: Cutter,
    /// The loser at each inner node of a one-indexed tree, whose leaves are the cursors.
    losers: Vec<Player>,
    winner: Player,
}

impl<'a> Tournament<'a> {
    fn new(order: &'a Order, cursors: Vec<Cursor>) -> Result<Self> {
        let count = cursors.len();
        let losers = vec![Player::default(); count];
        let mut tournament =
            Self { order, cursors, cutter: order.cutter(), losers, winner: Player::default() };
        let mut winners = vec![Player::default(); 2 * count];
        for (index, cursor) in tournament.cursors.iter_mut().enumerate() {
            winners[count + index] =
                Player { prefix: cursor.advance(order, &mut tournament.cutter)?, cursor: index };
        }
        for node in (1..count).rev() {
            (winners[node], tournament.losers[node]) =
                tournament.play(winners[2 * node], winners[2 * node + 1]);
        }
        tournament.winner = winners.get(1).copied().unwrap_or_default();
        Ok(tournament)
    }

    /// The winner and the loser.
    #[inline(always)]
    fn play(&self, a: Player, b: Player) -> (Player, Player) {
        let a_wins =
            if a.prefix == b.prefix { self.breaks_tie(a.cursor, b.cursor) } else { a.prefix < b.prefix };
        (select_unpredictable(a_wins, a, b), select_unpredictable(a_wins, b, a))
    }

    /// Equal records come from the earlier cursor first.
    #[inline(never)]
    fn breaks_tie(&self, a: usize, b: usize) -> bool {
        let (x, y) = (&self.cursors[a], &self.cursors[b]);
        if x.has_ended() || y.has_ended() {
            return y.has_ended();
        }
        self.order.compare_cut(x.keyed(), y.keyed(), 0).then(a.cmp(&b)).is_lt()
    }

    #[inline(always)]
    fn leader(&self) -> Option<&Cursor> {
        self.cursors.get(self.winner.cursor).filter(|cursor| !cursor.has_ended())
    }

    #[inline(always)]
    fn advance(&mut self) -> Result<()> {
        let cursor = self.winner.cursor;
        let mut winner =
            Player { prefix: self.cursors[cursor].advance(self.order, &mut self.cutter)?, cursor };
        let mut node = (self.cursors.len() + cursor) / 2;
        while node > 0 {
            (winner, self.losers[node]) = self.play(winner, self.losers[node]);
            node /= 2;
        }
        self.winner = winner;
        Ok(())
    }
}

impl Merge<'_> {
    /// Like GNU's, it neither sorts nor checks: it always takes the least of the next records.
    pub fn run(
        self,
        cursors: Vec<Cursor>,
        threads: impl Fn() -> usize,
        sink: &mut dyn Sink,
    ) -> Result<Merged> {
        let mut tournament = Tournament::new(self.order, cursors)?;
        let (mut left, mut merged) = (self.limit.unwrap_or(u64::MAX), Merged { at_limit: None });
        let (mut record, mut sections) = (Vec::new(), Vec::new());
        let mut fill = |lane: &mut Lane| -> Result<Option<()>> {
            let mut wrote = None;
            while let Some(leader) = tournament.leader().filter(|_| left > 0 && lane.bytes.len() < BLOCK) {
                (wrote, left) = (Some(()), left - 1);
                if left == 0 {
                    merged.at_limit = Some(leader.keyed().record.to_vec());
                }
                if !self.merges_equals {
                    self.style.write(self.order, leader.keyed().record, leader.count(), lane)?;
                    tournament.advance()?;
                    continue;
                }
                record.clear();
                sections.clear();
                leader.keyed().record.append_to(&mut record);
                sections.extend_from_slice(leader.sections());
                let (prefix, mut count, len) = (tournament.winner.prefix, leader.count(), record.len());
                record.extend([0; 64]);
                let first = Keyed { record: Text::new(&record).slice(0..len), sections: &sections };
                tournament.advance()?;
                while let Some(next) = tournament.leader()
                    && tournament.winner.prefix == prefix
                    && self.order.compare_cut(first, next.keyed(), 0).is_eq()
                {
                    count += next.count();
                    tournament.advance()?;
                }
                self.style.write(self.order, first.record, count, lane)?;
            }
            Ok(wrote)
        };
        // A second thread is started only for a merge that outlasts its first block.
        let (mut blocks, mut is_long) = (0, false);
        let first_block = |lane: &mut Lane| {
            blocks += 1;
            let wrote = if blocks == 1 { fill(lane)? } else { None };
            is_long |= lane.bytes.len() >= BLOCK;
            Ok(wrote)
        };
        in_turns(1, sink, first_block, |(), (), _| Ok(()))?;
        in_turns(if is_long { threads().min(2) } else { 1 }, sink, fill, |(), (), _| Ok(()))?;
        Ok(merged)
    }
}
