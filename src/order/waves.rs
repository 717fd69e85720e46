//! Hands out sorted subtrees in waves, so that what each leaves behind can go back to the system.
//!
//! The output then takes pages that were just in use. Fresh ones can cost ten times as much in a virtual machine.

use super::split::{Piece, Subtrees};
use super::{Keys, Sorter, Stretch};
use crate::mergesort::tuned::Word;
use crate::parallel;
use crate::sys::pages;
use std::ops::Range;

pub struct Waves<'a> {
    all: Subtrees<'a>,
    /// For each wave to come, how many words of each subtree it has.
    lens: std::vec::IntoIter<Vec<usize>>,
    /// How many words of each subtree have been handed out.
    done: Vec<usize>,
    threads: usize,
}

impl<'a> Waves<'a> {
    /// Divides subtrees that are [scattered](Subtrees::scattered) into about `count`. Equal records stay in one.
    pub fn of<K: Keys>(all: Subtrees<'a>, sorter: &Sorter<K>, count: usize, threads: usize) -> Self {
        let lens = if count > 1 {
            let coarse = sorter.with_pieces_of(all.record_count().div_ceil(count));
            coarse.cuts(&all.root, threads).into_iter().map(|cut| cut.lens).collect()
        } else {
            vec![all.root.slices.iter().map(|words| words.len()).collect()]
        };
        Self { done: vec![0; all.root.slices.len()], all, lens: lens.into_iter(), threads }
    }

    /// The next consecutive records of the result. The words of the earlier ones are given back.
    pub fn next_wave(&mut self) -> Option<Subtrees<'_>> {
        let (lens, Subtrees { root, stage }) = (self.lens.next()?, &mut self.all);
        give_back(&mut root.slices, &self.done, self.threads);
        let taken = root.slices.iter_mut().zip(&mut self.done).zip(lens).map(|((words, done), len)| {
            *done += len;
            &mut words[*done - len..*done]
        });
        let (slices, is_final) =
            taken.zip(root.is_final.iter().copied()).filter(|(words, _)| !words.is_empty()).unzip();
        Some(Subtrees { root: Piece { slices, is_final, state: root.state, unpacked: None }, stage: *stage })
    }
}

/// Gives back the first `done` words of each subtree. Earlier waves' are among them, because a huge page is
/// freed only when all of it has been given back.
pub(super) fn give_back<W: Word>(subtrees: &mut [&mut [W]], done: &[usize], threads: usize) {
    let spent = subtrees.iter_mut().zip(done).filter(|(_, done)| **done > 0);
    parallel::map(threads, spent, |(), (words, &done)| {
        pages::discard(bytemuck::cast_slice_mut(&mut words[..done]));
    });
}

/// What no later wave needs of subtrees that were moved.
#[derive(Default)]
pub struct Spent {
    /// In the window, if the records were moved.
    pub records: Vec<Range<usize>>,
    /// In the entries of the part with this index.
    pub entries: Vec<(usize, Range<usize>)>,
}

impl Spent {
    pub fn after<K: Keys>(wave: &Subtrees, sorter: &Sorter<K>, stretches: &[Stretch]) -> Self {
        let (keys, mut spent) = (sorter.keys, Self::default());
        for last in wave.root.slices.iter().filter_map(|words| Some(words.last()? & sorter.id_mask())) {
            let Some(stretch) = Stretch::holding(stretches, last) else { continue };
            spent.records.push(stretch.records.start..keys.start(last));
            // The very first entries stay, as the keys of every wave sample them.
            if stretch.entries_len > 0 && stretch.first_id > 0 {
                let start = (stretch.first_id - keys.base(stretch.part)) as usize;
                spent.entries.push((stretch.part, start..start + stretch.place(last)));
            }
        }
        spent
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::key::Order;
    use crate::order::{Finisher, LineKeys};
    use crate::sys::text::{PADDING, Text};

    fn sorter_of<'a>(window: &'a [u8], order: &Order) -> Sorter<LineKeys<'a>> {
        Sorter::new(
            LineKeys::new(Text::before_padding(window), b'\n', order.line_direction()),
            order.isa(),
            1000,
        )
    }

    /// Sorts `lines` in waves, and spoils each spent stretch. Returns the waves and the bytes that are left.
    fn in_waves(lines: &[String], count: usize, threads: usize) -> (Vec<Vec<String>>, usize) {
        let (old, order) = ([lines.concat().as_bytes(), &[0; PADDING]].concat(), Order::of_lines(""));
        let starts = lines.iter().scan(0, |at, line| Some(std::mem::replace(at, *at + line.len() as u64)));
        let (mut ids, mut window, sorter) =
            (starts.collect::<Vec<_>>(), old.clone(), sorter_of(&old, &order));
        let (mut subtrees, first_ids) = Subtrees::sort(&sorter, vec![(&mut ids, 0)], threads, false);
        let stretches = subtrees.scattered(&sorter, &first_ids);
        for one in subtrees.moves(&stretches, vec![&mut []]) {
            let records = one.stretch.records.clone();
            let old = Text::before_padding(&old).slice(records.clone());
            one.run_on_lines(
                &order,
                20,
                LineKeys::new(old, b'\n', order.line_direction()),
                &mut window[records],
            );
        }
        let (mut coming, mut waves) =
            (Waves::of(subtrees, &sorter_of(&window, &order), count, threads), Vec::new());
        while let Some(subtrees) = coming.next_wave() {
            let (sorter, mut wave) = (sorter_of(&window, &order), Vec::new());
            let spent = Spent::after(&subtrees, &sorter, &stretches).records;
            let line = |id| format!("{}\n", sorter.keys.record(id).escape_ascii());
            Finisher::default()
                .visit_all(&sorter, subtrees.split(&sorter, threads, false), |id| wave.push(line(id)));
            waves.push(wave);
            spent.into_iter().for_each(|stretch| window[stretch].fill(0));
        }
        #[cfg(target_os = "linux")]
        assert!(ids.iter().filter(|&&word| word == 0).count() > 500, "no words were given back");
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
