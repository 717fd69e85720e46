//! Whether this process, or one that it descends from, has a file open for writing.
#![allow(unsafe_code)]

use super::limits::field;
use std::fs::{self, DirEntry, Metadata};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

/// False where `/proc` does not tell. Other writers do not count, as one may be another sort.
pub fn caller_writes(path: &Path) -> bool {
    // Opening a FIFO or a device has effects.
    let Some(file) = path.metadata().ok().filter(|file| file.is_file() && may_have_writer(path)) else {
        return false;
    };
    let is_file = |other: Metadata| (other.dev(), other.ino()) == (file.dev(), file.ino());
    // The mode of a descriptor's link is that of its opening.
    let writes = |link: DirEntry| {
        link.metadata().is_ok_and(|link| link.mode() & 0o200 != 0)
            && link.path().metadata().is_ok_and(is_file)
    };
    let folders = std::iter::successors(Some("self".to_owned()), |process| parent_of(process))
        .filter_map(|process| fs::read_dir(format!("/proc/{process}/fd")).ok());
    folders.flatten().flatten().any(writes)
}

fn parent_of(process: &str) -> Option<String> {
    let status = fs::read(format!("/proc/{process}/status")).ok()?;
    field(&String::from_utf8_lossy(&status), "PPid:").map(|parent| parent.to_string())
}

/// A quick test: Linux grants a read lease only on a file that has none.
#[cfg(target_os = "linux")]
fn may_have_writer(path: &Path) -> bool {
    use rustix::fs::{Mode, OFlags};
    use std::os::fd::AsRawFd;
    const F_SETSIG: libc::c_int = 10;
    let flags = OFlags::RDONLY | OFlags::NONBLOCK | OFlags::CLOEXEC;
    let Ok(file) = rustix::fs::open(path, flags, Mode::empty()) else { return true };
    // SAFETY: neither call touches memory. A writer that comes before the lease is closed sends a signal, and
    // SIGURG, unlike the usual SIGIO, is ignored.
    unsafe {
        libc::fcntl(file.as_raw_fd(), F_SETSIG, libc::SIGURG) != 0
            || libc::fcntl(file.as_raw_fd(), libc::F_SETLEASE, libc::F_RDLCK) != 0
    }
}

#[cfg(not(target_os = "linux"))]
fn may_have_writer(_: &Path) -> bool {
    false
}
