//! Merges runs of plain numbers with the vector kernels, a piece at a time on every thread.

use super::Run;
use crate::input::Body;
use crate::key::Bits;
use crate::order::numbers::{NumberSorter, PIECE_BYTES};
use crate::output::{Lane, in_turns};
use crate::sink::Sink;
use anyhow::{Result, bail, ensure};

/// How much is read at a time, unless a piece takes more of one run.
const BLOCK: usize = 1 << 16;

struct Stream<W> {
    /// It is `None` once it has ended.
    body: Option<Body>,
    words: Vec<W>,
    taken: usize,
}

impl<W: Bits> Stream<W> {
    /// The next `count` words, or all that are left.
    fn next_words(&self, count: usize) -> &[W] {
        let rest = &self.words[self.taken..];
        &rest[..count.min(rest.len())]
    }

    fn fill(&mut self, count: usize, sorter: &NumberSorter<W>) -> Result<()> {
        let kept = self.words.len() - self.taken;
        let Some(body) = self.body.as_mut().filter(|_| kept < count) else { return Ok(()) };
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
}

/// Like the sort that made the runs, it writes only one of equal numbers if `keeps_one`.
pub fn merge_numbers<W: Bits>(
    runs: Vec<Run>,
    sorter: &NumberSorter<W>,
    keeps_one: bool,
    threads: usize,
    sink: &mut dyn Sink,
) -> Result<()> {
    let open = |run| match run {
        Run::Stored { stored, .. } => {
            Ok(Stream { body: Some(Body::temporary(stored)), words: vec![], taken: 0 })
        }
        Run::Input(_) => bail!("only runs that are known to be sorted can be merged as numbers"),
    };
    let mut streams = runs.into_iter().map(open).collect::<Result<Vec<Stream<W>>>>()?;
    let (share, mut last_bound) = ((PIECE_BYTES / size_of::<W>() / streams.len().max(1)).max(1), None);
    let next_piece = |_: &mut Lane| {
        streams.iter_mut().try_for_each(|stream| stream.fill(share, sorter))?;
        // No word beyond the runs' shares is less than this, and one share is taken whole.
        let Some(&bound) = streams.iter().filter_map(|stream| stream.next_words(share).last()).min() else {
            return Ok(None);
        };
        let already_kept = last_bound.replace(bound).filter(|_| keeps_one);
        let (mut words, mut lens) = (Vec::with_capacity(share * streams.len()), Vec::new());
        for stream in &mut streams {
            let next = stream.next_words(share);
            let len = match next.last() {
                Some(&last) if last > bound => next.partition_point(|&word| word <= bound),
                _ => next.len(),
            };
            let repeats = next[..len].iter().take_while(|&&word| Some(word) == already_kept).count();
            words.extend_from_slice(&next[repeats..len]);
            lens.push(len - repeats);
            stream.taken += len;
        }
        Ok(Some((words, lens)))
    };
    in_turns(threads, sink, next_piece, |buffers, (words, lens): (Vec<W>, Vec<usize>), lane| {
        let mut rest = &words[..];
        let piece: Vec<_> = lens.into_iter().filter_map(|len| rest.split_off(..len)).collect();
        // The kernels take their inputs to be sorted.
        let rises = |slice: &&[W]| slice.windows(2).fold(true, |all, pair| all & (pair[0] <= pair[1]));
        ensure!(
            piece.iter().all(rises),
            "a temporary file came back changed; check the disk, and any --compress-program"
        );
        lane.bytes.extend_from_slice(sorter.finish(&piece, buffers, keeps_one));
        Ok(())
    })
}
