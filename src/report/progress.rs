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
/// Until this much is read there is no long work, and no thread is started.
const SMALL_INPUT: u64 = 1 << 16;

pub struct Progress {
    bar: Option<ProgressBar>,
    ticker: Mutex<Ticker>,
}

enum Ticker {
    Waiting {
        shows_at: Instant,
    },
    /// The thread ends when the sender is dropped.
    Running(Sender<()>, JoinHandle<()>),
    Stopped,
}

impl Progress {
    pub fn new(when: When) -> Self {
        let is_wanted = when == When::Always || when == When::Auto && io::stderr().is_terminal();
        let bar = is_wanted.then(|| ProgressBar::with_draw_target(None, ProgressDrawTarget::hidden()));
        if let (Some(bar), When::Always) = (&bar, when) {
            bar.set_style(style(false));
            show(bar);
        }
        let ticker =
            if is_wanted { Ticker::Waiting { shows_at: Instant::now() + DELAY } } else { Ticker::Stopped };
        Self { bar, ticker: Mutex::new(ticker) }
    }

    /// Starts a phase that will get through `total` bytes, if that is known.
    pub fn phase(&self, name: &'static str, total: impl FnOnce() -> Option<u64>) {
        let Some(bar) = self.bar.as_ref().filter(|bar| !bar.is_finished()) else { return };
        let total = total();
        bar.set_style(style(total.is_some()));
        bar.set_length(total.unwrap_or(0));
        bar.reset();
        bar.set_message(name);
    }

    pub fn advance(&self, bytes: usize) {
        let Some(bar) = &self.bar else { return };
        bar.inc(bytes as u64);
        let mut ticker = lock(&self.ticker);
        if let Ticker::Waiting { shows_at } = *ticker
            && bar.position().max(bar.length().unwrap_or(0)) > SMALL_INPUT
        {
            let ((stop, stopped), bar) = (channel(), bar.clone());
            let tick = move || {
                while stopped.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                    if bar.is_hidden() && Instant::now() >= shows_at {
                        show(&bar);
                    }
                    bar.tick();
                }
            };
            *ticker = std::thread::Builder::new()
                .spawn(tick)
                .map_or(Ticker::Stopped, |thread| Ticker::Running(stop, thread));
        }
    }

    /// Says something without garbling the bar.
    pub fn say(&self, text: &str) {
        match &self.bar {
            Some(bar) => bar.suspend(|| message::say(text)),
            None => message::say(text),
        }
    }

    /// Erases the bar for good.
    pub fn finish(&self) {
        if let Ticker::Running(stop, thread) = std::mem::replace(&mut *lock(&self.ticker), Ticker::Stopped) {
            drop(stop);
            _ = thread.join();
        }
        if let Some(bar) = self.bar.as_ref().filter(|bar| !bar.is_finished()) {
            bar.finish_and_clear();
            bar.set_draw_target(ProgressDrawTarget::hidden());
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.finish();
    }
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
        self.write_str("\r\x1B[2K")
    }

    fn flush(&self) -> io::Result<()> {
        Ok(())
    }
}
