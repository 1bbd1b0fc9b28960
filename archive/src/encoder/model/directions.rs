//! From the directions of a spectrum to a learned basis that can be stored.

use rankfold_kernels::vectorized;

use crate::encoder::cost;
use crate::encoder::quantize::quantize;
use crate::encoder::study::spectrum::Spectrum;
use crate::lanes;
use crate::transform::lines::Axis;
use crate::transform::rotation::{FINEST, Rotation, step_of};
use crate::transform::{Basis, Direction};
use crate::values::Element;

/// The dead zone spares many entries their share of the error, so their step can be this much
/// coarser than theory has it.
const COARSER: f64 = 1.2;
/// The wavelet adds to the error of the whole core, so directions in it must be this much cheaper.
const WAVELET_HANDICAP: f64 = 1.2;

/// The leading directions of a spectrum, exact, as coefficients of a fixed basis.
pub struct Directions {
    pub basis: Basis,
    pub len: usize,
    /// One direction a row.
    pub rows: Vec<f64>,
    /// The energy along each direction of the spectrum, also those that are not among the rows.
    pub energies: Vec<f64>,
    lines: usize,
}

impl Directions {
    /// The first `count`, as they are.
    pub fn plain(spectrum: &Spectrum, count: usize) -> Self {
        let (len, energies) = (spectrum.directions.cols(), spectrum.energies.clone());
        let rows = spectrum.directions.as_slice()[..count * len].to_vec();
        Self { basis: Basis::Identity, len, rows, energies, lines: spectrum.lines }
    }

    /// How many directions are worth learning: a weaker one would be quantized to zeros.
    pub fn worthwhile(spectrum: &Spectrum, step: f64) -> usize {
        let least = spectrum.directions.cols() as f64 * step * step;
        spectrum.energies.iter().take_while(|&&energy| energy > least).count()
    }

    /// The first `count`, in the cheapest of these bases that fits.
    pub fn cheapest(spectrum: &Spectrum, count: usize, bases: &[Basis], step: f64) -> Self {
        let along = Axis { len: spectrum.directions.cols(), inner: 1 };
        let priced = |&basis: &Basis| {
            let mut directions = Self { basis, ..Self::plain(spectrum, count) };
            basis.apply(&mut directions.rows, along, Direction::Forward);
            let handicap = if basis == Basis::Wavelet { WAVELET_HANDICAP } else { 1.0 };
            (directions.rough_bits(step) * handicap, directions)
        };
        let best = bases
            .iter()
            .filter(|basis| basis.fits(along.len))
            .map(priced)
            .min_by(|a, b| a.0.total_cmp(&b.0));
        best.map_or_else(|| Self::plain(spectrum, count), |(_, directions)| directions)
    }

    pub fn count(&self) -> usize {
        self.rows.len() / self.len
    }

    /// Each direction times its norm. An error in these counts as one in the core does.
    pub fn weighted<W: Element>(&self) -> Vec<W> {
        let rows = self.rows.chunks(self.len).zip(&self.energies);
        rows.flat_map(|(row, energy)| row.iter().map(|entry| W::from_f64(entry * energy.sqrt())))
            .collect()
    }

    fn rough_bits(&self, step: f64) -> f64 {
        let of_row = |(k, row): (usize, &[f64])| cost::rough_bits(row, self.precision(k, step));
        self.rows.chunks(self.len).enumerate().map(of_row).sum()
    }

    /// The step for the entries of direction k. An error in it leaks its energy into the later
    /// directions, which hurts the less, the more they hold anyway.
    fn precision(&self, k: usize, step: f64) -> f64 {
        let noise = self.lines as f64 * step * step / 12.0;
        let harm = |j: usize| noise / (noise + self.energies.get(j).unwrap_or(&0.0));
        let mean_harm = (k + 1..self.len).map(harm).sum::<f64>() / (self.len - 1 - k).max(1) as f64;
        (COARSER * step / (self.energies[k] * mean_harm).sqrt()).min(1.0)
    }

    /// Reflectors that take the first coordinates to the directions, for a core with this step.
    pub fn quantize(&self, step: f64) -> Rotation {
        let (len, count) = (self.len, self.count().min(self.len - 1));
        let multiples = vec![0.0; count * (len - 1)];
        let (mut rotation, mut rows) =
            (Rotation { len, fineness: Vec::new(), multiples }, self.rows.clone());
        for k in 0..count {
            let (row, later) = rows[k * len..].split_at_mut(len);
            // Earlier reflectors have cleared what lies before the kth entry, but for their errors.
            let norm = lanes::sum_squares(&row[k..]).sqrt();
            let first = (row[k].abs() + norm).max(f64::MIN_POSITIVE);
            let fineness = (-2.0 * (self.precision(k, step) / first).log2())
                .round()
                .clamp(0.0, FINEST.into()) as u8;
            let unit = (first * step_of(fineness)).copysign(row[k]);
            row[k + 1..].iter_mut().for_each(|entry| *entry /= unit);
            quantize(&row[k + 1..], 1.0, &mut rotation.multiples[k * (len - 1)..]);
            rotation.fineness.push(fineness);
            let (entries, weight) = rotation.reflector(k);
            for row in later.chunks_mut(len) {
                let factor = weight * lanes::sum_pairs(&row[k..], &entries, |a, b| a * b);
                vectorized(
                    #[inline(always)]
                    || {
                        row[k..]
                            .iter_mut()
                            .zip(&entries)
                            .for_each(|(value, entry)| *value -= factor * entry)
                    },
                );
            }
        }
        rotation
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stored_basis_leaks_no_more_than_a_quantizer_would() {
        let value = |at: usize| {
            (1..4)
                .map(|k| {
                    ((at / 500 * k) as f64).sin() * ((at % 500 * k * k) as f64).cos() / k as f64
                })
                .sum()
        };
        let values: Vec<f64> = (0..30 * 500).map(value).collect();
        let spectrum = Spectrum::of(&values, 1.0, Axis { len: 30, inner: 500 }, 1e-4).unwrap();
        let step = 0.01;
        assert_eq!(Directions::worthwhile(&spectrum, step), 3);
        let functions = Directions::plain(&spectrum, 3).quantize(step).functions(3);
        let coefficient = |at: usize| {
            (0..30).map(|j| functions[j * 3 + at / 500] * values[j * 500 + at % 500]).sum::<f64>()
        };
        let leak =
            lanes::sum_squares(&values) - (0..1500).map(|at| coefficient(at).powi(2)).sum::<f64>();
        let per_entry = leak / (3.0 * 27.0) / (step * step / 12.0);
        assert!((0.5..2.0).contains(&per_entry), "{per_entry}");
    }
}
