//! Cuts the keys of a block of records, one key at a time.
//!
//! Each step is then a tight loop: finding a key's texts, encoding them with the kind's code
//! inlined, and laying a record's keys end to end as sections.

use super::kinds::{Cut, Kind};
use super::place::Buffers;
use super::{EMPTY, Key, Notes, Order, Section, UNPARSED, invert};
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
        ends.push(0);
        ends.extend(texts.iter().enumerate().map(|(index, &text)| {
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
            bytes.truncate(start + Section::LONGEST);
            bytes.len() << 1 | usize::from(cut == Cut::Approximate)
        }));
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

    /// Appends the sections of the record with this index in the block that was cut last.
    #[inline(always)]
    pub fn append_sections(&self, cutter: &Cutter, index: usize, out: &mut Vec<u8>) {
        let header = |len: usize, is_approximate: bool| {
            ((len << 1) as u16 | u16::from(is_approximate || len == Section::LONGEST)).to_le_bytes()
        };
        if let [column] = &cutter.columns[..] {
            let (key, is_approximate) = column.get(index);
            out.extend_from_slice(&header(key.len(), is_approximate));
            return key.append_to(out);
        }
        for keys in &self.sections {
            out.extend_from_slice(&[0; Section::HEADER]);
            let (start, mut is_approximate) = (out.len(), false);
            for column in &cutter.columns[keys.clone()] {
                let key;
                (key, is_approximate) = column.get(index);
                key.append_to(out);
            }
            out.truncate(start + Section::LONGEST);
            let header = header(out.len() - start, is_approximate);
            out[start - Section::HEADER..start].copy_from_slice(&header);
        }
    }

    /// The sections of one record, for the few places that do not have a block.
    pub fn sections_of(&self, record: Text, cutter: &mut Cutter) -> Vec<u8> {
        let mut sections = Vec::new();
        self.cut_block(&[record], &[], cutter);
        self.append_sections(cutter, 0, &mut sections);
        sections
    }

    /// Eight bytes that decide the order of two records of cut blocks wherever they differ.
    #[inline(always)]
    pub fn first_chunk(&self, cutter: &Cutter, index: usize, record: Text) -> u64 {
        match cutter.columns.first() {
            Some(column) => column.get(index).0.chunk(0),
            None => record.chunk(0) ^ self.bytes_last.map_or(0, super::Direction::flip),
        }
    }
}
