//! Giving a nameless file a name, which only Linux can do.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::path::Path;

/// The name that a file has after [`link_over`].
#[derive(Clone, Copy, PartialEq)]
pub enum Named {
    Target,
    Interim,
}

#[cfg(target_os = "linux")]
pub fn link(file: &File, path: &Path) -> io::Result<()> {
    use rustix::fs::{AtFlags, CWD, linkat};
    Ok(linkat(CWD, linux::alias(file), CWD, path, AtFlags::SYMLINK_FOLLOW)?)
}

#[cfg(not(target_os = "linux"))]
pub fn link(_: &File, _: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

/// Links `file` as `interim` and, if it can, renames that to `target`.
///
/// No call links one file over another, and SIGKILL between the two would leave `interim` behind. So a child makes
/// both, which outlives this process and its group. The caller must hold signals back: the child inherits that.
pub fn link_over(file: &File, interim: &Path, target: &Path) -> io::Result<Named> {
    #[cfg(target_os = "linux")]
    if let Some(named) = linux::link_over_in_child(file, interim, target) {
        return Ok(named);
    }
    let _ = target;
    link(file, interim).map(|()| Named::Interim)
}

#[cfg(target_os = "linux")]
mod linux {
    use super::{File, Named, Path};
    use libc::{AT_FDCWD, c_int, c_void};
    use rustix::process::{Pid, WaitOptions, waitpid};
    use std::ffi::CString;
    use std::os::{fd::AsRawFd, unix::ffi::OsStrExt};

    /// Lazy symbol binding saves the vector registers on the stack, so this is more than the child seems to need.
    const STACK_BYTES: usize = 1 << 16;
    const UNNAMED: c_int = -1;

    pub fn alias(file: &File) -> String {
        format!("/proc/self/fd/{}", file.as_raw_fd())
    }

    /// It may run after its parent has died with locks held, so it makes system calls and nothing else.
    extern "C" fn child(paths: *mut c_void) -> c_int {
        // SAFETY: `paths` is the array of strings that the parent passed, which it cannot free while it is suspended.
        unsafe {
            let [alias, interim, target] =
                (*paths.cast::<[CString; 3]>()).each_ref().map(|path| path.as_ptr());
            libc::setpgid(0, 0);
            if libc::linkat(AT_FDCWD, alias, AT_FDCWD, interim, libc::AT_SYMLINK_FOLLOW) != 0 {
                return UNNAMED;
            }
            (if libc::rename(interim, target) == 0 { Named::Target } else { Named::Interim }) as c_int
        }
    }

    /// `None` if no child can be started, or it cannot link the file.
    pub fn link_over_in_child(file: &File, interim: &Path, target: &Path) -> Option<Named> {
        let text = |path: &Path| CString::new(path.as_os_str().as_bytes()).ok();
        let mut paths = [text(alias(file).as_ref())?, text(interim)?, text(target)?];
        let mut stack = Box::<[u128]>::new_uninit_slice(STACK_BYTES / size_of::<u128>());
        // Sharing the memory spares a copy of its page tables, and room for it under strict overcommit.
        let flags = libc::CLONE_VM | libc::CLONE_VFORK | libc::SIGCHLD;
        // SAFETY: the child has a stack of its own, which grows down from its end. This thread is suspended until the
        // child exits, so the stack and the paths outlive it, and nothing else uses this thread's `errno`.
        let pid = unsafe {
            libc::clone(child, stack.as_mut_ptr_range().end.cast(), flags, (&raw mut paths).cast())
        };
        let (_, status) = waitpid(Some(Pid::from_raw(pid.max(0))?), WaitOptions::empty()).ok()??;
        [Named::Target, Named::Interim]
            .into_iter()
            .find(|&named| status.exit_status() == Some(named as c_int))
    }
}
