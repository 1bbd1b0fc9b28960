//! The row interpolative decomposition: the paper's Algorithm 3.

use super::low_rank::Middle;
use super::report::rounding;
use super::skeleton::{Skeleton, skeleton_workspace};
use super::stream::{Held, Rows, held_workspace};
use super::unscale::Scale;
use super::{ErrorKind, LowRank, Memory, Options, Report};
use crate::matrix::{MatRef, Result, Scalar, size};
use crate::simd::FloatMode;

/// The row ID: A is about P A(I, :), with the rows I chosen by pivoted QR. It holds the whole matrix.
///
/// ```
/// use rankfold_kernels::*;
///
/// let a = Matrix::from_fn(100, 64, |step, x| (0.1 * x as f64 - 0.2 * step as f64).sin());
/// let mut id = RowId::new(64, &Options::tolerance(1e-9), Memory::heap())?;
/// id.push(a.as_ref())?;
/// let factors = id.finish()?;
/// assert_eq!(factors.right().row_slice(0), Some(a.row(factors.indices()[0])));
/// # Ok::<(), Error>(())
/// ```
#[derive(Debug)]
pub struct RowId<'a, T>(Held<'a, T>);

pub(super) const fn workspace(max_rows: usize, cols: usize, options: &Options<'_>) -> usize {
    size::sum(&[held_workspace(max_rows, cols), skeleton_workspace(max_rows, cols, 0, options)])
}

impl<'a, T: Scalar> RowId<'a, T> {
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
        let Held { intake, matrix, seen, options, mut memory } = self.0;
        let scale = Scale::new(intake.magnitude(), intake.close()?);
        let aim = scale.aim::<T>(&options, seen.norm);
        let skeleton = choose_rows(matrix.as_ref(), &aim, &mut memory)?;
        scale.undo(complete(skeleton, matrix, &options, &mut memory)?, &options)
    }
}

/// The ID of a matrix that the caller holds, which need not be copied. `None` if it must be, to be
/// scaled.
#[cfg(feature = "alloc")]
pub(super) fn of_borrowed<'a, T: Scalar>(
    a: MatRef<'_, T>,
    options: &Options<'a>,
) -> Result<Option<LowRank<'a, T>>> {
    use super::stream::Magnitude;

    let _mode = FloatMode::standard();
    options.check(a.cols())?;
    let mut rows = (0..a.rows()).map(|i| Magnitude::of::<T>(a.submatrix(i..=i, ..).norm()));
    if rows.find(|&found| found >= Magnitude::Ordinary) != Some(Magnitude::Ordinary) {
        return Ok(None);
    }
    let memory = &mut Memory::heap();
    let result = choose_rows(a, options, memory)
        .and_then(|skeleton| complete(skeleton, memory.rows(0, 0), options, memory));
    // The other way also tells an overflow from a value that is not finite.
    if matches!(result, Err(crate::matrix::Error::Overflow)) { Ok(None) } else { result.map(Some) }
}

fn choose_rows<'a, T: Scalar>(
    a: MatRef<'_, T>,
    options: &Options<'_>,
    memory: &mut Memory<'a, T>,
) -> Result<Skeleton<'a, T>> {
    // Part of a tolerance is set aside for rounding.
    let (tolerance, rounding) = (
        options.tolerance.unwrap_or(0.0),
        2.0 * rounding::<T>(options.max_rank(a.rows(), a.cols())),
    );
    let mut skeleton = Skeleton::new(
        a,
        libm::sqrt((tolerance * tolerance - rounding * rounding).max(tolerance * tolerance / 4.0)),
        options,
        memory,
    )?;
    skeleton.accuracy.kind = ErrorKind::Measured;
    skeleton.gather(a)?;
    Ok(skeleton)
}

fn complete<'a, T: Scalar>(
    mut skeleton: Skeleton<'a, T>,
    mut left: Rows<'a, T>,
    options: &Options<'_>,
    memory: &mut Memory<'a, T>,
) -> Result<LowRank<'a, T>> {
    skeleton.write_coefficients(&mut left, memory)?;
    let report =
        Report::new(skeleton.indices.len(), skeleton.sketch_norm, skeleton.accuracy, options);
    Ok(LowRank {
        left,
        right: skeleton.basis,
        middle: Middle::Skeleton { indices: skeleton.indices, coarse: false },
        report,
    })
}
