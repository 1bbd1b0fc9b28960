//! A factor for each step of a frame, with which quiet steps are coded as finely as loud ones.

use crate::bytes::{Fields, Put};
use crate::error::{Parsed, require};

/// Scales follow the sizes to within so many octaves. Each bend spreads the spectrum in time, and
/// costs more than a closer fit would gain.
const SLACK: f64 = 0.15;
/// The least scale but zero. It leaves room for the ratio between any two.
const LEAST: f64 = 1e-290;

/// Runs of steps, in each of which the scale changes by one ratio. With none, every scale is 1.
#[derive(Clone, Debug, Default)]
pub struct Scales {
    /// Steps and their ratio. A ratio of 0 gives zeros, and the next run goes on from before them.
    runs: Vec<(usize, f64)>,
    of_steps: Vec<f64>,
}

impl Scales {
    pub const NONE: &Self = &Self { runs: Vec::new(), of_steps: Vec::new() };

    /// Scales that follow `sizes`, which lie from 0 to 1, and are 0 where those are.
    pub fn following(sizes: &[f64]) -> Self {
        if sizes.iter().all(|&size| size >= (-2.0 * SLACK).exp2()) {
            return Self::default();
        }
        let (mut runs, mut scale) = (Vec::new(), 1.0);
        for stretch in sizes.chunk_by(|&a, &b| (a == 0.0) == (b == 0.0)) {
            if stretch[0] == 0.0 {
                runs.push((stretch.len(), 0.0));
                continue;
            }
            let octaves = Vec::from_iter(stretch.iter().map(|size| libm::log2(size.max(LEAST))));
            let mut reached = 0;
            for bend in bends(&octaves) {
                let steps = bend + 1 - reached;
                let ratio = short(libm::exp2((octaves[bend] - libm::log2(scale)) / steps as f64));
                runs.push((steps, ratio));
                (reached, scale) = (bend + 1, (0..steps).fold(scale, |scale, _| scale * ratio));
            }
        }
        Self::of_runs(runs)
    }

    fn of_runs(runs: Vec<(usize, f64)>) -> Self {
        let ratios = runs.iter().flat_map(|&(steps, ratio)| std::iter::repeat_n(ratio, steps));
        let next = |scale: &mut f64, ratio: f64| {
            *scale *= if ratio == 0.0 { 1.0 } else { ratio };
            Some(if ratio == 0.0 { 0.0 } else { *scale })
        };
        Self { of_steps: ratios.scan(1.0, next).collect(), runs }
    }

    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    pub fn of(&self, step: usize) -> f64 {
        self.of_steps.get(step).copied().unwrap_or(1.0)
    }

    /// `factor` over the scale of a step, and finite; 0 for a step of zeros.
    pub fn divide(&self, factor: f64, step: usize) -> f64 {
        let scale = self.of(step);
        if scale == 0.0 { 0.0 } else { (factor / scale).min(f64::MAX) }
    }

    pub fn write(&self, payload: &mut Vec<u8>) {
        payload.put_count(self.runs.len());
        for &(steps, ratio) in &self.runs {
            payload.put_count(steps);
            payload.put_real(ratio);
        }
    }

    pub fn parse(fields: &mut Fields<'_>, steps: usize) -> Parsed<Self> {
        let runs = fields.list(steps, |fields| Ok((fields.count(steps)?, fields.real()?)))?;
        let fill = runs.iter().map(|&(steps, _)| steps).sum::<usize>() == steps;
        require(fill, "the scales of a frame do not fill its steps").map(|()| Self::of_runs(runs))
    }
}

/// The corners of a line that keeps within the slack of all `heights`, the ends included.
fn bends(heights: &[f64]) -> Vec<usize> {
    let (mut found, mut ends) = (vec![0], vec![heights.len() - 1]);
    while let Some(end) = ends.pop().filter(|&end| end > 0) {
        let start = found[found.len() - 1];
        let slope = (heights[end] - heights[start]) / (end - start) as f64;
        let miss = |at: usize| (heights[start] + slope * (at - start) as f64 - heights[at]).abs();
        match (start..end).max_by(|&a, &b| miss(a).total_cmp(&miss(b))) {
            Some(worst) if miss(worst) > SLACK => ends.extend([end, worst]),
            _ => found.push(end),
        }
    }
    found
}

/// In single precision, where that can hold it.
fn short(ratio: f64) -> f64 {
    if (ratio as f32).is_normal() { f64::from(ratio as f32) } else { ratio }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_steady_decay_is_one_run_and_zeros_do_not_break_the_chain() {
        let decay = (0..300).map(|step| 0.97f64.powi(step));
        let sizes = Vec::from_iter(decay.chain([0.0, 0.0, 1e-200, 0.5]));
        let mut bytes = Vec::new();
        Scales::following(&sizes).write(&mut bytes);
        let scales = Scales::parse(&mut Fields(&bytes), sizes.len()).unwrap();
        assert_eq!(Vec::from_iter(scales.runs.iter().map(|run| run.0)), [1, 299, 2, 1, 1]);
        assert!(
            sizes.iter().enumerate().all(|(at, size)| (scales.of(at) - size).abs() <= 1e-4 * size)
        );
        assert!(Scales::following(&[1.0, 0.9, 0.95]).is_empty());
        assert!(Scales::parse(&mut Fields(&bytes), sizes.len() + 1).is_err());
    }
}
