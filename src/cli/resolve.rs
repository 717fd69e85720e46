//! Checks the given options against each other and the environment, and makes the plan.

use super::argv::{self, OBSOLETE_MARK, usage_error};
use super::{Given, keydef, values};
use crate::mergesort::Algorithm;
use crate::message::{name, program, quoted, quoted_path};
use crate::plan::*;
use crate::sys::isa::Isa;
use anyhow::{Context, Result, anyhow, bail, ensure};
use std::ffi::OsStr;
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

/// Pairs of options that have no meaning together, beyond GNU's.
#[rustfmt::skip]
const CLASHES: &[(&str, &[&str])] = &[
    ("by", &["key", "debug"]),
    ("csv", &["zero-terminated", "debug"]),
    ("no-header", &["header"]),
    ("binary", &[
        "csv", "by", "key", "field-separator", "zero-terminated", "header", "no-header", "comment", "count",
        "decimal", "debug", "sort",
    ]),
    ("count", &["unique", "c", "C", "check", "debug"]),
    ("limit", &["c", "C", "check"]),
    ("stats", &["merge", "c", "C", "check"]),
    ("algorithm", &["merge", "c", "C", "check"]),
];

pub fn plan(given: &Given, forced_isa: Option<Isa>) -> Result<Plan> {
    let resources = resources(given)?;
    let output = sole_path(given, "output", "multiple output files specified")?;
    let mode = mode(given)?;
    let inputs = inputs(given)?;
    inputs.iter().try_for_each(|input| check_not_a_value(given, input))?;
    let mut keys = keys(given)?;
    check_clashes(given, mode, &inputs)?;
    let syntax = syntax(given, &inputs, &keys)?;
    // Such a key would only be a copy of its line, but `--debug` underlines it.
    if matches!(syntax, Syntax::Lines { .. }) && keys.names_only_the_whole() && !given.has("debug") {
        keys.fields.clear();
    }
    let counts = [
        ("key", Repeats::Count),
        ("desc", Repeats::Rank { descending: true }),
        ("asc", Repeats::Rank { descending: false }),
    ];
    let uncounted = if given.has("unique") { Repeats::Drop } else { Repeats::Keep };
    let whens = [("auto", When::Auto), ("always", When::Always), ("never", When::Never)];
    let reports = Reports {
        stats: given.word("stats", &[("text", StatsForm::Text), ("json", StatsForm::Json)])?,
        debug: given.has("debug"),
        progress: given.word("progress", &whens)?.unwrap_or(When::Auto),
        hints: std::env::var_os("DSORT_HINTS").is_none_or(|value| value != "0"),
    };
    Ok(Plan {
        inputs,
        output,
        mode,
        syntax,
        keys,
        top: top(given)?,
        repeats: given.word("count", &counts)?.unwrap_or(uncounted),
        limit: given.last("limit", |text| values::number("limit", text))?,
        engine: Engine { exact: exact_algorithm(given)?, forced_isa },
        resources,
        reports,
    })
}

/// An option that may be repeated, but only with the same value.
fn sole<T: PartialEq>(values: impl IntoIterator<Item = T>, complaint: &'static str) -> Result<Option<T>> {
    let mut values = values.into_iter();
    let first = values.next();
    ensure!(values.all(|other| Some(other) == first), complaint);
    Ok(first)
}

/// Paths differ if their bytes do, as `a/b` and `a//b`.
fn sole_path(given: &Given, option: &str, complaint: &'static str) -> Result<Option<PathBuf>> {
    Ok(sole(given.all(option), complaint)?.map(|path| OsStr::from_bytes(path).into()))
}

/// An optional value must be joined to its option, or else it names an input.
fn check_not_a_value(given: &Given, input: &Path) -> Result<()> {
    let Some(word) = input.to_str() else { return Ok(()) };
    let meant = match word {
        "asc" | "desc" if given.has("count") => "--count=",
        "asc" | "desc" if given.has("by") => "--by COLUMN:",
        "text" | "json" if given.has("stats") => "--stats=",
        "auto" | "always" | "never" if given.has("progress") => "--progress=",
        _ if given.has("header") && word.parse::<u64>().is_ok() => "--header=",
        _ => return Ok(()),
    };
    input
        .metadata()
        .map(drop)
        .map_err(|error| anyhow!("cannot read: {word}: {error}; for an option, write {meant}{word}"))
}

fn check_clashes(given: &Given, mode: Mode, inputs: &[PathBuf]) -> Result<()> {
    if let Mode::Check { quiet } = mode {
        let letter = if quiet { 'C' } else { 'c' };
        ensure!(!given.has("debug"), "options '-{letter} --debug' are incompatible");
        if let Some(extra) = inputs.get(1) {
            bail!("extra operand {} not allowed with -{letter}", quoted_path(extra));
        }
        ensure!(!given.has("output"), "options '-{letter}o' are incompatible");
    }
    ensure!(!(given.has("debug") && given.has("output")), "options '-o --debug' are incompatible");
    let spelled = |name: &str| match argv::options().find(|option| option.name == name).and_then(|o| o.short)
    {
        Some(letter) => format!("-{letter}"),
        None => format!("--{name}"),
    };
    for (one, others) in CLASHES.iter().filter(|(one, _)| given.has(one)) {
        if let Some(other) = others.iter().find(|other| given.has(other)) {
            bail!("options '{}' and '{}' are incompatible", spelled(one), spelled(other));
        }
    }
    for option in ["record-size", "key-offset"] {
        ensure!(!given.has(option) || given.has("binary"), "option '--{option}' needs '--binary TYPE'");
    }
    Ok(())
}

fn mode(given: &Given) -> Result<Mode> {
    let words = [("quiet", true), ("silent", true), ("diagnose-first", false)];
    let mut quiet = given
        .all("check")
        .map(|typed| values::word("check", typed, &words))
        .collect::<Result<Vec<_>, _>>()?;
    quiet.extend(
        [("c", false), ("C", true)].into_iter().filter(|(name, _)| given.has(name)).map(|(_, quiet)| quiet),
    );
    Ok(match sole(quiet, "options '-cC' are incompatible")? {
        Some(quiet) => Mode::Check { quiet },
        None if given.has("merge") => Mode::Merge,
        None => Mode::Sort,
    })
}

fn resources(given: &Given) -> Result<Resources> {
    let threads = given.last("parallel", |text| {
        let threads = values::count("parallel", text)?;
        ensure!(threads > 0, "number in parallel must be nonzero");
        Ok(threads)
    })?;
    let mut temporary_folders: Vec<_> = given.paths("temporary-directory").collect();
    if temporary_folders.is_empty() {
        let named = std::env::var_os("TMPDIR").filter(|folder| !folder.is_empty());
        temporary_folders.push(named.unwrap_or_else(|| "/tmp".into()).into());
    }
    Ok(Resources {
        memory: given.all("buffer-size").map(values::size).collect::<Result<Vec<_>>>()?.into_iter().max(),
        threads,
        temporary_folders,
        fan_in: given.last("batch-size", values::fan_in)?,
        compressor: sole_path(given, "compress-program", "multiple compress programs specified")?,
    })
}

fn inputs(given: &Given) -> Result<Vec<PathBuf>> {
    let files: Vec<_> = given.paths("FILE").collect();
    match (given.paths("files0-from").last(), files.first()) {
        (None, None) => Ok(vec!["-".into()]),
        (None, Some(_)) => Ok(files),
        (Some(list), None) => listed_inputs(&list),
        (Some(_), Some(extra)) => Err(usage_error(format!(
            "extra operand {}\n{}: file operands cannot be combined with --files0-from",
            quoted_path(extra),
            program()
        ))),
    }
}

fn listed_inputs(list: &Path) -> Result<Vec<PathBuf>> {
    let mut reader: Box<dyn Read> = match list.to_str() {
        Some("-") => Box::new(std::io::stdin()),
        _ => Box::new(std::fs::File::open(list).with_context(|| format!("open failed: {}", name(list)))?),
    };
    let mut names = Vec::new();
    reader
        .read_to_end(&mut names)
        .with_context(|| format!("cannot read file names from {}", quoted_path(list)))?;
    ensure!(!names.is_empty(), "no input from {}", quoted_path(list));
    let names = names.strip_suffix(&[0]).unwrap_or(&names).split(|&byte| byte == 0);
    let checked = names.zip(1..).map(|(file, number): (_, u64)| match file {
        b"" => bail!("{}:{number}: invalid zero-length file name", name(list)),
        b"-" => bail!("when reading file names from standard input, no file name of '-' allowed"),
        _ => Ok(OsStr::from_bytes(file).into()),
    });
    checked.collect()
}

fn global_letters(given: &Given) -> Result<Letters> {
    let words = [
        ("general-numeric", 'g'),
        ("human-numeric", 'h'),
        ("month", 'M'),
        ("numeric", 'n'),
        ("random", 'R'),
        ("version", 'V'),
    ];
    let named =
        given.all("sort").map(|typed| values::word("sort", typed, &words)).collect::<Result<Vec<_>, _>>()?;
    let flags = argv::options().filter(|option| given.has(option.name)).filter_map(|option| option.short);
    let letters = flags
        .filter(|&letter| Letters::ALL.contains(letter))
        .chain(named)
        .fold(Letters::default(), Letters::with);
    Ok(if letters.has('b') { letters.with(Letters::END_BLANKS) } else { letters })
}

fn keys(given: &Given) -> Result<KeySpec> {
    let global = global_letters(given)?;
    let parse = |spec: &[u8]| match spec.iter().position(|&byte| byte == OBSOLETE_MARK) {
        Some(mark) => {
            keydef::parse_obsolete(&spec[..mark], Some(&spec[mark + 1..]).filter(|end| !end.is_empty()))
        }
        None => keydef::parse(spec),
    };
    let mut fields = given.all("key").map(parse).collect::<Result<Vec<_>>>()?;
    if fields.is_empty() && !global.without("r").is_empty() {
        fields.push(FieldKey::default());
    }
    for key in &mut fields {
        if key.letters.is_empty() {
            key.letters = global;
        }
        let orders = ["n", "g", "h", "M", "diRV"].iter().filter(|order| key.letters.has_any(order)).count();
        ensure!(orders <= 1, "options '-{}' are incompatible", key.letters.without("br").spelled());
    }
    let separators = given.all("field-separator").map(values::separator).collect::<Result<Vec<_>>>()?;
    let decimal = given.last("decimal", |text| match text {
        &[mark @ (b'.' | b',')] => Ok(mark),
        _ => bail!("invalid --decimal argument {}: use '.' or ','", quoted(text)),
    })?;
    Ok(KeySpec {
        fields,
        columns: given.all("by").map(<[u8]>::to_vec).collect(),
        global,
        separator: sole(separators, "incompatible tabs")?,
        last_resort: !["stable", "unique", "count", "by"].iter().any(|name| given.has(name)),
        decimal,
        random_source: sole_path(given, "random-source", "multiple random sources specified")?,
    })
}

fn syntax(given: &Given, inputs: &[PathBuf], keys: &KeySpec) -> Result<Syntax> {
    if let Some(type_name) = given.all("binary").last() {
        if let Some(letter) = keys.global.without("r").spelled().chars().next() {
            bail!("options '--binary' and '-{letter}' are incompatible");
        }
        return binary_syntax(given, type_name);
    }
    let is_table = |path: &PathBuf| {
        path.extension()
            .is_some_and(|ending| ending.eq_ignore_ascii_case("csv") || ending.eq_ignore_ascii_case("tsv"))
    };
    let zero_terminated = given.has("zero-terminated");
    let is_csv = given.has("csv") || given.has("by") && !zero_terminated && inputs.iter().all(is_table);
    ensure!(
        keys.decimal.is_none() || given.has("by") || is_csv && keys.is_automatic(),
        "option '--decimal' needs '--by', or '--csv' with neither '-k' nor an order such as '-n'; use --by COLUMN:num"
    );
    if !is_csv {
        ensure!(!given.has("no-header"), "option '--no-header' needs '--csv'");
        return Ok(Syntax::Lines { terminator: if zero_terminated { 0 } else { b'\n' } });
    }
    if let Some(delimiter) =
        keys.separator.filter(|byte| b"\"\r\n".contains(byte) || byte.is_ascii_digit() || !byte.is_ascii())
    {
        bail!("-t {} cannot be the delimiter of '--csv'", quoted([delimiter]));
    }
    let zero_header_lines = given.last("header", |text| values::count("header", text))? == Some(0);
    Ok(Syntax::Csv { has_header: !given.has("no-header") && !zero_header_lines })
}

fn binary_syntax(given: &Given, type_name: &[u8]) -> Result<Syntax> {
    if type_name == b"npy" {
        if let Some(option) = ["record-size", "key-offset"].iter().find(|option| given.has(option)) {
            bail!("options '--binary npy' and '--{option}' are incompatible");
        }
        return Ok(Syntax::Npy);
    }
    let value = values::binary_type(type_name)?;
    let record_size =
        given.last("record-size", |text| values::count("record-size", text))?.unwrap_or(value.width);
    let key_offset = given.last("key-offset", |text| values::count("key-offset", text))?.unwrap_or(0);
    ensure!(
        key_offset.checked_add(value.width).is_some_and(|end| end <= record_size),
        "a key of {} bytes at --key-offset {key_offset} does not fit a --record-size of {record_size}",
        value.width
    );
    Ok(Syntax::Binary(Binary { value, record_size, key_offset }))
}

fn top(given: &Given) -> Result<Top> {
    let comment_prefixes: Vec<_> = given.all("comment").map(<[u8]>::to_vec).collect();
    ensure!(!comment_prefixes.contains(&Vec::new()), "the prefix of '--comment' cannot be empty");
    let header_lines = given.last("header", |text| values::count("header", text))?.unwrap_or(0);
    Ok(Top { header_lines, comment_prefixes })
}

fn exact_algorithm(given: &Given) -> Result<Option<Algorithm>> {
    let exact = Algorithm::NAMED.iter().map(|&(name, algorithm)| (name, Some(algorithm)));
    let names: Vec<_> = std::iter::once(("tuned", None)).chain(exact).collect();
    match (given.word("algorithm", &names)?, given.has("stats")) {
        (Some(None), true) => bail!(
            "options '--stats' and '--algorithm tuned' are incompatible: the tuned form compares whole vectors \
             of words, so its counts are not the paper's"
        ),
        (None, true) => Ok(Some(Algorithm::DirectionalPlusPlus)),
        (chosen, _) => Ok(chosen.flatten()),
    }
}
