//! The directions along one axis that hold an array's energy.

use rand_core::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;
use rankfold_kernels::{Matrix, vectorized};
use rayon::prelude::*;

use crate::encoder::threads;
use crate::error::Result;
use crate::lanes::sum_squares;
use crate::transform::lines::Axis;
use crate::values::Element;

/// Lines of a sketch for each sample of a line. The fewest fit the basis to the sketch at a cost
/// of about 1% in size, which the most make negligible.
const FEWEST_PER_SAMPLE: usize = 8;
const MOST_PER_SAMPLE: usize = 64;
/// Between those, the multiply-adds for each value of the array that a Gram matrix may take.
const GRAM_EFFORT: usize = 12;
/// Short axes can afford a wider sketch than they need.
const FEWEST_LINES: usize = 1024;
/// Below this share of the energy, the eigenvalues of a Gram matrix are rounding.
const GRAM_RESOLUTION: f64 = 1e-12;
/// Directions that leave this share of the target are enough, but leave the quantizer little.
const TOLERABLE_TAIL: f64 = 0.7;
/// What lies beyond this share of the target would be quantized to zeros.
const NEGLIGIBLE_TAIL: f64 = 0.1;
/// Directions that are tried past a knee in the spectrum, beyond half as many again.
const PAST_THE_KNEE: usize = 8;
/// Modes are few up to one for so many steps.
const STEPS_PER_MODE_IF_FEW: usize = 8;

/// Few modes are cheap to keep, and likely to serve later windows too.
pub fn are_few(modes: usize, steps: usize) -> bool {
    STEPS_PER_MODE_IF_FEW * modes <= steps
}

/// Folds the lines of `values` onto fewer, each added to one with a random sign, and returns them
/// as columns. Unlike a sample of the lines, this misses no local feature.
pub fn sketch<W: Element>(values: &[W], scale: f64, axis: Axis) -> Matrix<f64> {
    let (Axis { len, inner }, lines) = (axis, values.len() / axis.len);
    let affordable =
        (GRAM_EFFORT * lines / len).clamp(FEWEST_PER_SAMPLE * len, MOST_PER_SAMPLE * len);
    let wanted = lines.min(affordable.max(FEWEST_LINES));
    // Slabs are folded onto `slabs`, and the columns within each onto `width`.
    let (slabs, width) = (wanted.div_ceil(inner), inner.min(wanted));
    let mut random = SplitMix64::seed_from_u64(0);
    let bits: Vec<u64> = (0..lines.div_ceil(64)).map(|_| random.next_u64()).collect();
    let sign = |line: usize| W::from_f64(1.0 - 2.0 * (bits[line / 64] >> (line % 64) & 1) as f64);
    let signs: Vec<W> = (0..lines).map(sign).collect();
    let widened = |sums: &[W], out: &mut [f64]| {
        out.iter_mut().zip(sums).for_each(|(out, sum)| *out = sum.as_f64() * scale);
    };
    if inner == 1 {
        let mut folded = Matrix::zeros(slabs, len);
        let fold = |sums: &mut Vec<W>, (first, out): (usize, &mut [f64])| {
            vectorized(
                #[inline(always)]
                || {
                    sums.fill(W::zero());
                    for line in (first..lines).step_by(slabs) {
                        let (sign, values) = (signs[line], &values[line * len..]);
                        sums.iter_mut().zip(values).for_each(|(sum, &value)| *sum += value * sign);
                    }
                    widened(sums, out);
                },
            );
        };
        let columns = folded.as_mut_slice().par_chunks_mut(len).enumerate();
        columns.with_min_len(64).for_each_init(|| vec![W::zero(); len], fold);
        return folded.as_ref().transpose().to_matrix();
    }
    let mut folded = Matrix::zeros(len, slabs * width);
    folded.as_mut_slice().par_chunks_mut(slabs * width).enumerate().for_each(|(row, out)| {
        let mut sums = vec![W::zero(); out.len()];
        vectorized(
            #[inline(always)]
            || {
                let sources = values.chunks(axis.slab()).zip(signs.chunks(inner));
                for ((slab, signs), onto) in sources.zip((0..slabs).cycle()) {
                    let (row, sums) = (&slab[row * inner..][..inner], &mut sums[onto * width..]);
                    for (values, signs) in row.chunks(width).zip(signs.chunks(width)) {
                        for ((sum, &value), &sign) in sums.iter_mut().zip(values).zip(signs) {
                            *sum += value * sign;
                        }
                    }
                }
                widened(&sums, out);
            },
        );
    });
    folded
}

/// Orthonormal directions along an axis, strongest first.
pub struct Spectrum {
    /// One direction a row.
    pub directions: Matrix<f64>,
    /// The energy along each.
    pub energies: Vec<f64>,
    /// The lines of the array.
    pub lines: usize,
    /// The energy outside the first k directions, for each k from 0.
    tails: Vec<f64>,
    /// The columns of the sketch, if it has fewer than the array.
    samples: Option<usize>,
}

impl Spectrum {
    /// Resolves the spectrum of `values` times `scale` down to a squared error of `target`.
    pub fn of<W: Element>(values: &[W], scale: f64, axis: Axis, target: f64) -> Result<Self> {
        let (folded, lines) = (sketch(values, scale, axis), values.len() / axis.len);
        let resolved = target > GRAM_RESOLUTION * sum_squares(folded.as_slice());
        let (directions, energies) = if resolved && 2 * folded.cols() >= axis.len {
            let eigen = folded.as_ref().gram(threads())?.as_ref().symmetric_eigen(threads())?;
            (eigen.vectors, Vec::from_iter(eigen.values.iter().map(|value| value.max(0.0))))
        } else if resolved {
            // Few lines have a small Gram matrix, whose eigenvectors combine them into directions.
            let lines = folded.as_ref().transpose();
            let eigen = lines.gram(threads())?.as_ref().symmetric_eigen(threads())?;
            let mut directions = eigen.vectors.as_ref().matmul(lines, threads())?;
            let normalize = |direction: &mut [f64]| {
                let energy = sum_squares(direction);
                let scale = 1.0 / energy.max(f64::MIN_POSITIVE).sqrt();
                direction.iter_mut().for_each(|entry| *entry *= scale);
                energy
            };
            let energies = directions.as_mut_slice().chunks_mut(axis.len).map(normalize).collect();
            (directions, energies)
        } else {
            let svd = folded.as_ref().svd(threads())?;
            (svd.u.as_ref().transpose().to_matrix(), svd.values.iter().map(|s| s * s).collect())
        };
        let mut tails = vec![0.0; energies.len() + 1];
        for (k, energy) in energies.iter().enumerate().rev() {
            tails[k] = tails[k + 1] + energy;
        }
        let samples = (folded.cols() < lines).then_some(folded.cols());
        Ok(Self { directions, energies, lines, tails, samples })
    }

    /// The energy that the first `rank` directions are expected to leave of the array.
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
        let knee = self.rank(TOLERABLE_TAIL * target);
        self.rank(NEGLIGIBLE_TAIL * target).min(knee * 3 / 2 + PAST_THE_KNEE)
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    #[test]
    fn few_long_lines_give_their_own_directions() {
        let wave = |k: usize, j: usize| (TAU * (k * j) as f64 / 50.0).sin() / 5.0;
        let value = |at: usize| 3.0 * wave(1, at / 4) + [1.0, -1.0][at % 2] * wave(2, at / 4);
        let values = Vec::from_iter((0..200).map(value));
        let spectrum = Spectrum::of(&values, 1.0, Axis { len: 50, inner: 4 }, 1e-6).unwrap();
        for (k, energy) in [36.0, 4.0].into_iter().enumerate() {
            let overlap: f64 =
                (0..50).map(|j| spectrum.directions.row(k)[j] * wave(k + 1, j)).sum();
            assert!((spectrum.energies[k] - energy).abs() + (overlap.abs() - 1.0).abs() < 1e-12);
        }
        assert_eq!(spectrum.rank(1e-6), 2);
    }

    #[test]
    fn a_known_spectrum_is_found_along_any_axis_through_a_sketch() {
        let extent = [60, 70, 80];
        let wave = |k: usize, j: usize, len: usize| {
            (std::f64::consts::PI * k as f64 * (j as f64 + 0.5) / len as f64).cos()
                * (2.0 / len as f64).sqrt()
        };
        let term = |k: usize, at: usize| {
            wave(k, at / 5600, 60) * wave(k, at / 80 % 70, 70) * wave(k, at % 80, 80)
        };
        let values = Vec::from_iter((0..336_000).map(|at| 5.0 * term(1, at) + 0.5 * term(4, at)));
        for axis in 0..3 {
            let spectrum = Spectrum::of(&values, 2.0, Axis::of(&extent, axis), 1e-6).unwrap();
            assert!(spectrum.samples.is_some() && spectrum.rank(1e-6) == 2);
            let near = |k: usize, truth: f64| (spectrum.energies[k] / truth - 1.0).abs() < 0.15;
            assert!(near(0, 100.0) && near(1, 1.0), "{:?}", &spectrum.energies[..2]);
        }
    }
}
