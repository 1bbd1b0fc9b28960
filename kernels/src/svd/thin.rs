//! The thin SVD: QR first, then bidiagonalization and QR iteration on the square factor.

use super::bidiagonal_qr::diagonalize;
use super::bidiagonalize::bidiagonalize;
use super::rotations::{Rotations, rotations_workspace, sort_descending};
use crate::matrix::{Error, MatMut, MatRef, Result, Scalar, Threads, Workspace, check_shape, size};
use crate::qr::householder::{factor, scale_into_range};
use crate::qr::reflector::{apply_to_head, form_q, head_workspace};
use crate::simd::{FloatMode, power_of_two_scale};

/// Values of workspace that [`svd`] needs when A is `rows` x `cols`.
pub const fn svd_workspace(rows: usize, cols: usize, threads: Threads) -> usize {
    let (long, side) = (size::max(rows, cols), size::min(rows, cols));
    let (square, vector) = (size::matrix(side, side), size::vector(side));
    let queues = rotations_workspace(side).saturating_mul(2);
    let scratch = size::max(head_workspace(long, side, threads), queues);
    size::sum(&[square, square, square, vector, vector, vector, scratch])
}

/// The decomposition A = U diag(`values`) V', which uses `a` as scratch.
///
/// `values` gets all min(rows, cols) singular values, largest first. `u` gets as many leading
/// left vectors as it has columns, and `vt` as many right vectors as it has rows; either may
/// have none. It is fastest when the long side of `a` is contiguous.
pub fn svd<T: Scalar>(
    a: MatMut<'_, T>,
    u: MatMut<'_, T>,
    values: &mut [T],
    vt: MatMut<'_, T>,
    threads: Threads,
    workspace: &mut Workspace<'_, T>,
) -> Result<()> {
    let _mode = FloatMode::standard();
    let (rows, cols) = a.shape();
    let side = rows.min(cols);
    check_shape("U", u.shape(), (rows, u.cols().min(side)))?;
    check_shape("the list of singular values", (1, values.len()), (1, side))?;
    check_shape("V'", vt.shape(), (vt.rows().min(side), cols))?;
    workspace.require(svd_workspace(rows, cols, threads))?;
    let mut workspace = workspace.scope();
    let factored = FactoredSvd::new(a, u.cols() + vt.rows() > 0, threads, &mut workspace)?;
    values.copy_from_slice(factored.values);
    factored.write_u(u, threads, &mut workspace);
    factored.write_vt(vt, threads, &mut workspace);
    Ok(())
}

/// An SVD whose long vectors are not yet formed, so that a rank can be chosen from the values.
pub(crate) struct FactoredSvd<'a, T> {
    pub values: &'a [T],
    /// The Q of the first QR.
    reflectors: MatRef<'a, T>,
    /// Rows that Q turns into the vectors of the long side.
    long: MatRef<'a, T>,
    /// The vectors of the short side, as rows.
    short: MatRef<'a, T>,
    wide: bool,
}

impl<'a, T: Scalar> FactoredSvd<'a, T> {
    /// Without `vectors`, only the values are meaningful.
    pub(crate) fn new<'w: 'a>(
        mut a: MatMut<'a, T>,
        vectors: bool,
        threads: Threads,
        workspace: &mut Workspace<'w, T>,
    ) -> Result<Self> {
        let outer_scale = scale_into_range(a.reborrow())?;
        let wide = a.rows() < a.cols() || (a.rows() == a.cols() && !a.as_ref().prefers_columns());
        let mut tall = if wide { a.transpose() } else { a };
        let n = tall.cols();
        let (values, mut long, mut short) =
            (workspace.take(n), workspace.matrix(n, n), workspace.matrix(n, n));
        let mut scratch = workspace.scope();
        let mut r = scratch.matrix(n, n);
        factor(tall.reborrow(), r.reborrow(), threads, &mut scratch);
        let inner_scale = power_of_two_scale::<T>(r.as_ref().norm());
        r.scale(inner_scale);
        if n > 0 {
            square_svd(
                r,
                values,
                [long.reborrow(), short.reborrow()],
                vectors,
                threads,
                &mut scratch,
            )?;
        }
        for value in values.iter_mut() {
            *value = *value / inner_scale / outer_scale;
            if !value.is_finite() {
                return Err(Error::Overflow);
            }
        }
        Ok(Self {
            values,
            reflectors: tall.into_ref(),
            long: long.into_ref(),
            short: short.into_ref(),
            wide,
        })
    }

    /// Writes as many leading left vectors as `u` has columns.
    pub(crate) fn write_u(
        &self,
        u: MatMut<'_, T>,
        threads: Threads,
        workspace: &mut Workspace<'_, T>,
    ) {
        self.write_columns(u, !self.wide, threads, workspace);
    }

    /// Writes as many leading right vectors as `vt` has rows.
    pub(crate) fn write_vt(
        &self,
        vt: MatMut<'_, T>,
        threads: Threads,
        workspace: &mut Workspace<'_, T>,
    ) {
        self.write_columns(vt.transpose(), self.wide, threads, workspace);
    }

    fn write_columns(
        &self,
        mut out: MatMut<'_, T>,
        long_side: bool,
        threads: Threads,
        workspace: &mut Workspace<'_, T>,
    ) {
        let (n, count) = (self.values.len(), out.cols());
        let source = if long_side { self.long } else { self.short };
        let vectors = source.submatrix(..count, ..).transpose();
        if long_side && count > 0 {
            apply_to_head(self.reflectors, vectors, out, threads, workspace);
        } else {
            out.part(..n, ..).copy_from(vectors);
        }
    }
}

/// The SVD of a square `a` with a norm near 1. Both sets of vectors are written as rows.
fn square_svd<T: Scalar>(
    mut a: MatMut<'_, T>,
    values: &mut [T],
    [mut left, mut right]: [MatMut<'_, T>; 2],
    vectors: bool,
    threads: Threads,
    workspace: &mut Workspace<'_, T>,
) -> Result<()> {
    let n = a.rows();
    let (superdiagonal, row) = (workspace.take(n - 1), workspace.take(n));
    bidiagonalize(a.reborrow(), right.reborrow(), values, superdiagonal, row);
    if vectors {
        form_q(right.as_ref().transpose(), left.reborrow().transpose(), threads, workspace);
        right.set_identity();
        form_q(
            a.as_ref().submatrix(..n - 1, 1..).transpose(),
            right.part(1.., 1..).transpose(),
            threads,
            workspace,
        );
    }
    let width = if vectors { n } else { 0 };
    let (mut left, mut right) = (left.submatrix(.., ..width), right.submatrix(.., ..width));
    let mut queues = workspace.scope();
    let mut left_rotations = Rotations::new(left.reborrow(), threads, &mut queues);
    let mut right_rotations = Rotations::new(right.reborrow(), threads, &mut queues);
    diagonalize(values, superdiagonal, &mut left_rotations, &mut right_rotations)?;
    for (i, value) in values.iter_mut().enumerate() {
        if value.is_sign_negative() {
            *value = -*value;
            right.part(i..=i, ..).scale(-T::one());
        }
    }
    sort_descending(values, &mut [left.reborrow(), right.reborrow()]);
    Ok(())
}
