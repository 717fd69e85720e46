//! A buffer that grows while another thread comes by its pages.

use super::pages::populate_addresses;
use super::pool::{spin, with_help};
use std::sync::mpsc::{Receiver, Sender, TryRecvError, channel};

/// That thread is told of each such step, and works up to three ahead.
const STEP: usize = 2 << 20;

/// It stays within its capacity, and so where it is.
pub struct Growing<'a> {
    buffer: &'a mut Vec<u8>,
    lens: Sender<usize>,
}

impl Growing<'_> {
    pub fn bytes(&mut self) -> &mut [u8] {
        self.buffer
    }

    /// Appends zeros up to `len`, or as far as the capacity goes.
    pub fn lengthen_to(&mut self, len: usize) {
        let old_len = self.buffer.len();
        self.buffer.resize(len.clamp(old_len, self.buffer.capacity()), 0);
        if self.buffer.len() / STEP > old_len / STEP {
            _ = self.lens.send(self.buffer.len());
        }
    }
}

/// Runs `work`, which never waits for the other thread. `threads` is asked only if there is room for a few steps.
pub fn grow<R: Send>(
    buffer: &mut Vec<u8>,
    threads: impl FnOnce() -> usize,
    work: impl FnOnce(Growing) -> R + Send,
) -> R {
    let (address, capacity, (sender, lens)) = (buffer.as_ptr().addr(), buffer.capacity(), channel());
    let threads = if capacity - buffer.len() >= 2 * STEP { threads() } else { 1 };
    with_help(threads, || work(Growing { buffer, lens: sender }), || keep_ahead(address, capacity, lens))
}

fn keep_ahead(address: usize, capacity: usize, lens: Receiver<usize>) {
    let mut done = 0;
    // Staying awake also keeps a pipe's writer from taking this CPU, far from its reader's cache.
    let poll = || Some(lens.try_recv()).filter(|news| *news != Err(TryRecvError::Empty)).map(Result::ok);
    while let Some(len) = spin(poll).unwrap_or_else(|| lens.recv().ok()) {
        let len = lens.try_iter().last().unwrap_or(len);
        // Two threads that fault on the same huge page each clear one.
        let (start, end) = (done.max(len + STEP / 2), capacity.min(len + len.min(3 * STEP)));
        populate_addresses(address + start..address + end);
        done = end;
    }
}
