//! Chooses the basis of each axis of space, on a few planes that stand for all.

use super::axis;
use crate::encoder::quantize::rough_step;
use crate::encoder::study::sample::{Lines, SAMPLE_VALUES, spread};
use crate::encoder::study::spectrum::Spectrum;
use crate::error::Result;
use crate::frame::model::AxisModel;
use crate::transform::lines::{Axis, map_lines};
use crate::transform::{Basis, Direction, map_planes};
use crate::values::Element;

/// Planes differ too much to judge by fewer.
const FEWEST_PLANES: usize = 5;
/// A learned basis is slower than a fixed one, so it has to win by this factor.
const LEARNING_HANDICAP: f64 = 1.01;
/// Along a longer axis, finding and applying one takes longer than all else.
const LONGEST_LEARNED: usize = 320;

/// Which of so many planes, of so many points, to choose by.
pub fn sampled_planes(count: usize, points: usize) -> impl Iterator<Item = usize> + Clone {
    spread((2 * SAMPLE_VALUES / points).max(FEWEST_PLANES), count)
}

/// All the planes of a block, before any basis of space.
pub struct Planes<'a, W> {
    pub values: &'a [W],
    pub extent: &'a [usize],
    /// For each axis that wraps around, its repeated samples.
    pub periods: &'a [Option<u8>],
    /// The squared error that quantizing them may make.
    pub target: f64,
}

impl<W: Element> Planes<'_, W> {
    /// A few of them, to choose by.
    pub fn sample(&self) -> Vec<W> {
        let points: usize = self.extent.iter().product();
        let taken = sampled_planes(self.values.len() / points, points);
        Vec::from_iter(taken.map(|plane| &self.values[plane * points..][..points])).concat()
    }

    pub fn spectrum(&self, axis: usize) -> Result<Spectrum> {
        Spectrum::of(self.values, 1.0, Axis::of(self.extent, axis), self.target)
    }

    /// Sets the basis of each of the `axes` that does not drift, and returns about the step that
    /// they will be quantized with. `sample` has some planes as they are after the basis of time.
    pub fn choose(&self, axes: &mut [AxisModel], mut sample: Vec<W>) -> Result<f64> {
        let share = sample.len() as f64 / self.values.len() as f64;
        for (model, repeats) in
            axes.iter_mut().zip(self.periods).filter(|(model, _)| model.drift.is_none())
        {
            let fourier = repeats.map(|repeats| Basis::Fourier { repeats });
            let mut usual = fourier.into_iter().chain([Basis::Cosine, Basis::Wavelet]);
            model.basis = usual.find(|basis| basis.fits(model.len)).unwrap_or(Basis::Identity);
        }
        let maps = Vec::from_iter(axes.iter().map(|model| model.map(Direction::Forward)));
        map_planes(&mut sample, self.extent, &maps);
        let mut step = rough_step(&[&sample], self.target * share);
        for (index, model) in axes.iter_mut().enumerate().rev() {
            let along = Axis::of(self.extent, index);
            if along.len == 1 || model.drift.is_some() {
                continue;
            }
            let mut lines = Lines::of(&sample, along, along.len, step);
            if lines.count == 0 {
                continue;
            }
            lines.weight /= share;
            let lines_axis = lines.axis();
            model.basis.apply(&mut lines.values, lines_axis, Direction::Inverse);
            // The best basis of an axis that is the same all along is Fourier's.
            let learnable = self.periods[index].is_none()
                && along.len <= LONGEST_LEARNED
                && self.values.len() / along.len >= along.len;
            let spectrum = learnable.then(|| self.spectrum(index)).transpose()?;
            let learning = spectrum.as_ref().map(|spectrum| (spectrum, LEARNING_HANDICAP));
            // Very smooth data can wrap around without showing it.
            let best = axis::choose(&lines, self.periods[index].or(Some(0)), learning, step);
            if best.basis != model.basis || best.learned.is_some() {
                model.basis.apply(&mut sample, along, Direction::Inverse);
                best.map(Direction::Forward).inspect(|map| map_lines(&mut sample, along, &**map));
                (*model, step) = (best, rough_step(&[&sample], self.target * share));
            }
        }
        Ok(step)
    }
}
