//! Reading `--by COLUMN[:WORD]...` against the names in a header.

use super::Layout;
use super::kinds::{self, Named};
use crate::format::{Format, cells};
use crate::message::quoted;
use crate::plan::KeySpec;
use anyhow::{Result, bail, ensure};
use std::borrow::Cow;

pub struct Column<'a> {
    /// `None` is the whole record.
    pub index: Option<usize>,
    pub is_named: bool,
    pub words: Words<'a>,
}

#[derive(Default)]
pub struct Words<'a> {
    /// The kind, and what follows its `=`.
    pub kind: Option<(&'static Named, Option<&'a [u8]>)>,
    pub descending: bool,
}

/// Text that is not UTF-8 is taken to be Windows-1252, as spreadsheets save it.
pub fn decoded(text: &[u8]) -> Cow<'_, str> {
    str::from_utf8(text)
        .map_or_else(|_| encoding_rs::WINDOWS_1252.decode_without_bom_handling(text).0, Cow::from)
}

fn loosely(name: &str) -> String {
    caseless::default_case_fold_str(name.trim())
}

/// Each way to split the argument into a name and words, the longest name first.
fn splits(argument: &[u8]) -> impl Iterator<Item = (&[u8], Option<&[u8]>)> {
    let at_colons =
        memchr::memrchr_iter(b':', argument).map(|colon| (&argument[..colon], Some(&argument[colon + 1..])));
    std::iter::once((argument, None)).chain(at_colons)
}

fn words(mut rest: Option<&[u8]>) -> Result<Words<'_>> {
    let mut words = Words::default();
    while let Some(text) = rest {
        let (word, after) = text.split_at(memchr::memchr2(b':', b'=', text).unwrap_or(text.len()));
        let value = after.strip_prefix(b"=");
        rest = after.strip_prefix(b":");
        if matches!((word, value), (b"asc" | b"desc", None)) {
            words.descending = word == b"desc";
            continue;
        }
        let Some(named) =
            kinds::NAMED.iter().find(|named| named.word.as_bytes() == word && named.accepts(value))
        else {
            let known: Vec<_> = kinds::NAMED.iter().map(Named::usage).collect();
            bail!("unknown word {} in --by; the words are {}, asc and desc", quoted(text), known.join(", "));
        };
        if let Some((other, _)) = words.kind.replace((named, value)) {
            ensure!(
                other.word == named.word,
                "the words '{}' and '{}' of --by are incompatible",
                other.word,
                named.word
            );
        }
    }
    Ok(words)
}

/// The columns that `name` fits: exactly, or else ignoring case and outer spaces.
fn fitting(name: &[u8], header: &[Vec<u8>]) -> Vec<usize> {
    let name = decoded(name);
    let find = |fits: &dyn Fn(&str) -> bool| {
        (0..header.len()).filter(|&i| fits(&decoded(&header[i]))).collect::<Vec<_>>()
    };
    let (exact, loose) = (find(&|cell| cell == name), loosely(&name));
    if exact.is_empty() { find(&|cell| loosely(cell) == loose) } else { exact }
}

fn number(name: &[u8]) -> Option<usize> {
    name.iter().all(u8::is_ascii_digit).then(|| str::from_utf8(name).ok()?.parse().ok())?
}

/// Whether `row` has the name that this argument of `--by` asks for. `None` if the argument
/// can be the number of one of `width` columns, so that any row will do.
pub fn names_a_column(argument: &[u8], row: &[Vec<u8>], width: usize) -> Option<bool> {
    let is_named = splits(argument).any(|(name, _)| !fitting(name, row).is_empty());
    let is_numbered = splits(argument).any(|(name, _)| number(name).is_some_and(|number| number <= width));
    (!is_numbered).then_some(is_named)
}

fn names(header: &[u8], format: Format, separator: Option<u8>) -> Vec<Vec<u8>> {
    if let Format::Csv { delimiter } = format {
        return cells::values(header, delimiter);
    }
    match separator {
        Some(separator) => header.split(|&byte| byte == separator).map(<[u8]>::to_vec).collect(),
        None => header
            .split(|byte| b" \t\n".contains(byte))
            .filter(|name| !name.is_empty())
            .map(<[u8]>::to_vec)
            .collect(),
    }
}

/// The line of the header that has all the names that are asked for, or else its last, and its names.
pub fn header<'a>(spec: &KeySpec, layout: &'a Layout) -> Option<(&'a [u8], Vec<Vec<u8>>)> {
    let rows = || layout.header.iter().map(|line| (&line[..], names(line, layout.format, spec.separator)));
    let has_all =
        |row: &[_]| spec.columns.iter().all(|by| names_a_column(by, row, usize::MAX) != Some(false));
    rows().find(|(_, row)| has_all(row)).or_else(|| rows().next_back())
}

/// How messages speak of a column.
pub fn label(index: Option<usize>, names: Option<&[Vec<u8>]>) -> String {
    match index.map(|index| (index, names.and_then(|names| names.get(index)))) {
        None => "column 0".to_owned(),
        Some((_, Some(name))) => format!("column {}", quoted(decoded(name).trim_end_matches('\r'))),
        Some((index, None)) => format!("column {}", index + 1),
    }
}

pub fn resolve<'a>(argument: &'a [u8], header: Option<&[Vec<u8>]>, layout: &Layout) -> Result<Column<'a>> {
    let (names, width) = (header.unwrap_or_default(), layout.width);
    let file = layout.file.as_ref().map_or(String::new(), |file| format!("{file}: "));
    if let Some((name, columns, rest)) = splits(argument)
        .map(|(name, rest)| (name, fitting(name, names), rest))
        .find(|(_, columns, _)| !columns.is_empty())
    {
        match columns[..] {
            [index] => return Ok(Column { index: Some(index), is_named: true, words: words(rest)? }),
            [first, second, ..] if number(name).is_none() => bail!(
                "{file}the name {} fits both column {} and column {}; give --by the column's number instead",
                quoted(name),
                first + 1,
                second + 1
            ),
            _ => {}
        }
    }
    let numbered = splits(argument).find_map(|(name, rest)| Some((number(name)?, rest)));
    if let Some((number, rest)) = numbered.filter(|&(number, _)| width.is_none_or(|width| number <= width)) {
        return Ok(Column { index: number.checked_sub(1), is_named: false, words: words(rest)? });
    }
    let name =
        splits(argument).filter(|&(_, rest)| words(rest).is_ok()).last().map_or(argument, |(name, _)| name);
    bail!("{file}{}", unknown(name, header, width))
}

/// Says that there is no column `name`, and what there is. `width` is the number of columns, if there can be no more.
fn unknown(name: &[u8], header: Option<&[Vec<u8>]>, width: Option<usize>) -> String {
    let (names, shown_name) = (header.unwrap_or_default(), quoted(name));
    let is_column = |part: &[u8]| names_a_column(part, names, width.unwrap_or(usize::MAX)) != Some(false);
    if name.contains(&b',') && name.split(|&byte| byte == b',').all(is_column) {
        return format!("no column {shown_name}; give each key a --by of its own");
    }
    let too_few = width.filter(|_| number(name).is_some() && names.iter().all(|name| number(name).is_none()));
    let distance = |cell: &&Vec<u8>| strsim::osa_distance(&loosely(&decoded(cell)), &loosely(&decoded(name)));
    let shown = |cell: &Vec<u8>| quoted(decoded(cell).as_bytes());
    let reason = match (too_few, names.iter().min_by_key(distance)) {
        (Some(width), _) => format!(" (the rows have {width})"),
        (None, Some(nearest)) => format!(" (the nearest is {})", shown(nearest)),
        (None, None) => String::new(),
    };
    let is_unsplit =
        width.is_none() && names.iter().any(|name| name.iter().any(|byte| b",;\0".contains(byte)));
    let advice = if is_unsplit { "; for CSV, add --csv" } else { "" };
    let remedy = match header {
        Some(_) => {
            format!("the columns are {}{advice}", names.iter().map(shown).collect::<Vec<_>>().join(", "))
        }
        None => "a name needs a header (--header, or --csv), and numbers count from 1".to_owned(),
    };
    format!("no column {shown_name}{reason}; {remedy}")
}
