//! Signals: which are turned into errors, and which must wait.
#![allow(unsafe_code)]

use std::mem::MaybeUninit;
use std::ptr::null_mut;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static PIPE_WAS_FATAL: AtomicBool = AtomicBool::new(false);
static BUS_ERROR_LINE: OnceLock<String> = OnceLock::new();

/// Makes a closed pipe and the file size limit fail the write, so that they can be reported.
pub fn fail_writes_instead() {
    // SAFETY: neither disposition runs code.
    unsafe {
        PIPE_WAS_FATAL.fetch_or(libc::signal(libc::SIGPIPE, libc::SIG_IGN) == libc::SIG_DFL, Relaxed);
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
        // A compressor's status cannot be collected while this is ignored.
        libc::signal(libc::SIGCHLD, libc::SIG_DFL);
    }
}

/// Dies of SIGPIPE, as the write to a closed output would have, unless the caller ignores it.
pub fn die_of_closed_pipe() {
    if PIPE_WAS_FATAL.load(Relaxed) {
        // SAFETY: the default disposition runs no code.
        unsafe {
            libc::signal(libc::SIGPIPE, libc::SIG_DFL);
            libc::raise(libc::SIGPIPE);
        }
    }
}

/// Makes SIGBUS write `line` to standard error and exit with status 2.
pub(super) fn exit_on_bus_error(line: String) {
    extern "C" fn report(_: libc::c_int) {
        static REPORTING: AtomicBool = AtomicBool::new(false);
        let line = BUS_ERROR_LINE.get().map_or("", String::as_str);
        // SAFETY: `pause`, `write` and `_exit` are async-signal-safe, and `line` is static.
        unsafe {
            // Several threads fault at once, and the first speaks for all.
            while REPORTING.swap(true, Relaxed) {
                libc::pause();
            }
            libc::write(libc::STDERR_FILENO, line.as_ptr().cast(), line.len());
            libc::_exit(2);
        }
    }
    _ = BUS_ERROR_LINE.set(line);
    // SAFETY: the handler has the right type, and is async-signal-safe.
    unsafe { libc::signal(libc::SIGBUS, report as extern "C" fn(_) as libc::sighandler_t) };
}

/// Holds back, on this thread, the signals that come from outside. Returns the mask before.
fn block() -> libc::sigset_t {
    let (mut all, mut before) = (MaybeUninit::uninit(), MaybeUninit::zeroed());
    // SAFETY: `sigfillset` initialises `all` before it is read, and zeros are a valid set.
    unsafe {
        libc::sigfillset(all.as_mut_ptr());
        libc::sigdelset(all.as_mut_ptr(), libc::SIGBUS);
        libc::pthread_sigmask(libc::SIG_BLOCK, all.as_ptr(), before.as_mut_ptr());
        before.assume_init()
    }
}

/// For a thread that is never joined, so that it cannot take a signal during [`uninterrupted`].
pub fn leave_to_other_threads() {
    block();
}

/// Runs `step` with signals held back until it is done.
pub fn uninterrupted<R>(step: impl FnOnce() -> R) -> R {
    let before = block();
    let result = step();
    // SAFETY: `before` is a valid set.
    unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, &before, null_mut()) };
    result
}
