//! Every kernel at every width against the standard sort, with guard pages around its memory.

use super::*;
use crate::sys::guarded::Guarded;
use crate::sys::isa::Isa;
use fastrand::Rng;

const PATTERNS: usize = 9;

/// Perhaps makes all words fit a kernel that compares them as floats, or all but one, or all but a few.
fn make_like_floats(words: &mut [u64], rng: &mut Rng) {
    let fitting = [0, 1, 1 << 52, GREATEST_QUICK - 1, GREATEST_QUICK];
    let others = [GREATEST_QUICK + 1, u64::MAX >> 1, 1 << 63, GREATEST_QUICK | 1 << 63, u64::MAX];
    let Some(misfits) = rng.choice([None, Some(0), Some(1), Some(words.len() / 50)]).flatten() else {
        return;
    };
    for word in words.iter_mut() {
        *word = fitting.get(rng.usize(..20)).copied().unwrap_or(*word >> rng.u32(2..24));
    }
    for _ in 0..misfits.min(words.len()) {
        words[rng.usize(..words.len())] = others[rng.usize(..others.len())];
    }
    let top_bit = u64::from(rng.bool()) << 63;
    words.iter_mut().for_each(|word| *word ^= top_bit);
}

fn pattern<W: Word>(kind: usize, len: usize, rng: &mut Rng) -> Vec<W> {
    let mut words = vec![W::MIN; len];
    rng.fill(bytemuck::cast_slice_mut(&mut words));
    if let Ok(words) = bytemuck::try_cast_slice_mut::<W, u64>(&mut words) {
        make_like_floats(words, rng);
    }
    match kind {
        0 => {}
        1 => words.sort(),
        2 => words.sort_by(|a, b| b.cmp(a)),
        3 => words.fill(W::MAX),
        4 => words.iter_mut().for_each(|word| *word = [W::MIN, W::MAX, *word][rng.usize(..3)]),
        5 => words[..len - len / 20].sort(),
        6 => words.chunks_mut(len / 5 + 1).for_each(<[W]>::sort),
        7 => {
            words.sort();
            words[len / 2..].reverse();
        }
        _ => words = (0..len).map(|_| words[rng.usize(..len.min(5))]).collect(),
    }
    words
}

fn sorted<W: Word>(words: &[W]) -> Vec<W> {
    let mut words = words.to_vec();
    words.sort();
    words
}

fn sorts<W: Word>(kernel: Kernel<W>, rng: &mut Rng) {
    for len in (0..=530).chain([1000, 4096, 4097, 20_011]) {
        for kind in 0..PATTERNS {
            let words = pattern::<W>(kind, len, rng);
            let mut guarded = Guarded::new(&words, rng.bool());
            kernel.sort(guarded.items(), &mut Vec::new());
            assert!(guarded.items() == sorted(&words), "pattern {kind}, {len} words");
        }
    }
}

fn merges<W: Word>(kernel: Kernel<W>, rng: &mut Rng) {
    for _ in 0..3000 {
        let longest = [5, 70, 300, 2000, 6000][rng.usize(..5)];
        let words = pattern::<W>(rng.usize(..PATTERNS), rng.usize(..longest), rng);
        let (a, b) = words.split_at(rng.usize(..=words.len()));
        let [mut a, mut b, mut out] = [&sorted(a), &sorted(b), &words].map(|w| Guarded::new(w, rng.bool()));
        kernel.gallop_and_merge(a.items(), b.items(), out.items());
        assert!(out.items() == sorted(&words), "{} and {} words", a.items().len(), b.items().len());
        // Unsorted input gives no useful result, but must stay inside the guards.
        rng.shuffle(a.items());
        kernel.merge(a.items(), b.items(), out.items());
    }
}

fn merges_in_pieces<W: Word>(kernel: Kernel<W>, rng: &mut Rng) {
    for kind in 0..PATTERNS {
        let words = pattern::<W>(kind, 9000, rng);
        let runs: Vec<Vec<W>> = words.chunks(rng.usize(500..9000)).map(sorted).collect();
        let mut rests: Vec<&[W]> = runs.iter().map(Vec::as_slice).collect();
        let mut merged: Vec<W> = Vec::new();
        for piece in kernel.cut(&rests, |_, _| {}, 200, 2) {
            let slices = rests.iter_mut().zip(piece.lens).map(|(rest, len)| rest.split_off(..len).unwrap());
            let (mut out, slices) = (Vec::new(), slices.collect::<Vec<_>>());
            let out = kernel.merge_runs(&slices, &mut out, &mut Vec::new());
            assert!(if piece.tied { out.first() == out.last() } else { out.len() <= 600 });
            assert!(merged.last() < out.first(), "equal words must share a piece");
            merged.extend(&*out);
        }
        assert!(merged == sorted(&words), "pattern {kind}");
    }
}

fn check_every_kernel<W: Word>() {
    for isa in Isa::available() {
        let seed = 2026;
        println!("kernel {}, seed {seed}", isa.name());
        let rng = &mut Rng::with_seed(seed);
        sorts(W::kernel(isa), rng);
        merges(W::kernel(isa), rng);
        merges_in_pieces(W::kernel(isa), rng);
    }
}

#[test]
fn words_of_8_bits() {
    check_every_kernel::<u8>();
}

#[test]
fn words_of_16_bits() {
    check_every_kernel::<u16>();
}

#[test]
fn words_of_32_bits() {
    check_every_kernel::<u32>();
}

#[test]
fn words_of_64_bits() {
    check_every_kernel::<u64>();
}

#[test]
fn words_of_128_bits() {
    check_every_kernel::<u128>();
}
