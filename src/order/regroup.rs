//! Moves the lines of each subtree into the order of its words.
//!
//! A piece then finds its lines in a few dozen stretches, not each in a page of its own. A subtree fits
//! the cache, so moving a line costs less than fetching it from anywhere in a large window would.

use super::split::Subtrees;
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

impl Subtrees<'_> {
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
