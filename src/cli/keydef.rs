//! Reading `-k F.C,F.C` and the older `+POS -POS`.

use super::values::leading_number;
use crate::message::quoted;
use crate::plan::{FieldKey, Letters, Origin, Position};
use anyhow::{Result, bail, ensure};

struct Reader<'a> {
    whole: &'a [u8],
    rest: &'a [u8],
}

impl<'a> Reader<'a> {
    fn new(whole: &'a [u8]) -> Self {
        Self { whole, rest: whole }
    }

    fn eat(&mut self, byte: u8) -> bool {
        self.rest.strip_prefix(&[byte]).map(|rest| self.rest = rest).is_some()
    }

    /// A count that is too large for any line is as good as the largest.
    fn count(&mut self, place: &str) -> Result<usize> {
        let Some((number, rest)) = leading_number(self.rest) else {
            bail!("invalid number {place}: invalid count at start of {}", quoted(self.rest));
        };
        self.rest = rest;
        Ok(usize::try_from(number).unwrap_or(usize::MAX))
    }

    fn bytes(&mut self) -> Result<Option<usize>> {
        self.eat(b'.').then(|| self.count("after '.'")).transpose()
    }

    fn counted_from_one(&self, count: usize, what: &str) -> Result<usize> {
        ensure!(count > 0, "{what} is zero: invalid field specification {}", quoted(self.whole));
        Ok(count - 1)
    }

    fn field(&mut self, place: &str) -> Result<usize> {
        let field = self.count(place)?;
        self.counted_from_one(field, "field number")
    }

    fn letters(&mut self, mut letters: Letters, blanks: char) -> Letters {
        while let Some(letter) = Letters::ALL.chars().find(|&letter| self.eat(letter as u8)) {
            letters = letters.with(if letter == 'b' { blanks } else { letter });
        }
        letters
    }

    fn finish(&self) -> Result<()> {
        let whole = quoted(self.whole);
        ensure!(self.rest.is_empty(), "stray character in field spec: invalid field specification {whole}");
        Ok(())
    }
}

pub fn parse(spec: &[u8]) -> Result<FieldKey> {
    let mut reader = Reader::new(spec);
    let field = reader.field("at field start")?;
    let byte = reader.bytes()?.unwrap_or(1);
    let start = Position { field, byte: reader.counted_from_one(byte, "character offset")? };
    let mut letters = reader.letters(Letters::default(), 'b');
    let mut end = None;
    if reader.eat(b',') {
        end = Some(Position { field: reader.field("after ','")?, byte: reader.bytes()?.unwrap_or(0) });
        letters = reader.letters(letters, Letters::END_BLANKS);
    }
    reader.finish()?;
    Ok(FieldKey { start, end, letters, origin: Origin::KeyOption })
}

/// These positions count from zero, and the end is the first place that is left out.
pub fn parse_obsolete(start: &[u8], end: Option<&[u8]>) -> Result<FieldKey> {
    let position = |word, sign: u8, letters, blanks| -> Result<_> {
        let mut reader = Reader::new(word);
        reader.eat(sign);
        let field = reader.count(&format!("after '{}'", char::from(sign)))?;
        let position = Position { field, byte: reader.bytes()?.unwrap_or(0) };
        let letters = reader.letters(letters, blanks);
        reader.finish()?;
        Ok((position, letters))
    };
    let (start, letters) = position(start, b'+', Letters::default(), 'b')?;
    let mut key = FieldKey { start, end: None, letters, origin: Origin::Obsolete };
    if let Some(end) = end {
        let (Position { field, byte }, letters) = position(end, b'-', letters, Letters::END_BLANKS)?;
        let field = if byte == 0 { field.saturating_sub(1) } else { field };
        key = FieldKey { end: Some(Position { field, byte }), letters, ..key };
    }
    Ok(key)
}
