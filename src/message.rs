//! dsort's own messages: their prefix, and users' text made safe to show in them.

use std::fmt::{Display, Write as _};
use std::io::Write as _;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static PROGRAM: OnceLock<String> = OnceLock::new();
static IS_BAR_SHOWN: AtomicBool = AtomicBool::new(false);

pub const ERASE_LINE: &str = "\r\x1B[2K";

/// Under another name, such as `sort`, messages start with that name as it was typed.
pub fn set_program(typed: &Path) {
    if typed.file_name().is_some_and(|name| name != "dsort") {
        _ = PROGRAM.set(escaped(typed.as_os_str().as_bytes()));
    }
}

pub fn program() -> &'static str {
    PROGRAM.get().map_or("dsort", String::as_str)
}

/// `message` as a line of standard error.
pub fn line(message: impl Display) -> String {
    let message = format!("{message:#}");
    let without_number = || {
        // The standard library adds a number to the C library's words.
        let (before, after) = message.rsplit_once(" (os error ")?;
        let (number, rest) = after.split_once(')')?;
        let error = std::io::Error::from_raw_os_error(number.parse().ok()?).to_string();
        message.strip_suffix(rest)?.ends_with(&error).then(|| format!("{before}{rest}"))
    };
    format!("{}: {}\n", program(), without_number().as_ref().unwrap_or(&message))
}

pub fn say(message: impl Display) {
    let erasure = if IS_BAR_SHOWN.load(Relaxed) { ERASE_LINE } else { "" };
    write((erasure.to_owned() + &line(message)).as_bytes());
}

/// While a progress bar is shown, a message takes its line, and the bar comes back below.
pub fn note_bar(is_shown: bool) {
    IS_BAR_SHOWN.store(is_shown, Relaxed);
}

/// There is nowhere to report that standard error cannot be written.
pub fn write(bytes: &[u8]) {
    _ = std::io::stderr().write_all(bytes);
}

/// `text` with control characters and invalid bytes spelled out.
pub fn escaped(text: &[u8]) -> String {
    let mut shown = String::new();
    // A copy, for the reason that `with_copy` gives.
    for chunk in text.to_vec().utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                '\t' | '\n' | '\r' => shown.extend(character.escape_default()),
                '\0'..' ' | '\x7F' => _ = write!(shown, "\\x{:02x}", character as u32),
                '\u{80}'..='\u{9F}' | '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}' => {
                    shown.extend(character.escape_unicode());
                }
                _ => shown.push(character),
            }
        }
        chunk.invalid().iter().for_each(|byte| _ = write!(shown, "\\x{byte:02x}"));
    }
    shown
}

/// `text` escaped, in quotes, and cut short if it would flood the terminal.
pub fn quoted(text: impl AsRef<[u8]>) -> String {
    const LONGEST: usize = 300;
    match text.as_ref() {
        text if text.len() > LONGEST => format!("'{}...'", escaped(&text[..LONGEST])),
        text => format!("'{}'", escaped(text)),
    }
}

pub fn quoted_path(path: &Path) -> String {
    format!("'{}'", escaped(path.as_os_str().as_bytes()))
}

/// A file's name, in quotes only if it could be misread without.
pub fn name(path: &Path) -> String {
    let plain = |c: char| c.is_alphanumeric() || "%+,-./@_".contains(c);
    match path.to_str() {
        Some(name) if !name.is_empty() && name.chars().all(plain) => name.to_owned(),
        _ => quoted_path(path),
    }
}
