//! Makes an [`Order`] from the plan's keys and the layout of the input.

use super::column::{self, Words};
use super::evidence::Evidence;
use super::fields::{Fields, Span};
use super::filter::Filter;
use super::kinds::{self, Context, Kind};
use super::place::{KeySource, Place};
use super::{Direction, Key, Order};
use crate::format::Format;
use crate::plan::{Binary, FieldKey, KeySpec, Letters, Position};
use crate::sys::isa::Isa;
use crate::sys::locale;
use anyhow::{Result, bail};
use std::path::Path;

/// Reads up to so many bytes of a file that an option names.
pub type LoadFile<'a> = &'a dyn Fn(&Path, u64) -> Result<Vec<u8>>;

/// What the top of the input says about its records.
#[derive(Clone)]
pub struct Layout {
    pub format: Format,
    /// The input that has the header, as messages name it.
    pub file: Option<String>,
    /// The rows or lines that may name the columns, without their line ends.
    pub header: Vec<Vec<u8>>,
    /// The number of CSV columns, if there are any rows.
    pub width: Option<usize>,
    /// The decimal mark that goes with the delimiter.
    pub presumed_decimal: Option<u8>,
    /// Whether each row of CSV is one cell, whatever delimiters it holds.
    pub is_one_column: bool,
    /// Whether the text is known to be UTF-8 by now, whatever the locale's charset.
    pub is_unicode: bool,
    /// Whether a header or a first row is wanted, and the inputs so far had none, and so nothing to sort.
    pub is_awaited: bool,
    pub binary: Option<Binary>,
}

impl Layout {
    pub fn of(format: Format) -> Self {
        Self {
            format,
            file: None,
            header: Vec::new(),
            width: None,
            presumed_decimal: None,
            is_one_column: false,
            is_unicode: false,
            is_awaited: false,
            binary: None,
        }
    }
}

/// Bytes of which nothing is known.
impl Default for Layout {
    fn default() -> Self {
        Self::of(Format::Fixed { size: 1 })
    }
}

struct Builder<'a> {
    spec: &'a KeySpec,
    layout: &'a Layout,
    merges_equals: bool,
    load: LoadFile<'a>,
    names: Option<Vec<Vec<u8>>>,
    cell_end: u8,
    random_seed: Option<[u8; 16]>,
    keys: Vec<Key>,
}

impl Order {
    /// `merges_equals` says that records with equal keys will become one.
    pub fn new(
        spec: &KeySpec,
        layout: &Layout,
        merges_equals: bool,
        chosen_isa: Option<Isa>,
        load: LoadFile,
    ) -> Result<Self> {
        let names = column::header(spec, layout).map(|(_, names)| names);
        let cell_end = match layout.format {
            Format::Csv { delimiter } if !layout.is_one_column || spec.names_fields() => delimiter,
            // No row has one outside quotes.
            _ => b'\n',
        };
        let mut builder = Builder {
            spec,
            layout,
            merges_equals,
            load,
            names,
            cell_end,
            random_seed: None,
            keys: Vec::new(),
        };
        let bytes_last = builder.add_all()?;
        let keys = builder.keys;
        let has_named_fields = matches!(layout.format, Format::Lines { .. }) && spec.columns.is_empty();
        let named_keys = if has_named_fields { spec.fields.len().max(1) } else { keys.len() };
        Ok(Self { named_keys, bytes_last, ..Self::by_keys(keys, layout.format, cell_end, chosen_isa) })
    }

    fn by_keys(keys: Vec<Key>, format: Format, cell_end: u8, chosen_isa: Option<Isa>) -> Self {
        let last_cell = |key: &Key| match key.source.place {
            Place::Cell { index, .. } => index,
            Place::Cells(span, _) => span.end.map_or(usize::MAX, |end| end.field),
            _ => 0,
        };
        let cells_wanted = keys.iter().map(last_cell).max().unwrap_or(0).saturating_add(1);
        let (effort, lexicon, sections) = Default::default();
        let mut order = Self {
            format,
            chosen_isa,
            named_keys: keys.len(),
            keys,
            effort,
            lexicon,
            sections,
            bytes_last: None,
            cells_wanted,
            cell_end,
            bounds_scratch: false,
        };
        order.set_effort(effort);
        order
    }

    /// Orders counted records, in the form that they are written in, by their counts alone.
    pub fn by_leading_count(&self, descending: bool) -> Self {
        let key = Key::new(
            KeySource::new(Place::Whole),
            Box::new(kinds::numeric::Numeric::ungrouped()),
            descending,
        );
        let order = Self::by_keys(vec![key], self.format, self.cell_end, self.chosen_isa);
        Self { bounds_scratch: self.bounds_scratch, ..order }
    }
}

impl Key {
    fn new(source: KeySource, kind: Box<dyn Kind>, reverse: bool) -> Self {
        Self {
            source,
            traits: kind.traits(),
            kind,
            direction: Direction { reverse },
            evidence: Evidence::default(),
        }
    }
}

impl Builder<'_> {
    /// Adds every key, and returns how whole lines are compared as bytes after them.
    fn add_all(&mut self) -> Result<Option<Direction>> {
        let (spec, reverse) = (self.spec, self.spec.global.has('r'));
        let whole = FieldKey {
            letters: if reverse { Letters::default().with('r') } else { Letters::default() },
            ..FieldKey::default()
        };
        if let Some(Binary { value, key_offset, .. }) = self.layout.binary {
            let place = Place::Bytes(key_offset..key_offset + value.width);
            self.keys.push(Key::new(
                KeySource::new(place),
                Box::new(kinds::binary::Binary::new(value)),
                reverse,
            ));
            return Ok(None);
        }
        if !spec.columns.is_empty() {
            // An empty table has no columns to look for.
            for argument in spec.columns.iter().filter(|_| !self.layout.is_awaited) {
                let column = column::resolve(argument, self.names.as_deref(), self.layout)?;
                self.add_column(column.index, column.words)?;
            }
            return Ok(None);
        }
        if matches!(self.layout.format, Format::Csv { .. }) && !spec.names_fields() {
            let width = self.layout.width.unwrap_or(1);
            for index in 0..width {
                match spec.fields.first().filter(|_| !spec.is_automatic()) {
                    None => self.add_column(Some(index), Words::default())?,
                    Some(key) => {
                        let position = Position { field: index, byte: 0 };
                        self.add_fields(&FieldKey { start: position, end: Some(position), ..*key })?;
                    }
                }
            }
            // Rows that are longer than the first ones still differ by their further cells. Where equal
            // rows become one, so must `007` and `7`: no key was named that says they are the same.
            let field = if self.merges_equals && spec.is_automatic() { 0 } else { width };
            self.add_fields(&FieldKey { start: Position { field, byte: 0 }, ..whole })?;
            return Ok(None);
        }
        spec.fields.iter().try_for_each(|key| self.add_fields(key))?;
        if !spec.last_resort && !spec.fields.is_empty() {
            return Ok(None);
        }
        if matches!(self.layout.format, Format::Lines { .. }) && !locale::current().collates {
            return Ok(Some(Direction { reverse }));
        }
        self.add_fields(&whole)?;
        Ok(None)
    }

    fn source(&self, place: Place) -> KeySource {
        let mut source = KeySource::new(place);
        source.decodes =
            !locale::current().charset.is_legacy() && matches!(self.layout.format, Format::Csv { .. });
        source
    }

    fn add_fields(&mut self, key: &FieldKey) -> Result<()> {
        let is_whole = key.start == Default::default() && key.end.is_none() && !key.letters.has('b');
        let delimiter = self.cell_end;
        let mut source = self.source(match self.layout.format {
            Format::Csv { .. } if Span::of(key).is_one_field() => {
                Place::Cell { index: key.start.field, delimiter }
            }
            Format::Csv { .. } => Place::Cells(Span::of(key), delimiter),
            _ if is_whole => Place::Whole,
            _ => Place::Fields(Span::of(key), Fields::new(self.spec.separator)),
        });
        source.filter = Filter::new(key.letters, locale::current());
        let kind = match key.letters.has('R') {
            true => Box::new(kinds::random::Random::new(self.random_seed()?)),
            false => kinds::of_letters(key.letters),
        };
        self.keys.push(Key::new(source, kind, key.letters.has('r')));
        Ok(())
    }

    fn random_seed(&mut self) -> Result<[u8; 16]> {
        if let Some(seed) = self.random_seed {
            return Ok(seed);
        }
        let source = self.spec.random_source.as_deref().unwrap_or(Path::new("/dev/urandom"));
        let Ok(seed) = (self.load)(source, 16)?.try_into() else {
            bail!("{}: end of file", crate::message::quoted_path(source));
        };
        Ok(*self.random_seed.insert(seed))
    }

    /// A column without a word takes the global order, where a word means the same.
    fn inherited_kind(&self) -> Result<&'static kinds::Named> {
        let word = match self.spec.global.without("brB").spelled().as_str() {
            "" => return Ok(&kinds::AUTOMATIC),
            "n" | "g" => "num",
            "h" => "human",
            "V" => "natural",
            "f" => "nocase",
            letters => {
                bail!(
                    "options '--by' and '-{letters}' are incompatible; use -k, or in its place a word after the column"
                )
            }
        };
        Ok(kinds::NAMED.iter().find(|named| named.word == word).unwrap_or(&kinds::AUTOMATIC))
    }

    fn add_column(&mut self, index: Option<usize>, words: Words) -> Result<()> {
        let (named, value) =
            words.kind.map_or_else(|| self.inherited_kind().map(|named| (named, None)), Ok)?;
        let context = Context {
            value,
            decimal: self.spec.decimal,
            presumed_decimal: self.layout.presumed_decimal,
            is_whole_record: index.is_none(),
            legacy_locale: Some(locale::current())
                .filter(|locale| locale.charset.is_legacy() && !self.layout.is_unicode),
            load: self.load,
        };
        let kind = (named.make)(&context)?;
        let drops_return = matches!(self.layout.format, Format::Lines { terminator: b'\n' })
            && !kind.traits().wants_raw_bytes;
        let (delimiter, skips_blanks) = (self.cell_end, self.spec.global.has('b'));
        let mut source = self.source(match (index, self.layout.format) {
            (None, _) if drops_return || skips_blanks => Place::Trimmed { skips_blanks, drops_return },
            (None, _) => Place::Whole,
            (Some(field), Format::Csv { .. }) if skips_blanks => {
                let (start, letters) = (Position { field, byte: 0 }, self.spec.global);
                Place::Cells(
                    Span::of(&FieldKey { start, end: Some(start), letters, ..FieldKey::default() }),
                    delimiter,
                )
            }
            (Some(index), Format::Csv { .. }) => Place::Cell { index, delimiter },
            (Some(index), _) => Place::Field {
                index,
                fields: Fields::new(self.spec.separator),
                bracketed: kind.traits().is_bracketed,
                drops_return,
            },
        });
        source.decodes &= !kind.traits().wants_raw_bytes;
        let label = column::label(index, self.names.as_deref());
        let evidence = Evidence::new(label, named.noun, kind.traits().ambiguity, self.merges_equals);
        self.keys
            .push(Key { evidence, ..Key::new(source, kind, words.descending != self.spec.global.has('r')) });
        Ok(())
    }
}
