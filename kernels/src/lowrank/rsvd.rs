//! The randomized SVD: the paper's Algorithm 1.

use super::low_rank::Middle;
use super::stream::{Intake, Reprojection, Rows, Sketched, Step, sketched_workspace};
use super::truncation::{Outside, truncate};
use super::unscale::Scale;
use super::{LowRank, Memory, Options};
use crate::gemm::{gemm_workspace, multiply, subtract_product};
use crate::matrix::{Error, MatRef, Result, Scalar, size};
use crate::qr::{qr, qr_workspace};
use crate::simd::{FloatMode, has_headroom};
use crate::svd::{FactoredSvd, svd_workspace};

/// The first pass of the randomized SVD, which finds a basis Q of A Omega.
///
/// ```
/// use rankfold_kernels::*;
///
/// let a = Matrix::from_fn(100, 64, |step, x| (0.1 * x as f64 - 0.2 * step as f64).sin());
/// let mut first = Rsvd::new(64, &Options::rank(2), Memory::heap())?;
/// first.push(a.as_ref())?;
/// let mut second = first.second_pass()?;
/// second.push(a.as_ref())?;
/// assert!(second.finish()?.report().relative_error.unwrap() < 1e-12);
/// # Ok::<(), Error>(())
/// ```
#[derive(Debug)]
pub struct Rsvd<'a, T>(Sketched<'a, T>);

/// The second pass of the randomized SVD, which forms B = Q'A.
#[derive(Debug)]
pub struct RsvdSecondPass<'a, T> {
    intake: Intake<'a, T>,
    q: Rows<'a, T>,
    b: Reprojection<'a, T>,
    /// Storage that the first pass is done with, for U.
    left: Rows<'a, T>,
    norm: f64,
    outside: Outside,
    options: Options<'a>,
    memory: Memory<'a, T>,
}

const fn basis_scratch(rows: usize, width: usize, options: &Options<'_>) -> usize {
    let long = size::max(rows, options.probe_width());
    let routines = size::max(
        qr_workspace(rows, width, options.threads),
        gemm_workspace(long, width, rows, options.threads),
    );
    size::sum(&[size::matrix(width, width), size::matrix(width, options.probe_width()), routines])
}

const fn svd_scratch(rows: usize, cols: usize, width: usize, options: &Options<'_>) -> usize {
    let product =
        gemm_workspace(size::max(rows, cols), width, size::max(rows, width), options.threads);
    size::sum(&[size::matrix(width, width), svd_workspace(width, cols, options.threads), product])
}

pub(super) const fn workspace(max_rows: usize, cols: usize, options: &Options<'_>) -> usize {
    let width = options.sketch_width(cols);
    let scratch = size::max(
        basis_scratch(max_rows, width, options),
        svd_scratch(max_rows, cols, width, options),
    );
    let kept =
        size::sum(&[size::packed(max_rows, width), size::packed(width, cols), size::vector(width)]);
    size::sum(&[sketched_workspace(max_rows, cols, options), kept, scratch])
}

impl<'a, T: Scalar> Rsvd<'a, T> {
    /// Starts on snapshots of `cols` points.
    pub fn new(cols: usize, options: &Options<'a>, memory: Memory<'a, T>) -> Result<Self> {
        options.check(cols)?;
        memory.require(workspace(memory.max_rows(), cols, options))?;
        Sketched::new(cols, options, memory).map(Self)
    }

    /// Takes the next rows.
    pub fn push(&mut self, rows: MatRef<'_, T>) -> Result<()> {
        self.0.push(rows)
    }

    /// Ends the first pass. The same rows must then be pushed again.
    pub fn second_pass(mut self) -> Result<RsvdSecondPass<'a, T>> {
        let _mode = FloatMode::standard();
        let (rows, cols) = self.0.close()?;
        let Sketched { intake, blocks, projection, mut seen, options, mut memory } = self.0;
        // A sketch can stay in range by chance where Q'A, which is as large as A, would not.
        if !has_headroom::<T>(seen.norm) {
            return Err(Error::Overflow);
        }
        let (mut sketch, mut b, threads) = (projection.sketch, projection.omega, options.threads);
        // With more columns than rows, any basis of the sketch's first ones spans everything.
        let width = sketch.cols().min(rows);
        let mut columns = memory.matrix(width, rows)?;
        columns.as_mut().copy_from(sketch.as_ref().submatrix(.., ..width).transpose());
        let workspace = &mut memory.scratch(basis_scratch(rows, width, &options))?;
        qr(
            columns.as_mut().transpose(),
            sketch.reshape(width, rows)?.transpose(),
            workspace.matrix(width, width),
            threads,
            workspace,
        )?;
        let (q, left) = (sketch, columns);

        let mut inside = workspace.matrix(width, seen.probes.cols());
        multiply(inside.reborrow(), q.as_ref(), seen.probes.as_ref(), threads, workspace);
        subtract_product(
            seen.probes.as_mut(),
            q.as_ref().transpose(),
            inside.as_ref(),
            threads,
            workspace,
        );
        let outside = Outside::new(rows, width, seen.probes.as_ref().norm(), &options);
        b.reshape(width, cols)?;
        let b = Reprojection::new(blocks, b);
        Ok(RsvdSecondPass {
            intake: intake.repeat(),
            q,
            b,
            left,
            norm: seen.norm,
            outside,
            options,
            memory,
        })
    }
}

impl<'a, T: Scalar> RsvdSecondPass<'a, T> {
    /// Takes the next rows, again.
    pub fn push(&mut self, rows: MatRef<'_, T>) -> Result<()> {
        self.intake.accept(rows, |step| {
            let Step::Rows(rows) = step else { unreachable!("a second pass keeps its scale") };
            self.b.push(rows, self.q.as_ref().transpose(), self.options.threads, &mut self.memory)
        })
    }

    /// Computes the factors.
    pub fn finish(self) -> Result<LowRank<'a, T>> {
        let _mode = FloatMode::standard();
        let Self { intake, q, b, mut left, norm, outside, options, mut memory } = self;
        let ((rows, cols), q, threads) = (intake.close()?, q.as_ref().transpose(), options.threads);
        let (mut b, width) = (b.finish(q, threads, &mut memory)?, q.cols());
        let (mut values, mut right) = (memory.values(width), memory.rows(width, cols));
        let workspace = &mut memory.scratch(svd_scratch(rows, cols, width, &options))?;

        let svd = FactoredSvd::new(b.as_mut(), true, threads, workspace)?;
        let scale = Scale::new(intake.magnitude(), (rows, cols));
        let (aim, steps) = (scale.aim::<T>(&options, norm), rows / options.block_rows_for(cols));
        let report = truncate(svd.values, norm, outside, steps, &aim);
        values.assign(&svd.values[..report.rank])?;
        let mut small_u = workspace.matrix(width, report.rank);
        svd.write_u(small_u.reborrow(), threads, workspace);
        multiply(left.reshape(rows, report.rank)?, q, small_u.as_ref(), threads, workspace);
        svd.write_vt(right.reshape(report.rank, cols)?, threads, workspace);
        scale.undo(LowRank { left, right, middle: Middle::Values(values), report }, &options)
    }
}
