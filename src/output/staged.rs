//! A result that is written to a nameless file, and takes the output's place only when it is whole.

use super::likeness::imitate;
use super::temporary_name::TemporaryName;
use crate::message::quoted_path;
use crate::sys::close::close;
use crate::sys::reserve::allocate;
use crate::sys::signals::uninterrupted;
use crate::sys::sweeper::Sweeper;
use crate::temp::{PRIVATE, nameless, trouble};
use anyhow::{Result, anyhow};
use rustix::io::Errno;
use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

pub struct Staged {
    file: File,
    folder: PathBuf,
    landing: Landing,
    /// Whether the old file is an input, and so may be the only copy of its records.
    is_precious: bool,
}

/// How the whole result gets to its place.
enum Landing {
    New { target: PathBuf },
    Replace { target: PathBuf, old: File },
    CopyBack { old: File, waits_beside: bool },
}

/// The umask narrows this.
const USUAL: u32 = 0o666;

pub fn folder_of(target: &Path) -> PathBuf {
    target.parent().unwrap_or(Path::new(".")).to_owned()
}

impl Staged {
    pub fn for_new_file(target: PathBuf) -> io::Result<Self> {
        let folder = folder_of(&target);
        Ok(Self {
            file: nameless(&folder, USUAL)?,
            folder,
            landing: Landing::New { target },
            is_precious: false,
        })
    }

    /// Fails if no new file can be made to look just like `old`.
    pub fn for_replacing(target: PathBuf, old: &File, is_precious: bool) -> io::Result<Self> {
        let folder = folder_of(&target);
        let file = nameless(&folder, PRIVATE)?;
        imitate(old, &file)?;
        Ok(Self { file, folder, landing: Landing::Replace { target, old: old.try_clone()? }, is_precious })
    }

    /// The result waits in the file's `own` folder or in the `spare` one: the preferred, if a file can be made there.
    pub fn for_copying_back(
        old: File,
        [own, spare]: [&Path; 2],
        prefers_own: bool,
        is_precious: bool,
    ) -> Result<Self> {
        let [first, second] = if prefers_own { [own, spare] } else { [spare, own] };
        let create = |folder: &Path| nameless(folder, PRIVATE).map(|file| (file, folder.to_owned()));
        let (file, folder) =
            create(first).or_else(|error| create(second).map_err(|_| trouble("create", first, error)))?;
        Ok(Self {
            file,
            landing: Landing::CopyBack { old, waits_beside: folder == own },
            folder,
            is_precious,
        })
    }

    fn is_new(&self) -> bool {
        matches!(self.landing, Landing::New { .. })
    }

    /// The nameless file, unless reserving its room would cost safety: ext4 flushes a file that is renamed
    /// over another only if its room is still to be found.
    pub fn reservable(&self) -> Option<&File> {
        (!matches!(self.landing, Landing::Replace { .. }) || self.is_precious).then_some(&self.file)
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.file.write_all(bytes).map_err(|error| match (&self.landing, error.kind()) {
            (Landing::CopyBack { waits_beside: false, .. }, _) => trouble("write", &self.folder, error),
            (
                Landing::Replace { .. } | Landing::CopyBack { .. },
                ErrorKind::StorageFull | ErrorKind::QuotaExceeded,
            ) => {
                anyhow!("{error}; the old file is kept until the result is whole, so make room for both")
            }
            _ => error.into(),
        })
    }

    pub fn commit(self) -> Result<()> {
        if self.is_precious {
            self.file.sync_all()?;
        }
        flush(&self.file)?;
        // While the result has a temporary name, a signal would leave that name behind.
        uninterrupted(|| self.take_place())
    }

    fn take_place(&self) -> Result<()> {
        let (sweeper, mut named) = match &self.landing {
            Landing::New { target } if link(&self.file, target).is_ok() => return Ok(()),
            _ => self.give_name()?,
        };
        let old = match &self.landing {
            Landing::New { target } => return Ok(named.rename(target)?),
            Landing::Replace { target, .. } if named.rename(target).is_ok() => return Ok(self.sync_folder()?),
            // A file that is a mount point, as in a container, cannot be renamed over.
            Landing::Replace { old, .. } | Landing::CopyBack { old, .. } => old,
        };
        self.sync_folder()?;
        // From here on, the named result may be the only whole copy.
        drop(sweeper);
        make_room(old, self.file.metadata()?.len())?;
        let end = |()| if self.is_precious { old.sync_all() } else { flush(old) };
        (self.copy_into(old).and_then(end))
            .map_err(|error| anyhow!("{error}; the whole result is in {}", quoted_path(&named.keep())))
    }

    fn sync_folder(&self) -> io::Result<()> {
        // A folder that may be written but not read cannot be synced, and some file systems refuse.
        let synced =
            self.is_precious.then(|| File::open(&self.folder).ok()).flatten().map(|folder| folder.sync_all());
        synced
            .filter(|synced| !synced.as_ref().is_err_and(|error| error.kind() == io::ErrorKind::InvalidInput))
            .unwrap_or(Ok(()))
    }

    /// Links the result in under a temporary name, or copies it there if it cannot be linked.
    fn give_name(&self) -> io::Result<(Option<Sweeper>, TemporaryName)> {
        // Writing may have cleared a set-user-ID bit, so the old file is imitated once more.
        let dress = |file: &File| match &self.landing {
            Landing::Replace { old, .. } => imitate(old, file),
            _ => Ok(()),
        };
        dress(&self.file)?;
        if let Ok(((), sweeper, path)) = self.under_new_name(|path| link(&self.file, path)) {
            return Ok((sweeper, path));
        }
        let mode = if self.is_new() { USUAL } else { PRIVATE };
        let create = |path: &Path| File::options().write(true).create_new(true).mode(mode).open(path);
        let (copy, sweeper, path) = self.under_new_name(create)?;
        self.copy_into(&copy)?;
        copy.sync_all()?;
        dress(&copy)?;
        Ok((sweeper, path))
    }

    /// Has `make` create a temporary name, which not even SIGKILL leaves behind while the sweeper is kept.
    fn under_new_name<T>(
        &self,
        make: impl Fn(&Path) -> io::Result<T>,
    ) -> io::Result<(T, Option<Sweeper>, TemporaryName)> {
        let watch_and_make = |path: &Path| {
            let sweeper = Sweeper::of(path);
            Ok((make(path)?, sweeper))
        };
        let ((made, sweeper), path) = TemporaryName::make(&self.folder, watch_and_make)?;
        Ok((made, sweeper, path))
    }

    fn copy_into(&self, mut file: &File) -> io::Result<()> {
        (&self.file).rewind()?;
        file.set_len(io::copy(&mut &self.file, &mut file)?)
    }
}

/// Has a network file system report a failed write, which it may put off until a file is closed or synced.
fn flush(file: &File) -> io::Result<()> {
    file.try_clone().map_or_else(|_| file.sync_data(), close)
}

/// Fails while `file` is still whole if it cannot hold `len` bytes.
fn make_room(file: &File, len: u64) -> io::Result<()> {
    match allocate(file, 0..len) {
        Ok(()) => Ok(()),
        Err(error @ (Errno::NOSPC | Errno::DQUOT)) => {
            // On ext4 the file keeps the room that was found, and the disk would stay full.
            _ = file.metadata().and_then(|now| file.set_len(now.len()));
            Err(error.into())
        }
        Err(_) => lengthen(file, len),
    }
}

/// Takes room where the system cannot reserve it. A server may tell of a full disk only when it is synced.
fn lengthen(mut file: &File, len: u64) -> io::Result<()> {
    let old_len = file.seek(SeekFrom::End(0))?;
    let zeros = &mut io::repeat(0).take(len.saturating_sub(old_len));
    io::copy(zeros, &mut file).and_then(|_| file.sync_data()).inspect_err(|_| _ = file.set_len(old_len))?;
    file.rewind()
}

#[cfg(target_os = "linux")]
fn link(file: &File, path: &Path) -> io::Result<()> {
    use rustix::fs::{AtFlags, CWD, linkat};
    use std::os::fd::AsRawFd;
    Ok(linkat(CWD, format!("/proc/self/fd/{}", file.as_raw_fd()), CWD, path, AtFlags::SYMLINK_FOLLOW)?)
}

#[cfg(not(target_os = "linux"))]
fn link(_: &File, _: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
