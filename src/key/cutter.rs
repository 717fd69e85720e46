//! Cuts the keys of a block of records, one key at a time.
//!
//! Each step is then a tight loop: finding a key's texts, encoding them with the kind's code
//! inlined, and laying a record's keys end to end as sections.

use super::kinds::{Cut, Kind};
use super::place::Buffers;
use super::{Direction, EMPTY, Key, Notes, Order, Section, UNPARSED, invert};
use crate::format::Format;
use crate::format::csv::Cells;
use crate::sys::text::Text;
use std::borrow::Cow;

/// One thread's working space for cutting keys, and what it has noticed in them.
pub struct Cutter {
    cells: Vec<Cells>,
    buffers: Buffers,
    /// The texts that are not simply a part of their record.
    rewritten: Vec<u8>,
    columns: Vec<Encoded>,
    pub notes: Vec<Notes>,
}

/// One key of every record of a block.
#[derive(Default)]
pub(super) struct Encoded {
    bytes: Vec<u8>,
    /// Where each record's key ends, doubled, plus one if it is approximate. It starts with a zero.
    ends: Vec<usize>,
}

impl Encoded {
    #[inline(always)]
    pub fn get(&self, index: usize) -> (Text<'_>, bool) {
        let end = self.ends[index + 1];
        (Text::new(&self.bytes).slice(self.ends[index] >> 1..end >> 1), end & 1 == 1)
    }
}

/// The texts of one key, and where their bytes go. A kind runs this with its own type.
pub struct Column<'a> {
    pub(super) key: &'a Key,
    pub(super) texts: &'a [Text<'a>],
    /// Where each record starts in its batch, if messages may have to say.
    pub(super) starts: &'a [usize],
    pub(super) notes: &'a mut Notes,
    pub(super) out: &'a mut Encoded,
}

impl Column<'_> {
    #[inline(always)]
    pub(super) fn encode_with<K: Kind + ?Sized>(self, kind: &K) {
        let Self { key, texts, starts, notes, out: Encoded { bytes, ends } } = self;
        let parses = kind.traits().parses;
        bytes.clear();
        ends.clear();
        ends.resize(texts.len() + 1, 0);
        for (index, (&text, end)) in texts.iter().zip(&mut ends[1..]).enumerate() {
            let start = bytes.len();
            if parses {
                notes.record_start = starts.get(index).copied().unwrap_or(0);
            }
            let is_empty = parses && text.iter().all(u8::is_ascii_whitespace);
            let cut = if is_empty { Cut::Unparsed } else { kind.encode(text, notes, bytes) };
            if cut == Cut::Unparsed {
                bytes.truncate(start);
                bytes.push(if is_empty { EMPTY } else { UNPARSED });
                if !is_empty {
                    key.evidence.encode_unparsed(&text, notes, bytes);
                }
                // These come last in either direction, so the inversion below is undone ahead.
                if key.reverse {
                    invert(bytes, start);
                }
            }

            *end = bytes.len() << 1 | usize::from(cut == Cut::Approximate);
        }
        if key.reverse {
            invert(bytes, 0);
        }
        // Whole blocks can then be loaded from the last key too.
        bytes.extend([0; 64]);
    }
}

impl Order {
    pub fn cutter(&self) -> Cutter {
        let (cells, buffers, rewritten) = Default::default();
        let (columns, notes) = self.keys.iter().map(|key| (Encoded::default(), key.evidence.notes())).unzip();
        Cutter { cells, buffers, rewritten, columns, notes }
    }

    /// Cuts the keys of `records` into `cutter`. `starts` are their places, or may be empty.
    pub fn cut_block(&self, records: &[Text], starts: &[usize], cutter: &mut Cutter) {
        let Cutter { cells, buffers, rewritten, columns, notes } = cutter;
        let mut records = Cow::Borrowed(records);
        if let Format::Csv { .. } = self.format {
            cells.resize_with(cells.len().max(records.len()), Cells::default);
            records = records
                .iter()
                .zip(cells.iter_mut())
                .map(|(&row, cells)| self.find_cells(row, cells))
                .collect();
        }
        for ((key, out), notes) in self.keys.iter().zip(columns).zip(notes) {
            let texts = key.source.texts(&records, cells, buffers, rewritten);
            key.kind.encode_column(Column { key, texts: &texts, starts, notes, out });
        }
    }

    /// Room enough for the sections of all records of the block that was cut last.
    pub fn sections_len(&self, cutter: &Cutter) -> usize {
        let records = cutter.columns.first().map_or(0, |column| column.ends.len() - 1);
        cutter.columns.iter().map(|column| column.bytes.len()).sum::<usize>()
            + records * self.sections.len() * Section::HEADER
    }

    /// Writes the sections of that block's record with this index at `out[at..]`. Returns their end.
    #[inline(always)]
    pub fn write_sections(&self, cutter: &Cutter, index: usize, out: &mut [u8], mut at: usize) -> usize {
        let close = |out: &mut [u8], start: usize, len: usize, is_approximate: bool| {
            let len = len.min(Section::LONGEST);
            let header = (len << 1) as u16 | u16::from(is_approximate | (len == Section::LONGEST));
            out[start..start + Section::HEADER].copy_from_slice(&header.to_le_bytes());
            start + Section::HEADER + len
        };
        if let [column] = &cutter.columns[..] {
            let (key, is_approximate) = column.get(index);
            key.copy_to(out, at + Section::HEADER);
            return close(out, at, key.len(), is_approximate);
        }
        for keys in &self.sections {
            let (mut len, mut is_approximate) = (0, false);
            for column in &cutter.columns[keys.clone()] {
                let key;
                (key, is_approximate) = column.get(index);
                key.copy_to(out, at + Section::HEADER + len);
                len += key.len();
            }
            at = close(out, at, len, is_approximate);
        }
        at
    }

    /// The sections of one record, for the few places that do not have a block.
    pub fn sections_of(&self, record: Text, cutter: &mut Cutter) -> Vec<u8> {
        self.cut_block(&[record], &[], cutter);
        let mut sections = vec![0; self.sections_len(cutter)];
        let end = self.write_sections(cutter, 0, &mut sections, 0);
        sections.truncate(end);
        sections
    }

    /// Bytes that decide the order of two records of cut blocks wherever they differ, in this direction.
    #[inline(always)]
    pub fn first_key<'a>(&self, cutter: &'a Cutter, index: usize, record: Text<'a>) -> (Text<'a>, Direction) {
        let rising = Direction { reverse: false };
        match cutter.columns.first() {
            Some(column) => (column.get(index).0, rising),
            None => (record, self.bytes_last.unwrap_or(rising)),
        }
    }
}
