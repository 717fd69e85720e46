//! What a column's cells reveal while they are cut: how to read them, and which do not parse.
//!
//! Most cells can be read in only one way. Those that have two readings (`1,234`, `01/02/2024`)
//! follow the others of their column, so the outcome depends on the whole column and never on where
//! batches or threads divide it.

use super::Effort;
use super::Order;
use super::kinds::{Ambiguity, bytes::encode_escaped};
use crate::mergesort::Algorithm;
use crate::message::quoted;
use crate::sys::isa::Isa;
use crate::sys::text::{Padded, Text};
use anyhow::{Result, bail};
use foldhash::{HashMap, HashSet};

/// One of the two ways to read a column: 0 is a decimal point or the day first, and 1 the other.
pub type Reading = usize;

/// How many distinct unparsed cells keep their input order under `-u` and `--count`, and how long
/// they may be. The rest follow in byte order, so that memory stays bounded.
const REMEMBERED_CELLS: usize = 10_000;
const REMEMBERED_LEN: usize = 200;

#[derive(Clone)]
struct Sighting<P> {
    place: P,
    cell: String,
}

/// For each class of cells, the least and the greatest by the first reading, with both values of
/// each. Classes are chosen so that the readings order all cells alike if they order these alike.
type Extremes = HashMap<i64, [[i128; 2]; 2]>;

/// What counts if no cell decides.
#[derive(Clone, Copy, Default)]
pub(super) struct Signs {
    /// An IPv4 address that is no number, as `10.0.0.1`.
    pub address: bool,
    /// A cell with two readings that is no address.
    twofold: bool,
}

/// One thread's findings on one key, in one batch.
#[derive(Default)]
pub struct Notes {
    pub(super) record_start: usize,
    /// How many records each one that is cut stands for.
    pub weight: u64,
    /// How to read a cell that has two readings.
    pub(super) reading: Reading,
    pub(super) wants_extremes: bool,
    pub(super) effort: Effort,
    pub(super) isa: Isa,
    pub(super) scratch: Vec<u8>,
    pub(super) folded: Padded,
    /// Whether `-n` stopped reading at an exponent.
    pub met_exponent: bool,
    only: [Option<Sighting<usize>>; 2],
    either: Option<Sighting<usize>>,
    pub(super) signs: Signs,
    extremes: Extremes,
    unparsed: u64,
    first_unparsed: Option<Sighting<usize>>,
    new_unparsed: Vec<Vec<u8>>,
    seen_unparsed: HashSet<Vec<u8>>,
}

fn first_sighting(slot: &mut Option<Sighting<usize>>, place: usize, cell: &[u8]) {
    slot.get_or_insert_with(|| Sighting { place, cell: quoted(cell) });
}

#[inline(always)]
fn widen(extremes: &mut Extremes, class: i64, values: [i128; 2]) {
    match extremes.get_mut(&class) {
        Some([least, _]) if values < *least => *least = values,
        Some([_, greatest]) if values > *greatest => *greatest = values,
        Some(_) => {}
        None => _ = extremes.insert(class, [values; 2]),
    }
}

impl Notes {
    /// `cell` can only be read in this way.
    #[inline]
    pub(super) fn only(&mut self, reading: Reading, cell: &[u8]) {
        if self.only[reading].is_none() {
            first_sighting(&mut self.only[reading], self.record_start, cell);
            self.wants_extremes = false;
        }
    }

    /// `cell` can be read in both ways. Returns the one to take.
    pub(super) fn either(&mut self, cell: &[u8]) -> Reading {
        self.signs.twofold = true;
        self.either_address(cell)
    }

    /// [`either`](Self::either) for a cell that is an address by the first reading.
    pub(super) fn either_address(&mut self, cell: &[u8]) -> Reading {
        first_sighting(&mut self.either, self.record_start, cell);
        self.reading
    }

    /// A cell's value under each reading. Wanted only while nothing has decided.
    #[inline(always)]
    pub(super) fn values(&mut self, class: i64, values: [i128; 2]) {
        widen(&mut self.extremes, class, values);
    }

    pub fn has_unparsed(&self) -> bool {
        self.unparsed > 0
    }
}

/// All findings on one key so far.
#[derive(Default)]
pub(super) struct Evidence {
    /// The column and its kind, for messages.
    label: String,
    kind_name: &'static str,
    ambiguity: Option<Ambiguity>,
    pub effort: Effort,
    /// Only a guess until it is settled.
    reading: Reading,
    /// Whether cells with two readings have been given theirs.
    is_settled: bool,
    only: [Option<Sighting<String>>; 2],
    either: Option<Sighting<String>>,
    signs: Signs,
    extremes: Extremes,
    unparsed: u64,
    first_unparsed: Option<Sighting<String>>,
    /// Where equal keys are merged, unparsed cells must not all be equal: each has its rank here.
    unparsed_ranks: Option<HashMap<Vec<u8>, u16>>,
}

fn presumed(ambiguity: Option<Ambiguity>) -> Reading {
    ambiguity.and_then(|ambiguity| ambiguity.presumed).unwrap_or(0)
}

/// The reading that some cell has as its only one.
fn decided<P>(only: &[Option<Sighting<P>>; 2]) -> Option<Reading> {
    only.iter().position(Option::is_some)
}

impl Evidence {
    pub fn new(
        label: String,
        kind_name: &'static str,
        ambiguity: Option<Ambiguity>,
        merges_equals: bool,
    ) -> Self {
        Self {
            label,
            kind_name,
            ambiguity,
            reading: presumed(ambiguity),
            unparsed_ranks: merges_equals.then(HashMap::default),
            ..Self::default()
        }
    }

    fn is_undecided(&self) -> bool {
        decided(&self.only).is_none()
    }

    /// The reading once every cell has been seen. Addresses overrule the delimiter only where that changes no number.
    fn final_reading(&self) -> Reading {
        let has_just_addresses = self.signs.address && !self.signs.twofold;
        decided(&self.only).unwrap_or(if has_just_addresses { 0 } else { presumed(self.ambiguity) })
    }

    fn needs_extremes(&self) -> bool {
        self.is_undecided() && self.ambiguity.is_some_and(|ambiguity| ambiguity.presumed.is_none())
    }

    pub fn notes(&self, isa: Isa) -> Notes {
        Notes {
            isa,
            reading: self.reading,
            wants_extremes: self.needs_extremes(),
            weight: 1,
            effort: self.effort,
            ..Notes::default()
        }
    }

    #[cold]
    pub fn encode_unparsed(&self, cell: &[u8], notes: &mut Notes, out: &mut Vec<u8>) {
        notes.unparsed += notes.weight;
        first_sighting(&mut notes.first_unparsed, notes.record_start, cell);
        let Some(ranks) = &self.unparsed_ranks else { return };
        if let Some(rank) = ranks.get(cell) {
            return out.extend(rank.to_be_bytes());
        }
        let has_room =
            ranks.len() + notes.new_unparsed.len() < REMEMBERED_CELLS && cell.len() <= REMEMBERED_LEN;
        if has_room && notes.seen_unparsed.insert(cell.to_vec()) {
            notes.new_unparsed.push(cell.to_vec());
        }
        out.push(u8::MAX);
        encode_escaped(cell, out);
    }

    /// Returns whether keys cut so far may be out of date.
    fn absorb(&mut self, notes: &mut Notes, locate: &dyn Fn(usize) -> String, only_decisions: bool) -> bool {
        let adopt = |known: &mut Option<Sighting<String>>, new: &mut Option<Sighting<usize>>| {
            if let (None, Some(Sighting { place, cell })) = (&known, new.take()) {
                *known = Some(Sighting { place: locate(place), cell });
            }
        };
        self.only.iter_mut().zip(&mut notes.only).for_each(|(known, new)| adopt(known, new));
        self.signs.address |= notes.signs.address;
        self.signs.twofold |= notes.signs.twofold;
        if only_decisions {
            return false;
        }
        adopt(&mut self.either, &mut notes.either);
        adopt(&mut self.first_unparsed, &mut notes.first_unparsed);
        self.unparsed += notes.unparsed;
        for (class, ends) in notes.extremes.drain() {
            ends.into_iter().for_each(|values| widen(&mut self.extremes, class, values));
        }
        let has_new = !notes.new_unparsed.is_empty();
        if let Some(ranks) = &mut self.unparsed_ranks {
            for cell in notes.new_unparsed.drain(..) {
                if let rank @ ..REMEMBERED_CELLS = ranks.len() {
                    ranks.entry(cell).or_insert(rank as u16);
                }
            }
        }
        has_new
    }

    fn readings_sort_differently(&self) -> bool {
        let mut values: Vec<[i128; 2]> = self.extremes.values().flatten().copied().collect();
        Algorithm::DirectionalPlusPlus.sort_by(&mut values, Ord::cmp);
        values.windows(2).any(|pair| pair[0][0].cmp(&pair[1][0]) != pair[0][1].cmp(&pair[1][1]))
    }

    fn conclude(&self, has_seen_all: bool, warnings: &mut Vec<String>) -> Result<()> {
        let label = &self.label;
        if let Some(Ambiguity { readings: [first, second], remedy, .. }) = self.ambiguity {
            let conflict = self.only[0].as_ref().zip(self.only[1].as_ref()).map(|(a, b)| {
                format!("{} at {} has {first}, but {} at {} has {second}", a.cell, a.place, b.cell, b.place)
            });
            let reason = match (&self.either, conflict) {
                (Some(_), Some(conflict)) => Some(format!("the other cells disagree: {conflict}")),
                (Some(_), None) if self.needs_extremes() && self.readings_sort_differently() => {
                    Some("no other cell decides".to_owned())
                }
                (None, Some(conflict)) => {
                    warnings.push(format!(
                        "warning: {label} mixes two forms, each read in its own way: {conflict}"
                    ));
                    None
                }
                _ => None,
            };
            if let Some((Sighting { place, cell }, reason)) = self.either.as_ref().zip(reason) {
                bail!(
                    "{place}: {cell} in {label} may have {first} or {second}, and {reason}; say which with {remedy}"
                );
            }
        }
        if let Some(Sighting { place, cell }) = &self.first_unparsed {
            let (count, kind) = (self.unparsed, self.kind_name);
            let at_least = if has_seen_all { "" } else { "at least " };
            let cells = if count == 1 { "cell that is" } else { "cells that are" };
            warnings.push(format!(
                "warning: {label} has {at_least}{count} {cells} not {kind}, sorted after the others; the first is {cell} at {place}"
            ));
        }
        Ok(())
    }
}

impl Order {
    /// Whether the keys depend on what their columns hold.
    pub fn learns_from_cells(&self) -> bool {
        self.keys.iter().any(|key| key.traits.parses)
    }

    pub fn has_met_unparsed(&self) -> bool {
        self.keys.iter().any(|key| key.evidence.unparsed > 0)
    }

    /// Whether some cell is read otherwise than in a file that has no cell to decide.
    pub fn overrules_delimiter(&self) -> bool {
        self.keys.iter().map(|key| &key.evidence).any(|column| {
            let presumed = column.ambiguity.and_then(|ambiguity| ambiguity.presumed);
            column.is_settled && presumed.is_some_and(|presumed| presumed != column.reading)
        })
    }

    /// Tries first the readings that `sample` shows, which spares cutting a window twice. A sample may hold
    /// scraps of rows, so it is no evidence.
    pub fn guess_readings(&mut self, sample: &[Text]) {
        let is_open = |column: &Evidence| column.ambiguity.is_some() && !column.is_settled;
        if self.keys.iter().any(|key| is_open(&key.evidence)) {
            let mut cutter = self.cutter();
            self.cut_block(sample, &[], &mut cutter);
            let columns = self.keys.iter_mut().map(|key| &mut key.evidence).zip(&cutter.notes);
            for (column, notes) in columns.filter(|(column, _)| is_open(column)) {
                column.reading = decided(&column.only).or(decided(&notes.only)).unwrap_or(column.reading);
            }
        }
    }

    /// Takes in one thread's notes, which must come in input order. Of cells that will be cut
    /// again later, `only_decisions` are taken. Returns whether the batch must be cut again.
    pub fn absorb(
        &mut self,
        notes: &mut [Notes],
        locate: &dyn Fn(usize) -> String,
        only_decisions: bool,
    ) -> bool {
        let keys = self.keys.iter_mut().zip(notes);
        keys.fold(false, |stale, (key, notes)| key.evidence.absorb(notes, locate, only_decisions) | stale)
    }

    /// Whether a cell with two readings has been met, and no cell that decides between them.
    pub fn awaits_decision(&self) -> bool {
        let mut columns = self.keys.iter().map(|key| &key.evidence);
        columns.any(|column| !column.is_settled && column.either.is_some() && column.is_undecided())
    }

    /// Fixes the reading of each column that needs one. Returns whether that changes any keys.
    pub fn settle(&mut self) -> bool {
        let columns = self.keys.iter_mut().map(|key| &mut key.evidence);
        columns.filter(|column| !column.is_settled && column.either.is_some()).fold(
            false,
            |changed, column| {
                let before = column.reading;
                column.reading = column.final_reading();
                column.is_settled = true;
                changed || column.reading != before
            },
        )
    }

    /// Once no more cells will be seen: an error if the order would rest on a guess, or else any warnings.
    pub fn conclude(&self, has_seen_all: bool) -> Result<Vec<String>> {
        let mut warnings = Vec::new();
        self.keys.iter().try_for_each(|key| key.evidence.conclude(has_seen_all, &mut warnings))?;
        Ok(warnings)
    }
}
