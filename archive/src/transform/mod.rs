//! Orthonormal maps along one axis of an array, which gather its energy into few coefficients.
//!
//! A fixed [`Basis`] is a file here with a [`LineMap`], and a line in each `match` below. The
//! encoder tries every basis that [`Basis::candidates`] names.

mod cosine;
pub mod drift;
mod folded;
mod fourier;
pub mod lines;
pub mod product;
pub mod rotation;
mod turn;
mod wavelet;

use std::sync::{Arc, LazyLock};

use rayon::prelude::*;

use crate::cache::Cache;
use crate::error::{Malformed, Parsed};
use crate::values::Element;
pub use fourier::MOST_REPEATS;
use lines::{Axis, LineMap, map_lines};

/// The longest axis that a matrix transforms: the cost of each value grows with it.
pub const LONGEST_DENSE: usize = 1024;
/// A longer window hardly ever ends where it began, and Fourier's basis is dear to try on it.
const LONGEST_CYCLIC_WINDOW: usize = 128;
/// Enough planes to fill a product, and few enough to stay in the cache between axes.
const BATCH_VALUES: usize = 1 << 14;
/// Matrices take longer to build than a small window to transform, so some are kept.
const KEPT_MATRIX_BYTES: usize = 16 << 20;

pub type Map<W> = Arc<dyn LineMap<W>>;

/// A fixed transform along one axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Basis {
    /// None: for particles, unstructured meshes and noise.
    Identity,
    /// For smooth data between walls.
    Cosine,
    /// For fronts, local features and very long axes.
    Wavelet,
    /// For smooth periodic data, whose last samples may repeat its first.
    Fourier { repeats: u8 },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    Forward,
    Inverse,
}

impl Basis {
    /// Those worth trying on an axis of this length. `repeats` is none for time.
    pub fn candidates(len: usize, repeats: Option<u8>) -> Vec<Self> {
        let repeats = repeats.or((len <= LONGEST_CYCLIC_WINDOW).then_some(0));
        let fourier = repeats.map(|repeats| Self::Fourier { repeats });
        let all = [Self::Identity, Self::Cosine, Self::Wavelet].into_iter().chain(fourier);
        all.filter(|basis| basis.fits(len)).collect()
    }

    /// Its number in the format.
    pub fn code(self) -> u8 {
        match self {
            Self::Identity => 0,
            Self::Cosine => 1,
            Self::Wavelet => 3,
            Self::Fourier { repeats } => 8 + repeats,
        }
    }

    pub fn from_code(code: u8, len: usize) -> Parsed<Self> {
        let mut all = (0..=MOST_REPEATS).flat_map(|repeats| Self::candidates(len, Some(repeats)));
        all.find(|basis| basis.code() == code).ok_or(Malformed("a transform does not fit its axis"))
    }

    pub fn fits(self, len: usize) -> bool {
        match self {
            Self::Identity => true,
            Self::Cosine => (2..=LONGEST_DENSE).contains(&len),
            Self::Wavelet => len >= wavelet::SHORTEST,
            Self::Fourier { repeats } => fourier::fits(len, repeats.into()),
        }
    }

    /// The map along an axis that it fits; none for the identity.
    pub fn map<W: Element>(self, len: usize, direction: Direction) -> Option<Map<W>> {
        type Key = (Basis, usize, Direction, usize);
        static KEPT: LazyLock<Cache<Key>> = LazyLock::new(|| Cache::new(KEPT_MATRIX_BYTES));
        let key = (self, len, direction, size_of::<W>());
        if let Some(map) = KEPT.get::<Map<W>>(key) {
            return Some(Map::clone(&map));
        }
        let map: Map<W> = match self {
            Self::Identity => return None,
            Self::Cosine => Arc::new(cosine::map(len, direction)),
            Self::Wavelet => return Some(Arc::new(wavelet::Wavelet::new(len, direction))),
            Self::Fourier { repeats } => Arc::new(fourier::map(len, repeats.into(), direction)),
        };
        KEPT.insert(key, Arc::new(map.clone()), len * len / 2 * size_of::<W>());
        Some(map)
    }

    /// Transforms each line of `values` along this axis.
    pub fn apply<W: Element>(self, values: &mut [W], axis: Axis, direction: Direction) {
        if let Some(map) = self.map(axis.len, direction) {
            map_lines(values, axis, &*map);
        }
    }
}

/// Applies each axis's map, last axis first, to each of the arrays of this `extent` in `planes`.
pub fn map_planes<W: Element>(planes: &mut [W], extent: &[usize], maps: &[Option<Map<W>>]) {
    let plane: usize = extent.iter().product();
    planes.par_chunks_mut(plane * (BATCH_VALUES / plane).max(1)).for_each(|batch| {
        for (axis, map) in maps.iter().enumerate().rev() {
            if let Some(map) = map {
                map_lines(batch, Axis::of(extent, axis), &**map);
            }
        }
    });
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::lanes::sum_squares;

    #[test]
    fn every_basis_inverts_and_nearly_keeps_the_norm() {
        for (len, inner) in [(2, 1), (3, 5), (9, 17), (16, 1), (65, 40), (2500, 2)] {
            for basis in Basis::candidates(len, Some(0)) {
                assert_eq!(Basis::from_code(basis.code(), len).unwrap(), basis);
                let original = Vec::from_iter((0..3 * len * inner).map(|i| ((i * i) as f64).sin()));
                let (mut values, axis) = (original.clone(), Axis { len, inner });
                basis.apply(&mut values, axis, Direction::Forward);
                let gain = sum_squares(&values) / sum_squares(&original);
                let slack = if basis == Basis::Wavelet { 0.35 } else { 1e-12 };
                assert!((gain - 1.0).abs() < slack, "{basis:?} {len}: {gain}");
                basis.apply(&mut values, axis, Direction::Inverse);
                assert!(values.iter().zip(&original).all(|(a, b)| (a - b).abs() < 1e-12));
            }
        }
    }

    #[test]
    fn a_basis_function_becomes_one_coefficient() {
        let cosine = |j: f64| (PI * 3.0 * (j + 0.5) / 10.0).cos();
        let sine = |j: f64| (2.0 * PI * 2.0 * (j + 0.5) / 10.0).sin();
        let cases = [
            (Basis::Cosine, cosine as fn(f64) -> f64, 10),
            (Basis::Fourier { repeats: 0 }, sine, 10),
            (Basis::Fourier { repeats: 2 }, sine, 12),
        ];
        for (basis, function, len) in cases {
            let original = Vec::from_iter((0..len).map(|j| function(j as f64)));
            let (mut values, axis) = (original.clone(), Axis { len, inner: 1 });
            basis.apply(&mut values, axis, Direction::Forward);
            let expected = |k: usize| if k == 3 { 5f64.sqrt() } else { 0.0 };
            assert!((0..len).all(|k| (values[k] - expected(k)).abs() < 1e-12), "{basis:?}");
            basis.apply(&mut values, axis, Direction::Inverse);
            assert!(values.iter().zip(&original).all(|(a, b)| (a - b).abs() < 1e-12));
        }
    }
}
