//! An estimate of the largest singular value.

use super::{FactoredSvd, svd_workspace};
use crate::gemm::{gemm, gemm_workspace};
use crate::matrix::{Error, MatMut, MatRef, Result, Scalar, Threads, Workspace, size};
use crate::random::fill_gaussian;
use crate::simd::FloatMode;

const STEPS: usize = 32;

/// Values of workspace that [`spectral_norm`] needs when A is `rows` x `cols`.
pub const fn spectral_norm_workspace(rows: usize, cols: usize, threads: Threads) -> usize {
    let long = size::max(rows, cols);
    let scratch =
        size::max(gemm_workspace(1, long, long, threads), svd_workspace(STEPS, STEPS, threads));
    size::sum(&[size::vector(rows), size::vector(cols), size::matrix(STEPS, STEPS), scratch])
}

/// An estimate of the largest singular value, from 32 steps of Lanczos bidiagonalization.
///
/// It is low rather than high, usually by far less than 1%, and reads A about 64 times.
pub fn spectral_norm<T: Scalar>(
    a: MatRef<'_, T>,
    threads: Threads,
    workspace: &mut Workspace<'_, T>,
) -> Result<f64> {
    let _mode = FloatMode::standard();
    workspace.require(spectral_norm_workspace(a.rows(), a.cols(), threads))?;
    let frobenius = a.finite_norm(0)?;
    let exhausted = (frobenius * T::epsilon().as_f64()).max(T::min_positive_value().as_f64());
    if frobenius <= exhausted {
        return Ok(frobenius);
    }
    let workspace = &mut workspace.scope();
    let mut bidiagonal = workspace.matrix(STEPS, STEPS);
    let (mut next, mut last) =
        (MatMut::from_row(workspace.take(a.rows())), MatMut::from_row(workspace.take(a.cols())));
    bidiagonal.fill(T::zero());
    fill_gaussian(last.reborrow(), 0, 0, threads);
    last.scale(T::from_f64(last.as_ref().norm().recip()));
    let (mut operator, mut coupling) = (a.transpose(), T::zero());
    for step in 0..2 * STEPS - 1 {
        gemm(next.reborrow(), -coupling, last.as_ref(), operator, T::one(), threads, workspace)?;
        coupling = T::from_f64(next.as_ref().norm());
        bidiagonal[(step / 2, step.div_ceil(2))] = coupling;
        if coupling.as_f64() <= exhausted {
            break;
        }
        next.scale(coupling.recip());
        (next, last, operator) = (last, next, operator.transpose());
    }
    let factored =
        FactoredSvd::new(bidiagonal, false, threads, workspace).map_err(|_| Error::Overflow)?;
    Ok(factored.values[0].as_f64())
}
