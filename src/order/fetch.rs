//! Copies the lines of one wave out of a large window, a subtree at a time.
//!
//! Where the page tables miss the cache, a line from anywhere costs three times what one from near the last
//! does. Every wave has the same memory, so nothing as large as the window is faulted in.

use super::moves::copy_lines;
use super::split::{Piece, Subtrees};
use super::{Keys, LineKeys, Sorter, Stretch};
use crate::parallel;
use crate::sys::isa::hot_for_len;
use crate::sys::text::{PADDING, Padded};

pub struct Fetcher {
    words: Vec<u64>,
    lines: Padded,
}

impl Fetcher {
    /// It has room for so many lines, and so many of their bytes.
    pub fn new(lines: usize, bytes: usize) -> Self {
        Self { words: vec![0; lines], lines: Padded::from_buffer(vec![0; bytes + PADDING]) }
    }

    /// The same wave with its own copy of its lines, if they fit. Each slice has room by its length.
    /// Ids still rise with the input where words tie.
    pub fn fetch<'a>(
        &'a mut self,
        sorter: &Sorter<LineKeys<'a>>,
        wave: &Subtrees,
        stretches: &[Stretch],
        usual_len: usize,
        threads: usize,
    ) -> Option<(Sorter<LineKeys<'a>>, Subtrees<'a>)> {
        let (Subtrees { root, stage }, keys) = (wave, sorter.keys);
        let mut words = self.words.get_mut(..root.len())?;
        let mut slices: Vec<_> =
            root.slices.iter().filter_map(|old| words.split_off_mut(..old.len())).collect();
        // Ids have no bits for a place beyond the window.
        let (share, mut end) = (self.lines.text().len().min(keys.window().len()) / root.len(), 0);
        let rooms = root.slices.iter().map(|old| {
            end += old.len() * share;
            end - old.len() * share..end
        });
        let rooms: Vec<_> = rooms.collect();
        let places = parallel::disjoint(self.lines.bytes_mut(), rooms.iter().cloned()).zip(&rooms);
        let jobs = root.slices.iter().zip(&mut slices).zip(places);
        let fits = parallel::map(threads, jobs, |(), ((old, words), (new, room))| {
            words.copy_from_slice(old);
            let Some(stretch) = Stretch::holding(stretches, old[0]) else { return false };
            let old = keys.over(keys.window().slice(stretch.records.clone()));
            let (words, first_id) = (&mut **words, room.start as u64);
            hot_for_len!(sorter.isa, usual_len, N => copy_lines::<N, true>(words, stretch, old, new, first_id))
                < room.len()
        });
        let root = Piece { slices, is_final: root.is_final.clone(), state: root.state };
        let sorter = sorter.with_keys(keys.over(self.lines.text()));
        (!fits.contains(&false)).then_some((sorter, Subtrees { root, stage: *stage }))
    }
}

impl Subtrees<'_> {
    /// Divides them into `count` waves or more. A tie of over twice their usual size is broken first, if it can be.
    pub fn small_waves<K: Keys>(self, sorter: &Sorter<K>, count: usize, threads: usize) -> Vec<Self> {
        let (coarse, stage) = (Sorter { piece_len: self.root.len().div_ceil(count), ..*sorter }, self.stage);
        self.split(&coarse, threads, true).into_iter().map(|root| Self { root, stage }).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::key::Direction;
    use crate::order::Finisher;
    use crate::sys::isa::Isa;

    #[test]
    fn waves_give_the_same_lines_whether_or_not_they_fit() {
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
            let window = Padded::of((lines.join("\n") + "\n").as_bytes());
            let starts =
                lines.iter().scan(0, |at, line| Some(std::mem::replace(at, *at + line.len() as u64 + 1)));
            let (mut ids, count, threads) = (starts.collect::<Vec<_>>(), rng.usize(1..60), rng.usize(1..4));
            let sorter =
                Sorter::new(LineKeys::new(window.text(), b'\n', Direction::RISING), Isa::fastest(), 1000);
            let (subtrees, first_ids) = Subtrees::sort(&sorter, vec![(&mut ids, 0)], threads, false);
            let (stretches, mut written) = (subtrees.scattered(&sorter, &first_ids), Vec::new());
            let mut fetcher = Fetcher::new(lines.len() * 5 / 2 / count, window.text().len() * 5 / 2 / count);
            for wave in subtrees.small_waves(&sorter, count, threads) {
                let fetched = fetcher.fetch(&sorter, &wave, &stretches, rng.usize(..140), threads);
                outcomes[usize::from(fetched.is_some())] += 1;
                let (sorter, wave) = fetched.unwrap_or((sorter, wave));
                let write = |id| written.push(sorter.keys.record(id).escape_ascii().to_string());
                Finisher::default().visit_all(&sorter, wave.split(&sorter, threads, false), write);
            }
            lines.sort();
            assert!(written == lines, "seed {seed}");
        }
        assert!(outcomes[0] > 20 && outcomes[1] > 5 * outcomes[0], "{outcomes:?}");
    }
}
