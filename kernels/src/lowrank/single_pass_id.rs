//! The single-pass row ID: the paper's Algorithm 6.

use super::low_rank::Middle;
use super::skeleton::{Skeleton, skeleton_workspace};
use super::stream::{Coarse, ProbedRows, coarse_workspace};
use super::unscale::Scale;
use super::{LowRank, Memory, Options, Report};
use crate::matrix::{MatMut, MatRef, Result, Scalar, Threads, size};
use crate::simd::FloatMode;

/// The single-pass ID: A is about P A_c(I, :) M. It keeps only the coarse points of each row, so
/// its error cannot fall below that of the interpolation M.
///
/// ```
/// use rankfold_kernels::*;
///
/// let a = Matrix::from_fn(100, 64, |step, x| (0.1 * x as f64 - 0.2 * step as f64).sin());
/// let mut options = Options::rank(2);
/// options.coarse_grid = Some(Interpolation::grid(&[Axis::new(64, 4)], Order::Cubic)?);
/// let mut id = SinglePassId::new(64, &options, Memory::heap())?;
/// for step in 0..100 {
///     id.push(MatRef::from_row(a.row(step)))?;
/// }
/// let factors = id.finish()?;
/// assert_eq!(factors.right().shape(), (2, 17));
/// assert!(factors.report().relative_error.unwrap() < 1e-3);
/// # Ok::<(), Error>(())
/// ```
#[derive(Debug)]
pub struct SinglePassId<'a, T>(Coarse<'a, T>);

pub(super) const fn workspace(max_rows: usize, cols: usize, options: &Options<'_>) -> usize {
    let fine_row = if options.estimate_error { size::vector(cols) } else { 0 };
    let skeleton = skeleton_workspace(max_rows, options.coarse_len(), fine_row, options);
    size::sum(&[coarse_workspace(max_rows, max_rows, cols, options), skeleton])
}

impl<'a, T: Scalar> SinglePassId<'a, T> {
    /// Starts on snapshots of `cols` points. The options must name a coarse grid.
    pub fn new(cols: usize, options: &Options<'a>, memory: Memory<'a, T>) -> Result<Self> {
        options.check(cols)?;
        memory.require(workspace(memory.max_rows(), cols, options))?;
        Coarse::new(memory.max_rows(), cols, options, memory).map(Self)
    }

    /// Takes the next rows.
    pub fn push(&mut self, rows: MatRef<'_, T>) -> Result<()> {
        self.0.push(rows)
    }

    /// Computes the factors, whose skeleton is on the coarse grid.
    pub fn finish(self) -> Result<LowRank<'a, T>> {
        let _mode = FloatMode::standard();
        let Coarse { intake, grid, mut rows, mut seen, options, mut memory } = self.0;
        let (shape @ (_, cols), coarse) = (intake.close()?, rows.as_ref());
        let scale = Scale::new(intake.magnitude(), shape);
        let aim = scale.aim::<T>(&options, seen.norm);
        let interpolated_probe =
            |index: usize, seen: &ProbedRows<'_, T>, out: &mut [T], fine: &mut [T]| {
                grid.interpolate(
                    coarse.submatrix(index..=index, ..),
                    MatMut::from_row(fine),
                    Threads::ONE,
                )?;
                seen.probe.apply(MatRef::from_row(fine), out);
                Ok(())
            };
        let mut skeleton =
            Skeleton::of_sketch(coarse, &mut seen, (&interpolated_probe, cols), &aim, &mut memory)?;
        skeleton.gather(coarse)?;
        skeleton.write_coefficients(&mut rows, &mut memory)?;
        let report = Report::new(skeleton.indices.len(), seen.norm, skeleton.accuracy, &options);
        let middle = Middle::Skeleton { indices: skeleton.indices, coarse: true };
        scale.undo(LowRank { left: rows, right: skeleton.basis, middle, report }, &options)
    }
}
