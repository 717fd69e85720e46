//! The library behind the `dsort` command, and a reference implementation of Jin and Xu's
//! *Straightforward Entropy-Sensitive Mergesort*.
//!
//! - [`Algorithm`] sorts any slice exactly as the paper does, and can count its work in [`Stats`].
//! - [`sort_words`] and [`sort_strings`] are the tuned form, which the command uses.
//! - [`run`] is the command itself.

mod batch;
mod cli;
mod format;
mod input;
mod job;
mod key;
mod mergesort;
mod message;
mod order;
mod output;
mod parallel;
mod plan;
mod report;
mod sink;
mod slices;
mod spill;
mod sys;
mod temp;
mod units;

pub use mergesort::{Algorithm, Stats};
pub use slices::{sort_strings, sort_words};

use cli::Request;
use sink::Sink;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

/// Runs the `dsort` command with these arguments, the first being the program's name, and returns
/// its exit status.
///
/// It acts as a whole program does, so call it once, before any other thread starts: it sets the
/// process's locale and signal dispositions, uses the standard streams, and ends the process if
/// its output pipe is closed or a mapped input is truncated.
///
/// ```no_run
/// std::process::exit(dsort::run(["dsort", "-n", "-o", "sorted.txt", "numbers.txt"]).into());
/// ```
pub fn run(arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> u8 {
    let mut arguments = arguments.into_iter();
    arguments.next().inspect(|program| message::set_program(program.as_ref().as_ref()));
    sys::signals::fail_writes_instead();
    sys::locale::current();
    let words = arguments.map(|word| word.as_ref().as_bytes().to_vec()).collect();
    let outcome = cli::parse(words).and_then(|request| match request {
        Request::Sort(plan) => job::run(&plan),
        Request::Print(text) => {
            let mut output = output::Output::standard()?;
            output.write(&text).and_then(|()| output.commit()).map(|()| true)
        }
    });
    match outcome {
        Ok(is_sorted) => u8::from(!is_sorted),
        Err(error) => {
            if error.is::<output::ClosedPipe>() {
                sys::signals::die_of_closed_pipe();
            }
            message::say(&error);
            if error.is::<cli::BadWord>() { 1 } else { 2 }
        }
    }
}
