//! The exact truncated SVD.

use super::low_rank::Middle;
use super::stream::{Held, held_workspace};
use super::truncation::{Outside, truncate};
use super::unscale::Scale;
use super::{LowRank, Memory, Options};
use crate::matrix::{MatRef, Result, Scalar, size};
use crate::simd::FloatMode;
use crate::svd::{FactoredSvd, svd_workspace};

/// The exact truncated SVD: the best possible error at each rank. It holds the whole matrix.
///
/// ```
/// use rankfold_kernels::*;
///
/// let a = Matrix::from_fn(100, 64, |step, x| (0.1 * x as f64 - 0.2 * step as f64).sin());
/// let mut svd = ExactSvd::new(64, &Options::tolerance(1e-9), Memory::heap())?;
/// svd.push(a.as_ref())?;
/// assert_eq!(svd.finish()?.values().len(), 2);
/// # Ok::<(), Error>(())
/// ```
#[derive(Debug)]
pub struct ExactSvd<'a, T>(Held<'a, T>);

pub(super) const fn workspace(max_rows: usize, cols: usize, options: &Options<'_>) -> usize {
    let rank = options.max_rank(max_rows, cols);
    let factors =
        size::sum(&[size::packed(max_rows, rank), size::vector(rank), size::packed(rank, cols)]);
    size::sum(&[
        held_workspace(max_rows, cols),
        factors,
        svd_workspace(max_rows, cols, options.threads),
    ])
}

impl<'a, T: Scalar> ExactSvd<'a, T> {
    /// Starts on snapshots of `cols` points.
    pub fn new(cols: usize, options: &Options<'a>, memory: Memory<'a, T>) -> Result<Self> {
        options.check(cols)?;
        memory.require(workspace(memory.max_rows(), cols, options))?;
        Ok(Self(Held::new(cols, options, memory)))
    }

    /// Takes the next rows.
    pub fn push(&mut self, rows: MatRef<'_, T>) -> Result<()> {
        self.0.push(rows)
    }

    /// Computes the factors.
    pub fn finish(self) -> Result<LowRank<'a, T>> {
        let _mode = FloatMode::standard();
        let Held { intake, mut matrix, seen, options, mut memory } = self.0;
        let ((rows, cols), threads) = (intake.close()?, options.threads);
        let most = options.max_rank(rows, cols);
        let (mut left, mut values, mut right) =
            (memory.rows(rows, most), memory.values(most), memory.rows(most, cols));
        let workspace = &mut memory.scratch(svd_workspace(rows, cols, threads))?;

        let svd = FactoredSvd::new(matrix.as_mut(), true, threads, workspace)?;
        let scale = Scale::new(intake.magnitude(), (rows, cols));
        let aim = scale.aim::<T>(&options, seen.norm);
        let report = truncate(svd.values, seen.norm, Outside::Nothing, 0, &aim);
        values.assign(&svd.values[..report.rank])?;
        svd.write_u(left.reshape(rows, report.rank)?, threads, workspace);
        svd.write_vt(right.reshape(report.rank, cols)?, threads, workspace);
        scale.undo(LowRank { left, right, middle: Middle::Values(values), report }, &options)
    }
}
