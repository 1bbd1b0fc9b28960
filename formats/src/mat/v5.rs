//! MAT version 5, as written by `save -v6` and `-v7`: tagged elements, each perhaps deflated.

use std::io::{BufReader, Read};
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};

use super::unsupported;
use crate::bytes::{Bytes, Input, Stream, most_inflated, read_array, read_vec, skip};
use crate::catalog::{Array, Catalog, Content, Stored, byte_count, trimmed_text};
use crate::inflate::Inflater;
use crate::scalar::{ByteOrder, Number};

const HEADER_BYTES: u64 = 128;
const MATRIX: u64 = 14;
const COMPRESSED: u64 = 15;
const LOGICAL_FLAG: u64 = 0x200;
const COMPLEX_FLAG: u64 = 0x800;
/// Far more than flags, dimensions or a name can need.
const LONGEST_FIELD: u64 = 4096;
const DAMAGED: &str = "the MAT file is damaged";

/// The byte order, if the file has a version 5 header.
pub fn byte_order(input: &Input) -> Option<ByteOrder> {
    match &read_array::<4>(&mut input.at(HEADER_BYTES - 4)).ok()? {
        b"\x00\x01IM" => Some(ByteOrder::Little),
        b"\x01\x00MI" => Some(ByteOrder::Big),
        _ => None,
    }
}

pub fn catalog(input: &Input) -> Result<Catalog> {
    let order = byte_order(input).context("the MAT file is cut short or damaged")?;
    let (mut arrays, mut offset) = (Vec::new(), HEADER_BYTES);
    while offset < input.len() {
        let mut elements = Elements { reader: Box::new(input.at(offset)), order, position: offset };
        let (kind, len, _) = elements.tag()?;
        let start = elements.position;
        input.require(start, len)?;
        offset = start + len;
        let array = match kind {
            MATRIX => elements.matrix(offset, |_| Bytes::Seekable(input.clone()))?,
            COMPRESSED => {
                let stored = input.at(start);
                let open = move || {
                    Box::new(Inflater::zlib(BufReader::new(stored.clone().take(len)))) as Stream
                };
                let mut elements = Elements { reader: open(), order, position: 0 };
                let (kind, inflated, _) = elements.tag()?;
                ensure!(kind == MATRIX && inflated <= most_inflated(len), DAMAGED);
                elements.matrix(8 + inflated, |end| Bytes::Sequential(Arc::new(open), end))?
            }
            _ => bail!(DAMAGED),
        };
        // MATLAB keeps the state of objects in a matrix with no name.
        arrays.extend(array.filter(|array| !array.name.is_empty()));
    }
    Ok(Catalog::new("MAT v5", arrays))
}

struct Elements {
    reader: Stream,
    order: ByteOrder,
    position: u64,
}

impl Elements {
    fn word(&mut self) -> Result<u64> {
        self.position += 4;
        Ok(self.order.unsigned(&read_array::<4>(&mut self.reader)?) as u64)
    }

    /// The next element's type, length and padded length. A small one shares its tag's 8 bytes.
    fn tag(&mut self) -> Result<(u64, u64, u64)> {
        let word = self.word()?;
        match word >> 16 {
            0 => self.word().map(|len| (word, len, len.next_multiple_of(8))),
            len @ 1..=4 => Ok((word & 0xffff, len, 4)),
            _ => bail!(DAMAGED),
        }
    }

    fn field(&mut self) -> Result<Vec<u8>> {
        let (_, len, padded) = self.tag()?;
        ensure!(len <= LONGEST_FIELD, DAMAGED);
        let bytes = read_vec(&mut self.reader, len)?;
        skip(&mut self.reader, padded - len)?;
        self.position += padded;
        Ok(bytes)
    }

    /// The matrix that ends at `end`. `bytes` is told where its values end.
    fn matrix(mut self, end: u64, bytes: impl FnOnce(u64) -> Bytes) -> Result<Option<Array>> {
        use Number::{F32, F64, I8, I16, I32, I64, U8, U16, U32, U64};
        if self.position == end {
            return Ok(None);
        }
        let order = self.order;
        let flags = order.unsigned(self.field()?.get(..4).context(DAMAGED)?) as u64;
        let class = flags & 0xff;
        // Objects such as strings and tables have no dimensions.
        let lengths = if class == 17 { Vec::new() } else { self.field()? };
        let shape: Vec<usize> =
            lengths.chunks_exact(4).map(|len| order.unsigned(len) as usize).collect();
        let name = trimmed_text(&self.field()?);
        let content = match class {
            1 => unsupported::cell(),
            2 | 3 | 16 | 17 => Content::structured(),
            4 => Content::text(),
            5 => unsupported::sparse(),
            6..=15 if flags & COMPLEX_FLAG != 0 => Content::complex(),
            6..=15 => {
                let (kind, len, _) = self.tag()?;
                let number = match kind {
                    1..=7 => [I8, U8, I16, U16, I32, U32, F32][kind as usize - 1],
                    9 => F64,
                    12 => I64,
                    13 => U64,
                    _ => bail!(DAMAGED),
                };
                ensure!(
                    len == byte_count(&shape, number.size())? && self.position + len <= end,
                    "{DAMAGED}: the shape and the size of '{name}' disagree"
                );
                let start = (bytes(self.position + len), self.position);
                let mut stored = Stored::contiguous(start, number.stored(order), &shape, true);
                stored.number =
                    [F64, F32, I8, U8, I16, U16, I32, U32, I64, U64][class as usize - 6];
                stored.categorical = flags & LOGICAL_FLAG != 0;
                Content::Numbers(stored)
            }
            _ => bail!(DAMAGED),
        };
        Ok(Some(Array::new(name, shape, content)))
    }
}
