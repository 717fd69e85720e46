//! Short looks at the far parts of a file that is read as a stream.

use super::body::Regular;
use crate::format::Format;
use crate::sys::text::Padded;
use std::os::unix::fs::FileExt;

const LEN: usize = 1 << 13;
/// There is one for so many bytes, which keeps their cost to a small share of reading those.
const SPACING: u64 = 1 << 18;
const MOST: u64 = 16;

impl Regular {
    /// Evenly spaced stretches. Each starts with a record, though in CSV that is only likely. Any that
    /// cannot be read is left out.
    pub(super) fn glimpses(&self, format: Format) -> Vec<Padded> {
        let (len, mut bytes) = (self.len.saturating_sub(self.start), [0; LEN]);
        let count = (len / SPACING).min(MOST);
        let step = if let Format::Fixed { size } = format { size as u64 } else { 1 };
        let glimpse = |index: u64| {
            let at = self.start + len / (count + 1) * index / step * step;
            self.file.read_exact_at(&mut bytes, at).ok()?;
            Some(Padded::of(&bytes[format.likely_start(&bytes, 0)..]))
        };
        (1..=count).filter_map(glimpse).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::io::Write;

    #[test]
    fn glimpses_start_with_records_from_all_over_a_file() {
        let mut file = tempfile::tempfile().unwrap();
        let lines: String = (0..160_000).map(|number| format!("{number:06}\n")).collect();
        write!(file, "top{lines}").unwrap();
        let regular = Regular { file: file.into(), start: 3, len: 3 + lines.len() as u64 };
        for (format, first) in
            [(Format::Fixed { size: 7 }, 32_000), (Format::Lines { terminator: b'\n' }, 32_001)]
        {
            let starts: Vec<_> =
                regular.glimpses(format).iter().map(|bytes| bytes.text()[..7].to_vec()).collect();
            let expected = [0, 1, 2, 3].map(|index| format!("{:06}\n", first + 32_000 * index).into_bytes());
            assert_eq!(starts, expected);
        }
    }
}
