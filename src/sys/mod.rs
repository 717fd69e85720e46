//! The C library, the kernel and the CPU, behind safe functions.
#![allow(unsafe_code)]

#[cfg(test)]
pub mod guarded;
