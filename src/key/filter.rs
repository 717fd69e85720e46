//! GNU's `-d`, `-i` and `-f`, which drop or fold bytes before a key's kind sees them.

use crate::plan::Letters;
use crate::sys::isa::Isa;
use crate::sys::locale::Locale;
use crate::sys::text::Text;
use crate::sys::translate::Translation;
use std::cmp::Ordering;

pub struct Filter {
    /// What becomes of each byte.
    table: Box<[Option<u8>; 256]>,
    /// The table's ASCII half, in a form that vectors can apply. To fold ASCII letters alone they need none.
    ascii: Option<Box<Translation>>,
}

impl Filter {
    pub fn new(letters: Letters, locale: &Locale) -> Option<Self> {
        letters.has_any("dfi").then_some(())?;
        let kept = |byte: usize| match (letters.has('d'), letters.has('i')) {
            (true, _) => locale.alphanumeric[byte] || locale.blank[byte],
            (_, only_printable) => !only_printable || locale.printable[byte],
        };
        let folded = |byte: usize| if letters.has('f') { locale.upper[byte] } else { byte as u8 };
        let table = Box::new(std::array::from_fn(|byte| kept(byte).then(|| folded(byte))));
        let only_folds_ascii =
            (0..=u8::MAX).all(|byte| table[usize::from(byte)] == Some(byte.to_ascii_uppercase()));
        let code = |byte: u8| match table[usize::from(byte)] {
            None => Translation::DROP,
            Some(Translation::DROP) => Translation::STOP,
            Some(code) => code,
        };
        let other =
            if table[0x80..].iter().all(Option::is_none) { Translation::DROP } else { Translation::STOP };
        Some(Self { ascii: (!only_folds_ascii).then(|| Box::new(Translation::new(code, other))), table })
    }

    /// Appends what is left of `text`. It may stop after `most` bytes of that.
    #[inline(always)]
    pub fn append(&self, text: Text, most: usize, isa: Isa, out: &mut Vec<u8>) {
        let start = out.len();
        let Some(ascii) = &self.ascii else {
            return text.take(most).append_changed(out, <[u8]>::make_ascii_uppercase);
        };
        let mut rest = text;
        while !rest.is_empty() && out.len() - start < most {
            let stretch = rest.take(most);
            let read = ascii.append(stretch, isa, out);
            if read < stretch.len() {
                self.append_by_table(&stretch[read..], out);
            }
            rest = rest.skip(most);
        }
    }

    /// What is left of `text`, unless that is longer than `most`.
    pub fn up_to<'a>(&self, text: Text, most: usize, isa: Isa, buffer: &'a mut Vec<u8>) -> Option<&'a [u8]> {
        buffer.clear();
        self.append(text, most + 1, isa, buffer);
        (buffer.len() <= most).then_some(buffer)
    }

    #[inline(never)]
    fn append_by_table(&self, text: &[u8], out: &mut Vec<u8>) {
        let mut len = out.len();
        out.resize(len + text.len(), 0);
        let (room, table) = (&mut out[..], &*self.table);
        for &byte in text {
            let kept = table[usize::from(byte)];
            room[len] = kept.unwrap_or(0);
            len += usize::from(kept.is_some());
        }
        out.truncate(len);
    }

    /// The byte order of what is left of two texts. It filters no more of them than it needs.
    #[inline(always)]
    pub fn compare<'a>(&self, a: Text<'a>, b: Text<'a>) -> Ordering {
        let shared = a.shared(b);
        let left =
            |text: Text<'a>| text.bytes()[shared..].iter().filter_map(|&byte| self.table[usize::from(byte)]);
        left(a).cmp(left(b))
    }
}
