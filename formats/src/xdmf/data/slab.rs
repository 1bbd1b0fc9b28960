//! Reads a hyperslab of a stored array.

use anyhow::Result;

use super::model::{Run, volume};
use crate::layout::{Region, Slab, copy, strides, tile_shape};

/// Values that lie apart are picked from reads of about so many.
const TILE_VALUES: usize = 1 << 20;

/// The stored bytes at these runs, which lie within the array.
pub fn read(array: &mut dyn Slab, runs: &[Run], size: usize) -> Result<Vec<u8>> {
    let counts = Vec::from_iter(runs.iter().map(|run| run.count));
    let mut out = vec![0; volume(&counts) * size];
    if out.is_empty() {
        return Ok(out);
    }
    let (start, count) = runs.iter().map(|run| (run.start, run.end() - run.start)).unzip();
    let bounds = Region { start, count };
    if bounds.count == counts {
        return array.read(&bounds, &mut out).map(|()| out);
    }
    let (shape, to) = (tile_shape(&bounds.count, &array.grain(), TILE_VALUES), strides(&counts));
    let mut buffer = Vec::new();
    for tile in bounds.tiles(&shape) {
        let (mut from, mut taken) = (strides(&tile.count), Vec::new());
        let (mut source, mut target) = (0, 0);
        for (axis, run) in runs.iter().enumerate() {
            let (before, stride) =
                (tile.start[axis] - run.start, run.stride.min(bounds.count[axis]));
            let [first, end] = [before, before + tile.count[axis]].map(|at| at.div_ceil(stride));
            taken.push(end - first);
            source += (first * stride - before) * from[axis];
            target += first * to[axis];
            from[axis] *= stride;
        }
        if !taken.contains(&0) {
            buffer.resize(tile.volume() * size, 0);
            array.read(&tile, &mut buffer)?;
            copy(size, &taken, (&buffer[source * size..], &from), (&mut out[target * size..], &to));
        }
    }
    Ok(out)
}
