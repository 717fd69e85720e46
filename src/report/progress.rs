//! The progress bar.

use crate::message;
use crate::parallel::lock;
use crate::plan::When;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle, TermLike};
use std::io::{self, IsTerminal};
use std::sync::Mutex;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

const DELAY: Duration = Duration::from_secs(1);
const TICK: Duration = Duration::from_millis(100);
/// Up to so many bytes get no bar. Making one takes longer than sorting a few lines does.
const QUICK_BYTES: u64 = 1 << 16;

pub struct Progress(Mutex<State>);

enum State {
    Waiting {
        phase: &'static str,
        total: Option<u64>,
        done: u64,
        is_forced: bool,
    },
    /// The thread that ticks ends when its sender is dropped.
    Running(ProgressBar, Option<(Sender<()>, JoinHandle<()>)>),
    Off,
}

impl Progress {
    pub fn new(when: When) -> Self {
        let is_forced = when == When::Always;
        Self(Mutex::new(match is_forced || when == When::Auto && io::stderr().is_terminal() {
            true => State::Waiting { phase: "", total: None, done: 0, is_forced },
            false => State::Off,
        }))
    }

    /// Starts a phase that will get through `total` bytes, if that is known.
    pub fn phase(&self, name: &'static str, total: impl FnOnce() -> Option<u64>) {
        match &mut *lock(&self.0) {
            State::Waiting { phase, total: known, done, .. } => (*phase, *known, *done) = (name, total(), 0),
            State::Running(bar, _) => begin(bar, name, total()),
            State::Off => {}
        }
        self.advance(0);
    }

    pub fn advance(&self, bytes: u64) {
        let mut state = lock(&self.0);
        match *state {
            State::Waiting { phase, total, ref mut done, is_forced } => {
                *done += bytes;
                if is_forced || total.unwrap_or(0).max(*done) > QUICK_BYTES {
                    *state = start(phase, total, *done, is_forced);
                }
            }
            State::Running(ref bar, _) => bar.inc(bytes),
            State::Off => {}
        }
    }

    /// Erases the bar for good.
    pub fn finish(&self) {
        let State::Running(bar, ticker) = std::mem::replace(&mut *lock(&self.0), State::Off) else { return };
        if let Some((stop, thread)) = ticker {
            drop(stop);
            _ = thread.join();
        }
        bar.finish_and_clear();
        message::note_bar(false);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.finish();
    }
}

#[cold]
fn start(phase: &'static str, total: Option<u64>, done: u64, is_forced: bool) -> State {
    let bar = ProgressBar::with_draw_target(None, ProgressDrawTarget::hidden());
    begin(&bar, phase, total);
    bar.inc(done);
    if is_forced {
        show(&bar);
        bar.tick();
    }
    let ((stop, stopped), ticked, shows_at) = (channel(), bar.clone(), Instant::now() + DELAY);
    let tick = move || {
        while stopped.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
            if ticked.is_hidden() && Instant::now() >= shows_at {
                show(&ticked);
            }
            ticked.tick();
        }
    };
    State::Running(bar, std::thread::Builder::new().spawn(tick).ok().map(|thread| (stop, thread)))
}

fn begin(bar: &ProgressBar, phase: &'static str, total: Option<u64>) {
    bar.set_style(style(total.is_some()));
    bar.set_length(total.unwrap_or(0));
    bar.reset();
    bar.set_message(phase);
}

fn style(has_total: bool) -> ProgressStyle {
    let template = match has_total {
        true => "{msg:8} [{wide_bar}] {bytes} of {total_bytes}, {bytes_per_sec}",
        false => "{msg:8} {spinner} {bytes}, {bytes_per_sec}",
    };
    ProgressStyle::with_template(template)
        .unwrap_or_else(|_| ProgressStyle::default_bar())
        .progress_chars("#>.")
        .tick_chars("-\\|/ ")
}

fn show(bar: &ProgressBar) {
    message::note_bar(true);
    bar.set_draw_target(ProgressDrawTarget::term_like_with_hz(Box::new(StandardError), 10));
}

/// A one-line display that draws whether or not it is a terminal, as `--progress=always` asks.
#[derive(Debug)]
struct StandardError;

impl TermLike for StandardError {
    fn width(&self) -> u16 {
        // The last column is left free, because some terminals wrap as soon as it is written.
        rustix::termios::tcgetwinsize(io::stderr())
            .ok()
            .and_then(|size| size.ws_col.checked_sub(1))
            .unwrap_or(79)
    }

    fn move_cursor_up(&self, lines: usize) -> io::Result<()> {
        self.write_str(&"\x1B[A".repeat(lines))
    }

    fn move_cursor_down(&self, lines: usize) -> io::Result<()> {
        self.write_str(&"\x1B[B".repeat(lines))
    }

    fn move_cursor_right(&self, columns: usize) -> io::Result<()> {
        self.write_str(&"\x1B[C".repeat(columns))
    }

    fn move_cursor_left(&self, columns: usize) -> io::Result<()> {
        self.write_str(&"\x1B[D".repeat(columns))
    }

    fn write_line(&self, text: &str) -> io::Result<()> {
        self.write_str(&format!("{text}\n"))
    }

    fn write_str(&self, text: &str) -> io::Result<()> {
        message::write(text.as_bytes());
        Ok(())
    }

    fn clear_line(&self) -> io::Result<()> {
        self.write_str(message::ERASE_LINE)
    }

    fn flush(&self) -> io::Result<()> {
        Ok(())
    }
}
