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

/// Keeps a later file from taking the number of a closed standard stream. The stand-in is opened
/// the wrong way round, so that using it still fails.
fn reserve_standard_descriptors() {
    for (descriptor, mode) in [(0, libc::O_WRONLY), (1, libc::O_RDONLY), (2, libc::O_RDONLY)] {
        // SAFETY: neither call touches memory other than the constant path.
        unsafe {
            if libc::fcntl(descriptor, libc::F_GETFD) == -1 {
                libc::open(c"/dev/null".as_ptr(), mode);
            }
        }
    }
}
