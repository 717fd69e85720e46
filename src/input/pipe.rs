//! Keeping the writer of a pipe busy: a wider pipe, and a thread that reads while a batch is sorted.

use crate::sys::{pipe_size::Widener, signals};
use std::fs::File;
use std::io::{self, BufRead, Read};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, channel, sync_channel};

type Stream = Box<dyn Read + Send>;

/// Reads a file, and widens it if it is a busy pipe.
pub struct Widening(pub Arc<File>, pub Widener);

impl Read for Widening {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&len| self.1.count(&self.0, len))
    }
}

struct ReadAhead {
    chunks: Receiver<io::Result<Vec<u8>>>,
    current: io::Cursor<Vec<u8>>,
}

/// `stream`, read up to `room` bytes ahead by a thread if there is room and a thread to be had.
pub fn read_ahead(stream: Stream, room: usize) -> Stream {
    const CHUNK: usize = 1 << 18;
    // The thread and the reader each hold a chunk outside the queue.
    let Some(queued) = (room / CHUNK).checked_sub(2) else { return stream };
    let ((sender, chunks), (hand_over, handed)) = (sync_channel(queued), channel::<Stream>());
    let pump = move || {
        signals::leave_to_other_threads();
        let Ok(mut stream) = handed.recv() else { return };
        loop {
            let mut chunk = Vec::with_capacity(CHUNK);
            let read = stream.by_ref().take(CHUNK as u64).read_to_end(&mut chunk);
            let is_last = !matches!(read, Ok(CHUNK));
            if sender.send(read.map(|_| chunk)).is_err() || is_last {
                return;
            }
        }
    };
    // If the thread does not start, nothing receives the stream, and it comes back.
    _ = std::thread::Builder::new().spawn(pump);
    match hand_over.send(stream) {
        Ok(()) => Box::new(ReadAhead { chunks, current: io::Cursor::default() }),
        Err(refused) => refused.0,
    }
}

impl Read for ReadAhead {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.current.fill_buf()?.is_empty() {
            self.current = io::Cursor::new(self.chunks.recv().unwrap_or(Ok(Vec::new()))?);
        }
        self.current.read(buffer)
    }
}
