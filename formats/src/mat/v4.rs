//! MAT version 4: matrices one after another, each behind five numbers and its name.

use anyhow::{Context, Result};

use super::unsupported;
use crate::bytes::{Bytes, Input, read_array, read_vec};
use crate::catalog::{Array, Catalog, Content, Stored, byte_count};
use crate::scalar::{ByteOrder, Number, Scalar};

const HEADER_BYTES: u64 = 20;

struct Matrix {
    name: String,
    shape: Vec<usize>,
    scalar: Scalar,
    /// 0 for numbers, 1 for text and 2 for a sparse matrix.
    kind: u64,
    complex: bool,
    start: u64,
}

impl Matrix {
    fn read(input: &Input, offset: u64) -> Option<Self> {
        let mut reader = input.at(offset);
        let header = read_array::<{ HEADER_BYTES as usize }>(&mut reader).ok()?;
        let fields = |order: ByteOrder| {
            [0, 4, 8, 12, 16].map(|at| order.unsigned(&header[at..at + 4]) as u64)
        };
        let order =
            if fields(ByteOrder::Little)[0] < 1000 { ByteOrder::Little } else { ByteOrder::Big };
        let [code, rows, columns, complex @ 0..=1, name_len @ 2..=256] = fields(order) else {
            return None;
        };
        let numbers = [Number::F64, Number::F32, Number::I32, Number::I16, Number::U16, Number::U8];
        let code = code.checked_sub(if order == ByteOrder::Big { 1000 } else { 0 })?;
        let name = read_vec(&mut reader, name_len).ok()?;
        let name = name.strip_suffix(&[0]).filter(|name| name.iter().all(u8::is_ascii_graphic))?;
        Some(Self {
            name: String::from_utf8_lossy(name).into_owned(),
            shape: vec![rows as usize, columns as usize],
            scalar: numbers.get(code as usize / 10)?.stored(order),
            kind: Some(code % 10).filter(|&kind| kind <= 2)?,
            complex: complex == 1,
            start: offset + HEADER_BYTES + name_len,
        })
    }
}

/// The format has no signature, so it is known by a plausible first header.
pub fn is_plausible(input: &Input) -> bool {
    Matrix::read(input, 0).is_some()
}

pub fn catalog(input: &Input) -> Result<Catalog> {
    let (mut arrays, mut offset) = (Vec::new(), 0);
    while offset < input.len() {
        let matrix = Matrix::read(input, offset).context("the MAT file is cut short or damaged")?;
        let len = byte_count(&matrix.shape, matrix.scalar.size())? << u8::from(matrix.complex);
        input.require(matrix.start, len)?;
        offset = matrix.start + len;
        let content = match matrix.kind {
            1 => Content::text(),
            2 => unsupported::sparse(),
            _ if matrix.complex => Content::complex(),
            _ => {
                let bytes = (Bytes::Seekable(input.clone()), matrix.start);
                Content::Numbers(Stored::contiguous(bytes, matrix.scalar, &matrix.shape, true))
            }
        };
        arrays.push(Array::new(matrix.name, matrix.shape, content));
    }
    Ok(Catalog::new("MAT v4", arrays))
}
