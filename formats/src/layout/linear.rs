//! An array whose elements lie at fixed strides in a run of bytes.

use anyhow::Result;

use super::region::{Region, for_each_offset, merged_axes, strides, tile_shape};
use super::slab::Slab;
use crate::bytes::{Bytes, BytesReader};

/// A shorter read costs more in the call than in the copy.
const SHORTEST_READ: usize = 2048;
/// Runs that lie close together are picked from reads of this size.
const SPAN: usize = 1 << 16;

pub struct Linear {
    reader: BytesReader,
    offset: u64,
    size: usize,
    shape: Vec<usize>,
    /// In bytes.
    strides: Vec<usize>,
}

impl Linear {
    /// A row-major array of elements of `size` bytes, from `offset` on.
    pub fn new(bytes: Bytes, offset: u64, size: usize, shape: &[usize]) -> Self {
        let in_bytes = |stride: usize| stride.saturating_mul(size);
        Self {
            reader: BytesReader::new(bytes),
            offset,
            size,
            shape: shape.to_vec(),
            strides: strides(shape).into_iter().map(in_bytes).collect(),
        }
    }

    /// Places the elements at these strides, in bytes and falling, as among interleaved arrays.
    pub fn with_strides(self, strides: Vec<usize>) -> Self {
        Self { strides, ..self }
    }
}

/// The [`Slab::grain`] of a contiguous array.
pub fn linear_grain(shape: &[usize], size: usize) -> Vec<usize> {
    let mut grain = tile_shape(shape, &vec![1; shape.len()], SHORTEST_READ / size);
    // Along the slowest axis, any count is one run.
    if let Some(slowest) = shape.iter().position(|&len| len > 1) {
        grain[slowest] = 1;
    }
    grain
}

impl Slab for Linear {
    fn read(&mut self, region: &Region, out: &mut [u8]) -> Result<()> {
        let packed: Vec<usize> = strides(&region.count).iter().map(|n| n * self.size).collect();
        let mut axes = merged_axes(&region.count, &self.strides, &packed);
        let run = axes.pop_if(|axis| axis[1] == self.size);
        let run = run.map_or(1, |[len, ..]| len) * self.size;
        let close = axes.pop_if(|axis| axis[1] <= SHORTEST_READ);
        let [runs, stride, _] = close.unwrap_or([1, run, run]);
        let first = region.offset_in(&Region::whole(&self.shape), &self.strides);
        let mut span = Vec::new();
        for_each_offset(&axes, (first, 0), &mut |source, target| {
            let mut at = self.offset + source as u64;
            let out = &mut out[target..][..runs * run];
            if runs == 1 {
                return Ok(self.reader.read_at(at, out)?);
            }
            for out in out.chunks_mut(SPAN / stride * run) {
                span.resize((out.len() / run - 1) * stride + run, 0);
                self.reader.read_at(at, &mut span)?;
                for (out, stored) in out.chunks_mut(run).zip(span.chunks(stride)) {
                    out.copy_from_slice(&stored[..run]);
                }
                at += (SPAN / stride * stride) as u64;
            }
            Ok(())
        })
    }

    fn grain(&self) -> Vec<usize> {
        linear_grain(&self.shape, self.size)
    }

    fn is_sequential(&self) -> bool {
        self.reader.is_sequential()
    }
}
