//! What the commas mean in a table that seems to have one column. A spreadsheet that separates with semicolons
//! leaves them unquoted, even where there is nothing to separate.

use super::dialect::Row;
use super::header::may_be_name;

pub enum Commas {
    Absent,
    Decimal,
    /// Those of prose, and perhaps decimal ones.
    Text,
    Delimiters,
}

impl Commas {
    /// `rows` are split at their commas.
    pub fn of(rows: &[Row]) -> Self {
        let split = || rows.iter().filter(|row| row.cells.len() > 1);
        let is_text = |before: &[u8], after: &[u8]| is_decimal(before, after) || is_prose(before, after);
        if split().next().is_none() {
            Self::Absent
        } else if split().all(|row| all_commas(row, is_decimal)) {
            Self::Decimal
        } else if split().all(|row| all_commas(row, is_text) && !ends_with_value(row)) {
            Self::Text
        } else {
            Self::Delimiters
        }
    }
}

/// Whether a row has no quoted cell, and the cells on both sides of each comma `fit`.
fn all_commas(row: &Row, fit: fn(&[u8], &[u8]) -> bool) -> bool {
    !row.content().split(|&byte| byte == b',').any(|cell| cell.starts_with(b"\""))
        && row.cells.windows(2).all(|pair| fit(&pair[0], &pair[1]))
}

/// As in `1,5` and `9,-`.
fn is_decimal(before: &[u8], after: &[u8]) -> bool {
    let word = after.split(|&byte| byte == b' ').next().unwrap_or_default();
    let is_dash = [&b"-"[..], b"--", "–".as_bytes()].contains(&word);
    before.last().is_some_and(u8::is_ascii_digit)
        && (is_dash || after.first().is_some_and(u8::is_ascii_digit))
}

/// As in `Ray, Bob`, and not in `10, 1.5`.
fn is_prose(before: &[u8], after: &[u8]) -> bool {
    may_be_name(before) && after.starts_with(b" ")
}

/// As `Bob, 10` does, which is rather a row of a table below a title.
fn ends_with_value(row: &Row) -> bool {
    row.cells.last().is_some_and(|last| last.starts_with(b" ") && !may_be_name(last))
}
