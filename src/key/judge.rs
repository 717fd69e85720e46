//! Orders records whose cut keys tie without proving them equal.

use super::compare::Method;
use super::{Order, Section, invert};
use crate::sys::isa::Isa;
use crate::sys::text::Text;
use std::cmp::Ordering;
use std::ops::Range;

impl Order {
    /// A longer text gets no [`guess`](Self::guess).
    pub const LONGEST_GUESSED: usize = 4000;
    /// A longer text is not worth a copy, nor a guess if it is quick to compare.
    const SHORT_TEXT: usize = 100;

    /// The keys that are still in doubt when the section with this index ties, and how to compare them. A
    /// kind's short cuts read what its bytes would hold, so they gain nothing where all of those tie.
    fn doubt(&self, index: usize, section: Section) -> (Range<usize>, Method) {
        let keys = self.sections[index].clone();
        if self.last_before_overflow() == Some(keys.end - 1) {
            return (keys.start..self.keys.len(), Method::Judge);
        }
        match self.effort.cuts_short(section.bytes.len()) {
            true => (keys, Method::Judge),
            false => (keys.end - 1..keys.end, Method::Reference),
        }
    }

    /// Bytes of `record` such that two records which tie on an approximate section, and share
    /// these, need no judging.
    #[inline]
    pub fn judged_text<'a>(&self, record: Text<'a>, index: usize, section: Section) -> Text<'a> {
        match &self.keys[self.doubt(index, section).0] {
            [key] => key.source.raw(self.format.content(record)),
            _ => record,
        }
    }

    /// Whether a glance shows that the judge would call two such records equal.
    #[inline]
    pub fn ties_without_judging(&self, a: Text, b: Text, index: usize, section: Section) -> bool {
        // Where a section is cut short, finding the texts is most of the judge's work.
        !self.effort.cuts_short(section.bytes.len())
            && self.judged_text(a, index, section).equals(self.judged_text(b, index, section))
    }

    /// Orders two records that tie on an approximate section, as far as that section goes.
    pub fn judge(&self, a: Text, b: Text, index: usize, section: Section) -> Ordering {
        let (keys, method) = self.doubt(index, section);
        self.compare_keys(a, b, keys, method, self.isa())
    }

    /// The same from their [`judged_text`](Self::judged_text) alone, where that is the key's text.
    pub fn judge_texts(&self, a: Text, b: Text, index: usize, section: Section) -> Option<Ordering> {
        let (keys, method) = self.doubt(index, section);
        match &self.keys[keys] {
            [key] if key.source.is_raw() => {
                let _turn = self.take_turn(&[a, b]);
                Some(key.compare(a, b, method))
            }
            _ => None,
        }
    }

    /// Orders two records whose keys before the one with this index are equal.
    #[inline(always)]
    pub fn judge_from(&self, a: Text, b: Text, first: usize, isa: Isa) -> Ordering {
        match self.compare_keys_inline(a, b, first..self.keys.len(), Method::Judge, isa) {
            Ordering::Equal => self.compare_bytes(a, b),
            order => order,
        }
    }

    /// What a filter leaves of a judged text, if that is short, and is all that the judge would see.
    pub fn filtered<'a>(
        &self,
        text: Text,
        index: usize,
        section: Section,
        buffer: &'a mut Vec<u8>,
    ) -> Option<&'a [u8]> {
        match &self.keys[self.doubt(index, section).0] {
            [key] if key.source.is_verbatim() => {
                key.source.filter.as_ref()?.up_to(text, Self::SHORT_TEXT, self.isa(), buffer)
            }
            _ => None,
        }
    }

    /// Appends bytes by which judged texts are mostly in order already, which spares the judge work.
    pub fn guess(&self, text: Text, index: usize, section: Section, out: &mut Vec<u8>) {
        // Unless the weights of two texts tie to their ends, comparing them reads little of them.
        let ties_wholly = self.effort.makes_weights
            && matches!(self.doubt(index, section).1, Method::Reference)
            && !text.contains(&0);
        let longest = if ties_wholly { Self::LONGEST_GUESSED } else { Self::SHORT_TEXT };
        let (key, start, buffer) = (&self.keys[self.sections[index].end - 1], out.len(), &mut Vec::new());
        let text = match &key.source.filter {
            _ if !key.traits.is_collated => None,
            Some(filter) => filter.up_to(text, longest, self.isa(), buffer),
            None => (text.len() <= longest).then_some(text.bytes()),
        };
        if let Some(text) = text {
            for piece in text.split(|&byte| byte == 0) {
                crate::sys::locale::current().transform(piece, out);
                out.push(0);
            }
            if key.direction.reverse {
                invert(out, start);
            }
        }
    }
}
