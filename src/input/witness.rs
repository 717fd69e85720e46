//! The two ends of a mapped file as they first were. A rewrite nearly always changes one, and an append neither.
//!
//! The time of modification would not do: `touch` changes it, and so can a network file system by itself.

use super::body::Regular;
use crate::message::name;
use anyhow::{Result, ensure};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

const END_LEN: usize = 1 << 10;

#[derive(Clone)]
pub struct Witness {
    path: PathBuf,
    regular: Regular,
    ends: Vec<u8>,
}

impl Witness {
    pub(super) fn of(path: &Path, regular: Regular) -> Option<Self> {
        Some(Self { path: path.to_owned(), ends: read_ends(&regular)?, regular })
    }

    /// A file that lost only part of a page reads as zeros there, with no fault, so its length is checked too.
    pub fn check(&self) -> Result<()> {
        self.regular.check_not_truncated(&self.path)?;
        // Ends that cannot be read again prove nothing, and a page that is lost gives a fault.
        ensure!(
            read_ends(&self.regular).is_none_or(|ends| ends == self.ends),
            "read failed: {}: the file was rewritten during the sort; sort a copy that nothing writes to",
            name(&self.path)
        );
        Ok(())
    }
}

fn read_ends(regular: &Regular) -> Option<Vec<u8>> {
    let mut ends = vec![0; 2 * END_LEN];
    let places = [regular.start, regular.len.checked_sub(END_LEN as u64)?];
    ends.chunks_mut(END_LEN)
        .zip(places)
        .try_for_each(|(end, at)| regular.file.read_exact_at(end, at))
        .ok()?;
    Some(ends)
}
