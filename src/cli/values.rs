//! Reading the values of options: numbers, sizes, words, separators and binary types.

use crate::message::{program, quoted};
use crate::plan::{Class, Value};
use crate::sys::limits;
use crate::units;
use anyhow::{Result, anyhow, bail, ensure};
use std::fmt;

/// A word that an option does not know. For GNU's options, as there, this exits with status 1.
#[derive(Debug)]
pub struct BadWord(String);

impl fmt::Display for BadWord {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for BadWord {}

/// The meaning of `typed`, which may abbreviate one of the `words`.
pub fn word<T: Copy + PartialEq>(option: &str, typed: &[u8], words: &[(&str, T)]) -> Result<T, BadWord> {
    let exact = words.iter().find(|(word, _)| word.as_bytes() == typed);
    let mut longer = words.iter().filter(|(word, _)| word.as_bytes().starts_with(typed));
    let problem = match (exact, longer.next()) {
        (Some(&(_, meaning)), _) => return Ok(meaning),
        (_, Some(&(_, meaning))) if longer.all(|&(_, other)| other == meaning) => return Ok(meaning),
        (_, Some(_)) => "ambiguous",
        (_, None) => "invalid",
    };
    let valid: String = words.iter().map(|(word, _)| format!("\n  - '{word}'")).collect();
    Err(BadWord(format!(
        "{problem} argument {} for '--{option}'\nValid arguments are:{valid}\nTry '{} --help' for more information.",
        quoted(typed),
        program()
    )))
}

/// Reads a number as `strtoumax` does, but saturating far above any limit, and returns the rest.
pub fn leading_number(text: &[u8]) -> Option<(u128, &[u8])> {
    let spaces = text.iter().take_while(|byte| matches!(byte, b' ' | b'\t'..=b'\r')).count();
    let text = text[spaces..].strip_prefix(b"+").unwrap_or(&text[spaces..]);
    let (digits, rest) = text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count());
    let add = |number: u128, digit: &u8| number.saturating_mul(10).saturating_add((digit - b'0').into());
    (!digits.is_empty()).then(|| (digits.iter().fold(0, add), rest))
}

pub fn number(option: &str, text: &[u8]) -> Result<u64> {
    match leading_number(text) {
        Some((number, [])) => Ok(u64::try_from(number).unwrap_or(u64::MAX)),
        Some(_) => bail!("invalid suffix in --{option} argument {}", quoted(text)),
        None => bail!("invalid --{option} argument {}", quoted(text)),
    }
}

pub fn count(option: &str, text: &[u8]) -> Result<usize> {
    Ok(usize::try_from(number(option, text)?).unwrap_or(usize::MAX))
}

/// The bytes that `-S` allows.
pub fn size(text: &[u8]) -> Result<u64> {
    let power = |unit: u8| {
        let unit = if b"kmgt".contains(&unit) { unit.to_ascii_uppercase() } else { unit };
        units::power(unit).map(|power| 1u128 << (10 * power))
    };
    let bare_unit = text.first().copied().and_then(power).map(|_| (1, text));
    let (number, unit) =
        leading_number(text).or(bare_unit).ok_or_else(|| anyhow!("invalid -S argument {}", quoted(text)))?;
    let bytes = match unit {
        [] => Some(number.saturating_mul(1024)),
        b"b" => Some(number),
        b"%" => Some(number.saturating_mul(limits::physical_memory().into()) / 100),
        &[unit] => power(unit).map(|power| number.saturating_mul(power)),
        _ => None,
    };
    let bytes = bytes.ok_or_else(|| anyhow!("invalid suffix in -S argument {}", quoted(text)))?;
    u64::try_from(bytes).map_err(|_| anyhow!("-S argument {} too large", quoted(text)))
}

pub fn fan_in(text: &[u8]) -> Result<usize> {
    let (fan_in, most) = (number("batch-size", text)?, limits::descriptor_limit().saturating_sub(3));
    let (text, program) = (quoted(text), program());
    ensure!(
        fan_in >= 2,
        "invalid --batch-size argument {text}\n{program}: minimum --batch-size argument is '2'"
    );
    ensure!(
        fan_in <= most.min(u32::MAX.into()),
        "--batch-size argument {text} too large\n{program}: maximum --batch-size argument with current rlimit is {most}"
    );
    Ok(fan_in as usize)
}

pub fn separator(text: &[u8]) -> Result<u8> {
    match text {
        [] => bail!("empty tab"),
        &[byte] => Ok(byte),
        b"\\0" => Ok(0),
        b"\\t" => Ok(b'\t'),
        _ => bail!("multi-character tab {}", quoted(text)),
    }
}

pub fn binary_type(text: &[u8]) -> Result<Value> {
    let parse = |text: &str| {
        if let Some(width) = text.strip_prefix("bytes") {
            let width = width.parse().ok().filter(|&width| width > 0)?;
            return Some(Value { class: Class::Bytes, width, big_endian: true });
        }
        let big_endian = text.ends_with("be");
        let name = text.strip_suffix(if big_endian { "be" } else { "le" }).unwrap_or(text);
        let (class, bits) = match name.split_at_checked(1)? {
            ("u", bits @ ("8" | "16" | "32" | "64" | "128")) => (Class::Unsigned, bits),
            ("i", bits @ ("8" | "16" | "32" | "64" | "128")) => (Class::Signed, bits),
            ("f", bits @ ("32" | "64")) => (Class::Float, bits),
            _ => return None,
        };
        Some(Value { class, width: bits.parse::<usize>().ok()? / 8, big_endian })
    };
    str::from_utf8(text).ok().and_then(parse).ok_or_else(|| {
        anyhow!(
            "invalid --binary type {}: use u8 to u128, i8 to i128, f32 or f64 (with be or le after it), bytesN or npy",
            quoted(text)
        )
    })
}
