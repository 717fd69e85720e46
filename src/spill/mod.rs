//! Sorted runs, and the k-way merge that joins them. `-m` uses the same merge on its inputs.
//!
//! A run holds records in the input's own format, after any count, so one reader serves runs and inputs.

mod burst;
mod chunk;
mod cursor;
mod difference;
mod duel;
mod fan_in;
mod merge;
mod numbers;
mod runs;
mod tournament;

pub use cursor::RunCursor;
pub use fan_in::{FanIn, LongestBlocks, Needs};
pub use merge::Merge;
pub use numbers::NumberMerge;
pub use runs::{Ends, Run, Runs};
