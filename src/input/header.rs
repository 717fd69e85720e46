//! Tells the header of a CSV file from any titles above it.

use super::dialect::{Row, SAMPLE_ROWS, usual_width};
use crate::key::names_a_column;

#[derive(Clone, Copy)]
pub struct Wanted<'a> {
    /// The arguments of `--by`.
    pub columns: &'a [Vec<u8>],
    /// The rows that `--header` keeps on top, or zero.
    pub rows_on_top: usize,
}

#[derive(Clone, Copy)]
pub struct Found {
    pub index: usize,
    /// Whether it holds all names that are asked for.
    pub has_names: bool,
    /// Why the rows above it may be no titles, and the remedy.
    pub doubt: Option<&'static str>,
}

impl Wanted<'_> {
    pub fn find(self, rows: &[Row]) -> Found {
        let rows = &rows[..rows.len().min(SAMPLE_ROWS)];
        let widest = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
        let answers = |row: &Row| {
            self.columns.iter().filter_map(|by| names_a_column(by, &row.cells, widest)).collect::<Vec<_>>()
        };
        let is_asked = rows.first().is_some_and(|row| !answers(row).is_empty());
        let holds_names = |row: &Row| is_asked && answers(row).into_iter().all(|is_there| is_there);
        // A title that is just a column's name gives way to a whole row of names.
        let is_header = |row: &Row| holds_names(row) && row.filled() > 1 && are_names(row);
        let first = rows.iter().position(holds_names);
        let named = first
            .filter(|&first| rows[first].filled() > 1 || usual_width(rows) <= 1)
            .or_else(|| rows.iter().position(is_header))
            .or(first);
        if let Some(index) = named {
            let doubt = is_within_table(rows, index)
                .then_some("as it is the first with the names of --by; if it is data, correct those");
            return Found { index, has_names: true, doubt };
        }
        let (index, doubt) = match (first_below_titles(rows), self.rows_on_top) {
            (index, _) if stands_out(rows, index) => (index, None),
            (index, 0) => {
                (index, Some("as the rows above it look like titles; if it is data, give --header=1"))
            }
            (index, rows_on_top) => (index.min(rows_on_top - 1), None),
        };
        Found { index, has_names: !is_asked, doubt }
    }
}

fn may_be_name(cell: &[u8]) -> bool {
    cell.is_empty() || cell.iter().any(|byte| byte.is_ascii_alphabetic() || !byte.is_ascii())
}

fn are_names(row: &Row) -> bool {
    row.cells.iter().all(|cell| may_be_name(cell))
}

/// With no name to go by, titles are rows that fill at most their first cell, above a row that is
/// as wide as the table and all names.
fn first_below_titles(rows: &[Row]) -> usize {
    let width = usual_width(rows);
    let is_title = |row: &Row| {
        row.filled() == 0 || row.filled() == 1 && row.cells.len() != width.min(2) && !row.cells[0].is_empty()
    };
    let first_filled = rows.iter().position(|row| row.filled() > 0).unwrap_or(0);
    let header = rows.iter().position(|row| !is_title(row));
    header
        .filter(|&index| width > 1 && rows[index].cells.len() >= width && are_names(&rows[index]))
        .unwrap_or(first_filled)
}

/// Whether the rows above this one start with a full row, and are all as wide as it is.
fn is_within_table(rows: &[Row], index: usize) -> bool {
    let width = rows[index].cells.len();
    index > 0
        && width > 1
        && rows[0].filled() == width
        && rows[..index].iter().all(|row| row.cells.len() == width)
}

/// Whether a row is the first, follows a blank one, or is above numbers or dates.
fn stands_out(rows: &[Row], index: usize) -> bool {
    index == 0 || rows[..index].iter().any(|row| row.filled() == 0) || !rows[index..].iter().all(are_names)
}
