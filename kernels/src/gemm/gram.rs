//! The symmetric product A A'.

use super::{Blocking, Product, gemm_workspace};
use crate::matrix::{MatMut, MatRef, Result, Scalar, Threads, Workspace, check_shape};
use crate::simd::FloatMode;

/// Values of workspace that [`gram`] needs when A is `rows` x `cols`.
pub const fn gram_workspace(rows: usize, cols: usize, threads: Threads) -> usize {
    gemm_workspace(rows, rows, cols, threads)
}

/// C = A A'. Only one triangle is computed, and then mirrored.
pub fn gram<T: Scalar>(
    c: MatMut<'_, T>,
    a: MatRef<'_, T>,
    threads: Threads,
    workspace: &mut Workspace<'_, T>,
) -> Result<()> {
    let _mode = FloatMode::standard();
    let n = a.rows();
    check_shape("the Gram matrix", c.shape(), (n, n))?;
    workspace.require(gram_workspace(n, a.cols(), threads))?;
    multiply_by_transpose(c, a, threads, workspace);
    Ok(())
}

/// C = A A', for callers that have checked the shapes and the workspace.
pub(crate) fn multiply_by_transpose<T: Scalar>(
    c: MatMut<'_, T>,
    a: MatRef<'_, T>,
    threads: Threads,
    workspace: &mut Workspace<'_, T>,
) {
    let n = a.rows();
    let mut c = if c.as_ref().prefers_columns() { c.transpose() } else { c };
    if a.is_empty() {
        return c.fill(T::zero());
    }
    let (beta, alpha) = (T::zero(), T::one());
    let blocking =
        Blocking::new(&Product { c: c.reborrow(), beta, a, b: a.transpose(), alpha }).upper_only();
    let threads = threads.for_work((n * n / 2).saturating_mul(a.cols()));
    // Bands of equal area under the diagonal.
    let start = |band: usize| {
        (n as f64 * (1.0 - libm::sqrt(1.0 - band as f64 / threads.count() as f64))) as usize
    };
    threads.for_bands(c.reborrow(), start, workspace, |first, band, workspace| {
        let (a, b) =
            (a.submatrix(first..first + band.rows(), ..), a.submatrix(first.., ..).transpose());
        blocking.multiply(Product { c: band.submatrix(.., first..), beta, a, b, alpha }, workspace);
    });
    mirror_upper(c);
}

fn mirror_upper<T: Scalar>(c: MatMut<'_, T>) {
    if c.rows() > 1 {
        let half = c.rows() / 2;
        let (top, bottom) = c.split_at_row(half);
        let ((first, above), (mut below, second)) =
            (top.split_at_col(half), bottom.split_at_col(half));
        below.copy_from(above.as_ref().transpose());
        mirror_upper(first);
        mirror_upper(second);
    }
}
