//! Spreading independent jobs over threads.

pub use crate::sys::pool::{crew, spin};
use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Maps `jobs` in order. Each thread has a default `S` of its own for scratch space.
pub fn map<J: Send, S: Default, R: Send>(
    threads: usize,
    jobs: impl IntoIterator<Item = J>,
    work: impl Fn(&mut S, J) -> R + Sync,
) -> Vec<R> {
    let jobs: Vec<J> = jobs.into_iter().collect();
    let mut results: Vec<Option<R>> = jobs.iter().map(|_| None).collect();
    let threads = threads.min(jobs.len());
    let queue = Mutex::new(jobs.into_iter().zip(&mut results));
    crew(threads, &|| {
        let mut scratch = S::default();
        for (job, result) in std::iter::from_fn(|| lock(&queue).next()) {
            *result = Some(work(&mut scratch, job));
        }
    });
    drop(queue);
    results.into_iter().flatten().collect()
}

/// The `ranges` of `bytes`, for threads to share out. They must rise, and not overlap.
pub fn disjoint(
    mut bytes: &mut [u8],
    ranges: impl IntoIterator<Item = Range<usize>>,
) -> impl Iterator<Item = &mut [u8]> {
    let mut passed = 0;
    ranges.into_iter().map(move |range| {
        let up_to_end;
        (up_to_end, bytes) = std::mem::take(&mut bytes).split_at_mut(range.end - passed);
        &mut up_to_end[range.start - std::mem::replace(&mut passed, range.end)..]
    })
}

/// A panic on any thread ends the program, so poisoning tells nothing.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    spin(|| mutex.try_lock().ok()).unwrap_or_else(|| mutex.lock().unwrap_or_else(PoisonError::into_inner))
}
