//! The name that a result has on its way to its place.

use std::hash::{BuildHasher, RandomState};
use std::io;
use std::path::{Path, PathBuf};

/// Dropping it removes the name. Unlike those of `tempfile`, it stays relative, so it works where a folder
/// above the working one cannot be searched, as after `sudo -u`.
pub struct TemporaryName(Option<PathBuf>);

impl TemporaryName {
    /// Has `make` create a new name in `folder`. It must fail if that exists.
    pub fn make<T>(folder: &Path, make: impl FnOnce(&Path) -> io::Result<T>) -> io::Result<(T, Self)> {
        let path = folder.join(format!("dsort-result-{:016x}", RandomState::new().hash_one(())));
        Ok((make(&path)?, Self(Some(path))))
    }

    /// After a failure the name is still there.
    pub fn rename(&mut self, target: &Path) -> io::Result<()> {
        self.0.iter().try_for_each(|path| std::fs::rename(path, target))?;
        self.0 = None;
        Ok(())
    }

    pub fn keep(mut self) -> PathBuf {
        self.0.take().unwrap_or_default()
    }
}

impl Drop for TemporaryName {
    fn drop(&mut self) {
        _ = self.0.as_ref().map(std::fs::remove_file);
    }
}
