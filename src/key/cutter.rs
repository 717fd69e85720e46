//! Cuts the keys of a block of records, one key at a time.
//!
//! Each step is then a tight loop: finding a key's texts, encoding them with the kind's code
//! inlined, and laying a record's keys end to end as sections.

use super::kinds::{Cut, Kind};
use super::lexicon::{Lexicon, Seen};
use super::{Direction, EMPTY, Effort, Key, Notes, Order, Section, UNPARSED, invert};
use crate::format::cells::Cells;
use crate::format::{Format, csv};
use crate::sys::isa::{Isa, hot};
use crate::sys::text::{PADDING, Padded, Text};
use std::borrow::Cow;
use std::cmp::Ordering;
use std::hint::select_unpredictable;
use std::ops::Range;
use wide::u8x16;

/// One thread's working space for cutting keys, and what it has noticed in them.
pub struct Cutter {
    cells: Vec<Cells>,
    unfiltered: Padded,
    /// The texts that are not simply a part of their record.
    rewritten: Padded,
    columns: Vec<Encoded>,
    pub notes: Vec<Notes>,
    pub(super) seen: Seen,
}

/// One key of every record of a block.
#[derive(Default)]
pub(super) struct Encoded {
    bytes: Padded,
    /// Where each record's key ends, doubled, plus one if it is approximate. It starts with a zero.
    ends: Vec<usize>,
}

#[derive(Clone, Copy)]
pub struct EncodedView<'a> {
    bytes: Text<'a>,
    ends: &'a [usize],
}

impl Encoded {
    #[inline(always)]
    pub fn view(&self) -> EncodedView<'_> {
        EncodedView { bytes: self.bytes.text(), ends: &self.ends }
    }
}

impl<'a> EncodedView<'a> {
    /// The key of the record with this index, and whether it is approximate.
    #[inline(always)]
    pub fn get(self, index: usize) -> (Text<'a>, bool) {
        let end = self.ends[index + 1];
        (self.bytes.slice(self.ends[index] >> 1..end >> 1), end & 1 == 1)
    }
}

/// The texts of one key, and where their bytes go. A kind runs this with its own type.
pub struct KeyColumn<'a> {
    pub(super) key: &'a Key,
    pub(super) texts: &'a [Text<'a>],
    /// Where each record starts in its batch, if messages may have to say.
    pub(super) starts: &'a [usize],
    pub(super) notes: &'a mut Notes,
    pub(super) out: &'a mut Encoded,
}

impl KeyColumn<'_> {
    #[inline(always)]
    pub(super) fn encode_with<K: Kind + ?Sized>(self, kind: &K) {
        self.encode_each(
            kind.traits().parses,
            #[inline(always)]
            |_, text, notes, out| kind.encode(text, notes, out),
        );
    }

    /// `encode` is [`Kind::encode`], and is also told each text's index.
    #[inline(always)]
    pub(super) fn encode_each(
        self,
        parses: bool,
        encode: impl Fn(usize, Text, &mut Notes, &mut Vec<u8>) -> Cut,
    ) {
        let Self { key, texts, starts, notes, out } = self;
        out.ends.resize(texts.len() + 1, 0);
        let ends = &mut out.ends[1..];
        out.bytes.rewrite(
            #[inline(always)]
            |bytes| {
                for (index, (&text, end)) in texts.iter().zip(ends).enumerate() {
                    let start = bytes.len();
                    if parses {
                        notes.record_start = starts.get(index).copied().unwrap_or(0);
                    }
                    let is_empty = parses && text.iter().all(u8::is_ascii_whitespace);
                    let cut = if is_empty { Cut::Unparsed } else { encode(index, text, notes, bytes) };
                    if cut == Cut::Unparsed {
                        bytes.truncate(start);
                        key.encode_unparsed((!is_empty).then_some(&text), notes, bytes);
                    }
                    *end = bytes.len() << 1 | usize::from(cut == Cut::Approximate);
                }
                if key.direction.reverse {
                    invert(bytes, 0);
                }
            },
        );
    }
}

impl Key {
    /// `cell` is `None` if it is empty.
    fn encode_unparsed(&self, cell: Option<&[u8]>, notes: &mut Notes, out: &mut Vec<u8>) {
        let start = out.len();
        out.push(if cell.is_some() { UNPARSED } else { EMPTY });
        if let Some(cell) = cell {
            self.evidence.encode_unparsed(cell, notes, out);
        }
        // These come last in either direction, so the inversion of the column is undone ahead.
        if self.direction.reverse {
            invert(out, start);
        }
    }
}

impl Order {
    pub fn cutter(&self) -> Cutter {
        let (cells, unfiltered, rewritten, seen) = Default::default();
        let keys = self.keys.iter().take(self.cut_count());
        let (columns, notes) = keys.map(|key| (Encoded::default(), key.evidence.notes(self.isa()))).unzip();
        Cutter { cells, unfiltered, rewritten, columns, notes, seen }
    }

    /// A cutter for [`CutKeys::leads`] alone, which does without the last resort. If the keys' `widths` are known
    /// and no cell needs to be seen, it does without those that start beyond a lead too.
    pub fn lead_cutter(&self, widths: Option<&[usize]>) -> Cutter {
        let mut cutter = self.cutter();
        cutter.columns.truncate(self.named_keys);
        // A trial compares whole keys.
        if !self.lexicon.is_trusted() {
            cutter.notes.iter_mut().for_each(|notes| notes.effort.longest = 2 * size_of::<u8x16>());
        }
        if let Some(widths) = widths.filter(|_| !self.learns_from_cells()) {
            let starts = widths.iter().scan(0, |end, width| Some(std::mem::replace(end, *end + width)));
            let in_lead = starts.take_while(|&start| start < size_of::<u8x16>()).count();
            cutter.columns.truncate(in_lead.min(self.sections[0].end));
        }
        cutter
    }

    /// Cuts the keys of `records` into `cutter`. `starts` are their places, or may be empty.
    pub fn cut_block(&self, records: &[Text], starts: &[usize], cutter: &mut Cutter) {
        let Cutter { cells, unfiltered, rewritten, columns, notes, seen } = cutter;
        if self.effort.cuts_nothing() {
            return columns.iter_mut().for_each(|column| column.ends = vec![0; records.len() + 1]);
        }
        let (turn, mut records) = (self.take_turn(records), Cow::Borrowed(records));
        if let Format::Csv { .. } = self.format {
            let delimiter = self.cell_end;
            cells.resize_with(cells.len().max(records.len()), Cells::default);
            let (rows, wanted) = (records.to_mut().iter_mut().zip(cells.iter_mut()), self.cells_wanted);
            hot!(self.isa(), {
                for (row, cells) in rows {
                    *row = csv::without_line_end(*row);
                    cells.find(*row, delimiter, wanted);
                }
            });
        }
        for (index, ((key, out), notes)) in self.keys.iter().zip(columns).zip(notes).enumerate() {
            let most = if key.traits.orders_bytes { notes.effort.longest } else { usize::MAX };
            let texts = key.source.texts(&records, cells, unfiltered, rewritten, most, self.isa());
            key.kind.encode_column(KeyColumn { key, texts: &texts, starts, notes, out }, self.isa());
            if index == 0 && self.lexicon.is_trusted() {
                out.ends.iter_mut().for_each(|end| *end &= !1);
                if let Lexicon::OnTrial(trial) = &self.lexicon {
                    trial.hear(&texts, out.view(), seen);
                }
            }
            if self.last_before_overflow() == Some(index) {
                out.ends[1..].iter_mut().for_each(|end| *end |= 1);
            }
            if turn.is_some() {
                (*unfiltered, *rewritten, notes.scratch, notes.folded) = Default::default();
            }
        }
    }

    /// The keys of the block that `cutter` cut last.
    pub fn cut_keys<'a>(&'a self, cutter: &'a Cutter) -> CutKeys<'a> {
        CutKeys {
            isa: self.isa(),
            effort: self.effort,
            sections: &self.sections,
            columns: cutter.columns.iter().map(Encoded::view).collect(),
        }
    }

    /// The first key, if none of it is cut and its texts order as they lie.
    fn uncut_bytes(&self) -> Option<&Key> {
        let key = self.keys.first().filter(|_| self.effort.cuts_nothing())?;
        (key.traits.orders_bytes && key.source.is_raw()).then_some(key)
    }

    /// The texts of such a key in `records`, and its direction. They stand in for its cut bytes.
    #[inline(always)]
    pub fn uncut_first_keys<'a>(&self, records: &[Text<'a>]) -> Option<(Vec<Text<'a>>, Direction)> {
        let (key, mut texts) = (self.uncut_bytes()?, records.to_vec());
        key.source.narrow(&mut texts, &[]);
        Some((texts, key.direction))
    }

    /// How the record before this `index` compares with the one at it, if their first keys tie.
    #[inline(always)]
    pub fn compare_with_previous(&self, keys: &CutKeys, records: &[Text], index: usize) -> Ordering {
        let (before, record) = (records[index - 1], records[index]);
        let columns = if keys.effort.cuts_nothing() { &[] } else { &keys.columns[..] };
        let mut equal_keys = usize::from(self.uncut_bytes().is_some());
        for (column, key) in columns.iter().zip(&self.keys) {
            let text_in = |record| key.source.raw(self.format.content(record));
            let (own, is_approximate) = column.get(index);
            match if equal_keys == 0 { Ordering::Equal } else { column.get(index - 1).0.compare(own) } {
                Ordering::Equal if is_approximate && !text_in(before).equals(text_in(record)) => break,
                Ordering::Equal => equal_keys += 1,
                order => return order,
            }
        }
        self.judge_from(before, record, equal_keys, keys.isa)
    }

    /// The sections of one record, for the few places that do not have a block.
    pub fn sections_of(&self, record: Text, cutter: &mut Cutter) -> Padded {
        self.cut_block(&[record], &[], cutter);
        let mut sections = Padded::default();
        sections.edit(|out| self.cut_keys(cutter).append_sections(0, out));
        sections
    }
}

/// All keys of every record of a block.
pub struct CutKeys<'a> {
    isa: Isa,
    effort: Effort,
    sections: &'a [Range<usize>],
    columns: Vec<EncodedView<'a>>,
}

impl<'a> CutKeys<'a> {
    /// The first key, which decides the order of two records wherever it differs.
    pub fn first(&self) -> Option<EncodedView<'a>> {
        self.columns.first().copied()
    }

    /// The length of each key in the record where it is longest.
    pub fn widths(&self) -> Vec<usize> {
        let longest =
            |column: &EncodedView| (0..column.ends.len() - 1).map(|index| column.get(index).0.len()).max();
        self.columns.iter().map(|column| longest(column).unwrap_or(0)).collect()
    }

    /// The first sixteen bytes of each record's first section, with each key padded to its width so
    /// that the next starts at the same place. No key is a prefix of another, so the order stays.
    pub fn leads(&self, widths: &[usize]) -> Vec<u8x16> {
        let (Some(&first), Some(section)) = (self.columns.first(), self.sections.first()) else {
            return Vec::new();
        };
        let (len, columns) = (first.ends.len() - 1, &self.columns[..section.end.min(self.columns.len())]);
        hot!(self.isa, {
            let mut leads = vec![u8x16::ZERO; len];
            if columns.len() == 1 {
                for (index, lead) in leads.iter_mut().enumerate() {
                    *lead = first.get(index).0.lead(0);
                }
                return leads;
            }
            // Each key is written over the zeros after the one before.
            let mut joined = vec![([0; 32], 0u8); len];
            for (column, &width) in columns.iter().zip(widths) {
                for (index, (bytes, filled)) in joined.iter_mut().enumerate() {
                    let (key, at) = (column.get(index).0, usize::from(*filled).min(16));
                    bytes[at..at + 16].copy_from_slice(key.lead(0).as_array());
                    // `max` is compiled to a branch here, which keys of mixed lengths mispredict.
                    let padded = select_unpredictable(key.len() > width, key.len(), width);
                    *filled = (at + padded.min(16)) as u8;
                }
            }
            for (lead, (bytes, _)) in leads.iter_mut().zip(&joined) {
                *lead = bytemuck::pod_read_unaligned(&bytes[..16]);
            }
            leads
        })
    }

    /// The room that the sections of all `count` records need, with their padding.
    pub fn room(&self, count: usize) -> usize {
        let keys: usize = self.columns.iter().map(|column| column.bytes.len()).sum();
        keys + count * self.sections.len() * Section::HEADER + PADDING
    }

    /// Appends the sections of the record with this index.
    #[inline(always)]
    pub fn append_sections(&self, index: usize, out: &mut Vec<u8>) {
        // The two commonest cases are spelled out, which halves their work.
        match (&self.columns[..], self.sections) {
            (&[only], _) => append_section(&[only], index, self.effort, out),
            (&[first, second], [_]) => append_section(&[first, second], index, self.effort, out),
            (columns, sections) => {
                for keys in sections {
                    append_section(&columns[keys.clone()], index, self.effort, out);
                }
            }
        }
    }
}

#[inline(always)]
fn append_section(columns: &[EncodedView], index: usize, effort: Effort, out: &mut Vec<u8>) {
    let (mut len, mut is_approximate) = (0, false);
    for column in columns {
        let key;
        (key, is_approximate) = column.get(index);
        len += key.len();
    }
    let (header, kept) = Section::header(len, is_approximate, effort);
    out.extend_from_slice(&header);
    for column in columns {
        column.get(index).0.append_to(out);
    }
    if kept < len {
        out.truncate(out.len() - (len - kept));
    }
}
