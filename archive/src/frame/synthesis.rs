//! From planes to values. The encoder measures its error with the code that readers run.

use std::ops::Range;
use std::sync::Arc;

use rankfold_kernels::vectorized;

use super::model::Model;
use super::scales::Scales;
use crate::energy::Unit;
use crate::error::{Parsed, require};
use crate::lanes::{larger, smaller};
use crate::tiling::overlap;
use crate::transform::drift::{Angles, Drift};
use crate::transform::lines::Axis;
use crate::transform::product::Left;
use crate::transform::{Basis, Direction};
use crate::values::{Buffer, Element, Values, ValuesMut};

/// Steps and columns in one product, so that it stays in the cache until it is used.
pub const BLOCK_STEPS: usize = 128;
const BLOCK_COLUMNS: usize = 1024;
/// With fewer steps at a time, a product would wait for the memory that holds its modes.
const FEWEST_BLOCK_STEPS: usize = 12;

/// Gets pieces of the `i`th step asked for, each with the column at which it starts.
pub type Emit<'a, T> = dyn FnMut(usize, usize, &mut [T]) + 'a;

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

    pub fn checked(self) -> Parsed<Self> {
        let sound = self.min <= self.max && self.min.is_finite() && self.max.is_finite();
        require(sound, "a frame's range is invalid").map(|()| self)
    }

    #[inline(always)]
    pub fn clamp<T: Element>(self, value: f64) -> T {
        T::from_f64(smaller(self.max, larger(self.min, value)))
    }
}

/// What a frame lends to later ones: for each block, its points and its own modes.
#[derive(Default)]
pub struct Modes(pub Vec<(usize, Arc<Buffer>)>);

impl Modes {
    /// The modes of a block, if it has so many points and they have this type.
    pub fn of_block<W: Element>(&self, block: usize, points: usize) -> Option<Arc<Buffer>> {
        let (own_points, modes) = self.0.get(block)?;
        let typed = modes.values().count() == 0 || modes.values().dtype() == W::DTYPE;
        (typed && *own_points == points).then(|| modes.clone())
    }

    /// The most modes of any block.
    pub fn rank(&self) -> usize {
        self.0.iter().map(|(points, modes)| modes.values().count() / points).max().unwrap_or(0)
    }

    pub fn entries(&self) -> usize {
        self.0.iter().map(|(_, modes)| modes.values().count()).sum()
    }

    pub fn bytes(&self) -> usize {
        self.0.iter().map(|(_, modes)| modes.values().as_bytes().len()).sum()
    }
}

/// An axis whose Fourier transform is inverted last, out of a moving frame.
struct Moving {
    axis: Axis,
    basis: Basis,
    drift: Drift,
}

/// Consecutive points of a frame, as planes of one float type.
pub struct Block {
    steps: usize,
    points: usize,
    /// One row of `steps` for each plane. Without rows for them, the planes are the steps.
    coefficients: Buffer,
    /// Rows of `points`, in several pieces since some are shared with other frames.
    planes: Vec<Arc<Buffer>>,
    /// Last axis first.
    moving: Vec<Moving>,
}

impl Block {
    /// The product of `coefficients` and `modes`.
    pub fn product(
        steps: usize,
        points: usize,
        coefficients: Buffer,
        modes: Vec<Arc<Buffer>>,
    ) -> Self {
        Self { steps, points, coefficients, planes: modes, moving: Vec::new() }
    }

    /// `borrowed` has the rows of all `planes` but the last piece, which the model restored.
    pub fn new<W: Element>(model: &Model, mut borrowed: Vec<W>, planes: Vec<Arc<Buffer>>) -> Self {
        let (time, extent) = (model.time(), model.extent());
        if let Some(functions) = time.functions() {
            let columns = (0..time.kept).flat_map(|k| functions[k..].iter().step_by(time.kept));
            borrowed.extend(columns.map(|&entry| W::from_f64(entry)));
        }
        let moving = model.axes[1..].iter().enumerate().rev().filter_map(|(index, axis)| {
            let drift = axis.drift.clone()?;
            Some(Moving { axis: Axis::of(&extent, index), basis: axis.basis, drift })
        });
        let product = Self::product(time.len, model.points(), W::wrap_vec(borrowed), planes);
        Self { moving: moving.collect(), ..product }
    }

    /// Its own modes, if a later frame can use them.
    fn lent(&self) -> Arc<Buffer> {
        let usable = self.moving.is_empty() && self.coefficients.values().count() > 0;
        let own = self.planes.last().filter(|_| usable).cloned();
        own.unwrap_or_else(|| Arc::new(Buffer::F32(Vec::new())))
    }

    fn render<W: Element, T: Element>(
        &self,
        (coefficients, levels, scales): (&[W], Levels, &Scales),
        steps: &[usize],
        columns: Range<usize>,
        emit: &mut Emit<'_, T>,
    ) {
        let pieces = self.planes.iter().filter_map(|piece| W::typed(piece.values()));
        let planes: Vec<&[W]> = pieces.flat_map(|piece| piece.chunks(self.points)).collect();
        let size = levels.unit.size();
        let are_steps = coefficients.is_empty() && !planes.is_empty();
        // A moving frame is left by whole lines.
        let unit = self.moving.last().map_or(1, |moving| moving.axis.slab());
        let span = columns.start / unit * unit..columns.end.next_multiple_of(unit);
        let widest = BLOCK_COLUMNS.next_multiple_of(unit).min(span.len());
        let height = (BLOCK_STEPS * BLOCK_COLUMNS / widest).clamp(FEWEST_BLOCK_STEPS, BLOCK_STEPS);
        let mut sums = vec![W::zero(); height.min(steps.len()) * widest];
        let mut values = vec![T::zero(); BLOCK_COLUMNS.min(widest)];
        for (block, steps) in steps.chunks(height).enumerate() {
            let entry = |i: usize, mode: usize| coefficients[mode * self.steps + steps[i]];
            let left = Left::new(steps.len(), coefficients.len() / self.steps, entry);
            let angles = Vec::from_iter(self.moving.iter().map(|moving| moving.angles(steps)));
            for first in span.clone().step_by(widest) {
                let piece = first..span.end.min(first + widest);
                let sums = &mut sums[..steps.len() * piece.len()];
                let in_place = are_steps && self.moving.is_empty();
                if !are_steps {
                    left.multiply(&planes, piece.clone(), sums);
                } else if !in_place {
                    for (sums, &step) in sums.chunks_mut(piece.len()).zip(steps) {
                        sums.copy_from_slice(&planes[step][piece.clone()]);
                    }
                }
                for (moving, angles) in self.moving.iter().zip(&angles) {
                    moving.leave(sums, angles);
                }
                let wanted = overlap(&piece, &columns);
                for (i, sums) in sums.chunks(piece.len()).enumerate() {
                    let row = if in_place { &planes[steps[i]][piece.clone()] } else { sums };
                    let size = size * scales.of(steps[i]);
                    for start in wanted.clone().step_by(BLOCK_COLUMNS) {
                        let values = &mut values[..BLOCK_COLUMNS.min(wanted.end - start)];
                        to_values(&row[start - first..], values, levels, size);
                        emit(block * height + i, start, values);
                    }
                }
            }
        }
    }
}

impl Moving {
    fn angles<W: Element>(&self, steps: &[usize]) -> Vec<Angles<W>> {
        steps.iter().map(|&step| self.drift.angles(step, Direction::Inverse)).collect()
    }

    /// `rows` has equally many slabs for each of the `angles`.
    fn leave<W: Element>(&self, rows: &mut [W], angles: &[Angles<W>]) {
        for (row, angles) in rows.chunks_mut(rows.len() / angles.len()).zip(angles) {
            angles.turn(row, self.axis);
        }
        self.basis.apply(rows, self.axis, Direction::Inverse);
    }
}

/// The blocks of a frame, in the order of their points.
pub struct Synthesis {
    pub blocks: Vec<Block>,
    pub levels: Levels,
}

impl Synthesis {
    pub fn points(&self) -> usize {
        self.blocks.iter().map(|block| block.points).sum()
    }

    /// Calls `emit` with pieces that cover these `columns` of each of the `steps`.
    pub fn render<T: Element>(
        &self,
        steps: &[usize],
        columns: Range<usize>,
        scales: &Scales,
        emit: &mut Emit<'_, T>,
    ) {
        let mut first = 0;
        for block in &self.blocks {
            let shared = overlap(&columns, &(first..first + block.points));
            if !shared.is_empty() {
                let own = shared.start - first..shared.end - first;
                let emit: &mut Emit<'_, T> =
                    &mut |i, column, values| emit(i, first + column, values);
                match &block.coefficients {
                    Buffer::F32(rows) => {
                        block.render((rows, self.levels, scales), steps, own, emit)
                    }
                    Buffer::F64(rows) => {
                        block.render((rows, self.levels, scales), steps, own, emit)
                    }
                }
            }
            first += block.points;
        }
    }

    pub fn lent(&self) -> Modes {
        Modes(self.blocks.iter().map(|block| (block.points, block.lent())).collect())
    }

    pub fn bytes(&self) -> usize {
        let size = |buffer: &Buffer| buffer.values().as_bytes().len();
        let block = |block: &Block| {
            size(&block.coefficients) + block.planes.iter().map(|piece| size(piece)).sum::<usize>()
        };
        self.blocks.iter().map(block).sum()
    }
}

/// `size` is a power of two, unless the offset is 0.
fn to_values<W: Element, T: Element>(sums: &[W], values: &mut [T], levels: Levels, size: f64) {
    let numbers = [size, levels.offset, levels.min, levels.max];
    let singles = numbers.map(|number| number as f32);
    if let (Values::F32(sums), ValuesMut::F32(values)) = (W::wrap(sums), T::wrap_mut(values))
        && singles.map(f64::from) == numbers
    {
        // A sum of two numbers of 24 bits rounds to the same f32 by way of f64 as at once.
        let [size, offset, min, max] = singles;
        return convert(sums, values, move |sum| {
            smaller(max, larger(min, sum.mul_add(size, offset)))
        });
    }
    convert(sums, values, move |sum| levels.clamp(sum.as_f64() * size + levels.offset));
}

#[inline(always)]
fn convert<W: Copy, T>(sums: &[W], values: &mut [T], value_of: impl Fn(W) -> T) {
    vectorized(
        #[inline(always)]
        move || {
            for (value, &sum) in values.iter_mut().zip(sums) {
                *value = value_of(sum);
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn single_precision_gives_the_bits_that_the_format_defines() {
        let pattern = |i: u32| f32::from_bits(i.wrapping_mul(0x9e37_79b9));
        let near_one = (0..20_000).map(|i| (i as f32).sin());
        let sums = Vec::from_iter((0..20_000).map(pattern).chain(near_one).chain([-0.0]));
        for (exponent, offset) in
            [(0, 0.0), (3, 273.15), (-140, 1e-40), (127, -3e38), (-30, 1.0f32)]
        {
            let (unit, offset) = (Unit(exponent), offset.into());
            let levels = Levels { unit, offset, ..Levels::neutral::<f32>() };
            let mut values = vec![0f32; sums.len()];
            to_values(&sums, &mut values, levels, unit.size());
            for (value, &sum) in values.iter().zip(&sums) {
                let defined: f32 = levels.clamp(f64::from(sum) * unit.size() + offset);
                assert_eq!(value.to_bits(), defined.to_bits(), "{sum:e} {exponent}");
            }
        }
    }
}
