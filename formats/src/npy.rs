//! numpy's .npy: a Python dictionary that describes one array, then its bytes.

use std::io::Read;

use anyhow::{Context, Result, bail, ensure};

use crate::bytes::{Bytes, Input, read_array, read_vec};
use crate::catalog::{Array, Catalog, Content, Stored, UNNAMED, byte_count};
use crate::scalar::{ByteOrder, Number, Scalar};

pub const MAGIC: &[u8] = b"\x93NUMPY";
/// Room for a record type of some hundred thousand members.
const MAX_HEADER_BYTES: u64 = 1 << 24;
/// The limit of numpy itself.
const MAX_AXES: usize = 64;

pub struct Header {
    pub shape: Vec<usize>,
    pub column_major: bool,
    /// The type, or what the array holds instead of real numbers.
    pub scalar: Result<Scalar, Content>,
    /// Where the values begin.
    pub offset: u64,
}

impl Header {
    /// The header, and whether its bytes stand for booleans.
    pub fn read(reader: &mut impl Read) -> Result<(Self, bool)> {
        let start = read_array::<8>(reader)?;
        ensure!(start.starts_with(MAGIC), "it is not in the .npy format");
        let width = match start[6] {
            1 => 2,
            2 | 3 => 4,
            version => bail!(".npy version {version} is not supported; versions 1 to 3 are read"),
        };
        let len = ByteOrder::Little.unsigned(&read_vec(reader, width)?) as u64;
        ensure!(
            len <= MAX_HEADER_BYTES,
            "the .npy header is damaged or too long: it claims {len} bytes, beyond the limit of 16 MiB"
        );
        let text = read_vec(reader, len)?;
        let (header, is_boolean) = Self::parse(&String::from_utf8_lossy(&text), 8 + width + len)
            .context("the .npy header is damaged")?;
        let axes = header.shape.len();
        ensure!(axes <= MAX_AXES, "the array has {axes} axes, beyond the limit of {MAX_AXES}");
        Ok((header, is_boolean))
    }

    fn parse(text: &str, offset: u64) -> Option<(Self, bool)> {
        let text: String = text.split_whitespace().collect::<String>().replace('"', "'");
        let value = |key: &str| Some(text.split_once(&format!("'{key}':"))?.1);
        let order = value("fortran_order")?;
        let column_major = order.starts_with("True");
        if !column_major && !order.starts_with("False") {
            return None;
        }
        let (lengths, _) = value("shape")?.strip_prefix('(')?.split_once(')')?;
        // Python 2 wrote long integers with an L.
        let shape = (lengths.split_terminator(','))
            .map(|len| len.trim_end_matches('L').parse().ok())
            .collect::<Option<_>>()?;
        let scalar = match value("descr")? {
            fields if fields.starts_with(['[', '(']) => Err(Content::structured()),
            quoted => parse_type(quoted.strip_prefix('\'')?.split_once('\'')?.0)?,
        };
        let is_boolean =
            value("descr")?.trim_start_matches(['\'', '<', '>', '|', '=']).starts_with('b');
        Some((Self { shape, column_major, scalar, offset }, is_boolean))
    }

    /// Where the values end; for an array that is refused, where they begin.
    pub fn end(&self) -> Result<u64> {
        let size = self.scalar.as_ref().map_or(0, |scalar| scalar.size());
        Ok(self.offset + byte_count(&self.shape, size)?)
    }

    /// The array in `bytes`, which begin with this header.
    pub fn array(self, name: &str, bytes: Bytes, categorical: bool) -> Array {
        let content = self.scalar.map(|scalar| {
            let start = (bytes, self.offset);
            let stored = Stored::contiguous(start, scalar, &self.shape, self.column_major);
            Content::Numbers(Stored { categorical, ..stored })
        });
        Array::new(name, self.shape, content.unwrap_or_else(|other| other))
    }
}

fn parse_type(code: &str) -> Option<Result<Scalar, Content>> {
    let order = match code.chars().next()? {
        '<' => ByteOrder::Little,
        '>' => ByteOrder::Big,
        _ => ByteOrder::NATIVE,
    };
    let (kind, size) = code.trim_start_matches(['<', '>', '|', '=']).split_at_checked(1)?;
    let unsupported = |what: &str| Content::Unsupported(what.into());
    let number = match kind {
        "f" => Number::float(size.parse().ok()?),
        "i" | "u" | "b" => Number::integer(kind == "i", size.parse().ok()?),
        "c" => return Some(Err(Content::complex())),
        "V" => return Some(Err(Content::structured())),
        "S" | "U" | "a" => return Some(Err(Content::text())),
        "O" => {
            return Some(Err(unsupported("made of Python objects; save it as a float array")));
        }
        "M" | "m" => return Some(Err(unsupported("made of dates or durations, not numbers"))),
        _ => None,
    };
    let unknown = || unsupported(&format!("of the unknown type '{}'", code.escape_debug()));
    Some(number.map(|number| number.stored(order)).ok_or_else(unknown))
}

pub fn catalog(input: &Input) -> Result<Catalog> {
    let (header, is_boolean) = Header::read(&mut input.at(0))?;
    let end = header.end()?;
    input.require(0, end)?;
    if header.scalar.is_ok() && end < input.len() {
        bail!(excess());
    }
    let array = header.array(UNNAMED, Bytes::Seekable(input.clone()), is_boolean);
    Ok(Catalog::new("npy", vec![array]))
}

/// Why bytes after the array are refused: numpy would drop them in silence.
pub fn excess() -> &'static str {
    "more data follows the array that the .npy header describes: it is damaged, or several \
     arrays were saved to it; save each to a file of its own"
}

/// The header of a row-major array of the machine's byte order. `code` is a type such as `f4`.
pub fn header(code: &str, shape: &[usize]) -> Vec<u8> {
    let order = if ByteOrder::NATIVE == ByteOrder::Big { '>' } else { '<' };
    let lengths: Vec<String> = shape.iter().map(usize::to_string).collect();
    let shape = lengths.join(", ") + if shape.len() == 1 { "," } else { "" };
    let text =
        format!("{{'descr': '{order}{code}', 'fortran_order': False, 'shape': ({shape}), }}");
    let len = (text.len() + 11).next_multiple_of(64) - 10;
    let padded = format!("{text:width$}\n", width = len - 1);
    [MAGIC, &[1, 0], &(len as u16).to_le_bytes(), padded.as_bytes()].concat()
}
