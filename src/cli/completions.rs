//! Completion scripts, with the mends that those of `clap_complete` need.

use super::argv::options;
use super::definition::{self, Takes};
use clap_complete::Shell;

pub fn script(shell: Shell) -> Vec<u8> {
    // To zsh, what follows a colon in the name of a value is a command.
    let mut command = definition::command().mut_arg("by", |by| by.value_name("COLUMN"));
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, "dsort", &mut script);
    let optional = options().filter(|option| matches!(option.takes, Takes::Optional(..)));
    let names: Vec<_> = optional.map(|option| option.name).collect();
    let script = String::from_utf8_lossy(&script);
    script.split_inclusive('\n').map(|line| require_equals(line, shell, &names)).collect::<String>().into()
}

/// Has a line of a script offer the values of these options only after `=`. The next word names a file.
fn require_equals(line: &str, shell: Shell, names: &[&str]) -> String {
    match shell {
        Shell::Bash if line.trim() == r#"prev="$3""# => format!(
            r#"{line}    local word="${{COMP_LINE:0:COMP_POINT}}"; word="${{word##* }}"
    case "$prev" in --{}) prev="" ;; esac
    if [[ "$word" == --*=* ]]; then prev="${{word%%=*}}"; fi
"#,
            names.join("|--")
        ),
        Shell::Fish if names.iter().any(|name| line.contains(&format!(" -l {name} "))) => {
            line.replace("' -r", "'")
        }
        Shell::Zsh if names.iter().any(|name| line.contains(&format!("--{name}=["))) => {
            line.replacen("=[", "=-[", 1)
        }
        _ => line.to_owned(),
    }
}
