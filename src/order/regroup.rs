//! Moves the lines of each subtree into the order of its words.
//!
//! A piece then finds its lines in a few dozen stretches, not each in a page of its own. A subtree fits
//! the cache, so moving a line costs less than fetching it from anywhere in a large window would.

use super::split::{Piece, Subtrees};
use super::{AHEAD, Keys, LineKeys, Sorter};
use crate::sys::isa::hot;
use crate::sys::text::Text;
use std::ops::Range;

/// Lines that are nearer than this come from memory together.
const NEAR: u64 = 1 << 10;
const SAMPLES_PER_SUBTREE: usize = 16;

/// What moves the lines of one subtree.
pub struct Regrouping<'a> {
    words: &'a mut [u64],
    start: usize,
    /// Its window is empty, because the real one is being rewritten.
    sorter: Sorter<LineKeys<'static>>,
    usual_len: usize,
}

/// Consecutive lines of the result, which lie in one stretch of each regrouped subtree.
pub struct Wave<'a> {
    pub subtrees: Subtrees<'a>,
    /// Stretches of the window in which no later wave has a line.
    pub spent: Vec<Range<usize>>,
}

impl<'a> Subtrees<'a> {
    /// The stretch of the window that each subtree's lines lie in, with the means to move them. There
    /// are none if most neighbours in a subtree are near each other already.
    pub fn regroupings(
        &mut self,
        sorter: &Sorter<LineKeys>,
        usual_len: usize,
    ) -> Vec<(Range<usize>, Regrouping<'_>)> {
        let Self::Keyed { root, first_ids } = self else { return Vec::new() };
        let id_mask = sorter.id_mask();
        let stride = root.len() / (SAMPLES_PER_SUBTREE * root.slices.len()) + 1;
        let pairs = root.slices.iter().flat_map(|words| words.windows(2).step_by(stride));
        let is_far = |pair: &&[u64]| (pair[0] & id_mask).abs_diff(pair[1] & id_mask) > NEAR;
        if 2 * pairs.clone().filter(is_far).count() <= pairs.count() {
            return Vec::new();
        }
        let starts = first_ids.iter().map(|&id| id as usize);
        let ends = starts.clone().skip(1).chain([sorter.keys.window().len()]);
        let sorter = sorter.over(Text::default());
        let regrouping = |(words, (start, end)): (_, (usize, usize))| {
            (start..end, Regrouping { words, start, sorter, usual_len })
        };
        root.slices.iter_mut().map(|words| &mut **words).zip(starts.zip(ends)).map(regrouping).collect()
    }

    /// Divides subtrees that were regrouped into about `count` waves. Equal lines stay in one.
    pub fn waves(self, sorter: &Sorter<LineKeys>, count: usize, threads: usize) -> Vec<Wave<'a>> {
        let (root, first_ids) = match self {
            Self::Keyed { root, first_ids } if count > 1 => (root, first_ids),
            subtrees => return vec![Wave { subtrees, spent: Vec::new() }],
        };
        let up_to_last_line = |words: &&mut [u64]| {
            let last = words.last()? & sorter.id_mask();
            let first = first_ids[..first_ids.partition_point(|&first| first <= last)].last()?;
            Some(*first as usize..last as usize)
        };
        let coarse = Sorter { piece_len: root.len().div_ceil(count), ..*sorter };
        let wave = |(root, _): (Piece<'a>, bool)| Wave {
            spent: root.slices.iter().filter_map(up_to_last_line).collect(),
            subtrees: Self::Keyed { root, first_ids: Vec::new() },
        };
        coarse.cut(root, threads).map(wave).collect()
    }
}

impl Sorter<LineKeys<'_>> {
    /// The same, with subtrees whose lines fit the cache too.
    pub fn for_regrouping(self) -> Self {
        Self { subtree_len: self.subtree_len / 4, ..self }
    }

    /// The same for lines in another text.
    pub fn over<'a>(&self, window: Text<'a>) -> Sorter<LineKeys<'a>> {
        self.with_keys(self.keys.over(window))
    }
}

impl Regrouping<'_> {
    /// Writes the lines of `stretch` to `out`, which takes its place, and gives the words their new ids.
    pub fn run(self, stretch: Text, out: &mut [u8]) {
        match self.usual_len {
            ..32 => hot!(self.sorter.isa, self.run_in::<32>(stretch, out)),
            32..64 => hot!(self.sorter.isa, self.run_in::<64>(stretch, out)),
            64..96 => hot!(self.sorter.isa, self.run_in::<96>(stretch, out)),
            _ => hot!(self.sorter.isa, self.run_in::<128>(stretch, out)),
        }
    }

    #[inline(always)]
    fn run_in<const N: usize>(self, stretch: Text, out: &mut [u8]) {
        let Self { words, start, sorter, .. } = self;
        let (keys, id_mask, mut filled) = (sorter.keys.over(stretch), sorter.id_mask(), 0);
        let place = |word: u64| (word & id_mask) - start as u64;
        for index in 0..words.len() {
            if let Some(&ahead) = words.get(index + AHEAD) {
                keys.prefetch_record::<N>(place(ahead));
            }
            let (id, room) = (place(words[index]), &mut out[filled..]);
            words[index] = words[index] & !id_mask | (start + filled) as u64;
            filled += match (keys.written_len::<N>(id), room.first_chunk_mut::<N>()) {
                (len, Some(room)) if len <= N => {
                    *room = stretch.load(id as usize);
                    len
                }
                _ => {
                    // Only the lines of a map that has changed can lack room.
                    let line = stretch.skip(id as usize).take(room.len().min(keys.record(id).len() + 1));
                    room[..line.len()].copy_from_slice(&line);
                    line.len()
                }
            };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::key::Direction;
    use crate::order::Finisher;
    use crate::sys::{isa::Isa, text::PADDING};

    /// Sorts `lines` in waves, and spoils each spent stretch. Returns the waves and the bytes that are left.
    fn in_waves(lines: &[String], count: usize, threads: usize) -> (Vec<Vec<String>>, usize) {
        let old = [lines.concat().as_bytes(), &[0; PADDING]].concat();
        let (text, mut window) = (Text::before_padding(&old), old.clone());
        let starts = lines.iter().scan(0, |at, line| Some(std::mem::replace(at, *at + line.len() as u64)));
        let (mut ids, keys) =
            (starts.collect::<Vec<_>>(), LineKeys::new(text, b'\n', Direction { reverse: false }));
        let sorter = Sorter::new(keys, Isa::fastest(), 1000);
        let mut subtrees = Subtrees::sort(&sorter, vec![(&mut ids, 0)], threads, false);
        for (stretch, regrouping) in subtrees.regroupings(&sorter, 20) {
            regrouping.run(text.slice(stretch.clone()), &mut window[stretch]);
        }
        let mut waves = Vec::new();
        for Wave { subtrees, spent } in subtrees.waves(&sorter, count, threads) {
            let (sorter, mut wave) = (sorter.over(Text::before_padding(&window)), Vec::new());
            for piece in subtrees.split(&sorter, threads, false) {
                let line = |id| format!("{}\n", sorter.keys.record(id).escape_ascii());
                Finisher::default().for_each_id(&sorter, piece, |id| wave.push(line(id)));
            }
            waves.push(wave);
            spent.into_iter().for_each(|stretch| window[stretch].fill(0));
        }
        (waves, window.iter().filter(|&&byte| byte != 0).count())
    }

    #[test]
    fn no_wave_needs_what_an_earlier_one_has_spent() {
        for seed in 0..12 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let line = |_| match rng.u8(..12) {
                0 => "8 is always the same\n".to_owned(),
                1 => format!("4 starts a large group of lines that tie {}\n", rng.u16(..)),
                _ => format!("{:x}\n", rng.u64(..) >> rng.u32(..56)),
            };
            let mut lines: Vec<_> = (0..40_000).map(line).collect();
            // Some subtrees are in order already, one way or the other.
            lines[..rng.usize(..6000)].sort();
            lines[34_000..].sort_by(|a, b| b.cmp(a));
            let (waves, left) = in_waves(&lines, rng.usize(4..40), rng.usize(1..4));
            lines.sort();
            assert!(waves.concat() == lines && left < 2000, "seed {seed}");
            assert!(waves.len() > 2, "seed {seed}");
            assert!(waves.windows(2).all(|pair| pair[0].last() < pair[1].first()), "seed {seed}");
        }
    }
}
