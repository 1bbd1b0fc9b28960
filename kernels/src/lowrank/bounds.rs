//! The paper's bounds on the absolute error of a factorization of rank k.
//!
//! Each takes singular values in descending order. Values past the end count as zero.

use crate::matrix::{MatRef, Scalar};

/// Eckart and Young: the least Frobenius error of any approximation of this rank.
pub fn best_frobenius<T: Scalar>(values: &[T], rank: usize) -> f64 {
    MatRef::from_row(values.get(rank..).unwrap_or_default()).norm()
}

/// Eckart and Young: the least spectral error of any approximation of this rank.
pub fn best_spectral<T: Scalar>(values: &[T], rank: usize) -> f64 {
    values.get(rank).map_or(0.0, |value| value.as_f64())
}

/// A bound on the mean Frobenius error of R-SVD and SBR-SVD over all seeds. There is none for an
/// oversampling below 2.
pub fn sbr_svd<T: Scalar>(values: &[T], rank: usize, oversampling: usize) -> Option<f64> {
    (oversampling >= 2).then(|| {
        libm::sqrt(1.0 + rank as f64 / (oversampling - 1) as f64) * best_frobenius(values, rank)
    })
}

/// A bound on the spectral error of the row ID of a matrix with `rows` rows.
///
/// It is proven for strong rank-revealing QR. Greedy pivoting keeps it in practice, but can miss
/// it on Kahan's matrices.
pub fn id<T: Scalar>(values: &[T], rank: usize, rows: usize) -> f64 {
    libm::sqrt(1.0 + rank as f64 * rows.saturating_sub(rank) as f64) * best_spectral(values, rank)
}

/// Theorem 1: a bound on the spectral error of the sub-sampled ID, for any `tau` of zero or more.
///
/// `gap` is the largest eigenvalue of A A' - `tau` A_c A_c'. `coefficient_norm` and
/// `coarse_error` are the spectral norms of P and of the ID's error on the coarse grid. There is
/// no bound if the rank is zero or exceeds that of A_c.
pub fn sub_id<T: Scalar>(
    coarse_values: &[T],
    rank: usize,
    coefficient_norm: f64,
    coarse_error: f64,
    tau: f64,
    gap: f64,
) -> Option<f64> {
    let (last, next) =
        (best_spectral(coarse_values, rank.checked_sub(1)?), best_spectral(coarse_values, rank));
    let gap = gap.max(0.0);
    (last > 0.0 && tau >= 0.0).then(|| {
        (1.0 + coefficient_norm) * libm::sqrt(tau * next * next + gap)
            + coarse_error * libm::sqrt(tau + gap / (last * last))
    })
}

/// The `gap` of [`sub_id`], from the matrix and its coarse columns.
#[cfg(feature = "alloc")]
pub fn gramian_gap<T: Scalar>(
    a: MatRef<'_, T>,
    coarse: MatRef<'_, T>,
    tau: f64,
    threads: crate::Threads,
) -> crate::Result<f64> {
    crate::matrix::check_shape("the coarse matrix", coarse.shape(), (a.rows(), coarse.cols()))?;
    let (mut difference, coarse) = (a.gram(threads)?, coarse.gram(threads)?);
    T::kernels().axpy(difference.as_mut_slice(), T::from_f64(-tau), coarse.as_slice());
    Ok(best_spectral(&difference.as_ref().symmetric_eigen(threads)?.values, 0))
}

/// Theorem 2: a bound on the spectral error of the single-pass ID.
///
/// `interpolation_error` and `operator_norm` are the spectral norms of A - A_c M and of M.
pub fn single_pass_id<T: Scalar>(
    coarse_values: &[T],
    rank: usize,
    rows: usize,
    interpolation_error: f64,
    operator_norm: f64,
) -> f64 {
    interpolation_error + operator_norm * id(coarse_values, rank, rows)
}
