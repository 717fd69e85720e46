//! Tells the header of a CSV file from any titles above it.

use super::dialect::{Row, usual_width};
use crate::key::names_a_column;

const WITHIN_TABLE: &str = "this row is taken for the header, as it is the first with the names of --by; if it is data, correct those";
const LIKE_DATA: &str =
    "this row is taken for the header, as the rows above it look like titles; if it is data, give --header=1";
pub const TOO_SHORT: &str = "every row has more cells than this header, so its names may not fit their columns; \
                         give --by a number, or -t another delimiter";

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
    /// Why it may be the wrong row, or name the wrong columns, and the remedy.
    pub doubt: Option<&'static str>,
}

impl Wanted<'_> {
    pub fn find(self, rows: &[Row]) -> Found {
        let widest = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
        let answers = |row: &Row| {
            self.columns.iter().filter_map(|by| names_a_column(by, &row.cells, widest)).collect::<Vec<_>>()
        };
        let is_asked = rows.first().is_some_and(|row| !answers(row).is_empty());
        let holds_names = |row: &Row| is_asked && answers(row).into_iter().all(|is_there| is_there);
        let width = usual_width(rows);
        let below_preamble = below_preamble(rows, width, rows.iter().any(holds_names));
        if let Some(first) = rows.iter().position(holds_names) {
            // A title that is just a column's name gives way to a whole row of names, and so does `name,value`.
            let is_header = |row: &Row| holds_names(row) && row.filled() > 1 && are_names(row);
            let later = match rows[first].filled() > 1 || width <= 1 {
                true => below_preamble.filter(|&index| index > first && is_header(&rows[index])),
                false => rows.iter().position(is_header),
            };
            let index = later.unwrap_or(first);
            let doubt = (index >= self.rows_on_top && is_within_table(rows, index)).then_some(WITHIN_TABLE);
            return Found {
                index,
                has_names: true,
                doubt: doubt.or(is_too_short(rows, index).then_some(TOO_SHORT)),
            };
        }
        let (index, doubt) =
            match (below_preamble.unwrap_or_else(|| below_titles(rows, width)), self.rows_on_top) {
                (index, _) if stands_out(rows, index) && !self.overrules(rows, index) => (index, None),
                (index, 0) => (index, Some(LIKE_DATA)),
                (index, rows_on_top) => (index.min(rows_on_top - 1), None),
            };
        Found { index, has_names: !is_asked, doubt }
    }

    /// Whether a table starts where `--header` says, and the row that was `guessed` has no numbers to head.
    fn overrules(self, rows: &[Row], guessed: usize) -> bool {
        let table = self.rows_on_top.checked_sub(1).and_then(|index| rows.get(index..)?.first_chunk());
        let is_table = |[names, next]: &[Row; 2]| {
            names.filled() > 1
                && are_names(names)
                && next.filled() > 0
                && next.cells.len() == names.cells.len()
        };
        table.is_some_and(is_table) && !heads_numbers(rows, guessed)
    }
}

pub fn may_be_name(cell: &[u8]) -> bool {
    cell.is_empty() || cell.iter().any(|byte| byte.is_ascii_alphabetic() || !byte.is_ascii())
}

fn are_names(row: &Row) -> bool {
    row.cells.iter().all(|cell| may_be_name(cell))
}

fn is_year(cell: &[u8]) -> bool {
    matches!(cell, [b'1', b'9', _, _] | [b'2', b'0', _, _]) && cell.iter().all(u8::is_ascii_digit)
}

/// Whether a row is all names, of which any but the first may be years.
fn are_names_or_years(row: &Row) -> bool {
    let Some((first, others)) = row.cells.split_first() else { return false };
    may_be_name(first) && others.iter().all(|cell| !cell.is_empty() && may_be_name(cell) || is_year(cell))
}

/// A year could be a column's name, and so could the `0` that pandas writes after an empty one.
fn is_name_and_number(row: &Row) -> bool {
    let [name, value] = &row.cells[..] else { return false };
    !name.is_empty()
        && may_be_name(name)
        && !may_be_name(value)
        && value.iter().any(u8::is_ascii_digit)
        && !is_year(value)
}

/// Whether some cell is a number or a date.
fn have_numbers(rows: &[Row]) -> bool {
    !rows.iter().all(are_names)
}

/// Whether this row is all names, and some column has only numbers or dates below it. If that has some above it
/// too, the row could be the first to fill a sparse last column, so most rows below must fill that.
fn heads_numbers(rows: &[Row], index: usize) -> bool {
    let (above, [first, below @ ..]) = rows.split_at(index) else { return false };
    let last = first.cells.len().saturating_sub(1);
    let fills_last = |row: &&Row| row.cells.get(last).is_some_and(|cell| !cell.is_empty());
    let most_fill_last = 2 * below.iter().filter(fills_last).count() > below.len();
    let is_of_numbers = |column: usize| {
        let mut cells =
            below.iter().filter_map(|row| row.cells.get(column)).filter(|cell| !cell.is_empty()).peekable();
        let is_name = |row: &Row| row.cells.get(column).is_none_or(|cell| may_be_name(cell));
        (above.iter().all(is_name) || most_fill_last)
            && !first.cells[column].is_empty()
            && cells.peek().is_some()
            && cells.all(|cell| !may_be_name(cell))
    };
    are_names(first) && (0..first.cells.len()).any(is_of_numbers)
}

/// With no name to go by, titles are rows that fill at most their first cell, or are just a name and a number.
/// They stand above a row that is as wide as the table and all names, or names and years above other numbers.
fn below_titles(rows: &[Row], width: usize) -> usize {
    let is_title = |row: &Row| {
        row.filled() == 0
            || row.filled() == 1 && row.cells.len() != width.min(2) && !row.cells[0].is_empty()
            || width > 2 && is_name_and_number(row)
    };
    let first_filled = rows.iter().position(|row| row.filled() > 0).unwrap_or(0);
    let header = rows.iter().position(|row| !is_title(row));
    let heads_years = |rows: &[Row]| matches!(rows, [row, next, ..] if are_names_or_years(row) && !are_names_or_years(next));
    header
        .filter(|&index| width > 1 && rows[index].cells.len() >= width)
        .filter(|&index| are_names(&rows[index]) || heads_years(&rows[index..]))
        .unwrap_or(first_filled)
}

/// The first row that is as wide as the table and more than a title, if it follows a blank row and is all
/// names or years.
fn below_preamble(rows: &[Row], width: usize, has_names: bool) -> Option<usize> {
    let first_full = |is_padded: bool| {
        let is_full = |row: &Row| {
            row.cells.get(width.saturating_sub(1)).is_some_and(|last| !is_padded || !last.is_empty())
        };
        rows.iter().position(|row| is_full(row) && row.filled() > 1)
    };
    // A spreadsheet pads the rows above its table, blank ones included. Without names or numbers to go by,
    // those could be data above the first cell of a sparse column.
    let is_padded = rows.iter().any(|row| row.filled() == 0 && row.cells.len() == width)
        && (has_names || first_full(true).is_some_and(|index| heads_numbers(rows, index)));
    let index = first_full(is_padded)?;
    // An empty name above row names, as pandas writes it, makes no title.
    rows[..index].iter().all(|row| row.filled() == 0 || !row.cells[0].is_empty()).then_some(())?;
    let [before, row, next] = rows.get(index.checked_sub(1)?..)?.first_chunk()?;
    (before.filled() == 0 && are_names_or_years(row) && next.cells.len() == row.cells.len()).then_some(index)
}

/// Whether three or more rows follow this one, and each fills a cell beyond its last, as R's row names make them.
fn is_too_short(rows: &[Row], index: usize) -> bool {
    let (width, mut below) =
        (rows[index].cells.len(), rows[index + 1..].iter().filter(|row| !row.cells.is_empty()));
    // Prose with a comma in the last of several columns shifts no other.
    let is_extra = |cell: &Vec<u8>| !cell.is_empty() && (width == 1 || !cell.starts_with(b" "));
    below.clone().count() > 2 && below.all(|row| row.cells.iter().skip(width).any(is_extra))
}

/// Whether the rows above this one start with a full row and are all as wide as it is, and it is like those below.
fn is_within_table(rows: &[Row], index: usize) -> bool {
    let (above, width) = (&rows[..index], rows[index].cells.len());
    let Some(first) = above.first().filter(|first| (width > 1 || index > 2) && first.filled() == width)
    else {
        return false;
    };
    let is_header = may_be_name(&first.cells[0]) && are_names(&rows[index]) && have_numbers(&rows[index..]);
    !is_header && above.iter().all(|row| row.cells.len() == width)
}

/// Whether a row is the first, follows a blank one, or is above numbers or dates.
fn stands_out(rows: &[Row], index: usize) -> bool {
    index == 0 || rows[..index].iter().any(|row| row.filled() == 0) || have_numbers(&rows[index..])
}
