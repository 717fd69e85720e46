//! The `dsort` command.
//!
//! It has a C `main`, because Rust's own start-up forgets whether the caller ignores SIGPIPE, and
//! turns a closed standard output into one that swallows the result.
#![no_main]
#![allow(unsafe_code)]

mod allocator;
mod linkage;

use allocator::Allocator;
use std::ffi::{CStr, OsStr, c_char, c_int};
use std::os::unix::ffi::OsStrExt;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

#[unsafe(no_mangle)]
extern "C" fn main(count: c_int, arguments: *const *const c_char) -> c_int {
    Allocator::keep_within_limits();
    reserve_standard_descriptors();
    // SAFETY: C gives `main` that many strings, which live as long as the process.
    let argument = |index| unsafe { CStr::from_ptr(*arguments.add(index)) };
    let status = dsort::run((0..count as usize).map(|index| OsStr::from_bytes(argument(index).to_bytes())));
    // SAFETY: this only ends the process. No stream has a buffer, so the clean-up of `exit` would be wasted.
    unsafe { libc::_exit(status.into()) }
}

/// Keeps a later file from taking the number of a closed standard stream. Using the stand-in still fails.
fn reserve_standard_descriptors() {
    // On Linux `/dev/stdin` opens the file anew, so that must be one that can be neither read nor written.
    #[cfg(target_os = "linux")]
    let (path, modes) = (c"/", [libc::O_PATH; 3]);
    #[cfg(not(target_os = "linux"))]
    let (path, modes) = (c"/dev/null", [libc::O_WRONLY, libc::O_RDONLY, libc::O_RDONLY]);
    for (descriptor, mode) in (0..).zip(modes) {
        // SAFETY: neither call touches memory other than the constant path.
        unsafe {
            if libc::fcntl(descriptor, libc::F_GETFD) == -1 {
                libc::open(path.as_ptr(), mode);
            }
        }
    }
}
