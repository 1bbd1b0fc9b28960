//! Seeded Gaussian matrices.

use rand_core::{Rng, SeedableRng};
use rand_distr::{Distribution, StandardNormal};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

use crate::matrix::{MatMut, Scalar, Threads, Workspace};
use crate::simd::FloatMode;

/// Fills `matrix` with rows `first_row..` of the endless standard normal matrix named by `seed`.
///
/// An entry depends only on the seed and its position: not on the shape, the threads or, beyond
/// rounding, the float type. So each owner of a part of a grid can draw its own rows of a sketch.
pub fn fill_gaussian<T: Scalar>(
    matrix: MatMut<'_, T>,
    seed: u64,
    first_row: u64,
    threads: Threads,
) {
    let _mode = FloatMode::standard();
    // Hashed, so that the rows of neighbouring seeds are unrelated.
    let key = SplitMix64::seed_from_u64(seed).next_u64();
    let threads = threads.for_work(matrix.rows() * matrix.cols() * 32);
    threads.for_row_bands(matrix, 16, &mut Workspace::new(&mut []), |first, mut band, _| {
        for i in 0..band.rows() {
            let row = first_row.wrapping_add((first + i) as u64);
            let mut generator = Xoshiro256PlusPlus::seed_from_u64(key.wrapping_add(row));
            for j in 0..band.cols() {
                band[(i, j)] = T::from_f64(StandardNormal.sample(&mut generator));
            }
        }
    });
}

/// Fills `signs` with entries `first..` of an endless random sequence of 1 and -1, which is
/// independent of the Gaussian matrix of the same seed.
pub(crate) fn fill_signs<T: Scalar>(signs: &mut [T], seed: u64, first: u64) {
    let key = SplitMix64::seed_from_u64(!seed).next_u64();
    for (i, sign) in signs.iter_mut().enumerate() {
        let bits =
            SplitMix64::seed_from_u64(key.wrapping_add(first).wrapping_add(i as u64)).next_u64();
        *sign = if bits >> 63 == 0 { T::one() } else { -T::one() };
    }
}
