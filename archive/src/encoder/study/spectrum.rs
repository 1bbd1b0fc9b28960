//! The directions in time that hold a window's energy.

use rand_core::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;
use rankfold_kernels::{Matrix, vectorized};
use rayon::prelude::*;

use super::original::Scaled;
use crate::encoder::threads;
use crate::error::Result;
use crate::values::Element;

/// Columns of a sketch for each step. Fewer would fit the basis to the sketch, not the data.
const SKETCH_COLUMNS_PER_STEP: usize = 8;
/// Below this share of the energy, the eigenvalues of a Gram matrix are rounding.
const GRAM_RESOLUTION: f64 = 1e-12;
/// Short axes can afford a wider sketch than they need.
const FEWEST_SKETCH_COLUMNS: usize = 1024;
/// Directions that leave this share of the target are enough, but leave the quantizer little.
const TOLERABLE_TAIL: f64 = 0.7;
/// What lies beyond this share of the target would be quantized to zeros.
const NEGLIGIBLE_TAIL: f64 = 0.1;
/// Directions that are tried past a knee in the spectrum, beyond half as many again.
const PAST_THE_KNEE: usize = 8;

/// Folds the columns of `values` onto fewer, each added to one with a random sign. Unlike a
/// sample of the columns, this misses no local feature.
pub fn sketch<W: Element>(values: &[W], steps: usize, scale: f64) -> Matrix<f64> {
    let points = values.len() / steps;
    let width = points.min((SKETCH_COLUMNS_PER_STEP * steps).max(FEWEST_SKETCH_COLUMNS));
    let mut random = SplitMix64::seed_from_u64(0);
    let bits: Vec<u64> = (0..points.div_ceil(64)).map(|_| random.next_u64()).collect();
    let sign = |point: usize| scale * (1.0 - 2.0 * (bits[point / 64] >> (point % 64) & 1) as f64);
    let signs: Vec<f64> = (0..points).map(sign).collect();
    let mut folded = Matrix::zeros(steps, width);
    let rows = folded.as_mut_slice().par_chunks_mut(width).zip(values.par_chunks(points));
    rows.for_each(|(sums, row)| {
        vectorized(
            #[inline(always)]
            || {
                for (values, signs) in row.chunks(width).zip(signs.chunks(width)) {
                    for ((sum, value), sign) in sums.iter_mut().zip(values).zip(signs) {
                        *sum += value.as_f64() * sign;
                    }
                }
            },
        );
    });
    folded
}

/// Orthonormal directions in time, strongest first.
pub struct Spectrum {
    /// One direction a row.
    pub directions: Matrix<f64>,
    /// The energy outside the first k directions, for each k from 0.
    tails: Vec<f64>,
    /// The columns of the sketch, if it has fewer than the window.
    samples: Option<usize>,
}

impl Spectrum {
    /// Resolves the spectrum of whole snapshots down to a squared error of `target`.
    pub fn of<W: Element>(window: &Scaled<'_, W>, steps: usize, target: f64) -> Result<Self> {
        let folded = sketch(&window.values, steps, window.scale);
        let resolved = target > GRAM_RESOLUTION * crate::lanes::sum_squares(folded.as_slice());
        let (directions, energies) = if resolved && 2 * folded.cols() >= steps {
            let eigen = folded.as_ref().gram(threads())?.as_ref().symmetric_eigen(threads())?;
            (eigen.vectors, eigen.values)
        } else {
            let svd = folded.as_ref().svd(threads())?;
            (svd.u.as_ref().transpose().to_matrix(), svd.values.iter().map(|s| s * s).collect())
        };
        let mut tails = vec![0.0; energies.len() + 1];
        for (k, energy) in energies.iter().enumerate().rev() {
            tails[k] = tails[k + 1] + energy.max(0.0);
        }
        let samples = (folded.cols() * steps < window.values.len()).then_some(folded.cols());
        Ok(Self { directions, tails, samples })
    }

    /// The energy that the first `rank` directions are expected to leave of the window.
    pub fn tail(&self, rank: usize) -> f64 {
        // Directions fitted to a sketch leave less of it, and more of the rest, than is fair.
        let fitted = self.samples.map_or(0.0, |samples| rank as f64 / samples as f64);
        self.tails[rank] / (1.0 - fitted)
    }

    /// The fewest directions that leave at most `energy`.
    pub fn rank(&self, energy: f64) -> usize {
        let all = self.tails.len() - 1;
        (0..all).find(|&rank| self.tail(rank) <= energy).unwrap_or(all)
    }

    /// How many directions may be worth coding at a squared error of `target`.
    pub fn useful_rank(&self, target: f64) -> usize {
        if self.tail(0) <= TOLERABLE_TAIL * target {
            return 0;
        }
        // Past a knee in the spectrum lies noise, which the quantizer would turn to zeros.
        self.rank(NEGLIGIBLE_TAIL * target)
            .min(self.rank(TOLERABLE_TAIL * target) * 3 / 2 + PAST_THE_KNEE)
    }
}
