//! The pseudo-inverse, applied to a right-hand side.

use super::{svd, svd_workspace};
use crate::gemm::{gemm_workspace, multiply};
use crate::matrix::{Error, MatMut, MatRef, Result, Scalar, Threads, Workspace, check_shape, size};
use crate::simd::FloatMode;

/// Values of workspace that [`solve_min_norm`] needs when A is `rows` x `cols` and B has
/// `right_sides` columns.
pub const fn solve_min_norm_workspace(
    rows: usize,
    cols: usize,
    right_sides: usize,
    threads: Threads,
) -> usize {
    let (long, side) = (size::max(rows, cols), size::min(rows, cols));
    size::sum(&[
        size::matrix(rows, cols),
        size::matrix(side, rows),
        size::matrix(side, cols),
        size::matrix(side, right_sides),
        size::vector(side),
        size::max(
            svd_workspace(rows, cols, threads),
            gemm_workspace(long, right_sides, long, threads),
        ),
    ])
}

/// Writes the X of least norm among those that minimize |A X - B|, and returns the rank of A.
///
/// Singular values below the largest times epsilon times the longer side of A count as zero.
pub fn solve_min_norm<T: Scalar>(
    mut x: MatMut<'_, T>,
    a: MatRef<'_, T>,
    b: MatRef<'_, T>,
    threads: Threads,
    workspace: &mut Workspace<'_, T>,
) -> Result<usize> {
    let _mode = FloatMode::standard();
    let ((rows, cols), side) = (a.shape(), a.rows().min(a.cols()));
    check_shape("the right-hand side", b.shape(), (rows, b.cols()))?;
    check_shape("the solution", x.shape(), (cols, b.cols()))?;
    workspace.require(solve_min_norm_workspace(rows, cols, b.cols(), threads))?;
    b.finite_norm(0)?;
    let workspace = &mut workspace.scope();
    let (mut copy, values) = (workspace.matrix(rows, cols), workspace.take(side));
    let (mut ut, mut vt) = (workspace.matrix(side, rows), workspace.matrix(side, cols));
    copy.copy_from(a);
    svd(copy, ut.reborrow().transpose(), values, vt.reborrow(), threads, workspace)?;

    let cutoff = T::epsilon() * T::from_f64(rows.max(cols) as f64);
    let rank = values.iter().take_while(|&&value| value > cutoff * values[0]).count();
    let mut projected = workspace.matrix(rank, b.cols());
    multiply(projected.reborrow(), ut.as_ref().submatrix(..rank, ..), b, threads, workspace);
    for (i, &value) in values[..rank].iter().enumerate() {
        projected.row_mut(i).iter_mut().for_each(|entry| *entry /= value);
    }
    multiply(
        x.reborrow(),
        vt.as_ref().submatrix(..rank, ..).transpose(),
        projected.as_ref(),
        threads,
        workspace,
    );
    if x.as_ref().norm().is_finite() { Ok(rank) } else { Err(Error::Overflow) }
}
