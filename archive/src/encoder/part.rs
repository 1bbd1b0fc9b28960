//! One block of a draft: its model and its core, and how they are cut down once the step is known.

use rankfold_kernels::{MatRef, Matrix};

use super::cost::{BIT_PRICE, BITS_PER_DIRECTION};
use super::model::dictionary::Borrowed;
use super::model::directions::Directions;
use super::model::refine;
use super::quantize::{distortion, price};
use super::threads;
use crate::error::Result;
use crate::frame::Shape;
use crate::frame::model::Model;
use crate::lanes::{self, sum_squares};
use crate::tiling::{volume, whole};
use crate::transform::Basis;
use crate::transform::lines::{Axis, map_lines};
use crate::transform::product::Left;
use crate::values::Element;

/// Coefficients beyond the last one of this many steps are dropped. The quantizer starts a little
/// higher, so the step may still shrink.
const SIGNIFICANT: f64 = 0.56;

/// Planes that would keep more than this share stay whole: a few zeros are quicker than a copy.
const WORTH_TRIMMING: f64 = 0.8;

/// The wavelet is not quite orthonormal. So many of them raise the squared error by this much.
const WAVELET_GAINS: [f64; 4] = [1.0, 1.05, 1.118, 1.13];

pub struct Part<W> {
    pub model: Model,
    /// Of the model's core shape, not yet quantized.
    pub core: Vec<W>,
    /// The directions in time that the core's planes belong to, until the model has their basis.
    pub exact: Option<Directions>,
    /// The energy that it misses even unquantized.
    pub outside: f64,
    pub borrowed: Option<Borrowed<W>>,
}

impl<W: Element> Part<W> {
    pub fn empty(shape: Shape<'_>, outside: f64) -> Self {
        let model = Model::empty(&[&[shape.steps], shape.extent].concat());
        Self { model, core: Vec::new(), exact: None, outside, borrowed: None }
    }

    pub fn borrowed_coefficients(&self) -> &[W] {
        self.borrowed.as_ref().map_or(&[], |borrowed| &borrowed.coefficients)
    }

    /// The planes of the core, and the modes that it borrows.
    pub fn rank(&self) -> usize {
        self.model.time().kept
            + self.borrowed.as_ref().map_or(0, |borrowed| borrowed.loan.norms.len())
    }

    /// Drops the last modes while they are not worth their bits, but adds at most `room` to the
    /// error. This is what splits the budget between truncation and quantization.
    pub fn prune(&mut self, step: f64, mut room: f64) {
        let Some(exact) = self.exact.as_mut().filter(|exact| exact.count() > 0) else { return };
        let (weighted, plane) = (exact.weighted::<W>(), self.core.len() / exact.count());
        for (mode, direction) in self.core.chunks(plane).zip(weighted.chunks(exact.len)).rev() {
            let (energy, error) =
                (sum_squares(mode), distortion(mode, step) + distortion(direction, step));
            let bits = price(mode, step)
                + price(direction, step)
                + BITS_PER_DIRECTION * BIT_PRICE * step * step;
            if error + bits < energy || energy - error > room {
                break;
            }
            (self.outside, room) = (self.outside + energy, room - (energy - error));
            self.model.axes[0].kept -= 1;
        }
        self.core.truncate(self.model.time().kept * plane);
        exact.rows.truncate(self.model.time().kept * exact.len);
    }

    /// Cuts the core down to the box that holds all that will not be quantized to zero.
    pub fn trim(&mut self, step: f64) {
        let (shape, least) = (self.model.core_shape(), W::from_f64(SIGNIFICANT * step));
        let (width, mut kept) = (shape[shape.len() - 1].max(1), vec![0; shape.len()]);
        let (outer, last) = (&shape[..shape.len() - 1], shape.len() - 1);
        for_each_row(outer, self.core.len() / width, |row, index| {
            let row = &self.core[row * width..][..width];
            let inside = index.iter().zip(&kept).all(|(index, kept)| index < kept);
            let unknown = &row[if inside { kept[last] } else { 0 }..];
            if lanes::any(unknown, |value| value.abs() > least) {
                kept[last] = kept[last]
                    .max(row.iter().rposition(|value| value.abs() > least).map_or(0, |at| at + 1));
                kept.iter_mut().zip(index).for_each(|(kept, index)| *kept = (*kept).max(index + 1));
            }
        });
        if volume(&whole(&kept[1..])) as f64 > WORTH_TRIMMING * volume(&whole(&shape[1..])) as f64 {
            kept[1..].copy_from_slice(&shape[1..]);
        }
        if kept == shape {
            return;
        }
        let mut end = 0;
        for_each_row(outer, self.core.len() / width, |row, index| {
            let inside = index.iter().zip(&kept).all(|(index, kept)| index < kept);
            let (start, len) = (row * width, if inside { kept[last] } else { 0 });
            self.outside += lanes::short_sum_squares(&self.core[start + len..start + width]);
            self.core.copy_within(start..start + len, end);
            end += len;
        });
        self.core.truncate(end);
        self.core.shrink_to_fit();
        for (axis, kept) in self.model.axes.iter_mut().zip(kept) {
            axis.kept = kept;
            axis.learned.iter_mut().for_each(|rotation| rotation.truncate(kept));
        }
        self.exact
            .iter_mut()
            .for_each(|exact| exact.rows.truncate(self.model.axes[0].kept * exact.len));
    }

    /// Quantizes the directions in time, and moves the core to the basis that they then make.
    pub fn store_directions(&mut self, step: f64) -> Result<()> {
        if self.core.is_empty() {
            let shape = Vec::from_iter(self.model.axes.iter().map(|axis| axis.len));
            (self.model, self.exact) = (Model::empty(&shape), None);
        }
        let Some(exact) = self.exact.take() else { return Ok(()) };
        let (rank, rotation) = (exact.count(), exact.quantize(step));
        let stored = Matrix::from_vec(rotation.functions(rank), exact.len, rank)?;
        let overlaps =
            MatRef::from_rows(&exact.rows, rank, exact.len)?.matmul(stored.as_ref(), threads())?;
        let within = overlaps.as_ref().matmul(stored.as_ref().transpose(), threads())?;
        for (k, energy) in exact.energies.iter().enumerate().take(rank) {
            let direction = &exact.rows[k * exact.len..][..exact.len];
            self.outside +=
                energy * lanes::sum_pairs(direction, within.row(k), |a, b| (a - b) * (a - b));
        }
        let change = Left::new(rank, rank, |to, from| W::from_f64(overlaps.row(from)[to]));
        let time = Axis::of(&self.model.core_shape(), 0);
        map_lines(&mut self.core, time, &change);
        self.model.axes[0].learned = Some(rotation);
        Ok(())
    }

    /// Tries the kinds of bands that are `wanted`, and clears those that do not pay: the first
    /// mixes time with an axis of space, and each other is along one axis that has a learned basis.
    pub fn refine(&mut self, step: f64, wanted: &mut [bool]) {
        let Some((with_time, along)) = wanted.split_first_mut().filter(|_| !self.core.is_empty())
        else {
            return;
        };
        let (shape, axes, mut mixed) = (self.model.core_shape(), &self.model.axes, 0);
        let is_open =
            |&axis: &usize| axes[axis].learned.is_some() || axes[axis].basis == Basis::Cosine;
        if *with_time && is_open(&0) {
            let open = Vec::from_iter((1..shape.len()).filter(is_open));
            let banding = refine::with_time(&self.core, &shape, &open, step);
            (*with_time, mixed) =
                (banding.is_some(), banding.as_ref().map_or(0, |banding| banding.mixed));
            self.model.refinements.extend(
                banding.map(|banding| refine::apply(&mut self.core, &shape, banding, step)),
            );
        }
        for (axis, wanted) in along.iter_mut().enumerate().rev() {
            if *wanted && axes[axis].learned.is_some() && mixed >> axis & 1 == 0 {
                let banding = refine::along(&self.core, &shape, axis, step);
                *wanted = banding.is_some();
                self.model.refinements.extend(
                    banding.map(|banding| refine::apply(&mut self.core, &shape, banding, step)),
                );
            }
        }
    }

    /// About how much larger the error of the values is than that of the core.
    pub fn error_gain(&self) -> f64 {
        let wavelets = self.model.axes.iter().filter(|axis| axis.basis == Basis::Wavelet).count();
        WAVELET_GAINS[wavelets.min(WAVELET_GAINS.len() - 1)]
    }
}

/// Calls `visit` with the number and the index of each of `count` rows, which fill `shape`.
fn for_each_row(shape: &[usize], count: usize, mut visit: impl FnMut(usize, &[usize])) {
    let mut index = vec![0; shape.len()];
    rankfold_kernels::vectorized(
        #[inline(always)]
        || {
            for row in 0..count {
                visit(row, &index);
                for (index, &len) in index.iter_mut().zip(shape).rev() {
                    *index = if *index + 1 < len { *index + 1 } else { 0 };
                    if *index > 0 {
                        break;
                    }
                }
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frame::model::AxisModel;

    #[test]
    fn trimming_keeps_the_box_of_large_values_and_counts_the_rest() {
        let axes = [2, 3, 4].map(|len| AxisModel::fixed(len, Basis::Identity)).into();
        let mut core = vec![0.5; 24];
        (core[2], core[4]) = (7.0, -8.0);
        let model = Model { axes, refinements: Vec::new() };
        let mut part = Part { model, core, exact: None, outside: 1.0, borrowed: None };
        part.trim(1.0);
        assert_eq!(part.model.core_shape(), [1, 2, 3]);
        assert_eq!(
            (part.core, part.outside),
            (vec![0.5, 0.5, 7.0, -8.0, 0.5, 0.5], 1.0 + 18.0 / 4.0)
        );
    }
}
