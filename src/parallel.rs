//! Spreading independent jobs over threads.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Runs `work` on up to `threads` threads, this one included. A thread that cannot be started is
/// done without, so `work` must take its jobs from a shared queue.
pub fn crew(threads: usize, work: impl Fn() + Sync) {
    if threads <= 1 {
        return work();
    }
    std::thread::scope(|scope| {
        for _ in 1..threads {
            _ = std::thread::Builder::new().spawn_scoped(scope, &work);
        }
        work();
    });
}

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
    crew(threads, || {
        let mut scratch = S::default();
        for (job, result) in std::iter::from_fn(|| lock(&queue).next()) {
            *result = Some(work(&mut scratch, job));
        }
    });
    drop(queue);
    results.into_iter().flatten().collect()
}

/// A panic on any thread ends the program, so poisoning tells nothing.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
