//! Householder reflectors, singly and in blocks.
//!
//! A reflector is H = I - 2 v v' / v'v and is never the identity, so v alone defines it. A
//! sequence is stored as the columns of a unit lower trapezoidal V, zeros and ones included,
//! which makes applying it a matter of plain matrix products.

use crate::gemm::{add_product, gemm_workspace, multiply, multiply_by_transpose, subtract_product};
use crate::matrix::{MatMut, MatRef, Scalar, Threads, Workspace, size};
use crate::simd::HAS_SIMD;

/// Reflectors that are applied together.
pub(crate) const PANEL: usize = if HAS_SIMD { 32 } else { 8 };

/// Overwrites the column `x` with the v that reflects it onto its first axis. Returns the entry
/// left there, and 2 / v'v.
pub(crate) fn make_reflector<T: Scalar>(mut x: MatMut<'_, T>) -> (T, T) {
    let (head, norm) = (x[(0, 0)], T::from_f64(x.as_ref().norm()));
    let image = if head < T::zero() { norm } else { -norm };
    let (image, weight) = if norm < T::min_positive_value() {
        x.fill(T::zero());
        (-head, T::one() + T::one())
    } else {
        x.scale((head - image).recip());
        (image, (image - head) / image)
    };
    x[(0, 0)] = T::one();
    (image, weight)
}

/// Values of workspace for `apply` with `count` reflectors of length `len`, on `cols` columns.
pub(crate) const fn apply_workspace(
    len: usize,
    count: usize,
    cols: usize,
    threads: Threads,
) -> usize {
    let panel = size::min(count, PANEL);
    size::sum(&[
        size::matrix(panel, panel),
        2 * size::vector(panel.saturating_mul(cols)),
        gemm_workspace(len, cols, len, threads),
    ])
}

/// C = Q C, where Q is the product of the reflectors in `v`.
pub(crate) fn apply<T: Scalar>(
    v: MatRef<'_, T>,
    c: MatMut<'_, T>,
    threads: Threads,
    workspace: &mut Workspace<'_, T>,
) {
    apply_backwards(v, c, false, threads, workspace);
}

/// The most reflectors that [`apply_to_head`] joins into one block.
const JOINED: usize = if HAS_SIMD { 256 } else { 0 };

/// Values of workspace for `apply_to_head`, on no more columns than reflectors.
pub(crate) const fn head_workspace(len: usize, count: usize, threads: Threads) -> usize {
    let joined = size::min(count, JOINED);
    size::sum(&[2 * size::matrix(joined, joined), apply_workspace(len, count, count, threads)])
}

/// C = Q [`head`; 0], where `head` has a row for each reflector.
pub(crate) fn apply_to_head<T: Scalar>(
    v: MatRef<'_, T>,
    head: MatRef<'_, T>,
    mut c: MatMut<'_, T>,
    threads: Threads,
    workspace: &mut Workspace<'_, T>,
) {
    let ((len, count), workspace) = (v.shape(), &mut workspace.scope());
    if count > JOINED || len < 4 * count || 2 * c.cols() < count {
        c.part(..count, ..).copy_from(head);
        c.part(count.., ..).fill(T::zero());
        return apply(v, c, threads, workspace);
    }
    // As one block, V'C needs only the head, which spares one of the two long products.
    let (mut t, mut weighted) = (workspace.matrix(count, count), workspace.matrix(count, c.cols()));
    multiply_by_transpose(t.reborrow(), v.transpose(), threads, workspace);
    factor_from_gram(t.reborrow());
    let mut projected = c.part(..count, ..);
    multiply(projected.reborrow(), v.submatrix(..count, ..).transpose(), head, threads, workspace);
    multiply(weighted.reborrow(), t.as_ref(), projected.as_ref(), threads, workspace);
    weighted.scale(-T::one());
    let (mut top, rest) = c.split_at_row(count);
    top.copy_from(head);
    add_product(top, v.submatrix(..count, ..), weighted.as_ref(), threads, workspace);
    multiply(rest, v.submatrix(count.., ..), weighted.as_ref(), threads, workspace);
}

/// Writes the leading columns of Q.
pub(crate) fn form_q<T: Scalar>(
    v: MatRef<'_, T>,
    mut q: MatMut<'_, T>,
    threads: Threads,
    workspace: &mut Workspace<'_, T>,
) {
    q.set_identity();
    apply_backwards(v, q, true, threads, workspace);
}

/// If C starts as the identity, a panel leaves the columns before it alone.
fn apply_backwards<T: Scalar>(
    v: MatRef<'_, T>,
    mut c: MatMut<'_, T>,
    from_identity: bool,
    threads: Threads,
    workspace: &mut Workspace<'_, T>,
) {
    for start in (0..v.cols()).step_by(PANEL).rev() {
        let panel = v.submatrix(start.., start..v.cols().min(start + PANEL));
        let mut workspace = workspace.scope();
        let mut t = workspace.matrix(panel.cols(), panel.cols());
        block_factor(panel, t.reborrow(), threads, &mut workspace);
        let untouched = if from_identity { start.min(c.cols()) } else { 0 };
        apply_block(panel, t.as_ref(), c.part(start.., untouched..), threads, &mut workspace);
    }
}

/// Writes the upper triangular T for which the reflectors in `v` multiply to I - V T V'.
pub(crate) fn block_factor<T: Scalar>(
    v: MatRef<'_, T>,
    mut t: MatMut<'_, T>,
    threads: Threads,
    workspace: &mut Workspace<'_, T>,
) {
    multiply(t.reborrow(), v.transpose(), v, threads, workspace);
    factor_from_gram(t);
}

/// Turns V'V into T, the inverse of its upper triangle with the diagonal halved.
fn factor_from_gram<T: Scalar>(mut t: MatMut<'_, T>) {
    // Column j is built from row j of the lower triangle, which is cleared afterwards.
    let kernels = T::kernels();
    for j in 0..t.rows() {
        let weight = (T::one() + T::one()) / t[(j, j)];
        let (mut above, mut below) = t.reborrow().split_at_row(j);
        let products = below.row_mut(0);
        for i in 0..j {
            let row = above.row_mut(i);
            row[j] = -weight * kernels.dot(&row[i..j], &products[i..j]);
        }
        products[..j].fill(T::zero());
        products[j] = weight;
    }
}

/// C -= V T V' C. Pass the transpose of T to apply the transposed block.
pub(crate) fn apply_block<T: Scalar>(
    v: MatRef<'_, T>,
    t: MatRef<'_, T>,
    c: MatMut<'_, T>,
    threads: Threads,
    workspace: &mut Workspace<'_, T>,
) {
    let mut workspace = workspace.scope();
    let (count, cols) = (v.cols(), c.cols());
    let mut coefficients = || MatMut::packed(workspace.take(cols * count), cols, count).transpose();
    let (mut projected, mut weighted) = (coefficients(), coefficients());
    multiply(projected.reborrow(), v.transpose(), c.as_ref(), threads, &mut workspace);
    multiply(weighted.reborrow(), t, projected.as_ref(), threads, &mut workspace);
    subtract_product(c, v, weighted.as_ref(), threads, &mut workspace);
}
