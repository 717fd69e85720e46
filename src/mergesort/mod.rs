//! Directional mergesort++: the paper's algorithms to the letter, and the tuned form over words.

mod exact;
pub mod tuned;
mod walk;

pub use exact::{Algorithm, Stats};
