//! A buffer that grows while another thread faults in its pages.

use super::pages::{populate, populate_shared};
use super::pool::{spin, with_help};
use std::mem::MaybeUninit;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, Sender, TryRecvError, channel};

/// That thread is told of each such step, and works up to three ahead.
const STEP: usize = 2 << 20;

/// It stays within its capacity, and so where it is.
pub struct Growing<'a> {
    buffer: &'a mut Vec<u8>,
    lens: Option<Sender<usize>>,
    /// How far the other thread has come. It may be missing, or behind.
    done: &'a AtomicUsize,
}

impl Growing<'_> {
    pub fn bytes(&mut self) -> &mut [u8] {
        self.buffer
    }

    /// Appends zeros up to `len`, or as far as the capacity goes.
    pub fn lengthen_to(&mut self, len: usize) {
        let old_len = self.buffer.len();
        let len = len.clamp(old_len, self.buffer.capacity());
        if len > self.done.load(Relaxed) {
            populate(&mut self.buffer.spare_capacity_mut()[..len - old_len], MaybeUninit::new(0));
        }
        self.buffer.resize(len, 0);
        if let Some(lens) = self.lens.as_ref().filter(|_| len / STEP > old_len / STEP) {
            _ = lens.send(len);
        }
    }
}

/// Runs `work`, which never waits for the other thread. `threads` is asked only if there is room for a few steps.
pub fn grow<R: Send>(
    buffer: &mut Vec<u8>,
    threads: impl FnOnce() -> usize,
    work: impl FnOnce(Growing) -> R + Send,
) -> R {
    let (address, capacity, done) = (buffer.as_ptr().addr(), buffer.capacity(), &AtomicUsize::new(0));
    if capacity - buffer.len() < 2 * STEP || threads() == 1 {
        return work(Growing { buffer, lens: None, done });
    }
    let (sender, lens) = channel();
    with_help(
        || work(Growing { buffer, lens: Some(sender), done }),
        || keep_ahead(address, capacity, lens, done),
    )
}

fn keep_ahead(address: usize, capacity: usize, lens: Receiver<usize>, done: &AtomicUsize) {
    // Staying awake also keeps a pipe's writer from taking this CPU, far from its reader's cache.
    let poll = || Some(lens.try_recv()).filter(|news| *news != Err(TryRecvError::Empty)).map(Result::ok);
    while let Some(len) = spin(poll).unwrap_or_else(|| lens.recv().ok()) {
        let len = lens.try_iter().last().unwrap_or(len);
        // Two threads that fault on the same huge page each clear one.
        let (start, end) = (done.load(Relaxed).max(len + STEP / 2), capacity.min(len + len.min(3 * STEP)));
        if !populate_shared(address + start..address + end) {
            return;
        }
        done.store(end, Relaxed);
    }
}
