//! What dsort tells the user on standard error, beside errors.

pub mod debug;
pub mod hints;
pub mod progress;
pub mod stats;
