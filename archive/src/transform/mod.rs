//! Separable transforms that gather a smooth factor into few coefficients.

mod lines;
pub mod product;
mod sinusoids;
mod wavelet;

use rayon::prelude::*;

use crate::values::Element;
use lines::{Axis, LineMap, map_lines};

/// The transform along one axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    /// None: for particles, unstructured meshes and noise.
    Identity,
    /// For smooth data between walls.
    Cosine,
    /// For smooth periodic data.
    Fourier,
    /// For fronts, local features and very long axes.
    Wavelet,
}

impl Basis {
    /// In the order of their codes in the format.
    pub const ALL: [Self; 4] = [Self::Identity, Self::Cosine, Self::Fourier, Self::Wavelet];

    /// Whether it may be used on an axis of this length; a matrix costs the square of it.
    pub fn fits(self, len: usize) -> bool {
        match self {
            Self::Identity => true,
            Self::Cosine | Self::Fourier => (2..=1024).contains(&len),
            Self::Wavelet => len >= wavelet::SHORTEST,
        }
    }

    fn map<W: Element>(self, len: usize, direction: Direction) -> Option<Box<dyn LineMap<W>>> {
        Some(match self {
            Self::Identity => return None,
            Self::Cosine | Self::Fourier => Box::new(sinusoids::matrix(self, len, direction)),
            Self::Wavelet => Box::new(wavelet::Wavelet { len, direction }),
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Inverse,
}

/// Transforms each of the arrays of this `extent` in `planes`, last axis first.
pub fn transform<W: Element>(
    planes: &mut [W],
    extent: &[usize],
    bases: &[Basis],
    direction: Direction,
) {
    if planes.is_empty() {
        return;
    }
    let pass =
        |axis: usize| Some((Axis::of(extent, axis), bases[axis].map(extent[axis], direction)?));
    let passes = Vec::from_iter((0..extent.len()).rev().filter_map(pass));
    // Enough planes to fill a product, and few enough to stay in the cache between axes.
    let plane: usize = extent.iter().product();
    planes.par_chunks_mut(plane * (16384 / plane).max(1)).for_each(|batch| {
        passes.iter().for_each(|(axis, map)| map_lines(batch, *axis, &**map));
    });
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    #[test]
    fn every_basis_inverts_and_nearly_keeps_the_norm() {
        for extent in [[9, 17, 3], [16, 8, 20], [2, 1, 65]] {
            for basis in Basis::ALL {
                let bases = extent.map(|len| if basis.fits(len) { basis } else { Basis::Identity });
                let count = 2 * extent.iter().product::<usize>();
                let original: Vec<f64> = (0..count).map(|i| ((i * i) as f64).sin()).collect();
                let mut values = original.clone();
                transform(&mut values, &extent, &bases, Direction::Forward);
                let gain =
                    crate::lanes::sum_squares(&values) / crate::lanes::sum_squares(&original);
                let slack = if basis == Basis::Wavelet { 0.35 } else { 1e-12 };
                assert!((gain - 1.0).abs() < slack, "{basis:?} {extent:?}: {gain}");
                transform(&mut values, &extent, &bases, Direction::Inverse);
                assert!(values.iter().zip(&original).all(|(a, b)| (a - b).abs() < 1e-12));
            }
        }
    }

    #[test]
    fn a_basis_function_becomes_one_coefficient() {
        let cosine = |j: f64| (PI * 3.0 * (j + 0.5) / 10.0).cos();
        let sine = |j: f64| (2.0 * PI * 2.0 * j / 10.0).sin();
        let cases = [(Basis::Cosine, cosine as fn(f64) -> f64, 3), (Basis::Fourier, sine, 4)];
        for (basis, function, index) in cases {
            let mut values: Vec<f64> = (0..10).map(|j| function(j.into())).collect();
            transform(&mut values, &[10], &[basis], Direction::Forward);
            values[index] -= 5f64.sqrt();
            assert!(values.iter().all(|value| value.abs() < 1e-12), "{basis:?}");
        }
    }
}
