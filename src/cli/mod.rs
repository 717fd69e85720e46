//! From the command line to a [`Plan`]. GNU's quirks end here.

mod argv;
mod completions;
mod definition;
mod keydef;
mod resolve;
mod values;

pub use values::BadWord;

use crate::message::quoted;
use crate::plan::Plan;
use crate::sys::isa::Isa;
use anyhow::{Result, anyhow};
use clap::ArgMatches;
use clap_complete::Shell;
use std::collections::VecDeque;
use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

pub enum Request {
    Sort(Box<Plan>),
    Print(Vec<u8>),
}

/// Reads the arguments that follow the program's name.
pub fn parse(words: VecDeque<Vec<u8>>) -> Result<Request> {
    let plain = argv::rewrite(words, argv::Posix::from_environment())?;
    // Scripts call sort in loops, and defining an option takes longer than sorting a line.
    let used =
        argv::options().filter(|option| plain.options.iter().any(|(used, _)| used.name == option.name));
    let command = definition::bare().no_binary_name(true).args(used.map(definition::Opt::arg));
    let given = Given(command.try_get_matches_from(plain.words())?);
    if given.has("help") {
        return Ok(Request::Print(definition::command().render_help().to_string().into()));
    }
    let isa = forced_isa()?;
    if given.has("version") {
        let kernel = isa.unwrap_or_else(Isa::fastest).name();
        return Ok(Request::Print(format!("dsort {}\nkernel: {kernel}\n", env!("CARGO_PKG_VERSION")).into()));
    }
    let shells = [("bash", Shell::Bash), ("zsh", Shell::Zsh), ("fish", Shell::Fish)];
    if let Some(shell) = given.word("completions", &shells)? {
        return Ok(Request::Print(completions::script(shell)));
    }
    Ok(Request::Sort(Box::new(resolve::plan(&given, isa)?)))
}

fn forced_isa() -> Result<Option<Isa>> {
    let Some(name) = std::env::var_os("DSORT_ISA").filter(|name| !name.is_empty()) else {
        return Ok(None);
    };
    Isa::available().find(|isa| name == isa.name()).map(Some).ok_or_else(|| {
        let names: Vec<_> = Isa::available().map(Isa::name).collect();
        anyhow!(
            "DSORT_ISA is {}, but this CPU has only these kernels: {}",
            quoted(name.as_bytes()),
            names.join(", ")
        )
    })
}

/// The options that were given, by name.
struct Given(ArgMatches);

impl Given {
    fn has(&self, name: &str) -> bool {
        self.0.ids().any(|id| id == name)
    }

    fn all(&self, name: &str) -> impl Iterator<Item = &[u8]> {
        let values = self.has(name).then(|| self.0.get_many::<OsString>(name));
        values.into_iter().flatten().flatten().map(|value| value.as_bytes())
    }

    fn paths(&self, name: &str) -> impl Iterator<Item = PathBuf> {
        self.all(name).map(|path| std::ffi::OsStr::from_bytes(path).into())
    }

    /// Every value must be valid, and the last one counts.
    fn last<T>(&self, name: &str, parse: impl Fn(&[u8]) -> Result<T>) -> Result<Option<T>> {
        self.all(name).try_fold(None, |_, value| parse(value).map(Some))
    }

    /// The word after one of dsort's own options.
    fn word<T: Copy + PartialEq>(&self, name: &str, words: &[(&str, T)]) -> Result<Option<T>> {
        self.last(name, |typed| values::word(name, typed, words).map_err(|bad| anyhow!("{bad}")))
    }
}
