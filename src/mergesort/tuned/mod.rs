//! The tuned form: the paper's tree and checks over integer words, with vector kernels.

mod kernel;
mod pieces;
mod tree;

pub use kernel::{GREATEST_QUICK, Kernel, Word};
pub use pieces::Cut;

/// The first `len` words of a buffer that only grows. Their values are left over.
pub fn room<W: Word>(buffer: &mut Vec<W>, len: usize) -> &mut [W] {
    if buffer.len() < len {
        // Fresh zeroed pages cost nothing until they are written, and the old words are not needed.
        *buffer = Vec::new();
        *buffer = bytemuck::zeroed_vec(len + len / 8);
    }
    &mut buffer[..len]
}

#[cfg(test)]
mod tests;
