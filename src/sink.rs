//! Where sorted bytes go.

use anyhow::Result;

/// Takes bytes in order, in writes that split no character of the output. Its errors already say what could not be written.
pub trait Sink: Send {
    fn write(&mut self, bytes: &[u8]) -> Result<()>;

    /// Says that `len` bytes are going to be written, once they are sorted.
    fn expect(&mut self, _len: u64) {}
}
