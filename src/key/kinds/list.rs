//! `list=FILE`: the order of the first column of a file.

use super::{Context, Cut, Kind, Made, Notes, PARSED, Traits, encode_integer};
use crate::format::cells::Cells;
use crate::key::column::decoded;
use crate::sys::text::{Padded, Text, with_copy};
use foldhash::HashMap;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

struct List(HashMap<Vec<u8>, u64>);

pub fn make(context: &Context) -> Made {
    let file = (context.load)(OsStr::from_bytes(context.value.unwrap_or_default()).as_ref(), u64::MAX)?;
    let file = match encoding_rs::Encoding::for_bom(&file) {
        Some((encoding, _)) => encoding.decode(&file).0,
        None => decoded(&file),
    };
    let lines = || file.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty());
    // A tab always ends the first column. Another delimiter does if every line has it, and then a
    // whole line still counts, in case it is one name.
    let is_everywhere = |delimiter: &u8| lines().all(|line| line.as_bytes().contains(delimiter));
    let mut delimiters = vec![b'\t'];
    if !file.contains('\t') {
        delimiters.extend(b",;|".iter().copied().filter(is_everywhere));
        if delimiters.len() == 1 && is_everywhere(&b' ') {
            delimiters.push(b' ');
        }
    }
    let mut ranks = HashMap::default();
    // Each reading of a line gets a rank of its own, or else `-u` would take `New` for `New York`.
    for (&delimiter, first_rank) in delimiters.iter().zip(0..) {
        let (mut cells, line_ranks) = (Cells::default(), (first_rank..).step_by(delimiters.len()));
        for (line, rank) in lines().map(|line| Padded::of(line.as_bytes())).zip(line_ranks) {
            cells.find(line.text(), delimiter, 1);
            ranks.entry(cells.value(line.text(), 0).trim_ascii().to_vec()).or_insert(rank);
        }
    }
    Ok(Box::new(List(ranks)))
}

impl Kind for List {
    fn encode(&self, text: Text, _: &mut Notes, out: &mut Vec<u8>) -> Cut {
        let name = text.trim_ascii();
        let Some(&rank) =
            self.0.get(name).or_else(|| with_copy(name, |name| self.0.get(decoded(name).as_bytes())))
        else {
            return Cut::Unparsed;
        };
        out.push(PARSED);
        encode_integer(rank, out);
        Cut::Exact
    }

    fn traits(&self) -> Traits {
        Traits::parsing()
    }
}
