//! From factors to values. The encoder measures its error with the code that readers run.

use std::ops::Range;
use std::sync::Arc;

use rankfold_kernels::vectorized;

use crate::energy::Unit;
use crate::lanes::{larger, smaller};
use crate::transform::product::Left;
use crate::values::{Buffer, Element};

/// Steps and columns in one product, so that it stays in the cache until it is used.
pub const BLOCK_STEPS: usize = 128;
const BLOCK_COLUMNS: usize = 1024;

/// The map from the product of the factors to values: scaled, shifted and clamped.
#[derive(Clone, Copy, Debug)]
pub struct Levels {
    pub min: f64,
    pub max: f64,
    pub offset: f64,
    pub unit: Unit,
}

impl Levels {
    /// Only keeps values finite.
    pub fn neutral<T: Element>() -> Self {
        let max = T::max_value().as_f64();
        Self { min: -max, max, offset: 0.0, unit: Unit(0) }
    }

    #[inline(always)]
    pub fn clamp<T: Element>(self, value: f64) -> T {
        T::from_f64(smaller(self.max, larger(self.min, value)))
    }
}

/// Time coefficients and modes, all of one float type.
pub struct Synthesis {
    pub steps: usize,
    pub points: usize,
    /// One row of `steps` for each mode.
    pub coefficients: Buffer,
    /// Rows of `points`, in several pieces since some are shared with other frames.
    pub modes: Vec<Arc<Buffer>>,
    pub levels: Levels,
}

impl Synthesis {
    /// Calls `emit(i, column, values)` with pieces that cover these `columns` of each `steps[i]`.
    pub fn render<T: Element>(
        &self,
        steps: &[usize],
        columns: Range<usize>,
        emit: &mut dyn FnMut(usize, usize, &mut [T]),
    ) {
        match &self.coefficients {
            Buffer::F32(coefficients) => self.render_in(coefficients, steps, columns, emit),
            Buffer::F64(coefficients) => self.render_in(coefficients, steps, columns, emit),
        }
    }

    pub fn bytes(&self) -> usize {
        let modes = self.modes.iter().map(|piece| piece.values().as_bytes().len());
        modes.sum::<usize>() + self.coefficients.values().as_bytes().len()
    }

    fn render_in<W: Element, T: Element>(
        &self,
        coefficients: &[W],
        steps: &[usize],
        columns: Range<usize>,
        emit: &mut dyn FnMut(usize, usize, &mut [T]),
    ) {
        let pieces = self.modes.iter().filter_map(|piece| W::typed(piece.values()));
        let modes: Vec<&[W]> = pieces.flat_map(|piece| piece.chunks(self.points)).collect();
        let widest = BLOCK_COLUMNS.min(columns.len());
        let mut sums = vec![W::zero(); BLOCK_STEPS.min(steps.len()) * widest];
        let mut values = vec![T::zero(); widest];
        for (block, steps) in steps.chunks(BLOCK_STEPS).enumerate() {
            let entry = |i: usize, mode: usize| coefficients[mode * self.steps + steps[i]];
            let left = Left::new(steps.len(), modes.len(), entry);
            for first in columns.clone().step_by(BLOCK_COLUMNS) {
                let width = widest.min(columns.end - first);
                left.multiply(&modes, first..first + width, &mut sums);
                for (i, sums) in sums.chunks(width).take(steps.len()).enumerate() {
                    to_values(sums, &mut values[..width], self.levels);
                    emit(block * BLOCK_STEPS + i, first, &mut values[..width]);
                }
            }
        }
    }
}

fn to_values<W: Element, T: Element>(sums: &[W], values: &mut [T], levels: Levels) {
    let size = levels.unit.size();
    vectorized(
        #[inline(always)]
        move || {
            for (value, sum) in values.iter_mut().zip(sums) {
                *value = levels.clamp(sum.as_f64() * size + levels.offset);
            }
        },
    );
}
