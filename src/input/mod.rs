//! Files, maps and pipes, as windows of records.

mod body;
mod csv;
mod dialect;
mod glimpses;
mod header;
mod npy;
mod pipe;
mod reader;
mod sole_column;
mod top;
mod utf16;
mod witness;

pub use body::{Body, Source};
pub use csv::unclosed_quote;
pub use reader::Reader;
pub use top::Tops;
pub use witness::Witness;
