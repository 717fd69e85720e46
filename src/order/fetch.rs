//! Copies the lines of one load out of a large window, a subtree at a time.
//!
//! Where the page tables miss the cache, a line from anywhere costs three times what one from near the last
//! does. Every load has the same memory, so nothing as large as the window is faulted in.

use super::moves::copy_lines;
use super::split::{Piece, Subtrees};
use super::{Contest, Keys, LineKeys, Sorter, Stretch};
use crate::parallel;
use crate::sys::isa::hot_for_len;
use crate::sys::text::{PADDING, Padded};
use std::ops::Range;

pub struct Fetcher {
    words: Vec<u64>,
    lines: Padded,
    /// How many loads were copied, and how many of those in vain.
    tried: usize,
    failed: usize,
    bursts: Contest,
}

impl Fetcher {
    /// It has room for so many lines, and so many of their bytes.
    pub fn new(lines: usize, bytes: usize) -> Self {
        Self {
            words: vec![0; lines],
            lines: Padded::from_buffer(vec![0; bytes + PADDING]),
            tried: 0,
            failed: 0,
            bursts: Contest::default(),
        }
    }

    /// The same load with its own copy of its lines. Ids still rise with the input where words tie.
    /// `None` if any slice outgrows its room, or if that has happened too often to try again.
    pub fn fetch<'a>(
        &'a mut self,
        sorter: &Sorter<LineKeys<'a>>,
        load: &Subtrees,
        stretches: &[Stretch],
        threads: usize,
    ) -> Option<(Sorter<LineKeys<'a>>, Subtrees<'a>)> {
        let (Subtrees { root, stage }, keys) = (load, sorter.keys);
        (self.failed <= 1 + self.tried / 4).then_some(())?;
        let mut words = self.words.get_mut(..root.len())?;
        let mut slices: Vec<_> =
            root.slices.iter().filter_map(|old| words.split_off_mut(..old.len())).collect();
        let sources = root.slices.iter().map(|old| Some((&**old, Stretch::holding(stretches, old[0])?)));
        let sources = sources.collect::<Option<Vec<_>>>()?;
        // Ids have no bits for a place beyond the window.
        let rooms = rooms(&sources, self.lines.text().len().min(keys.window().len()));
        let places = parallel::disjoint(self.lines.bytes_mut(), rooms.iter().cloned()).zip(&rooms);
        let jobs = sources.into_iter().zip(&mut slices).zip(places);
        let fits = self.bursts.run(root.len(), |in_bursts| {
            parallel::map(threads, jobs, |(), (((old, stretch), words), (new, room))| {
                words.copy_from_slice(old);
                let old = keys.over(keys.window().slice(stretch.records.clone()));
                let (words, first_id, usual_len) =
                    (&mut **words, room.start as u64, stretch.mean_len * 5 / 4);
                let filled = hot_for_len!(sorter.isa, usual_len, N => {
                    copy_lines::<N>(words, stretch, old, new, first_id, in_bursts)
                });
                filled < room.len()
            })
        });
        let all_fit = !fits.contains(&false);
        (self.tried, self.failed) = (self.tried + 1, self.failed + usize::from(!all_fit));
        // The id that a round names is stale now, but only packing reads it, and scattered subtrees are packed.
        let root = Piece { slices, is_final: root.is_final.clone(), state: root.state, unpacked: None };
        all_fit.then_some((sorter.with_keys(keys.over(self.lines.text())), Subtrees { root, stage: *stage }))
    }
}

/// Shares out up to `most` bytes by what each slice would take if its lines were like the others in its stretch.
fn rooms(slices: &[(&[u64], &Stretch)], most: usize) -> Vec<Range<usize>> {
    /// For a small load, whose lengths vary most.
    const SLACK: u128 = 1 << 20;
    let needs = slices.iter().map(|(words, stretch)| (words.len() * stretch.mean_len) as u128);
    let (total, mut passed) = (needs.clone().sum::<u128>().max(1), 0);
    // Pages that no load reaches take no memory.
    let len = (total * 3 / 2 + SLACK).min(most as u128);
    let place = |passed: u128| (len * passed / total) as usize;
    let room = |need| {
        passed += need;
        place(passed - need)..place(passed)
    };
    needs.map(room).collect()
}

impl Subtrees<'_> {
    /// Divides them into loads of about `len` records. A tie of over twice that is broken first, if it can be.
    pub fn loads<K: Keys>(self, sorter: &Sorter<K>, len: usize, threads: usize) -> Vec<Self> {
        let (coarse, stage) = (sorter.with_pieces_of(len), self.stage);
        self.split(&coarse, threads, true).into_iter().map(|root| Self { root, stage }).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::key::Direction;
    use crate::order::Finisher;
    use crate::sys::isa::Isa;

    /// Checks the result, and returns how many loads were read where they lie, and how many were fetched.
    fn sort_in_loads(mut lines: Vec<String>, count: usize, threads: usize) -> [usize; 2] {
        let window = Padded::of((lines.join("\n") + "\n").as_bytes());
        let starts =
            lines.iter().scan(0, |at, line| Some(std::mem::replace(at, *at + line.len() as u64 + 1)));
        let (mut ids, mut written, mut outcomes) = (starts.collect::<Vec<_>>(), Vec::new(), [0; 2]);
        let sorter =
            Sorter::new(LineKeys::new(window.text(), b'\n', Direction::RISING), Isa::fastest(), 1000);
        let (subtrees, first_ids) = Subtrees::sort(&sorter, vec![(&mut ids, 0)], threads, false);
        let stretches = subtrees.scattered(&sorter, &first_ids);
        let mut fetcher = Fetcher::new(lines.len() * 5 / 2 / count, window.text().len() * 5 / 2 / count);
        for load in subtrees.loads(&sorter, lines.len().div_ceil(count), threads) {
            let fetched = fetcher.fetch(&sorter, &load, &stretches, threads);
            outcomes[usize::from(fetched.is_some())] += 1;
            let (sorter, load) = fetched.unwrap_or((sorter, load));
            let write = |id| written.push(sorter.keys.record(id).escape_ascii().to_string());
            Finisher::default().visit_all(&sorter, load.split(&sorter, threads, false), write);
        }
        lines.sort();
        assert!(written == lines, "{count} loads on {threads} threads");
        outcomes
    }

    #[test]
    fn loads_give_the_same_lines_whether_or_not_they_fit() {
        let mut outcomes = [0; 2];
        for seed in 0..24 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let line = |_| match rng.u8(..40) {
                0 => format!("c is long {:1$}.", "", rng.usize(..600)),
                1..4 => "8 is always the same".to_owned(),
                4..8 => format!("4 starts a large group of lines that tie {}", rng.u16(..)),
                _ => format!("{:x}", rng.u64(..) >> rng.u32(..56)),
            };
            let mut lines: Vec<_> = (0..40_000).map(line).collect();
            // Some subtrees are in order already, one way or the other.
            lines[..rng.usize(..6000)].sort();
            lines[34_000..].sort_by(|a, b| b.cmp(a));
            let more = sort_in_loads(lines, rng.usize(1..60), rng.usize(1..4));
            outcomes = [outcomes[0] + more[0], outcomes[1] + more[1]];
        }
        assert!(outcomes[0] > 20 && outcomes[1] > 5 * outcomes[0], "{outcomes:?}");
    }

    #[test]
    fn a_stretch_of_longer_lines_gets_more_room() {
        let mut rng = fastrand::Rng::with_seed(1);
        let line = |index| format!("{:08x}{:2$}", rng.u32(..), "", if index < 38_000 { 0 } else { 90 });
        assert!(matches!(sort_in_loads((0..40_000).map(line).collect(), 8, 2), [0, 7..=9]));
    }
}
