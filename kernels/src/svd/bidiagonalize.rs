//! Householder reduction of a square matrix to upper bidiagonal form.

use crate::matrix::{MatMut, Scalar};
use crate::qr::reflector::make_reflector;

/// Reduces `a` to the diagonal `d` and the superdiagonal `e`.
///
/// Row j of `left` gets the j-th left reflector. Row j of `a`, from its second column on, gets
/// the j-th right one. `projected` is scratch for one row.
pub(super) fn bidiagonalize<T: Scalar>(
    mut a: MatMut<'_, T>,
    mut left: MatMut<'_, T>,
    d: &mut [T],
    e: &mut [T],
    projected: &mut [T],
) {
    let (n, kernels) = (a.rows(), T::kernels());
    left.fill(T::zero());
    for j in 0..n {
        left.part(j..=j, j..).copy_from(a.as_ref().submatrix(j.., j..=j).transpose());
        let (image, left_weight) = make_reflector(left.part(j..=j, j..).transpose());
        d[j] = image;
        if j + 1 == n {
            break;
        }
        let (u, projected) = (left.as_ref().row(j), &mut projected[j + 1..]);
        projected.fill(T::zero());
        for (i, &entry) in u.iter().enumerate().skip(j) {
            kernels.axpy(projected, left_weight * entry, &a.as_ref().row(i)[j + 1..]);
        }
        let (mut done, mut rest) = a.reborrow().split_at_row(j + 1);
        let (cleared, v) = done.row_mut(j).split_at_mut(j + 1);
        cleared.fill(T::zero());
        kernels.axpy(v, -T::one(), projected);
        let (image, right_weight) = make_reflector(MatMut::from_row(v).transpose());
        e[j] = image;
        // Both reflectors are applied to a row while it is in the first-level cache.
        for (i, &entry) in u[j + 1..].iter().enumerate() {
            let row = &mut rest.row_mut(i)[j + 1..];
            kernels.axpy(row, -entry, projected);
            kernels.axpy(row, -right_weight * kernels.dot(row, v), v);
        }
    }
}
