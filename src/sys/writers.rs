//! Whether another descriptor has a file open for writing.
#![allow(unsafe_code)]

use std::path::Path;

/// Linux refuses a read lease on such a file. False if the system cannot tell.
#[cfg(target_os = "linux")]
pub fn has_writer(path: &Path) -> bool {
    use rustix::fs::{Mode, OFlags};
    use std::os::fd::AsRawFd;
    const F_SETSIG: libc::c_int = 10;
    /// NFS and SMB refuse any lease that their server has not granted.
    const REMOTE: [u32; 3] = [0x6969, 0xFF53_4D42, 0xFE53_4D42];
    let flags = OFlags::RDONLY | OFlags::NONBLOCK | OFlags::CLOEXEC;
    // Opening a FIFO or a device has effects.
    let Some(Ok(file)) = path.is_file().then(|| rustix::fs::open(path, flags, Mode::empty())) else {
        return false;
    };
    // SAFETY: neither call touches memory. A writer that comes before the lease is closed sends a signal, and
    // SIGURG, unlike the usual SIGIO, is ignored.
    let is_refused = unsafe {
        libc::fcntl(file.as_raw_fd(), F_SETSIG, libc::SIGURG) == 0
            && libc::fcntl(file.as_raw_fd(), libc::F_SETLEASE, libc::F_RDLCK) != 0
    };
    is_refused
        && std::io::Error::last_os_error().raw_os_error() == Some(libc::EAGAIN)
        && rustix::fs::fstatfs(&file).is_ok_and(|system| !REMOTE.contains(&(system.f_type as u32)))
}

#[cfg(not(target_os = "linux"))]
pub fn has_writer(_: &Path) -> bool {
    false
}
