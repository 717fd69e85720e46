//! Finds out whether a technique pays on this machine and this input, by timing passes without and with it.

use std::time::Instant;

/// Neighbouring passes are alike, so each pair has a vote. Voting goes on until one side leads by this much,
/// which takes long only if there is little to choose between them.
const DECISIVE_LEAD: i32 = 4;

#[derive(Default)]
pub struct Contest {
    /// The votes for the technique, less those against.
    lead: i32,
    /// The seconds for each item in the first pass of a pair, which goes without it.
    to_beat: Option<f64>,
}

impl Contest {
    /// Runs a `pass` over so many `items`, and tells it whether to use the technique.
    pub fn run<R>(&mut self, items: usize, pass: impl FnOnce(bool) -> R) -> R {
        let start = Instant::now();
        let result = pass(self.uses_technique());
        self.note(start.elapsed().as_secs_f64() / items as f64);
        result
    }

    fn uses_technique(&self) -> bool {
        self.lead == DECISIVE_LEAD || self.to_beat.is_some()
    }

    fn note(&mut self, seconds_per_item: f64) {
        match self.to_beat.take() {
            Some(without) => self.lead += if seconds_per_item < without { 1 } else { -1 },
            None if self.lead.abs() < DECISIVE_LEAD => self.to_beat = Some(seconds_per_item),
            None => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_settles_on_the_quicker_way_in_spite_of_slow_passes() {
        for pays in [false, true] {
            let mut contest = Contest::default();
            for pass in 0..60 {
                let is_quicker_way = contest.uses_technique() == pays;
                assert!(is_quicker_way || pass < 16, "pass {pass}");
                contest.note(if pass % 7 == 0 { 50.0 } else { 1.1 - 0.1 * f64::from(is_quicker_way) });
            }
        }
    }
}
