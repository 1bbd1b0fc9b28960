//! The coarse grids of the sub-sampled and the single-pass ID.

use std::ops::Range;

use anyhow::Result;
use rankfold_archive::{CoarseAxis, CoarseGrid};
use rankfold_formats::GridAxis;
use rankfold_kernels::Order;

use crate::usage::usage;

/// How the sub-sampled and the single-pass ID coarsen a snapshot.
#[derive(Clone, Debug)]
pub struct Coarsening {
    /// One stride for all grid axes, or one for each.
    pub strides: Vec<usize>,
    /// Grid axes that wrap around, besides those that the source knows of.
    pub periodic: Vec<usize>,
    pub order: Order,
}

impl Coarsening {
    /// The coarse grid of a block of columns: a slab of the grid if it is one, else a line.
    pub fn grid(
        &self,
        grid: &[usize],
        axes: &[GridAxis],
        span: &Range<usize>,
    ) -> Result<CoarseGrid> {
        let strides = match self.strides[..] {
            [all] => vec![all; grid.len()],
            _ => self.strides.clone(),
        };
        if strides.len() != grid.len() || self.periodic.iter().any(|&axis| axis >= grid.len()) {
            return Err(usage(format!(
                "a snapshot has shape {grid:?}; give --subsample one stride or one for each of its \
                 axes, and count --periodic axes from 0"
            )));
        }
        let slab: usize = grid.iter().skip(1).product();
        if grid.is_empty() || !span.start.is_multiple_of(slab) || !span.end.is_multiple_of(slab) {
            let stride = strides.iter().fold(1usize, |all, &stride| all.saturating_mul(stride));
            return Ok(CoarseGrid::new(vec![CoarseAxis::new(span.len(), stride)], self.order));
        }
        let axis = |index: usize| {
            let known = axes.get(index).cloned().unwrap_or_default();
            let part = if index == 0 { span.start / slab..span.end / slab } else { 0..grid[index] };
            let mut axis = CoarseAxis::new(part.len(), strides[index]);
            axis.periodic =
                (known.periodic || self.periodic.contains(&index)) && part.len() == grid[index];
            axis.coordinates =
                known.coordinates.filter(|_| part.len() > 1).map(|all| all[part].to_vec());
            if let Some(positions) = axis.coordinates.as_mut().filter(|_| axis.periodic) {
                // The gap that closes the period is taken to be like those on either side of it.
                let (first, last) = (&positions[..2], &positions[positions.len() - 2..]);
                positions.push(last[1] + (first[1] - first[0]).midpoint(last[1] - last[0]));
            }
            axis
        };
        Ok(CoarseGrid::new((0..grid.len()).map(axis).collect(), self.order))
    }
    /// Linear, with these strides; 2 if there are none.
    pub fn linear(strides: &[usize]) -> Self {
        let strides = if strides.is_empty() { vec![2] } else { strides.to_vec() };
        Self { strides, periodic: Vec::new(), order: Order::Linear }
    }
}
