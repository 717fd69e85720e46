//! The header of a NumPy `.npy` file, versions 1 to 3: a magic string, a version, a length, and a
//! Python dictionary with the keys `descr`, `fortran_order` and `shape`.

use super::body::Body;
use crate::message::{escaped, name, quoted};
use crate::plan::{Class, Value};
use anyhow::{Context, Result, bail, ensure};

pub const MAGIC: &[u8] = b"\x93NUMPY";
/// The header of a one-dimensional array of numbers is about a hundred bytes.
const LONGEST_HEADER: usize = 1 << 16;
const ALIGNMENT: usize = 64;

#[derive(Clone)]
pub struct Header {
    pub dtype: String,
    pub value: Value,
    pub items: u64,
    bytes: Vec<u8>,
}

/// What follows `key` and its colon in the dictionary.
fn entry<'a>(dictionary: &'a str, key: &str) -> Option<&'a str> {
    let after =
        |quote| dictionary.split_once(&format!("{quote}{key}{quote}"))?.1.trim_start().strip_prefix(':');
    after('\'').or_else(|| after('"')).map(str::trim_start)
}

fn value_of(dtype: &str) -> Option<Value> {
    let (order, rest) = dtype.split_at_checked(usize::from(dtype.starts_with(['<', '>', '|', '='])))?;
    let big_endian = order == ">" || order != "<" && cfg!(target_endian = "big");
    let (class, width) = match rest.split_at_checked(1)? {
        ("u", width @ ("1" | "2" | "4" | "8")) => (Class::Unsigned, width),
        ("i", width @ ("1" | "2" | "4" | "8")) => (Class::Signed, width),
        ("f", width @ ("4" | "8")) => (Class::Float, width),
        _ => return None,
    };
    Some(Value { class, width: width.parse().ok()?, big_endian: big_endian && width != "1" })
}

impl Header {
    pub fn read(body: &mut Body) -> Result<Self> {
        let file = name(&body.path);
        ensure!(!body.starts_with(b"PK")?, "{file}: this is an .npz archive; unzip it, and sort one array");
        let (start, len) = match body.peek(12)?.strip_prefix(MAGIC) {
            Some(&[1, 0, a, b, ..]) => (10, usize::from(u16::from_le_bytes([a, b]))),
            Some(&[2 | 3, 0, a, b, c, d, ..]) => (12, u32::from_le_bytes([a, b, c, d]) as usize),
            Some([major, minor, _, _, _, _, ..]) => {
                bail!("{file}: NumPy format {major}.{minor} is not supported, only 1 to 3")
            }
            _ => bail!("{file}: not a NumPy .npy file; for bare numbers, give --binary their type"),
        };
        ensure!(
            len <= LONGEST_HEADER,
            "{file}: a NumPy header of {len} bytes is too long for an array of numbers"
        );
        ensure!(
            body.peek(start + len)?.len() >= start + len,
            "{file}: the file ends inside its NumPy header"
        );
        let bytes = body.take(start + len).to_vec();
        let dictionary = String::from_utf8_lossy(&bytes[start..]);
        let damaged = || format!("{file}: the NumPy header is damaged: {}", quoted(dictionary.trim()));

        let descr = entry(&dictionary, "descr").with_context(damaged)?;
        let dtype = descr.strip_prefix(['\'', '"']).and_then(|rest| rest.split(['\'', '"']).next());
        let Some((dtype, value)) = dtype.and_then(|dtype| Some((dtype.to_owned(), value_of(dtype)?))) else {
            let dtype =
                dtype.map_or("a structured dtype".to_owned(), |dtype| format!("the dtype {}", quoted(dtype)));
            bail!(
                "{file}: {dtype} is not supported, only integers, float32 and float64; convert it with astype"
            );
        };
        let shape = entry(&dictionary, "shape")
            .and_then(|rest| rest.strip_prefix('(')?.split_once(')'))
            .with_context(damaged)?
            .0;
        let sizes = shape.split(',').map(str::trim).filter(|size| !size.is_empty());
        let sizes = sizes
            .map(|size| size.trim_end_matches('L').parse().ok())
            .collect::<Option<Vec<u64>>>()
            .with_context(damaged)?;
        let [items] = sizes[..] else {
            bail!(
                "{file}: the array has the shape ({}), and only one dimension can be sorted; flatten it with ravel",
                escaped(shape.as_bytes())
            );
        };
        Ok(Self { dtype, value, items, bytes })
    }

    /// This header as it came, or a new one if the number of `items` has changed.
    pub fn written(&self, items: u64) -> Vec<u8> {
        if items == self.items {
            return self.bytes.clone();
        }
        let dictionary =
            format!("{{'descr': '{}', 'fortran_order': False, 'shape': ({items},), }}", self.dtype);
        let len = (10 + dictionary.len() + 1).next_multiple_of(ALIGNMENT) - 10;
        [MAGIC, &[1, 0], &(len as u16).to_le_bytes(), format!("{dictionary:<0$}\n", len - 1).as_bytes()]
            .concat()
    }
}
