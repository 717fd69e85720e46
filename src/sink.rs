//! Where sorted bytes go.

use anyhow::Result;

/// Takes whole records, in order. Its errors already say what could not be written.
pub trait Sink: Send {
    fn write(&mut self, bytes: &[u8]) -> Result<()>;
}
