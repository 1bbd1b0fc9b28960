//! Triangular solves.

use crate::gemm::{gemm_workspace, subtract_product};
use crate::matrix::{Error, MatMut, MatRef, Result, Scalar, Threads, Workspace, check_shape, size};
use crate::simd::FloatMode;

/// Right-hand sides solved together, so that they stay in cache through the recursion.
const STRIP: usize = 256;

/// The half of a square matrix, with its diagonal, that a solve reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Triangle {
    /// On and above the diagonal.
    Upper,
    /// On and below the diagonal.
    Lower,
}

/// Values of workspace that [`solve_triangular`] needs when B is `rows` x `cols`.
pub const fn solve_triangular_workspace(rows: usize, cols: usize, threads: Threads) -> usize {
    gemm_workspace(rows, size::min(cols, STRIP), rows.div_ceil(2), threads)
}

/// Overwrites B with the X for which T X = B, where T is one triangle of `t`.
pub fn solve_triangular<T: Scalar>(
    t: MatRef<'_, T>,
    triangle: Triangle,
    mut b: MatMut<'_, T>,
    threads: Threads,
    workspace: &mut Workspace<'_, T>,
) -> Result<()> {
    let _mode = FloatMode::standard();
    let n = b.rows();
    check_shape("the triangle", t.shape(), (n, n))?;
    workspace.require(solve_triangular_workspace(n, b.cols(), threads))?;
    for row in 0..n {
        let mut cols = if triangle == Triangle::Upper { row..n } else { 0..row + 1 };
        if let Some(col) = cols.find(|&col| !t[(row, col)].is_finite()) {
            return Err(Error::NonFinite { row, col });
        }
        if t[(row, row)] == T::zero() {
            return Err(Error::Singular { row });
        }
    }
    b.as_ref().finite_norm(0)?;
    let threads = threads.for_work(n * n / 2 * b.cols());
    threads.for_row_bands(b.reborrow().transpose(), STRIP, workspace, |_, mut band, workspace| {
        for start in (0..band.rows()).step_by(STRIP) {
            let end = band.rows().min(start + STRIP);
            substitute(t, triangle, band.part(start..end, ..).transpose(), workspace);
        }
    });
    if b.as_ref().norm().is_finite() { Ok(()) } else { Err(Error::Overflow) }
}

fn substitute<T: Scalar>(
    t: MatRef<'_, T>,
    triangle: Triangle,
    mut b: MatMut<'_, T>,
    workspace: &mut Workspace<'_, T>,
) {
    match t.rows() {
        0 => {}
        1 if t[(0, 0)].is_normal() => b.scale(t[(0, 0)].recip()),
        1 => (0..b.cols()).for_each(|j| b[(0, j)] /= t[(0, 0)]),
        n => {
            let (top, bottom) = b.split_at_row(n / 2);
            let (top, bottom) = ((top, 0..n / 2), (bottom, n / 2..n));
            let ((mut first, known), (mut second, rest)) =
                if triangle == Triangle::Upper { (bottom, top) } else { (top, bottom) };
            substitute(
                t.submatrix(known.clone(), known.clone()),
                triangle,
                first.reborrow(),
                workspace,
            );
            subtract_product(
                second.reborrow(),
                t.submatrix(rest.clone(), known),
                first.as_ref(),
                Threads::ONE,
                workspace,
            );
            substitute(t.submatrix(rest.clone(), rest), triangle, second, workspace);
        }
    }
}
