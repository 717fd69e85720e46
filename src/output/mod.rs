//! Writing the result: how records look, whose turn it is, and where it all goes.

mod destination;
mod likeness;
mod render;
mod staged;
mod temporary_name;
mod turns;
mod utf16;

pub use destination::{ClosedPipe, Output};
pub use render::{Style, split_count, write_count};
pub use turns::{LONGEST_COPIED, Lane, SHORT_BLOCK, in_turns};
pub use utf16::Utf16Sink;
