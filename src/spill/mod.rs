//! Sorted runs, and the k-way merge that joins them. `-m` uses the same merge on its inputs.
//!
//! A run holds records in the input's own format, so one reader serves runs and inputs alike.

mod chunk;
mod cursor;
mod merge;
mod runs;
mod tournament;

pub use cursor::Cursor;
pub use merge::{Merge, Merged};
pub use runs::{Run, Runs};
