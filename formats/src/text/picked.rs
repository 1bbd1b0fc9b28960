//! Some columns of a parsed table, as an array.

use std::io::Cursor;
use std::sync::Arc;

use anyhow::Result;

use super::table::Table;
use crate::bytes::{Bytes, Input};
use crate::catalog::{Content, Stored};
use crate::layout::{Linear, Region, Slab, strides};
use crate::scalar::{ByteOrder, Number, Scalar};

const SCALAR: Scalar = Scalar { number: Number::F64, order: ByteOrder::NATIVE };
const SIZE: usize = size_of::<f64>();

/// The numbers from `column` on, with the rows laid out as `rows`. Within a row they have the axes
/// `within`, whose elements lie `spacing` numbers apart.
pub fn regular(
    table: &Table,
    rows: &[usize],
    column: usize,
    (within, spacing): (&[usize], usize),
) -> Stored {
    let (bytes, shape) = (Bytes::Seekable(table.values.clone()), [rows, within].concat());
    let offset = u64::from(table.offsets[column]) * SIZE as u64;
    let scaled = |axes, by: usize| strides(axes).into_iter().map(move |stride| stride * by * SIZE);
    let steps = Vec::from_iter(scaled(rows, table.width()).chain(scaled(within, spacing)));
    Stored::new(SCALAR, false, move || {
        Ok(Box::new(Linear::new(bytes.clone(), offset, SIZE, &shape).with_strides(steps.clone())))
    })
}

/// The numbers at these rising `places` of each row, along one more axis than `rows`.
pub fn scattered(table: &Table, rows: &[usize], places: Arc<[u32]>) -> Stored {
    let (bytes, shape) = (Bytes::Seekable(table.values.clone()), [rows, &[table.width()]].concat());
    Stored::new(SCALAR, false, move || {
        let all = Linear::new(bytes.clone(), 0, SIZE, &shape);
        Ok(Box::new(Picked { all, places: places.clone(), span: Vec::new() }))
    })
}

/// The first number of each cell of a column.
pub fn numbers(table: &Table, column: usize) -> Result<Vec<f64>> {
    let (mut values, rows) = (vec![0.0; table.rows], [table.rows]);
    let mut slab = (regular(table, &rows, column, (&[], 1)).open)()?;
    slab.read(&Region::whole(&rows), bytemuck::cast_slice_mut(&mut values))?;
    Ok(values)
}

/// Numbers that are held in memory.
pub fn held(values: &[f64], shape: &[usize]) -> Result<Content> {
    let input = Input::new(Cursor::new(bytemuck::cast_slice::<f64, u8>(values).to_vec()))?;
    Ok(Content::Numbers(Stored::contiguous((Bytes::Seekable(input), 0), SCALAR, shape, false)))
}

struct Picked {
    all: Linear,
    places: Arc<[u32]>,
    span: Vec<u8>,
}

impl Slab for Picked {
    fn read(&mut self, region: &Region, out: &mut [u8]) -> Result<()> {
        let last = region.count.len() - 1;
        let places = &self.places[region.start[last]..][..region.count[last]];
        let first = places[0] as usize;
        let width = places[places.len() - 1] as usize + 1 - first;
        let mut wide = region.clone();
        (wide.start[last], wide.count[last]) = (first, width);
        if width == places.len() {
            return self.all.read(&wide, out);
        }
        self.span.resize(wide.volume() * SIZE, 0);
        self.all.read(&wide, &mut self.span)?;
        let rows = self.span.as_chunks::<SIZE>().0.chunks(width);
        let picked = rows.flat_map(|row| places.iter().map(move |&at| row[at as usize - first]));
        out.as_chunks_mut().0.iter_mut().zip(picked).for_each(|(out, value)| *out = value);
        Ok(())
    }

    fn grain(&self) -> Vec<usize> {
        self.all.grain()
    }
}
