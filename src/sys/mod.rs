//! The C library, the kernel and the CPU, behind safe functions.

pub mod block;
mod characters;
pub mod close;
pub mod contractions;
mod cpu;
pub mod growing;
#[cfg(test)]
pub mod guarded;
pub mod isa;
pub mod limits;
pub mod locale;
pub mod long_double;
pub mod map;
pub mod pages;
pub mod pipe_size;
pub mod pool;
pub mod prefetch;
pub mod reserve;
pub mod signals;
pub mod sweeper;
pub mod text;
pub mod translate;
pub mod writers;
