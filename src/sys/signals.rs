//! Signals: which are turned into errors, and which must wait.
#![allow(unsafe_code)]

use std::io;
use std::mem::MaybeUninit;
use std::process::{Child, Command};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static PIPE_WAS_FATAL: AtomicBool = AtomicBool::new(false);
static BUS_ERROR_LINES: [OnceLock<String>; 2] = [const { OnceLock::new() }; 2];
static USUAL_MASK: OnceLock<libc::sigset_t> = OnceLock::new();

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

/// Makes SIGBUS write `line` to standard error and exit with status 2. A second line replaces the first, and later
/// ones are ignored: at most one input is mapped, before any temporary file, whose line speaks of both.
pub(super) fn exit_on_bus_error(line: String) {
    extern "C" fn report(_: libc::c_int) {
        static REPORTING: AtomicBool = AtomicBool::new(false);
        let line = BUS_ERROR_LINES.iter().rev().find_map(OnceLock::get).map_or("", String::as_str);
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
    _ = BUS_ERROR_LINES[0].set(line).or_else(|line| BUS_ERROR_LINES[1].set(line));
    // SAFETY: the handler has the right type, and is async-signal-safe.
    unsafe { libc::signal(libc::SIGBUS, report as extern "C" fn(_) as libc::sighandler_t) };
    // A fault ignores the handler if the caller left the signal blocked.
    let mut mask = swap_mask(&outside());
    // SAFETY: `mask` is a valid set.
    unsafe { libc::sigdelset(&raw mut mask, libc::SIGBUS) };
    swap_mask(&mask);
}

/// Sets this thread's mask, and returns the one before.
fn swap_mask(mask: &libc::sigset_t) -> libc::sigset_t {
    let mut before = MaybeUninit::zeroed();
    // SAFETY: `mask` is a valid set, and so are zeros.
    unsafe {
        libc::pthread_sigmask(libc::SIG_SETMASK, mask, before.as_mut_ptr());
        before.assume_init()
    }
}

/// The signals that come from outside.
fn outside() -> libc::sigset_t {
    let mut all = MaybeUninit::zeroed();
    // SAFETY: zeros are a valid set. They are needed, as `sigfillset` may write only the signals that exist.
    unsafe {
        libc::sigfillset(all.as_mut_ptr());
        libc::sigdelset(all.as_mut_ptr(), libc::SIGBUS);
        all.assume_init()
    }
}

fn with_mask<R>(mask: &libc::sigset_t, step: impl FnOnce() -> R) -> R {
    let before = swap_mask(mask);
    let result = step();
    swap_mask(&before);
    result
}

/// For a thread that is never joined, so that it cannot take a signal during [`uninterrupted`].
pub fn leave_to_other_threads() {
    _ = USUAL_MASK.set(swap_mask(&outside()));
}

/// Runs `step` with signals held back until it is done.
pub fn uninterrupted<R>(step: impl FnOnce() -> R) -> R {
    with_mask(&outside(), step)
}

/// A child inherits the mask of the thread that starts it, which may be one that takes no signals.
pub fn spawn(command: &mut Command) -> io::Result<Child> {
    match USUAL_MASK.get() {
        Some(mask) => with_mask(mask, || command.spawn()),
        None => command.spawn(),
    }
}
