//! Some columns of a parsed table, as an array.

use std::io::Cursor;

use anyhow::Result;

use super::table::Table;
use crate::bytes::{Bytes, Input};
use crate::catalog::{Content, Stored};
use crate::layout::{Linear, Region, Slab, strides};
use crate::scalar::{ByteOrder, Number, Scalar};

const SCALAR: Scalar = Scalar { number: Number::F64, order: ByteOrder::NATIVE };
const SIZE: usize = size_of::<f64>();

/// The `columns`, in rising order, with the rows laid out as `rows`. Several columns add an axis.
pub fn content(table: &Table, rows: &[usize], columns: Vec<usize>) -> Content {
    let (bytes, rows, width) =
        (Bytes::Seekable(table.values.clone()), rows.to_vec(), table.columns.len());
    Content::Numbers(Stored::new(SCALAR, false, move || {
        if let [column] = columns[..] {
            let steps = strides(&rows).iter().map(|stride| stride * width * SIZE).collect();
            return Ok(Box::new(
                Linear::new(bytes.clone(), (column * SIZE) as u64, SIZE, &rows).with_strides(steps),
            ));
        }
        let all = Linear::new(bytes.clone(), 0, SIZE, &[&rows[..], &[width]].concat());
        Ok(Box::new(Picked { all, columns: columns.clone(), span: Vec::new() }))
    }))
}

/// Numbers that are held in memory.
pub fn constant(values: &[f64], shape: &[usize]) -> Result<Content> {
    let input = Input::new(Cursor::new(bytemuck::cast_slice::<f64, u8>(values).to_vec()))?;
    Ok(Content::Numbers(Stored::contiguous((Bytes::Seekable(input), 0), SCALAR, shape, false)))
}

struct Picked {
    all: Linear,
    columns: Vec<usize>,
    span: Vec<u8>,
}

impl Slab for Picked {
    fn read(&mut self, region: &Region, out: &mut [u8]) -> Result<()> {
        let last = region.count.len() - 1;
        let columns = &self.columns[region.start[last]..][..region.count[last]];
        let (first, width) = (columns[0], columns[columns.len() - 1] + 1 - columns[0]);
        let mut wide = region.clone();
        (wide.start[last], wide.count[last]) = (first, width);
        if width == columns.len() {
            return self.all.read(&wide, out);
        }
        self.span.resize(wide.volume() * SIZE, 0);
        self.all.read(&wide, &mut self.span)?;
        let rows = self.span.as_chunks::<SIZE>().0.chunks(width);
        let picked = rows.flat_map(|row| columns.iter().map(move |column| row[column - first]));
        out.as_chunks_mut().0.iter_mut().zip(picked).for_each(|(out, value)| *out = value);
        Ok(())
    }

    fn grain(&self) -> Vec<usize> {
        self.all.grain()
    }
}
