//! How a record is written: as it came, after its count, or underlined for `--debug`.

use super::Lane;
use crate::format::Format;
use crate::key::Order;
use crate::sys::isa::hot_for_len;
use crate::sys::locale;
use crate::sys::text::Text;
use anyhow::Result;
use std::ops::Range;

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Plain,
    /// As `uniq -c` writes it, or as a first CSV column.
    Counted,
    /// With an underline for each of so many keys, and one for the whole line if that is compared.
    Debug {
        keys: usize,
        whole_line: bool,
    },
}

impl Style {
    /// No record is written in more than so many times its bytes. An empty line grows most.
    pub fn greatest_growth(self) -> u64 {
        /// A count and its blank, which is longer than "^ no match for key".
        const LONGEST_ADDITION: u64 = 21;
        match self {
            Self::Plain => 1,
            Self::Counted => 1 + LONGEST_ADDITION,
            Self::Debug { keys, .. } => 1 + (keys as u64 + 1) * LONGEST_ADDITION,
        }
    }

    /// `counts` may be empty, unless records are counted.
    #[inline]
    pub fn write_all(self, order: &Order, records: &[Text], counts: &[u64], lane: &mut Lane) -> Result<()> {
        let total: usize = records.iter().map(|record| record.len() + 1).sum();
        if matches!(self, Self::Plain) && !lane.would_overflow(total) {
            let (format, out) = (order.format, &mut lane.bytes);
            // Few records are over twice the mean.
            hot_for_len!(order.isa(), 2 * total / records.len().max(1), N => {
                for record in records {
                    record.append_in::<N>(out);
                    if let Format::Lines { terminator } = format {
                        out.push(terminator);
                    }
                }
            });
            return Ok(());
        }
        let counts = counts.iter().copied().chain(std::iter::repeat(1));
        records.iter().zip(counts).try_for_each(|(&record, count)| self.write(order, record, count, lane))
    }

    #[inline(always)]
    pub fn write(self, order: &Order, record: Text, count: u64, lane: &mut Lane) -> Result<()> {
        match self {
            Self::Plain => {}
            Self::Counted => write_count(order.format, count, &mut lane.bytes),
            Self::Debug { keys, whole_line } => {
                write_underlined(order, record, keys, whole_line, &mut lane.bytes);
                return lane.relieve();
            }
        }
        if lane.would_overflow(record.len()) {
            lane.write_through(&record)?;
        } else {
            record.append_to(&mut lane.bytes);
        }
        if let Format::Lines { terminator } = order.format {
            lane.bytes.push(terminator);
        }
        Ok(())
    }
}

#[inline]
pub fn write_count(format: Format, mut count: u64, out: &mut Vec<u8>) {
    let (width, after) = if let Format::Csv { delimiter } = format { (1, delimiter) } else { (7, b' ') };
    let (mut text, mut start) = ([b' '; 20], 20);
    while count > 0 {
        start -= 1;
        (text[start], count) = (b'0' + (count % 10) as u8, count / 10);
    }
    out.extend_from_slice(&text[start.min(text.len() - width)..]);
    out.push(after);
}

/// The count of a record that was written as [`Style::Counted`], and the length that it takes.
#[inline]
pub fn split_count(record: &[u8]) -> (u64, usize) {
    let spaces = record.iter().take_while(|&&byte| byte == b' ').count();
    let digits = record[spaces..].iter().take_while(|byte| byte.is_ascii_digit());
    digits.fold((0, spaces + 1), |(count, len), digit| {
        (count.wrapping_mul(10).wrapping_add((digit - b'0').into()), len + 1)
    })
}

#[cold]
fn write_underlined(order: &Order, line: Text, keys: usize, whole_line: bool, out: &mut Vec<u8>) {
    out.extend(line.iter().map(|&byte| if byte == b'\t' { b'>' } else { byte }).chain([b'\n']));
    let width = |range: Range<usize>| {
        let text = line.slice(range);
        locale::current().width(&text) + memchr::memchr_iter(b'\t', &text).count()
    };
    for used in
        (0..keys).map(|index| order.key_spans(line, index).0).chain(whole_line.then_some(0..line.len()))
    {
        out.resize(out.len() + width(0..used.start), b' ');
        match width(used) {
            0 => out.extend(b"^ no match for key"),
            width => out.resize(out.len() + width, b'_'),
        }
        out.push(b'\n');
    }
}
