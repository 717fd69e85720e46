//! Merges runs of plain numbers with the vector kernels, a piece at a time on every thread.
//!
//! The result is that of always taking the least of the next numbers, even from inputs of `-m` that are not sorted.

use crate::input::Body;
use crate::key::Bits;
use crate::order::numbers::{NumberSorter, PIECE_BYTES};
use crate::output::{Lane, in_turns};
use crate::sink::Sink;
use anyhow::{Result, ensure};

/// How much is read at a time, unless a piece takes more of one run.
const BLOCK: usize = 1 << 16;

struct Stream<W> {
    /// It is `None` once it has ended.
    body: Option<Body>,
    words: Vec<W>,
    taken: usize,
    /// The words from `taken` up to here are known to rise, as the kernels need.
    rising_end: usize,
}

impl<W: Bits> Stream<W> {
    /// The next `count` words, or as many as rise.
    fn share(&self, count: usize) -> &[W] {
        &self.words[self.taken..self.rising_end.min(self.taken + count)]
    }

    fn fill(&mut self, count: usize, sorter: &NumberSorter<W>) -> Result<()> {
        let kept = self.words.len() - self.taken;
        let Some(body) = self.body.as_mut().filter(|_| kept < count) else { return Ok(()) };
        self.rising_end -= self.taken;
        self.words.copy_within(std::mem::take(&mut self.taken).., 0);
        self.words.resize(count + BLOCK / size_of::<W>(), W::MIN);
        let mut room: &mut [u8] = bytemuck::cast_slice_mut(&mut self.words[kept..]);
        while !room.is_empty()
            && let len @ 1.. = body.read(room)?
        {
            room = &mut room[len..];
        }
        let unfilled = room.len().div_ceil(size_of::<W>());
        let len = self.words.len() - unfilled;
        self.body.take_if(|_| unfilled > 0);
        self.words.truncate(len);
        sorter.rank(&mut self.words[kept..]);
        Ok(())
    }

    /// Finds how far the words at hand rise. Returns whether all of them do.
    fn survey(&mut self) -> bool {
        let start = self.rising_end.saturating_sub(1).max(self.taken);
        self.rising_end = start + rising_len(&self.words[start..]);
        self.rising_end == self.words.len()
    }
}

fn rising_len<W: Bits>(words: &[W]) -> usize {
    // A stretch is checked without a branch for each word.
    const STRETCH: usize = 32;
    let rises = |words: &[W]| words.iter().zip(&words[1..]).fold(true, |all, (a, b)| all & (a <= b));
    let known =
        STRETCH * words.windows(STRETCH + 1).step_by(STRETCH).take_while(|words| rises(words)).count();
    words[known..].windows(2).position(|pair| pair[0] > pair[1]).map_or(words.len(), |at| known + at + 1)
}

/// Steps of the merge: for each, a slice of every stream.
struct Steps<W> {
    words: Vec<W>,
    lens: Vec<usize>,
}

pub struct NumberMerge<'a, W: Bits> {
    pub sorter: &'a NumberSorter<W>,
    /// Whether only one of equal neighbours is written.
    pub merges_equals: bool,
    /// Whether the runs were written by a sort, so that disorder in them is damage.
    pub are_sorted: bool,
}

impl<W: Bits> NumberMerge<'_, W> {
    pub fn run(self, runs: Vec<Body>, threads: usize, sink: &mut dyn Sink) -> Result<()> {
        let open = |body| Stream { body: Some(body), words: Vec::new(), taken: 0, rising_end: 0 };
        let (count, mut streams) = (runs.len().max(1), runs.into_iter().map(open).collect::<Vec<_>>());
        let (share, mut last) = ((PIECE_BYTES / size_of::<W>() / count).max(1), None);
        let next_steps = |_: &mut Lane| {
            let mut steps = Steps { words: Vec::with_capacity(share * (count + 1)), lens: Vec::new() };
            // Only disorder makes a step shorter than a share.
            while steps.words.len() + steps.lens.len() < share
                && self.step(&mut streams, share, &mut last, &mut steps)?
            {}
            Ok(Some(steps).filter(|steps| !steps.lens.is_empty()))
        };
        in_turns(threads, sink, next_steps, |buffers, Steps { words, lens }: Steps<W>, lane| {
            let mut rest = &words[..];
            for lens in lens.chunks(count) {
                let piece: Vec<_> = lens.iter().filter_map(|&len| rest.split_off(..len)).collect();
                lane.bytes.extend_from_slice(self.sorter.finish(&piece, buffers, self.merges_equals));
            }
            Ok(())
        })
    }

    /// Takes the words up to the end of one stream's share, which becomes the `last`. Returns false at the end.
    fn step(
        &self,
        streams: &mut [Stream<W>],
        share: usize,
        last: &mut Option<W>,
        steps: &mut Steps<W>,
    ) -> Result<bool> {
        for stream in &mut *streams {
            stream.fill(share, self.sorter)?;
            ensure!(
                stream.survey() || !self.are_sorted,
                "a temporary file came back changed; check the disk, and any --compress-program"
            );
        }
        let shares = || streams.iter().map(|stream| stream.share(share));
        // Of equal words, those of the earlier stream come first.
        let Some(bound) = shares().zip(0..).filter_map(|(words, index)| Some((*words.last()?, index))).min()
        else {
            return Ok(false);
        };
        let first = shares().filter_map(|words| words.first().copied()).min();
        let repeated = last.replace(bound.0).filter(|&word| self.merges_equals && Some(word) == first);
        for (stream, index) in streams.iter_mut().zip(0usize..) {
            let next = stream.share(share);
            let len = next.partition_point(|&word| (word, index) <= bound);
            let repeats = next[..len].iter().take_while(|&&word| Some(word) == repeated).count();
            steps.words.extend_from_slice(&next[repeats..len]);
            steps.lens.push(len - repeats);
            stream.taken += len;
        }
        Ok(true)
    }
}
