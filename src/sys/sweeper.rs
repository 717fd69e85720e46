//! A child process that removes a temporary name if this one is killed, which no handler can do after SIGKILL.
#![allow(unsafe_code)]

use rustix::process::{Pid, Signal, WaitOptions, kill_process, setpgid, waitpid};
use std::ffi::CString;
use std::io::PipeWriter;
use std::os::{fd::AsRawFd, unix::ffi::OsStrExt};
use std::path::Path;

/// Dropping it ends the child, and leaves the name alone.
pub struct Sweeper {
    child: Pid,
    /// The child acts once this is closed, so it is dropped only after the child has gone.
    _lifeline: PipeWriter,
}

impl Sweeper {
    /// `None` if no child can be started. It inherits the caller's signal mask.
    pub fn of(path: &Path) -> Option<Self> {
        let path = CString::new(path.as_os_str().as_bytes()).ok()?;
        let (watched, lifeline) = std::io::pipe().ok()?;
        // SAFETY: other threads may hold locks, so the child makes only async-signal-safe calls, and never returns.
        let pid = unsafe {
            let pid = libc::fork();
            if pid == 0 {
                libc::close(lifeline.as_raw_fd());
                if libc::read(watched.as_raw_fd(), [0u8].as_mut_ptr().cast(), 1) == 0 {
                    libc::unlink(path.as_ptr());
                }
                libc::_exit(0);
            }
            pid
        };
        let child = Pid::from_raw(pid.max(0))?;
        // `timeout` and a shell's `kill %1` signal the whole group.
        _ = setpgid(Some(child), Some(child));
        Some(Self { child, _lifeline: lifeline })
    }
}

impl Drop for Sweeper {
    fn drop(&mut self) {
        if kill_process(self.child, Signal::KILL).is_ok() {
            _ = waitpid(Some(self.child), WaitOptions::empty());
        }
    }
}
