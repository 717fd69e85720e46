//! The one step before clap: rewrites GNU's spellings of a command line into a plain one.
//!
//! clap drops the `=` of `-t=`, cannot read `+1 -2` or `-y 100`, knows nothing of POSIXLY_CORRECT,
//! and would let dsort's own options make GNU's abbreviations ambiguous.

use super::definition::{GROUPS, Opt, Takes};
use super::keydef;
use crate::message::{escaped, program, quoted};
use anyhow::{Result, anyhow};
use std::collections::VecDeque;
use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;

/// Marks a `--key` that was written as `+POS -POS`. No real argument can hold a NUL.
pub const OBSOLETE_MARK: u8 = 0;

#[derive(Clone, Copy, Default)]
pub struct Posix {
    /// POSIXLY_CORRECT: options end at the first file.
    pub strict: bool,
    /// The 2001 standard, under which `+1` is a file's name.
    pub of_2001: bool,
}

impl Posix {
    pub fn from_environment() -> Self {
        let version = std::env::var("_POSIX2_VERSION").ok().and_then(|version| version.parse().ok());
        Self {
            strict: std::env::var_os("POSIXLY_CORRECT").is_some(),
            of_2001: version.is_some_and(|version: i64| (200_112..200_809).contains(&version)),
        }
    }
}

/// A command line in which each option is one whole word, and the files follow `--`.
#[derive(Default)]
pub struct Plain {
    pub options: Vec<(&'static Opt, Option<Vec<u8>>)>,
    files: Vec<Vec<u8>>,
}

impl Plain {
    pub fn words(&self) -> impl Iterator<Item = OsString> {
        let options = self.options.iter().map(|(option, value)| {
            let dashes = if option.long().is_some() { "--" } else { "-" };
            let value = value.as_ref().map_or(Vec::new(), |value| [b"=", &value[..]].concat());
            [dashes.as_bytes(), option.name.as_bytes(), &value].concat()
        });
        options.chain([b"--".to_vec()]).chain(self.files.iter().cloned()).map(OsString::from_vec)
    }

    fn has(&self, names: &[&str]) -> bool {
        self.options.iter().any(|(option, _)| names.contains(&option.name))
    }
}

pub fn usage_error(problem: String) -> anyhow::Error {
    anyhow!("{problem}\nTry '{} --help' for more information.", program())
}

pub fn options() -> impl Iterator<Item = &'static Opt> {
    GROUPS.iter().flat_map(|group| group.options)
}

pub fn rewrite(mut words: VecDeque<Vec<u8>>, mut posix: Posix) -> Result<Plain> {
    let mut plain = Plain::default();
    while let Some(word) = words.pop_front() {
        // Even under POSIXLY_CORRECT, `sort FILE -o FILE` is a tradition that stays.
        let is_late_output = !posix.of_2001
            && !plain.has(&["c", "C", "check"])
            && word.starts_with(b"-o")
            && (word.len() > 2 || !words.is_empty());
        match &word[..] {
            _ if posix.strict && !plain.files.is_empty() && !is_late_output => plain.files.push(word),
            b"--" => plain.files.extend(words.drain(..)),
            [b'-', b'-', option @ ..] => plain.options.push(long_option(option, &mut words)?),
            [b'-', cluster @ ..] if !cluster.is_empty() => short_options(cluster, &mut words, &mut plain)?,
            [b'+', ..] => obsolete_key(word, &mut words, &mut posix, &mut plain)?,
            _ => plain.files.push(word),
        }
        if plain.has(&["help", "version"]) {
            break;
        }
    }
    Ok(plain)
}

fn long_option(word: &[u8], rest: &mut VecDeque<Vec<u8>>) -> Result<(&'static Opt, Option<Vec<u8>>)> {
    let (typed, value) = match word.iter().position(|&byte| byte == b'=') {
        Some(equals) => (&word[..equals], Some(word[equals + 1..].to_vec())),
        None => (word, None),
    };
    let named = |from_gnu: Option<bool>, fits: &dyn Fn(&[u8]) -> bool| -> Vec<&'static Opt> {
        let groups = GROUPS.iter().filter(|group| from_gnu.is_none_or(|wanted| group.from_gnu == wanted));
        groups
            .flat_map(|group| group.options)
            .filter(|o| o.long().is_some_and(|name| fits(name.as_bytes())))
            .collect()
    };
    let abbreviates = |name: &[u8]| name.starts_with(typed);
    let tiers = [
        named(None, &|name| name == typed),
        named(Some(true), &abbreviates),
        named(Some(false), &abbreviates),
    ];
    let option = match tiers.iter().find(|found| !found.is_empty()).map(Vec::as_slice) {
        Some(&[option]) => option,
        Some(several) => {
            let names: String = several.iter().map(|option| format!(" '--{}'", option.name)).collect();
            return Err(usage_error(format!(
                "option '--{}' is ambiguous; possibilities:{names}",
                escaped(word)
            )));
        }
        None => return Err(usage_error(format!("unrecognized option '--{}'", escaped(word)))),
    };
    let complaint = |problem| usage_error(format!("option '--{}' {problem} an argument", option.name));
    let value = match (option.takes, value) {
        (Takes::Nothing, Some(_)) => return Err(complaint("doesn't allow")),
        (Takes::Nothing, None) => None,
        (_, Some(value)) => Some(value),
        (Takes::Optional(_, words), None) => Some(words[0].into()),
        (_, None) => Some(rest.pop_front().ok_or_else(|| complaint("requires"))?),
    };
    Ok((option, value))
}

fn short_options(mut cluster: &[u8], rest: &mut VecDeque<Vec<u8>>, plain: &mut Plain) -> Result<()> {
    while let Some(&letter) = cluster.split_off_first() {
        let missing = || usage_error(format!("option requires an argument -- {}", quoted([letter])));
        if letter == b'y' {
            // An ignored option of old. A next word that is not a number is not its argument.
            if cluster.is_empty() && rest.front().ok_or_else(missing)?.iter().all(u8::is_ascii_digit) {
                rest.pop_front();
            }
            break;
        }
        let option = options().find(|option| option.short == Some(letter.into()));
        let option = option.ok_or_else(|| usage_error(format!("invalid option -- {}", quoted([letter]))))?;
        let value = match option.takes {
            Takes::Nothing => None,
            _ if cluster.is_empty() => Some(rest.pop_front().ok_or_else(missing)?),
            _ => Some(std::mem::take(&mut cluster).to_vec()),
        };
        plain.options.push((option, value));
    }
    Ok(())
}

fn obsolete_key(
    word: Vec<u8>,
    rest: &mut VecDeque<Vec<u8>>,
    posix: &mut Posix,
    plain: &mut Plain,
) -> Result<()> {
    let has_end = matches!(rest.front().map(Vec::as_slice), Some([b'-', b'0'..=b'9', ..]));
    // One `+POS -POS` shows that the rest of the command line is in the old style too.
    posix.of_2001 &= !has_end || posix.strict;
    if posix.of_2001 || keydef::parse_obsolete(&word, None).is_err() {
        plain.files.push(word);
        return Ok(());
    }
    let end = if has_end { rest.pop_front() } else { None };
    let value = [&word[..], &[OBSOLETE_MARK], &end.unwrap_or_default()].concat();
    plain.options.extend(options().find(|option| option.name == "key").map(|key| (key, Some(value))));
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rewritten(line: &str, posix: Posix) -> String {
        match rewrite(line.split(' ').map(Vec::from).collect(), posix) {
            Ok(plain) => plain.words().map(|word| word.into_string().unwrap()).collect::<Vec<_>>().join(" "),
            Err(error) => error.to_string().lines().next().unwrap().to_owned(),
        }
    }

    #[test]
    fn spellings_become_plain() {
        for (typed, plain) in [
            ("-nt= f -k 2", "--numeric-sort --field-separator== --key=2 -- f"),
            ("-t -- -- -r", "--field-separator=-- -- -r"),
            ("+1 -2n +3 +1x", "--key=+1\0-2n --key=+3\0 -- +1x"),
            ("-y 100 -y f -ry0", "--reverse -- f"),
            ("--sta --co gzip --cou", "--stable --compress-program=gzip --count=key --"),
            ("--header f --he --nonsense", "--header=1 --help -- f"),
            ("--ver", "option '--ver' is ambiguous; possibilities: '--version-sort' '--version'"),
            ("--rev=1", "option '--reverse' doesn't allow an argument"),
            ("-rk", "option requires an argument -- 'k'"),
        ] {
            assert_eq!(rewritten(typed, Posix::default()), plain);
        }
    }

    #[test]
    fn the_standards_change_where_options_end() {
        let posix = |strict, of_2001| Posix { strict, of_2001 };
        assert_eq!(rewritten("+1 f -r -o g", posix(true, false)), "--key=+1\0 --output=g -- f -r");
        assert_eq!(rewritten("+1 f", posix(false, true)), "-- +1 f");
        assert_eq!(rewritten("+0 -1 f", posix(false, true)), "--key=+0\0-1 -- f");
        assert_eq!(rewritten("+2 +0 -1 +3", posix(false, true)), "--key=+0\0-1 --key=+3\0 -- +2");
        assert_eq!(rewritten("+0 -1 f", posix(true, true)), "-- +0 -1 f");
    }
}
