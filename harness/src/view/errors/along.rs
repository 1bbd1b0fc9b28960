//! The spectra and gradients along one axis, for each component.

use std::rc::Rc;

use realfft::RealFftPlanner;
use serde_json::{Value, json};

use super::curve::{MeanSquares, Sample};
use super::gradient::derivatives;
use super::spectrum::{Spectrum, Transform};
use crate::view::axis::Axis;

/// Shorter lines have no spectrum to speak of, and longer ones are cut into equal segments.
pub const MIN_LEN: usize = 4;
const MAX_LEN: usize = 4096;

#[derive(Clone)]
pub struct Along {
    axis: Rc<Axis>,
    /// The axis has this many points, in so many segments. The few that are left over are not used.
    points: usize,
    pub segments: usize,
    bins: usize,
    transform: Rc<Transform>,
    spectra: Vec<Spectrum>,
    gradients: Vec<MeanSquares>,
}

impl Along {
    pub fn new(
        axis: Axis,
        points: usize,
        components: usize,
        bins: usize,
        planner: &mut RealFftPlanner<f64>,
    ) -> Self {
        let segments = points.div_ceil(MAX_LEN);
        let transform = Rc::new(Transform::new(points / segments, bins, planner));
        let spectra = vec![Spectrum::new(&transform); components];
        let bins = bins.min(points);
        let gradients = vec![MeanSquares::new(bins); components];
        Self { axis: Rc::new(axis), points, segments, bins, transform, spectra, gradients }
    }

    /// The points of a segment.
    pub fn len(&self) -> usize {
        self.transform.len()
    }

    pub fn positions(&self, segment: usize) -> Vec<f64> {
        (0..self.len()).map(|at| self.axis.position(segment * self.len() + at)).collect()
    }

    pub fn add(&mut self, component: usize, segment: usize, line: &[Sample], positions: &[f64]) {
        self.spectra[component].add(&self.transform, line);
        for (at, slopes) in derivatives(line, positions).enumerate() {
            let bin = (segment * line.len() + at) * self.bins / self.points;
            self.gradients[component].add(bin, slopes);
        }
    }

    /// As if all values so far had been multiplied by `factor`.
    pub fn scale(&mut self, factor: f64) {
        self.spectra.iter_mut().for_each(|spectrum| spectrum.scale(factor));
        self.gradients.iter_mut().for_each(|gradient| gradient.scale(factor));
    }

    /// One in `stride` lines was added, in units of 10 to the `shift`. Derivatives on a curved grid
    /// are by the length along its lines.
    pub fn describe(&self, stride: u64, is_curved: bool, shift: f64) -> Value {
        let spacing = self.axis.even_spacing();
        // A stretched axis runs from wall to wall, however well its ends agree.
        let windowed =
            self.segments > 1 || spacing.is_none() || !Spectrum::are_periodic(&self.spectra);
        let first_of = |bin: usize| (bin * self.points).div_ceil(self.bins);
        let middle = |bin: usize| self.axis.position(first_of(bin).midpoint(first_of(bin + 1) - 1));
        let component = |(spectrum, gradient): (&Spectrum, &MeanSquares)| {
            json!({
                "spectrum": spectrum.curves(&self.transform, windowed, spacing.unwrap_or(1.0), shift),
                "profile": gradient.curves(shift),
                "gradient": gradient.overall(shift),
            })
        };
        let total =
            |count: fn(&Spectrum) -> usize| self.spectra.iter().map(count).sum::<usize>() as f64;
        json!({
            "name": self.axis.name,
            "units": self.axis.units,
            "spacing": match (is_curved, self.axis.has_positions(), spacing) {
                (true, ..) => "curved",
                (_, false, _) => "unknown",
                (_, _, None) => "uneven",
                _ => "even",
            },
            "windowed": windowed,
            "segment": (self.segments > 1).then(|| self.len()),
            "stride": stride,
            "bridged": total(|spectrum| spectrum.bridged) / total(|spectrum| spectrum.lines) / self.len() as f64,
            "wavenumbers": self.transform.wavenumbers(spacing.unwrap_or(1.0)),
            "banded": self.len() / 2 > self.bins,
            "positions": Vec::from_iter((0..self.bins).map(middle)),
            "components": Vec::from_iter(self.spectra.iter().zip(&self.gradients).map(component)),
        })
    }
}
