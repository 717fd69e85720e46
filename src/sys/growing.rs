//! A buffer that grows while another thread faults in its pages, and looks at what has come.
#![allow(unsafe_code)]

use super::pages::{populate, populate_shared};
use super::pool::{spin, with_help};
use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, Sender, TryRecvError, channel};

/// That thread is told of each such step, and works up to three ahead.
const STEP: usize = 2 << 20;

/// The end of a buffer, after the bytes that are final.
pub struct Growing<'a> {
    /// The buffer's first byte. The other thread may read those before `filled`, so no reference covers all.
    start: *mut u8,
    filled: usize,
    /// The bytes up to here are initialized.
    len: &'a mut usize,
    capacity: usize,
    news: Option<Sender<&'a [u8]>>,
    /// How far the other thread has come with the pages. It may be missing, or behind.
    done: &'a AtomicUsize,
    borrowed: PhantomData<&'a mut [u8]>,
}

// SAFETY: it is a shared borrow of some bytes, and a mutable one of the rest.
unsafe impl Send for Growing<'_> {}

impl<'a> Growing<'a> {
    /// The bytes that are not final.
    pub fn room(&mut self) -> &mut [u8] {
        // SAFETY: these bytes are initialized, and have not been shared.
        unsafe { std::slice::from_raw_parts_mut(self.start.add(self.filled), *self.len - self.filled) }
    }

    /// Appends zeros until the buffer has `len` bytes, or as far as its capacity goes.
    pub fn lengthen_to(&mut self, len: usize) {
        let len = len.clamp(*self.len, self.capacity);
        // SAFETY: these bytes are within the capacity, and have not been shared.
        let fresh =
            unsafe { std::slice::from_raw_parts_mut(self.start.add(*self.len).cast(), len - *self.len) };
        if len > self.done.load(Relaxed) {
            populate(fresh, MaybeUninit::new(0u8));
        }
        fresh.fill(MaybeUninit::new(0));
        *self.len = len;
    }

    /// Makes the first `count` bytes of the [`room`](Self::room) final.
    pub fn keep(&mut self, count: usize) {
        let before = self.filled;
        self.filled += count.min(self.room().len());
        if let Some(news) = self.news.as_ref().filter(|_| self.filled / STEP > before / STEP) {
            // SAFETY: these bytes are initialized, and nothing writes to them while the buffer is borrowed.
            _ = news.send(unsafe { std::slice::from_raw_parts(self.start, self.filled) });
        }
    }
}

/// Runs `work` on what follows the first `filled` bytes of `buffer`, which stays within its capacity. The other
/// thread shows `follow` ever more of the final bytes, but `work` never waits for that.
/// `threads` is asked only if there is room for a few steps.
pub fn grow<R: Send>(
    buffer: &mut Vec<u8>,
    filled: usize,
    threads: impl FnOnce() -> usize,
    work: impl FnOnce(Growing) -> R + Send,
    follow: impl FnMut(&[u8]) + Send,
) -> R {
    let (mut len, capacity, done) = (buffer.len(), buffer.capacity(), &AtomicUsize::new(0));
    let (start, filled, is_large) = (buffer.as_mut_ptr(), filled.min(len), capacity - len >= 2 * STEP);
    let result = {
        let (sender, news) = (is_large && threads() > 1).then(channel).unzip();
        let (address, len) = (start.addr(), &mut len);
        let growing = Growing { start, filled, len, capacity, news: sender, done, borrowed: PhantomData };
        match news {
            Some(news) => with_help(|| work(growing), || keep_up(address, capacity, news, done, follow)),
            None => work(growing),
        }
    };
    // SAFETY: `Growing` has initialized so many bytes, within the capacity.
    unsafe { buffer.set_len(len) };
    result
}

fn keep_up(
    address: usize,
    capacity: usize,
    news: Receiver<&[u8]>,
    done: &AtomicUsize,
    mut follow: impl FnMut(&[u8]),
) {
    // Staying awake also keeps a pipe's writer from taking this CPU, far from its reader's cache.
    let poll = || Some(news.try_recv()).filter(|news| *news != Err(TryRecvError::Empty)).map(Result::ok);
    let mut populates = true;
    while let Some(bytes) = spin(poll).unwrap_or_else(|| news.recv().ok()) {
        let bytes = news.try_iter().last().unwrap_or(bytes);
        // Two threads that fault on the same huge page each clear one.
        let len = bytes.len();
        let (start, end) = (done.load(Relaxed).max(len + STEP / 2), capacity.min(len + len.min(3 * STEP)));
        populates = populates && populate_shared(address + start..address + end);
        if populates {
            done.store(end, Relaxed);
        }
        follow(bytes);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_other_thread_sees_only_final_bytes_and_the_buffer_keeps_them() {
        let mut rng = fastrand::Rng::with_seed(1);
        let source: Vec<u8> = (0..5 * STEP).map(|at| (at % 251) as u8 + 1).collect();
        for threads in [1, 2] {
            let (mut buffer, mut at) = (Vec::with_capacity(source.len()), 100);
            buffer.extend(source[..at].iter().chain(&[0; 50]));
            let work = |mut growing: Growing| {
                while at < source.len() {
                    growing.lengthen_to(at + rng.usize(..STEP));
                    let room = growing.room();
                    let len = rng.usize(..=room.len());
                    room.fill(0);
                    room[..len].copy_from_slice(&source[at..at + len]);
                    growing.keep(len);
                    at += len;
                }
            };
            grow(&mut buffer, 100, || threads, work, |bytes| assert!(source.starts_with(bytes)));
            assert!(buffer == source);
        }
    }
}
