//! The symmetric eigenvalue decomposition: tridiagonalization, then QR iteration.

use super::rotations::{Rotations, rotations_workspace, sort_descending};
use super::tridiagonal_qr::diagonalize;
use crate::matrix::{Error, MatMut, MatRef, Result, Scalar, Threads, Workspace, check_shape, size};
use crate::qr::reflector::{apply_workspace, form_q, make_reflector};
use crate::simd::{FloatMode, SymmetricStep, power_of_two_scale};

/// Values of workspace that [`symmetric_eigen`] needs when A is `n` x `n`.
pub const fn symmetric_eigen_workspace(n: usize, threads: Threads) -> usize {
    let (square, vector) = (size::matrix(n, n), size::vector(n));
    size::sum(&[
        square,
        square,
        vector.saturating_mul(4),
        rotations_workspace(n),
        apply_workspace(n, n, n, threads),
    ])
}

/// The eigenvalues of a symmetric A, largest first, with its orthonormal eigenvectors as the
/// rows of `vectors`. Only the upper triangle of `a` is used.
pub fn symmetric_eigen<T: Scalar>(
    a: MatRef<'_, T>,
    values: &mut [T],
    mut vectors: MatMut<'_, T>,
    threads: Threads,
    workspace: &mut Workspace<'_, T>,
) -> Result<()> {
    let _mode = FloatMode::standard();
    let n = a.rows();
    check_shape("the symmetric matrix", a.shape(), (n, n))?;
    check_shape("the list of eigenvalues", (1, values.len()), (1, n))?;
    check_shape("the matrix of eigenvectors", vectors.shape(), (n, n))?;
    workspace.require(symmetric_eigen_workspace(n, threads))?;
    if n == 0 {
        return Ok(());
    }
    let mut workspace = workspace.scope();
    let (mut upper, mut basis) = (workspace.matrix(n, n), workspace.matrix(n, n));
    upper.copy_from(a);
    (0..n).for_each(|i| upper.row_mut(i)[..i].fill(T::zero()));
    let scale = power_of_two_scale::<T>(upper.as_ref().finite_norm(0)?);
    upper.scale(scale);

    let off_diagonal = workspace.take(n - 1);
    tridiagonalize(upper.reborrow(), values, off_diagonal, &mut workspace.scope());
    basis.set_identity();
    let reflectors = upper.as_ref().submatrix(..n - 1, 1..).transpose();
    form_q(reflectors, basis.part(1.., 1..).transpose(), threads, &mut workspace);
    diagonalize(
        values,
        off_diagonal,
        &mut Rotations::new(basis.reborrow(), threads, &mut workspace.scope()),
    )?;
    sort_descending(values, &mut [basis.reborrow()]);
    vectors.copy_from(basis.as_ref());
    values.iter_mut().for_each(|value| *value /= scale);
    if values.iter().all(|value| value.is_finite()) { Ok(()) } else { Err(Error::Overflow) }
}

/// Reduces an upper triangle to the diagonal `d` and the off-diagonal `e`. Row j, from its
/// second column on, gets the j-th reflector.
///
/// Each reflector's update is put off and fused with the next one's product, so that a step
/// reads the triangle once.
fn tridiagonalize<T: Scalar>(
    mut upper: MatMut<'_, T>,
    d: &mut [T],
    e: &mut [T],
    workspace: &mut Workspace<'_, T>,
) {
    let (n, kernels) = (upper.rows(), T::kernels());
    let (v, mut w, mut product) = (workspace.take(n), workspace.take(n), workspace.take(n));
    v.fill(T::zero());
    w.fill(T::zero());
    for j in 0..n {
        let (mut done, rest) = upper.reborrow().split_at_row(j + 1);
        let row = &mut done.row_mut(j)[j..];
        kernels.axpy(row, -v[j], &w[j..]);
        kernels.axpy(row, -w[j], &v[j..]);
        d[j] = core::mem::take(&mut row[0]);
        let (u, next) = (&mut row[1..], j + 1);
        if u.is_empty() {
            break;
        }
        let (image, weight) = make_reflector(MatMut::from_row(u).transpose());
        e[j] = image;
        let new_w = &mut product[next..];
        kernels.symmetric_step(SymmetricStep {
            upper: rest.submatrix(.., next..),
            v: &v[next..],
            w: &w[next..],
            u,
            product: new_w,
        });
        kernels.scale(new_w, weight);
        kernels.axpy(new_w, -weight * T::from_f64(0.5) * kernels.dot(new_w, u), u);
        v[next..].copy_from_slice(u);
        core::mem::swap(&mut w, &mut product);
    }
}
