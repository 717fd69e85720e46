//! Turns rows that were sorted as UTF-8 back into UTF-16.

use crate::sink::Sink;
use anyhow::Result;

pub struct Utf16Sink<'a> {
    pub sink: &'a mut dyn Sink,
    pub big_endian: bool,
}

impl Sink for Utf16Sink<'_> {
    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let mut units = vec![0; bytes.len()];
        let len = encoding_rs::mem::convert_str_to_utf16(str::from_utf8(bytes)?, &mut units);
        units[..len]
            .iter_mut()
            .for_each(|unit| *unit = if self.big_endian { unit.to_be() } else { unit.to_le() });
        self.sink.write(bytemuck::cast_slice(&units[..len]))
    }
}
