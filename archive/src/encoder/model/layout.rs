//! Chooses between a tile as it is and the blocks of rows that seem to hide in it.

use std::ops::Range;

use crate::encoder::cost;
use crate::encoder::study::original::Scaled;
use crate::encoder::study::rows;
use crate::encoder::study::sample::spread;
use crate::frame::Shape;
use crate::transform::{Basis, Direction, map_planes};
use crate::values::Element;

/// The snapshots that the layouts are compared on.
const SNAPSHOTS: usize = 3;
/// Each block has its own bases, in time too, so blocks have to save this share of the bits.
const LEAST_GAIN: f64 = 0.03;

/// Consecutive points of a tile that are coded as one array.
#[derive(Clone, Debug, PartialEq)]
pub struct Block {
    pub columns: Range<usize>,
    pub extent: Vec<usize>,
}

pub fn whole(shape: Shape<'_>) -> Vec<Block> {
    vec![Block { columns: 0..shape.points(), extent: shape.extent.to_vec() }]
}

/// The blocks to code a window in, for a squared error of `target`.
pub fn blocks<W: Element>(window: &Scaled<'_, W>, shape: Shape<'_>, target: f64) -> Vec<Block> {
    let error = (target / shape.values() as f64).sqrt();
    let Some(extents) = rows::blocks(window, shape, error) else { return whole(shape) };
    let place = |first: &mut usize, extent: Vec<usize>| {
        let start = std::mem::replace(first, *first + extent.iter().product::<usize>());
        Some(Block { columns: start..*first, extent })
    };
    let found = Vec::from_iter(extents.into_iter().scan(0, place));
    let bits_of = |Block { columns, extent }: &Block| {
        let rows = spread(SNAPSHOTS, shape.steps)
            .map(|step| &window.values[step * shape.points()..][columns.clone()]);
        let mut planes = window.apply(&Vec::from_iter(rows).concat());
        let map = |&len: &usize| {
            Basis::Wavelet.fits(len).then(|| Basis::Wavelet.map(len, Direction::Forward)).flatten()
        };
        map_planes(&mut planes, extent, &Vec::from_iter(extent.iter().map(map)));
        cost::rough_bits(&planes, cost::step_at(error))
    };
    let bits = |blocks: &[Block]| blocks.iter().map(bits_of).sum::<f64>();
    if bits(&found) < (1.0 - LEAST_GAIN) * bits(&whole(shape)) { found } else { whole(shape) }
}
