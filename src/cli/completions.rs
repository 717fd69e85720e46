//! Completion scripts, with the mends that those of `clap_complete` need.

use super::argv::options;
use super::definition::{self, Opt, Takes};
use clap_complete::Shell;

pub fn script(shell: Shell) -> Vec<u8> {
    let arg = |option: &Opt| match option.takes {
        // The script would offer a value as the next word, where it names a file.
        Takes::Optional(..) if shell == Shell::Bash => Opt { takes: Takes::Nothing, ..*option }.arg(),
        // To zsh, what follows a colon is a command.
        Takes::Text(name) if name.contains(':') => option.arg().value_name("COLUMN"),
        _ => option.arg(),
    };
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut definition::bare().args(options().map(arg)), "dsort", &mut script);
    let mend = |line: &str| {
        let optional = options().filter(|option| matches!(option.takes, Takes::Optional(..)));
        // These two forms tell zsh and fish that a value must follow `=`.
        optional.fold(line.to_owned(), |line, Opt { name, .. }| match shell {
            Shell::Fish if line.contains(&format!(" -l {name} ")) => line.replace("' -r", "'"),
            _ => line.replace(&format!("--{name}=["), &format!("--{name}=-[")),
        })
    };
    String::from_utf8_lossy(&script).split_inclusive('\n').map(mend).collect::<String>().into()
}
