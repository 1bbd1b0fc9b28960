//! The error of each step, over all its values.

use serde_json::{Value, json};

use super::curve::logarithm;
use crate::view::clock::Clock;
use crate::view::numbers::Pair;

/// The logarithms of the norms of a snapshot and its error, and their largest values.
pub struct Sizes {
    norms: [f64; 2],
    pub largest: [f64; 2],
}

impl Sizes {
    /// The sums are kept in units of the largest value so far, so they neither overflow nor vanish.
    pub fn of(pair: &Pair<'_>) -> Self {
        let (mut largest, mut sums) = ([0.0; 2], [0.0; 2]);
        for at in 0..pair.len {
            for (side, value) in pair.signal_and_error(at).into_iter().enumerate() {
                let size = value.abs();
                if size > largest[side] {
                    sums[side] = sums[side] * (largest[side] / size).powi(2) + 1.0;
                    largest[side] = size;
                } else if size > 0.0 {
                    sums[side] += (size / largest[side]).powi(2);
                }
            }
        }
        Self { norms: [0, 1].map(|side| largest[side].log10() + sums[side].log10() / 2.0), largest }
    }
}

/// Where steps share a point of the curve, it shows the worst of them.
pub struct StepErrors {
    steps_a_bin: u64,
    /// The step with the largest relative error, its logarithm, and the largest error of a value.
    bins: Vec<(u64, f64, f64)>,
}

impl StepErrors {
    pub fn new(steps: u64, bins: usize) -> Self {
        Self { steps_a_bin: steps.div_ceil(bins as u64).max(1), bins: Vec::new() }
    }

    pub fn add(&mut self, step: u64, sizes: &Sizes) {
        // A snapshot of zeros has no relative error.
        let relative = Some(sizes.norms[1] - sizes.norms[0]).filter(|ratio| ratio.is_finite());
        let (relative, largest) = (relative.unwrap_or(f64::NEG_INFINITY), sizes.largest[1]);
        match self.bins.get_mut((step / self.steps_a_bin) as usize) {
            Some(bin) if relative > bin.1 => *bin = (step, relative, largest.max(bin.2)),
            Some(bin) => bin.2 = largest.max(bin.2),
            None => self.bins.push((step, relative, largest)),
        }
    }

    pub fn describe(&self, clock: &Clock) -> Value {
        let bins = || self.bins.iter();
        json!({
            "stepsABin": self.steps_a_bin,
            "steps": Vec::from_iter(bins().map(|bin| bin.0)),
            "positions": Vec::from_iter(bins().map(|bin| clock.axis.position(bin.0 as usize))),
            "relative": Vec::from_iter(bins().map(|bin| logarithm(1.0, bin.1))),
            "largest": Vec::from_iter(bins().map(|bin| logarithm(bin.2, 0.0))),
        })
    }
}
