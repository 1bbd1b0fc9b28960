//! SBR-SVD among several owners of columns, such as the ranks of an MPI job.

use core::ops::Range;

use super::shape::Shape;
use super::units::Units;
use super::update::Basis;
use super::{SbrSvd, finish_scratch, workspace};
use crate::gemm::{gemm_workspace, multiply};
use crate::lowrank::low_rank::Middle;
use crate::lowrank::stream::{Blocks, Intake};
use crate::lowrank::truncation::truncate;
use crate::lowrank::unscale::Scale;
use crate::lowrank::{LowRank, Memory, Options};
use crate::matrix::{Error, MatMut, MatRef, Result, Scalar, Threads, Workspace, size};
use crate::qr::householder::factor;
use crate::qr::{Triangle, qr_workspace, solve_triangular};
use crate::simd::{FloatMode, has_headroom};
use crate::svd::{FactoredSvd, svd_workspace};

/// The two exchanges that the owners of columns make. Each is called by all owners in the same
/// order with slices of the same length, and must leave the same bits with all of them.
pub trait Collective<T> {
    /// Replaces `values` by their sum over the owners.
    fn sum(&mut self, values: &mut [T]);

    /// Replaces `values` by a reduction over the owners, in any tree, where
    /// `merge(mine, theirs)` folds another owner's partial result into this one's.
    fn reduce(&mut self, values: &mut [T], merge: &mut dyn FnMut(&mut [T], &[T]));
}

pub(super) const fn scratch(shape: &Shape) -> usize {
    let Shape { cols, width, threads, .. } = *shape;
    let tall = size::max(cols, 2 * width);
    let routines =
        size::max(svd_workspace(width, width, threads), qr_workspace(tall, width, threads));
    let buffers = size::sum(&[size::packed(width + 1, width), size::matrix(width, 2 * width)]);
    size::sum(&[buffers, size::max(routines, gemm_workspace(width, tall, width, threads))])
}

impl<'a, T: Scalar> SbrSvd<'a, T> {
    /// Starts as the owner of `columns` out of `all_cols`.
    ///
    /// Every owner must use the same options and push the same number of rows. Each then gets the
    /// same U and singular values, and its own columns of V', equal to the serial result to
    /// rounding. The traffic is one sum of l + 16 values a row, and two reductions of l x l values
    /// at the end. Singular values at rounding level are dropped.
    pub fn for_columns(
        columns: Range<usize>,
        all_cols: usize,
        options: &Options<'a>,
        mut memory: Memory<'a, T>,
    ) -> Result<Self> {
        let cols = columns.len();
        options.check(cols)?;
        if columns.end > all_cols {
            return Err(Error::InvalidArgument("the owned columns must lie within the snapshot"));
        }
        memory.require(workspace(memory.max_rows(), cols, all_cols, options))?;
        let shape = Shape::new(cols, all_cols, options);
        Ok(Self {
            intake: Intake::new(cols, &mut memory),
            blocks: Blocks::new(shape.block, cols, &mut memory).after(shape.width),
            basis: Basis::new(columns, shape, options, memory)?,
        })
    }

    /// Values of lent memory that the owner of `cols` out of `all_cols` columns needs.
    pub const fn shared_workspace(
        max_rows: usize,
        cols: usize,
        all_cols: usize,
        options: &Options<'_>,
    ) -> usize {
        workspace(max_rows, cols, all_cols, options)
    }

    /// Takes this owner's columns of the next rows. A non-finite value fails on every owner at
    /// the same block.
    pub fn push_shared(
        &mut self,
        rows: MatRef<'_, T>,
        owners: &mut dyn Collective<T>,
    ) -> Result<()> {
        self.push_with(rows, &mut summing(owners))
    }

    /// Computes the factors together with the other owners.
    pub fn finish_shared(self, owners: &mut dyn Collective<T>) -> Result<LowRank<'a, T>> {
        let _mode = FloatMode::standard();
        if self.basis.shape.check_whole().is_ok() {
            return self.finish();
        }
        let mut basis = self.close(&mut summing(owners))?;
        let whole = (basis.reflectors.rows(), basis.shape.all_cols);
        let scale = Scale::new(basis.adopt_common_scale(), whole);
        let (outside, steps) = (basis.outside(), basis.updates());
        let Basis {
            shape, omega: mut right, mut b, reflectors, norm, mut options, mut memory, ..
        } = basis;
        let (shape, width, threads) = (shape.for_rows(reflectors.rows()), b.rows(), shape.threads);
        let mut values = memory.values(width);
        let workspace = &mut memory.scratch(finish_scratch(&shape, true))?;
        let mut small_u = workspace.matrix(width, width);

        // B B' = R'R, so R' has the singular values and left vectors of B.
        let scratch = &mut workspace.scope();
        right.reshape(width, shape.cols)?.copy_from(b.as_ref());
        let (triangle, norm) = shared_triangle(right.as_mut(), norm, owners, threads, scratch);
        if !has_headroom::<T>(norm) {
            return Err(Error::Overflow);
        }
        let svd = FactoredSvd::new(triangle.transpose(), true, threads, scratch)
            .map_err(|_| Error::Overflow)?;
        let noise = (svd.values[0] * T::epsilon() * T::from_f64(16.0)).max(T::min_positive_value());
        let asked = options.rank.replace(
            options.max_rank(width, svd.values.iter().filter(|&&value| value > noise).count()),
        );
        let mut report =
            truncate(svd.values, norm, outside, steps, &scale.aim::<T>(&options, norm));
        report.clamped = options.tolerance.is_none() && Some(report.rank) < asked;
        values.assign(&svd.values[..report.rank])?;
        let mut small_u = small_u.part(.., ..report.rank);
        svd.write_u(small_u.reborrow(), threads, scratch);

        let mut vt = right.reshape(report.rank, shape.cols)?;
        multiply(vt.reborrow(), small_u.as_ref().transpose(), b.as_ref(), threads, workspace);
        values.iter().enumerate().for_each(|(i, value)| vt.part(i..=i, ..).scale(value.recip()));
        orthonormalize(
            vt,
            b.reshape(report.rank, shape.cols)?,
            owners,
            threads,
            &mut workspace.scope(),
        )?;
        let left = shape.left_vectors(reflectors, small_u, workspace)?;
        scale.undo(LowRank { left, right, middle: Middle::Values(values), report }, &options)
    }
}

fn summing<T: Scalar>(
    owners: &mut dyn Collective<T>,
) -> impl FnMut(Option<&mut Units<T>>, &mut [T]) -> T {
    |units, values| match units {
        Some(units) => units.exchange(values, |values| owners.sum(values)),
        None => {
            owners.sum(values);
            T::one()
        }
    }
}

/// Dividing by small singular values magnifies rounding, which one Gram-Schmidt pass removes.
fn orthonormalize<T: Scalar>(
    vt: MatMut<'_, T>,
    mut copy: MatMut<'_, T>,
    owners: &mut dyn Collective<T>,
    threads: Threads,
    workspace: &mut Workspace<'_, T>,
) -> Result<()> {
    copy.copy_from(vt.as_ref());
    let (mut triangle, _) = shared_triangle(copy, 0.0, owners, threads, workspace);
    for i in 0..triangle.rows() {
        let sign = triangle[(i, i)].signum();
        triangle.part(i..=i, ..).scale(sign);
    }
    solve_triangular(triangle.as_ref().transpose(), Triangle::Lower, vt, threads, workspace)
}

/// The R factor of the transpose of all owners' `rows` side by side, and the root sum of squares
/// of their `norm`. It uses `rows` as scratch.
fn shared_triangle<'w, T: Scalar>(
    rows: MatMut<'_, T>,
    norm: f64,
    owners: &mut dyn Collective<T>,
    threads: Threads,
    workspace: &mut Workspace<'w, T>,
) -> (MatMut<'w, T>, f64) {
    let (side, last) = (rows.rows(), rows.rows() * rows.rows());
    let message = workspace.take(last + 1);
    message.fill(T::zero());
    message[last] = T::from_f64(norm);
    let own = MatMut::packed(message, side.min(rows.cols()), side);
    factor(rows.transpose(), own, threads, workspace);
    owners.reduce(message, &mut |mine, theirs| {
        let workspace = &mut workspace.scope();
        let mut stack = workspace.matrix(side, 2 * side).transpose();
        for (i, half) in [&*mine, theirs].into_iter().enumerate().filter(|_| side > 0) {
            stack
                .part(i * side..(i + 1) * side, ..)
                .copy_from(MatRef::from_row(&half[..last]).fold_row(0, side));
        }
        factor(stack, MatMut::packed(mine, side, side), Threads::ONE, workspace);
        mine[last] = mine[last].hypot(theirs[last]);
    });
    let norm = message[last].as_f64();
    (MatMut::packed(message, side, side), norm)
}
