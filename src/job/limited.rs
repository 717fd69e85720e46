//! A sink that stops its writer once it has the records that `--limit` wants. They must all have one size.

use crate::sink::Sink;
use crate::sys::text::Padded;
use anyhow::{Result, bail};
use std::fmt;

/// The error that stops the writer.
#[derive(Debug)]
struct Stop;

impl fmt::Display for Stop {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("the limit is reached")
    }
}

pub struct Limited<'a> {
    sink: &'a mut dyn Sink,
    size: usize,
    bytes_left: u64,
    /// The last record that the limit allowed, once it is reached.
    pub at_limit: Option<Padded>,
}

impl<'a> Limited<'a> {
    pub fn new(sink: &'a mut dyn Sink, limit: Option<u64>, size: usize) -> Self {
        Self { sink, size, bytes_left: limit.unwrap_or(u64::MAX).saturating_mul(size as u64), at_limit: None }
    }

    /// What a writer returned, or `None` if the limit stopped it.
    pub fn unless_stopped<T>(written: Result<T>) -> Result<Option<T>> {
        written.map(Some).or_else(|error| error.downcast().map(|Stop| None))
    }
}

impl Sink for Limited<'_> {
    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let wanted = &bytes[..self.bytes_left.min(bytes.len() as u64) as usize];
        self.bytes_left -= wanted.len() as u64;
        self.sink.write(wanted)?;
        if self.bytes_left == 0 {
            self.at_limit = wanted.rchunks(self.size).next().map(Padded::of);
            bail!(Stop);
        }
        Ok(())
    }
}
