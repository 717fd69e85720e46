//! Threads that wait between phases. Starting or waking a thread can take longer than a window of
//! input does, above all in a virtual machine, so they stay awake for a moment.
#![allow(unsafe_code)]

use super::cpu;
use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Release};
use std::sync::{Arc, Mutex};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

struct Job<'a> {
    work: &'a (dyn Fn() + Sync),
    caller: Thread,
    callers_cpu: Option<usize>,
}

/// Holds `IDLE`, then a job on offer, then `BUSY` while the worker runs that job.
type Slot = AtomicPtr<Job<'static>>;
const IDLE: *mut Job = std::ptr::null_mut();
const BUSY: *mut Job = std::ptr::dangling_mut();

static WORKERS: Mutex<Vec<(Arc<Slot>, Thread)>> = Mutex::new(Vec::new());
static CHORE: Mutex<Option<Box<dyn FnOnce() + Send>>> = Mutex::new(None);

/// Has one worker do `chore` before it joins the next crew, which goes on without it meanwhile. If there is
/// no such crew, or it has just two threads and so none to spare, the chore is not done.
pub fn leave_chore(chore: impl FnOnce() + Send + 'static) {
    let callers_cpu = cpu::current();
    *CHORE.lock().unwrap() = Some(Box::new(move || {
        cpu::leave(callers_cpu);
        chore();
    }));
}

fn take<T>(place: &Mutex<Option<T>>) -> Option<T> {
    place.lock().ok()?.take()
}

/// Tries `attempt` for a millisecond, giving way to any other thread that can run.
pub fn spin<T>(mut attempt: impl FnMut() -> Option<T>) -> Option<T> {
    attempt().or_else(|| {
        let deadline = Instant::now() + Duration::from_millis(1);
        std::iter::from_fn(|| (Instant::now() < deadline).then(thread::yield_now)).find_map(|()| attempt())
    })
}

fn wait<T>(mut attempt: impl FnMut() -> Option<T>) -> T {
    loop {
        match spin(&mut attempt) {
            Some(result) => return result,
            None => thread::park(),
        }
    }
}

fn serve(slot: &Slot) {
    super::signals::leave_to_other_threads();
    loop {
        wait(|| (slot.load(Acquire) != IDLE).then_some(()));
        take(&CHORE).into_iter().for_each(|chore| chore());
        let Ok(job) = slot.fetch_update(AcqRel, Acquire, |job| (job != IDLE).then_some(BUSY)) else {
            continue;
        };
        // SAFETY: the job was on offer, and `Offer` keeps it alive until this slot is idle again.
        let Job { work, caller, callers_cpu } = unsafe { &*job };
        cpu::leave(*callers_cpu);
        let caller = caller.clone();
        if std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).is_err() {
            std::process::abort();
        }
        slot.store(IDLE, Release);
        caller.unpark();
    }
}

/// A job on offer to some workers. Dropping it, even in a panic, waits for those that took it.
struct Offer<'a>(&'a [(Arc<Slot>, Thread)]);

impl Drop for Offer<'_> {
    fn drop(&mut self) {
        for (slot, _) in self.0 {
            wait(|| slot.fetch_update(AcqRel, Acquire, |job| (job != BUSY).then_some(IDLE)).ok());
        }
    }
}

/// Runs `work` on this thread and on up to `threads - 1` others. Any of those may be missing or
/// late, so `work` must take its jobs from a shared queue. A nested call runs on its caller alone.
pub fn crew(threads: usize, work: &(dyn Fn() + Sync)) {
    let Some(mut workers) = (threads > 1).then(|| WORKERS.try_lock().ok()).flatten() else { return work() };
    if threads == 2 {
        // Both threads are needed for the work.
        drop(take(&CHORE));
    }
    while workers.len() < threads - 1 {
        let slot = Arc::new(Slot::new(IDLE));
        let own = slot.clone();
        let Ok(handle) = thread::Builder::new().spawn(move || serve(&own)) else { break };
        workers.push((slot, handle.thread().clone()));
    }
    let job = Job { work, caller: thread::current(), callers_cpu: cpu::current() };
    let offer = Offer(&workers[..workers.len().min(threads - 1)]);
    for (slot, worker) in offer.0 {
        slot.store((&raw const job).cast_mut().cast(), Release);
        worker.unpark();
    }
    // A worker that was queued behind this thread has to run before it can leave.
    thread::yield_now();
    work();
}

/// Runs `main` on this thread, and `help` meanwhile if another thread is to be had.
pub fn with_help<R: Send>(main: impl FnOnce() -> R + Send, help: impl FnOnce() + Send) -> R {
    let (main, help, result) = (Mutex::new(Some(main)), Mutex::new(Some(help)), Mutex::new(None));
    let caller = thread::current().id();
    crew(2, &|| match thread::current().id() == caller {
        true => *result.lock().unwrap() = take(&main).map(|main| main()),
        false => take(&help).map_or((), |help| help()),
    });
    take(&result).expect("the caller is one of a crew")
}
