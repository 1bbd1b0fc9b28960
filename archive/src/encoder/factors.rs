//! A window as transformed factors, before the quantizer's step is chosen.

use std::sync::Arc;

use rankfold_kernels::{MatRef, Matrix};
use rayon::prelude::*;

use super::model::bases;
use super::quantize::{distortion, price, quantize};
use super::study::original::Scaled;
use super::study::spectrum::Spectrum;
use super::threads;
use crate::entropy::PlaneEncoder;
use crate::error::Result;
use crate::frame::Shape;
use crate::frame::coded::{Recipe, storable_weight};
use crate::frame::synthesis::{Levels, Synthesis};
use crate::lanes::sum_squares;
use crate::transform::{Basis, Direction, transform};
use crate::values::{Buffer, Element};

/// What a window takes from earlier frames.
#[derive(Default)]
pub struct Borrowed<W> {
    pub donors: Vec<u64>,
    pub modes: Vec<Arc<Buffer>>,
    /// One row of steps for each of those modes.
    pub coefficients: Vec<W>,
}

/// Each new mode is scaled by its norm in both factors, so one step suits all their entries.
pub struct Factors<'a, W> {
    shape: Shape<'a>,
    pub recipe: Recipe,
    borrowed_modes: Vec<Arc<Buffer>>,
    /// Rows of steps: for the borrowed modes, then the new ones. Empty with a fixed time basis.
    coefficients: Vec<W>,
    modes: Vec<W>,
    /// The energy of each new mode.
    energies: Vec<f64>,
    /// The energy that the factors miss even unquantized.
    pub outside: f64,
}

/// What all ways to factor a window start from.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub shape: Shape<'a>,
    pub levels: Levels,
    /// The least squared error that will be asked of the factors.
    pub target: f64,
}

impl Problem<'_> {
    /// About the step that makes the target out of so many coefficients.
    fn likely_step(&self, coefficients: usize) -> f64 {
        (24.0 * self.target / coefficients.max(1) as f64).sqrt()
    }
}

impl<'a, W: Element> Factors<'a, W> {
    /// No modes at all.
    pub fn none(problem: Problem<'a>, outside: f64) -> Self {
        Self {
            shape: problem.shape,
            recipe: Recipe::constant(problem.levels, problem.shape),
            borrowed_modes: Vec::new(),
            coefficients: Vec::new(),
            modes: Vec::new(),
            energies: Vec::new(),
            outside,
        }
    }

    /// The leading modes of `residual`, which is what `borrowed` leaves of the window.
    /// `space` is the spatial transform, if it is known already.
    pub fn low_rank(
        problem: Problem<'a>,
        residual: &Scaled<'_, W>,
        borrowed: Borrowed<W>,
        space: Option<&[Basis]>,
    ) -> Result<Self> {
        let (steps, points) = (problem.shape.steps, problem.shape.points());
        let spectrum = Spectrum::of(residual, steps, problem.target)?;
        let rank = spectrum.useful_rank(problem.target);
        let directions = &spectrum.directions;
        let basis = Matrix::from_fn(rank, steps, |k, step| {
            W::from_f64(directions.row(k)[step] * residual.scale)
        });
        let modes = basis
            .as_ref()
            .matmul(MatRef::from_rows(&residual.values, steps, points)?, threads())?;

        let mut factors = Self::none(problem, spectrum.tail(rank)).borrowing(borrowed);
        factors.set_modes(problem, modes.into_vec(), space);
        let weights = Vec::from_iter(factors.energies.iter().map(|e| storable_weight(e.sqrt())));
        for (direction, &weight) in directions.as_slice().chunks(steps).zip(&weights) {
            factors
                .coefficients
                .extend(direction.iter().map(|&u| W::from_f64(u * f64::from(weight))));
        }
        factors.recipe.weights = Some(weights);
        Ok(factors.with_time_transform(problem))
    }

    /// Earlier modes alone, which leave `outside` of the window.
    pub fn reused(problem: Problem<'a>, borrowed: Borrowed<W>, outside: f64) -> Self {
        Self::none(problem, outside).borrowing(borrowed).with_time_transform(problem)
    }

    /// A fixed transform in time, for windows whose own basis costs more than it saves.
    pub fn full_rank(problem: Problem<'a>, values: Vec<W>) -> Self {
        let (steps, points) = (problem.shape.steps, problem.shape.points());
        let mut factors = Self::none(problem, 0.0);
        factors.recipe.weights = None;
        let step = problem.likely_step(values.len());
        // Space first: what time does to the raw points says little of what it does to a spectrum.
        factors.set_modes(problem, values, None);
        let sampled = (0..points).step_by((points / 64) | 1);
        let series =
            sampled.flat_map(|point| factors.modes[point..].iter().step_by(points).copied());
        factors.recipe.time = bases::choose(&Vec::from_iter(series), &[steps], step)[0];
        let bases = [factors.recipe.time, Basis::Identity];
        transform(&mut factors.modes, &[steps, points], &bases, Direction::Forward);
        factors
    }

    fn borrowing(mut self, borrowed: Borrowed<W>) -> Self {
        self.recipe.donors = borrowed.donors;
        Self { borrowed_modes: borrowed.modes, coefficients: borrowed.coefficients, ..self }
    }

    fn set_modes(&mut self, problem: Problem<'_>, mut modes: Vec<W>, space: Option<&[Basis]>) {
        let extent = self.shape.extent;
        if !modes.is_empty() {
            let choose = || bases::choose(&modes, extent, problem.likely_step(modes.len()));
            self.recipe.space = space.map_or_else(choose, <[Basis]>::to_vec);
        }
        self.energies = modes.par_chunks(self.shape.points()).map(sum_squares).collect();
        transform(&mut modes, extent, &self.recipe.space, Direction::Forward);
        self.modes = modes;
    }

    fn with_time_transform(mut self, problem: Problem<'_>) -> Self {
        let steps = [self.shape.steps];
        self.recipe.time =
            bases::choose(&self.coefficients, &steps, problem.likely_step(self.entries()))[0];
        transform(&mut self.coefficients, &steps, &[self.recipe.time], Direction::Forward);
        self
    }

    pub fn new_modes(&self) -> usize {
        self.energies.len()
    }

    pub fn rank(&self) -> usize {
        self.new_modes().max(self.coefficients.len() / self.shape.steps)
    }

    pub fn entries(&self) -> usize {
        self.modes.len() + self.coefficients.len()
    }

    /// Gives up the points that are missing throughout, where no transform needs them filled.
    pub fn clear_unseen(&mut self, marks: &[bool]) {
        let points = self.shape.points();
        if self.recipe.space.iter().all(|&basis| basis == Basis::Identity) {
            let unseen = |&point: &usize| marks[point..].iter().step_by(points).all(|&mark| mark);
            for point in (0..points).filter(unseen) {
                self.modes.iter_mut().skip(point).step_by(points).for_each(|v| *v = W::zero());
            }
        }
    }

    fn borrowed_len(&self) -> usize {
        self.coefficients.len().saturating_sub(self.new_modes() * self.shape.steps)
    }

    /// For each new mode: the squared error of coding it, or `None` if `prune` and it is not
    /// worth its bits.
    fn mode_errors(&self, step: f64, prune: bool) -> Vec<Option<f64>> {
        let own = &self.coefficients[self.borrowed_len()..];
        let error = |(k, mode): (usize, &[W])| {
            let time = own.chunks(self.shape.steps).nth(k).unwrap_or_default();
            let error = distortion(mode, step) + distortion(time, step);
            // A mode far above the noise of the quantizer need not be priced.
            let doubtful =
                prune && self.energies[k] < step * step * (mode.len() + time.len()) as f64;
            let wasted =
                doubtful && error + price(mode, step) + price(time, step) >= self.energies[k];
            (!wasted).then_some(error)
        };
        self.modes.par_chunks(self.shape.points()).enumerate().map(error).collect()
    }

    /// The squared error that quantizing is expected to add to `outside`.
    fn expected_error(&self, step: f64, prune: bool) -> f64 {
        let errors = self.mode_errors(step, prune).into_iter().zip(&self.energies);
        let new: f64 = errors.map(|(error, &energy)| error.unwrap_or(energy)).sum();
        new + distortion(&self.coefficients[..self.borrowed_len()], step)
    }

    /// Drops the modes that are not worth their bits at a squared error of `target`. This is what
    /// splits the budget between truncation and quantization.
    pub fn prune(&mut self, target: f64) {
        if self.recipe.weights.is_none() || self.modes.is_empty() {
            return;
        }
        let errors = self.mode_errors(self.find_step(target, true), true);
        let dropped = self.energies.iter().zip(&errors).filter(|(_, error)| error.is_none());
        self.outside += dropped.map(|(energy, _)| energy).sum::<f64>();
        let borrowed = self.borrowed_len();
        keep_rows(&mut self.coefficients, borrowed, self.shape.steps, &errors);
        keep_rows(&mut self.modes, 0, self.shape.points(), &errors);
        keep_rows(&mut self.energies, 0, 1, &errors);
        self.recipe.weights.iter_mut().for_each(|weights| keep_rows(weights, 0, 1, &errors));
    }

    /// Sets the step that is expected to make a squared error of `target`.
    pub fn aim_at(&mut self, target: f64) {
        self.recipe.step = self.find_step(target, false) as f32;
    }

    /// The error grows with the step, nearly as a power of it, so secants on logarithms find it.
    fn find_step(&self, target: f64, prune: bool) -> f64 {
        let spendable = (target - self.outside).max(target * 0.01);
        let norm = (self.energies.iter().sum::<f64>() + sum_squares(&self.coefficients)).sqrt();
        // From multiples that the coder can still hold, to none but zero.
        let (mut fine, mut coarse) = ((norm * 2e-16).max(1e-30), 4.0 * norm + 1e-29);
        let mut step = (12.0 * spendable / self.entries().max(1) as f64).sqrt().clamp(fine, coarse);
        // Pruning stays on the safe side, since a mode that is dropped cannot be had back.
        let (centre, margin) = if prune { (-0.02, 0.02) } else { (0.0, 0.003) };
        let mut previous: Option<(f64, f64)> = None;
        for _ in 0..24 {
            let excess = (self.expected_error(step, prune) / spendable).ln() - centre;
            if excess.abs() < margin {
                return step;
            }
            *(if excess > 0.0 { &mut coarse } else { &mut fine }) = step;
            if coarse < fine * 1.002 {
                break;
            }
            let slope = previous.map_or(1.5, |(at, was)| (excess - was) / (step / at).ln());
            previous = Some((step, excess));
            let secant = step * (-excess / slope).exp();
            step = if fine < secant && secant < coarse { secant } else { (fine * coarse).sqrt() };
        }
        fine
    }

    /// The frame up to its extras.
    pub fn encode<T: Element>(&self) -> Vec<u8> {
        let code = |planes: &[W], extent: &[usize]| {
            let mut encoder = PlaneEncoder::new(extent);
            let mut multiples = vec![W::zero(); extent.iter().product()];
            for plane in planes.chunks(multiples.len()) {
                quantize(plane, self.recipe.step, &mut multiples);
                encoder.push(&multiples);
            }
            encoder.finish()
        };
        let coefficients = code(&self.coefficients, &[self.shape.steps]);
        self.recipe.write::<T>(W::DTYPE, &coefficients, &code(&self.modes, self.shape.extent))
    }

    /// What a reader will make of [`Factors::encode`]. The last piece of its modes is the new ones.
    pub fn synthesis(&self) -> Synthesis {
        let quantized = |values: &[W]| {
            let mut multiples = vec![W::zero(); values.len()];
            let blocks = values.par_chunks(1 << 16).zip(multiples.par_chunks_mut(1 << 16));
            blocks.for_each(|(values, multiples)| quantize(values, self.recipe.step, multiples));
            multiples
        };
        let new = self.recipe.restore_modes(quantized(&self.modes), self.shape);
        let mut modes = self.borrowed_modes.clone();
        modes.push(Arc::new(W::wrap_vec(new)));
        self.recipe.synthesis(quantized(&self.coefficients), modes, self.shape)
    }
}

/// Of the rows of `len` values from `start` on, keeps those that have an error.
fn keep_rows<V: Copy>(values: &mut Vec<V>, start: usize, len: usize, errors: &[Option<f64>]) {
    let mut end = start;
    for row in (0..errors.len()).filter(|&row| errors[row].is_some()) {
        let from = start + row * len;
        if from != end {
            values.copy_within(from..from + len, end);
        }
        end += len;
    }
    values.truncate(end);
}
