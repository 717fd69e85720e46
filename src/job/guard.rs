//! A sink that stops the sort of a mapped file that has changed.
//!
//! If the file loses its line ends, each line seems to run to the end of the window, which would fill any disk.

use super::feed::Feed;
use super::windows::CHANGED;
use crate::input::Witness;
use crate::output::Style;
use crate::sink::Sink;
use anyhow::{Context, Result};
use std::time::{Duration, Instant};

/// A change is most likely while a write waits, as for a pager, so the file is checked right after such a write.
const CHECK_EVERY: Duration = Duration::from_millis(1);

pub struct Guard<'a> {
    sink: &'a mut dyn Sink,
    /// The most that the window's records can still make.
    bytes_left: u64,
    /// With the time of its last check.
    witness: Option<(Witness, Instant)>,
}

impl<'a> Guard<'a> {
    pub fn new(sink: &'a mut dyn Sink, feed: &Feed, style: Style) -> Self {
        Self {
            sink,
            bytes_left: (feed.text().len() as u64).saturating_mul(style.greatest_growth()),
            witness: feed.reader.witness().map(|witness| (witness.clone(), Instant::now())),
        }
    }
}

impl Sink for Guard<'_> {
    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.bytes_left = self.bytes_left.checked_sub(bytes.len() as u64).context(CHANGED)?;
        self.sink.write(bytes)?;
        if let Some((witness, checked)) = &mut self.witness
            && checked.elapsed() >= CHECK_EVERY
        {
            witness.check()?;
            *checked = Instant::now();
        }
        Ok(())
    }
}
