//! Matrices with chosen singular values.

use anyhow::Result;
use rankfold_archive::{Dtype, Variable};
use rankfold_formats::Source;
use rankfold_kernels::{Matrix, fill_gaussian};

use super::generated::{Batches, Generated};
use crate::product::pool_threads;

/// A matrix with these singular values and random singular vectors, which are all that it holds.
/// There must be no more values than steps or points.
pub fn with_spectrum(
    values: &[f64],
    steps: usize,
    grid: &[usize],
    seed: u64,
    dtype: Dtype,
) -> Result<Box<dyn Source>> {
    let (variable, threads) = (Variable::new("a", dtype, grid), pool_threads());
    let orthonormal = |rows: usize, first_row: usize| {
        let mut gaussian = Matrix::<f64>::zeros(rows, values.len());
        // Not the seed itself, which would tie the vectors to a method's sketch.
        fill_gaussian(gaussian.as_mut(), !seed, first_row as u64, threads);
        gaussian.as_ref().qr(threads).map(|factors| factors.q)
    };
    let points = variable.points();
    let (mut left, right) = (orthonormal(steps, 0)?, orthonormal(points, steps)?);
    left.as_mut_slice()
        .iter_mut()
        .zip(values.iter().cycle())
        .for_each(|(entry, value)| *entry *= value);
    let mut batches = Batches::new(((1 << 21) / points).clamp(1, steps), points);
    Ok(Generated::source(variable, Vec::new(), steps, move |first, out: &mut [f64]| {
        batches.read(first, out, |first, batch| {
            let rows = left.as_ref().submatrix(first..steps.min(first + batch.len() / points), ..);
            let product = rows.matmul(right.as_ref().transpose(), threads)?.into_vec();
            batch[..product.len()].copy_from_slice(&product);
            Ok(())
        })
    }))
}
