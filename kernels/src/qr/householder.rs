//! Blocked Householder QR with recursive panels.

use super::reflector::{PANEL, apply_block, apply_workspace, block_factor, form_q, make_reflector};
use crate::gemm::{multiply, subtract_product};
use crate::matrix::{Error, MatMut, Result, Scalar, Threads, Workspace, check_shape, size};
use crate::simd::{FloatMode, power_of_two_scale};

/// Columns that are factored one at a time.
const LEAF: usize = 8;

/// Values of workspace that [`qr`] needs when A is `rows` x `cols`.
pub const fn qr_workspace(rows: usize, cols: usize, threads: Threads) -> usize {
    apply_workspace(rows, size::min(rows, cols), cols, threads)
}

/// The thin factorization A = Q R, which uses `a` as scratch.
///
/// With k the smaller side of A, `q` gets k orthonormal columns and `r` k upper triangular rows.
/// It is fastest when the columns of `a` and `q` are contiguous.
pub fn qr<T: Scalar>(
    mut a: MatMut<'_, T>,
    q: MatMut<'_, T>,
    mut r: MatMut<'_, T>,
    threads: Threads,
    workspace: &mut Workspace<'_, T>,
) -> Result<()> {
    let _mode = FloatMode::standard();
    let (rows, cols) = a.shape();
    let side = rows.min(cols);
    check_shape("Q", q.shape(), (rows, side))?;
    check_shape("R", r.shape(), (side, cols))?;
    workspace.require(qr_workspace(rows, cols, threads))?;
    let scale = scale_into_range(a.reborrow())?;
    factor(a.reborrow(), r.reborrow(), threads, workspace);
    form_q(a.as_ref().submatrix(.., ..side), q, threads, workspace);
    r.scale(scale.recip());
    r.as_ref().finite_norm(0).map(drop).map_err(|_| Error::Overflow)
}

/// Checks that `a` is finite, and scales it if it lies near either end of the type's range.
/// Returns the factor applied.
pub(crate) fn scale_into_range<T: Scalar>(mut a: MatMut<'_, T>) -> Result<T> {
    let scale = power_of_two_scale::<T>(a.as_ref().finite_norm(0)?);
    if scale.max(scale.recip()) < T::max_value().sqrt() {
        return Ok(T::one());
    }
    a.scale(scale);
    Ok(scale)
}

/// Overwrites as many leading columns of `a` as `r` has rows with reflectors, and writes those
/// rows of R. Later columns keep their part outside the reflectors' span.
pub(crate) fn factor<T: Scalar>(
    mut a: MatMut<'_, T>,
    mut r: MatMut<'_, T>,
    threads: Threads,
    workspace: &mut Workspace<'_, T>,
) {
    r.fill(T::zero());
    for start in (0..r.rows()).step_by(PANEL) {
        let width = PANEL.min(r.rows() - start);
        factor_leading(
            a.part(start.., start..),
            r.part(start.., start..),
            width,
            threads,
            workspace,
        );
    }
}

/// Factors the first `width` columns and updates the rest, whose first `width` rows move to `r`.
fn factor_leading<T: Scalar>(
    a: MatMut<'_, T>,
    mut r: MatMut<'_, T>,
    width: usize,
    threads: Threads,
    workspace: &mut Workspace<'_, T>,
) {
    let (mut panel, mut rest) = a.split_at_col(width);
    if width <= LEAF {
        factor_leaf(panel.reborrow(), r.reborrow(), workspace);
    } else {
        let half = (width / 2).next_multiple_of(LEAF);
        factor_leading(panel.reborrow(), r.part(.., ..width), half, threads, workspace);
        factor_leading(
            panel.part(half.., half..),
            r.part(half.., half..width),
            width - half,
            threads,
            workspace,
        );
    }
    if rest.cols() > 0 {
        let mut workspace = workspace.scope();
        let mut t = workspace.matrix(width, width);
        block_factor(panel.as_ref(), t.reborrow(), threads, &mut workspace);
        apply_block(
            panel.as_ref(),
            t.as_ref().transpose(),
            rest.reborrow(),
            threads,
            &mut workspace,
        );
        move_rows(r.part(..width, width..), rest.part(..width, ..));
    }
}

fn factor_leaf<T: Scalar>(
    mut a: MatMut<'_, T>,
    mut r: MatMut<'_, T>,
    workspace: &mut Workspace<'_, T>,
) {
    let (width, kernels) = (a.cols(), T::kernels());
    for j in 0..width {
        let (mut v, mut rest) = a.part(j.., j..).split_at_col(1);
        let (image, weight) = make_reflector(v.reborrow());
        r[(j, j)] = image;
        if let Some(v) = v.as_ref().transpose().row_slice(0) {
            let mut columns = rest.reborrow().transpose();
            for i in 0..columns.rows() {
                let column = columns.row_mut(i);
                kernels.axpy(column, -weight * kernels.dot(v, column), v);
            }
        } else {
            let mut values = [T::zero(); LEAF];
            let mut projected = MatMut::from_row(&mut values[..rest.cols()]);
            multiply(
                projected.reborrow(),
                v.as_ref().transpose(),
                rest.as_ref(),
                Threads::ONE,
                workspace,
            );
            projected.scale(weight);
            subtract_product(
                rest.reborrow(),
                v.as_ref(),
                projected.as_ref(),
                Threads::ONE,
                workspace,
            );
        }
        move_rows(r.part(j..=j, j + 1..width), rest.part(..1, ..));
    }
}

fn move_rows<T: Scalar>(mut target: MatMut<'_, T>, mut source: MatMut<'_, T>) {
    target.copy_from(source.as_ref());
    source.fill(T::zero());
}
