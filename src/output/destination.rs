//! Standard output or the `-o` file, and the choice of how to write it safely.

use super::staged::{Staged, folder_of};
use crate::message::name;
use crate::sink::Sink;
use crate::sys::reserve::{Reserving, reserve};
use crate::sys::{close::close, pipe_size::Widener, writers::caller_writes};
use anyhow::{Context, Result};
use rustix::io::Errno;
use std::fs::{File, Metadata};
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

/// The reader of the output has gone.
#[derive(Debug)]
pub struct ClosedPipe;

impl std::fmt::Display for ClosedPipe {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("Broken pipe")
    }
}

impl std::error::Error for ClosedPipe {}

pub struct Output {
    name: String,
    route: Route,
    widener: Widener,
    reserving: Option<Reserving>,
}

enum Route {
    /// Written as it comes. An `-o` file that `is_stale` is emptied only when the first bytes are ready.
    Direct {
        file: File,
        is_stale: bool,
    },
    Staged(Staged),
}

impl Output {
    fn new(name: String, route: Route) -> Self {
        Self { name, route, widener: Widener::default(), reserving: None }
    }

    pub fn standard() -> Result<Self> {
        let name = "'standard output'".to_owned();
        let file = io::stdout()
            .as_fd()
            .try_clone_to_owned()
            .with_context(|| format!("write failed: {name}"))?
            .into();
        Ok(Self::new(name, Route::Direct { file, is_stale: false }))
    }

    /// Opens `path` without changing it. `spare_folder` takes the result meanwhile if its own cannot.
    pub fn file(path: &Path, is_input: impl Fn(&Metadata) -> bool, spare_folder: &Path) -> Result<Self> {
        let failed = || format!("open failed: {}", name(path));
        let target = follow_links(path);
        // A caller that writes the file, as the owner of a temporary one does, would be left with the old one.
        let is_held = target.as_deref().is_some_and(caller_writes);
        let route = match File::options().write(true).open(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => {
                Route::Staged(target.ok_or(error).and_then(Staged::for_new_file).with_context(failed)?)
            }
            opened => {
                let file = opened.with_context(failed)?;
                let old = file.metadata().with_context(failed)?;
                let is_input = old.is_file() && is_input(&old);
                // Other names of the file, and descriptors that stand behind a name, must see the result too.
                let target = target.filter(|_| old.is_file() && old.nlink() == 1 && !is_held);
                match target.map(|target| Staged::for_replacing(target, &file, is_input)) {
                    Some(Ok(staged)) => Route::Staged(staged),
                    _ if is_input || is_held && old.len() > 0 => {
                        let folders = [&folder_of(&Path::new(".").join(path)), spare_folder];
                        Route::Staged(Staged::for_copying_back(file, folders, is_held, is_input)?)
                    }
                    Some(Err(error)) if dooms_writing(&error) => return Err(error).with_context(failed),
                    _ => Route::Direct { file, is_stale: old.is_file() },
                }
            }
        };
        Ok(Self::new(name(path), route))
    }

    /// The file that changes while the result is written, if one does.
    pub fn written_in_place(&self) -> Option<Metadata> {
        match &self.route {
            Route::Direct { file, .. } => file.metadata().ok().filter(Metadata::is_file),
            Route::Staged(_) => None,
        }
    }

    pub fn is_terminal(&self) -> bool {
        matches!(&self.route, Route::Direct { file, .. } if file.is_terminal())
    }

    /// Whether the records may show on a terminal, directly or through a pipe.
    pub fn may_be_seen(&self) -> bool {
        matches!(self.route, Route::Direct { .. }) && self.written_in_place().is_none()
    }

    pub fn commit(mut self) -> Result<()> {
        self.write(&[])?;
        match self.route {
            Route::Direct { file, .. } => close(file).map_err(Into::into),
            Route::Staged(staged) => staged.commit(),
        }
        .with_context(|| format!("write failed: {}", self.name))
    }
}

impl Sink for Output {
    fn expect(&mut self, len: u64) {
        let file = match &self.route {
            Route::Direct { file, is_stale } => (!is_stale).then_some(file),
            Route::Staged(staged) => staged.reservable(),
        };
        self.reserving = file.and_then(|file| reserve(file, len));
    }

    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.reserving = None;
        match &mut self.route {
            Route::Direct { file, is_stale } => {
                let emptied = if std::mem::take(is_stale) { file.set_len(0) } else { Ok(()) };
                let written = emptied.and_then(|()| file.write_all(bytes));
                self.widener.count(file, bytes.len());
                written.map_err(|error| match error.kind() {
                    ErrorKind::BrokenPipe => ClosedPipe.into(),
                    _ => error.into(),
                })
            }
            Route::Staged(staged) => staged.write(bytes),
        }
        .with_context(|| format!("write failed: {}", self.name))
    }
}

/// Whether writing in place would probably fail too, after it has emptied the file.
fn dooms_writing(error: &io::Error) -> bool {
    matches!(Errno::from_io_error(error), Some(Errno::NOSPC | Errno::DQUOT | Errno::IO))
}

/// The name that `path` leads to, which need not exist. `None` if it leads to an open descriptor,
/// as `/dev/stdout` does.
fn follow_links(path: &Path) -> Option<PathBuf> {
    const MOST_LINKS: usize = 64;
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let folder = path.parent().map(|folder| Path::new(".").join(folder))?;
        let is_special = |real: PathBuf| real.starts_with("/proc") || real.starts_with("/dev/fd");
        if folder.canonicalize().is_ok_and(is_special) {
            return None;
        }
        match path.read_link() {
            Ok(target) => path = folder.join(target),
            Err(_) => return Some(Path::new(".").join(path)),
        }
    }
    None
}
