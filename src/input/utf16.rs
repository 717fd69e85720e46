//! UTF-16 is sorted as UTF-8, and written back as it came. Well-formed text survives that exactly.

use encoding_rs::{DecoderResult, UTF_16BE, UTF_16LE};
use std::io::{self, BufRead, BufReader, Read};

/// The bytes that [`detect`] looks at.
pub const SAMPLE: usize = 4096;

pub fn is_utf32(start: &[u8]) -> bool {
    start.starts_with(b"\xFF\xFE\0\0") || start.starts_with(b"\0\0\xFE\xFF")
}

/// Whether the text is UTF-16, and then whether it is big-endian. It need not have a byte-order mark.
pub fn detect(start: &[u8]) -> Option<bool> {
    let (units, _) = start[..start.len().min(SAMPLE)].as_chunks::<2>();
    // Each test is given the side of a unit that its high byte is on.
    let by =
        |test: fn(&[[u8; 2]], usize) -> bool| (0..2).find(|&side| test(units, side)).map(|side| side == 0);
    match units.first()? {
        b"\xFF\xFE" => Some(false),
        b"\xFE\xFF" => Some(true),
        _ => by(starts_with_latin)
            .or_else(|| by(has_wide_line_ends).filter(|_| !is_plain_utf8(units.as_flattened()))),
    }
}

fn starts_with_latin(units: &[[u8; 2]], high: usize) -> bool {
    let first = &units[..units.len().min(128)];
    2 * first.iter().filter(|unit| unit[high] == 0 && unit[1 - high] != 0).count() > first.len().max(3)
}

fn has_wide_line_ends(units: &[[u8; 2]], high: usize) -> bool {
    let count = |any_of: &[u8]| {
        units.iter().filter(|unit| unit[high] == 0 && any_of.contains(&unit[1 - high])).count()
    };
    let (ends, feeds) = (count(b"\n"), memchr::memchr_iter(b'\n', units.as_flattened()).count());
    // Rows of bytes seldom start with a NUL, but may end with one, so then the delimiters must be wide too.
    ends > 1 && 2 * ends >= feeds && count(b"\0") == 0 && (high == 1 || 2 * count(b",;|\t") >= ends)
}

/// It may have NULs, as a logger leaves them, but not the control bytes that Cyrillic or Arabic give in UTF-16.
fn is_plain_utf8(start: &[u8]) -> bool {
    str::from_utf8(start).err().is_none_or(|error| error.error_len().is_none())
        && start.iter().all(|byte| *byte >= b' ' || b"\0\t\r\n".contains(byte))
}

pub struct Decoder {
    stream: BufReader<Box<dyn Read + Send>>,
    decoder: encoding_rs::Decoder,
    decoded: io::Cursor<Vec<u8>>,
    offset: u64,
    has_ended: bool,
}

impl Decoder {
    pub fn new(stream: Box<dyn Read + Send>, big_endian: bool) -> Self {
        let decoder = if big_endian { UTF_16BE } else { UTF_16LE }.new_decoder_without_bom_handling();
        Self {
            stream: BufReader::with_capacity(1 << 16, stream),
            decoder,
            decoded: io::Cursor::default(),
            offset: 0,
            has_ended: false,
        }
    }
}

impl Read for Decoder {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.decoded.fill_buf()?.is_empty() && !self.has_ended {
            let units = self.stream.fill_buf()?;
            self.has_ended = units.is_empty();
            let mut text = vec![0; 2 * units.len() + 8];
            let (result, read, written) =
                self.decoder.decode_to_utf8_without_replacement(units, &mut text, self.has_ended);
            self.offset += read as u64;
            if let DecoderResult::Malformed(bad, after) = result {
                let offset = self.offset.saturating_sub(u64::from(bad + after));
                return Err(io::Error::other(format!(
                    "invalid UTF-16 at byte {offset}; save the file again, or as UTF-8"
                )));
            }
            self.stream.consume(read);
            text.truncate(written);
            self.decoded = io::Cursor::new(text);
        }
        self.decoded.read(buffer)
    }
}
