//! The single-pass blocked randomized SVD: the paper's Algorithm 2, in a stable form.
//!
//! The printed algorithm keeps A'(A Omega) and solves with R, which squares the condition number.
//! Here each block of rows A_i updates a QR factorization instead: [R; A_i Omega] = W R_new and
//! B = W' [B; A_i]. That gives the same B = Q'A in the same single pass.

mod distributed;
mod left;
mod shape;
mod units;
mod update;

pub use distributed::Collective;

use super::low_rank::Middle;
use super::stream::{Blocks, Intake, Step, intake_workspace};
use super::truncation::truncate;
use super::unscale::Scale;
use super::{LowRank, Memory, Options};
use crate::matrix::{MatRef, Result, Scalar, size};
use crate::simd::FloatMode;
use crate::svd::{FactoredSvd, svd_workspace};
use shape::Shape;
use units::Sum;
use update::Basis;

/// The single-pass blocked randomized SVD. It keeps about l (m + 2 n) values and one block.
///
/// ```
/// use rankfold_kernels::{MatRef, Memory, Method, Options, SbrSvd};
///
/// const OPTIONS: Options = Options::rank(2);
/// let mut memory = [0.0f32; Method::SbrSvd.workspace(50, 32, &OPTIONS)];
/// let mut svd = SbrSvd::new(32, &OPTIONS, Memory::lent(&mut memory, 50))?;
/// for step in 0..50 {
///     let wave: [f32; 32] = core::array::from_fn(|x| (0.3 * x as f32 - 0.2 * step as f32).sin());
///     svd.push(MatRef::from_row(&wave))?;
/// }
/// let factors = svd.finish()?;
/// assert_eq!(factors.left().shape(), (50, 2));
/// assert!(factors.report().relative_error.unwrap() < 1e-5);
/// # Ok::<(), rankfold_kernels::Error>(())
/// ```
#[derive(Debug)]
pub struct SbrSvd<'a, T> {
    intake: Intake<'a, T>,
    blocks: Blocks<'a, T>,
    basis: Basis<'a, T>,
}

pub(super) const fn workspace(
    max_rows: usize,
    cols: usize,
    all_cols: usize,
    options: &Options<'_>,
) -> usize {
    let shape = Shape::new(cols, all_cols, options).for_rows(max_rows);
    let scratch = size::max(shape.update_scratch(), finish_scratch(&shape, cols < all_cols));
    size::sum(&[
        intake_workspace(cols),
        size::packed(shape.block, cols),
        shape.storage(max_rows),
        size::vector(shape.width),
        scratch,
    ])
}

const fn finish_scratch(shape: &Shape, shared: bool) -> usize {
    let svd = if shared {
        distributed::scratch(shape)
    } else {
        svd_workspace(shape.width, shape.cols, shape.threads)
    };
    size::sum(&[size::matrix(shape.width, shape.width), size::max(svd, shape.left_scratch())])
}

impl<'a, T: Scalar> SbrSvd<'a, T> {
    /// Starts on snapshots of `cols` points.
    pub fn new(cols: usize, options: &Options<'a>, memory: Memory<'a, T>) -> Result<Self> {
        Self::for_columns(0..cols, cols, options, memory)
    }

    /// Takes the next rows.
    pub fn push(&mut self, rows: MatRef<'_, T>) -> Result<()> {
        self.basis.shape.check_whole()?;
        self.push_with(rows, &mut |_, _| T::one())
    }

    fn push_with(&mut self, rows: MatRef<'_, T>, sum: &mut Sum<'_, T>) -> Result<()> {
        self.intake.accept(rows, |step| match step {
            Step::Rows(rows) => {
                let rest = self.basis.fill_first_rows(rows, sum)?;
                self.blocks.push(rest, &mut |block| self.basis.absorb(block, sum))
            }
            Step::Rescale(factor) => {
                self.blocks.rescale(factor);
                self.basis.rescale(factor);
                Ok(())
            }
        })
    }

    fn close(mut self, sum: &mut Sum<'_, T>) -> Result<Basis<'a, T>> {
        self.intake.close()?;
        self.blocks.flush(&mut |block| self.basis.absorb(block, sum))?;
        self.basis.close(sum)?;
        Ok(self.basis)
    }

    /// Computes the factors.
    pub fn finish(self) -> Result<LowRank<'a, T>> {
        let _mode = FloatMode::standard();
        self.basis.shape.check_whole()?;
        let scale =
            Scale::new(self.intake.magnitude(), (self.intake.rows(), self.basis.shape.cols));
        let basis = self.close(&mut |_, _| T::one())?;
        let (outside, steps) = (basis.outside(), basis.updates());
        let Basis { shape, omega: mut right, mut b, reflectors, norm, options, mut memory, .. } =
            basis;
        let shape = shape.for_rows(reflectors.rows());
        let mut values = memory.values(shape.width);
        let workspace = &mut memory.scratch(finish_scratch(&shape, false))?;
        let mut small_u = workspace.matrix(b.rows(), b.rows());

        let scratch = &mut workspace.scope();
        let svd = FactoredSvd::new(b.as_mut(), true, shape.threads, scratch)?;
        let report = truncate(svd.values, norm, outside, steps, &scale.aim::<T>(&options, norm));
        values.assign(&svd.values[..report.rank])?;
        svd.write_u(small_u.part(.., ..report.rank), shape.threads, scratch);
        svd.write_vt(right.reshape(report.rank, shape.cols)?, shape.threads, scratch);
        let left =
            shape.left_vectors(reflectors, small_u.submatrix(.., ..report.rank), workspace)?;
        scale.undo(LowRank { left, right, middle: Middle::Values(values), report }, &options)
    }
}
