//! Norms that neither overflow nor underflow, and the check for non-finite entries.

use super::FloatMode;
use crate::matrix::{Error, MatRef, Result, Scalar};

/// Whether a plain sum of squares has lost nothing to overflow or underflow.
fn is_trustworthy<T: Scalar>(squares: T) -> bool {
    squares.is_finite() && squares >= T::min_positive_value() / (T::epsilon() * T::epsilon())
}

/// The slow way: the entries are scaled by a power of two before they are squared.
fn scaled_norm<T: Scalar>(matrix: MatRef<'_, T>) -> f64 {
    let (mode, mut largest, mut squares) = (FloatMode::standard(), T::zero(), 0.0);
    // Written so that a NaN is kept.
    matrix.for_entries(|entry| {
        if entry.abs() > largest || entry.is_nan() {
            largest = entry.abs();
        }
    });
    if largest == T::zero() || !largest.is_finite() {
        return mode.end(largest.as_f64());
    }
    let scale = power_of_two_scale::<f64>(largest.as_f64());
    matrix.for_entries(|entry| squares += (entry.as_f64() * scale) * (entry.as_f64() * scale));
    mode.end(libm::sqrt(squares) / scale)
}

/// The power of two that brings `size` nearest to 1, among those that `T` holds with their
/// reciprocals. Multiplying by it is exact.
pub(crate) fn power_of_two_scale<T: Scalar>(size: f64) -> T {
    if size == 0.0 {
        return T::one();
    }
    let smallest = T::min_positive_value().as_f64();
    let exponent_bits = f64::INFINITY.to_bits();
    T::from_f64(
        1.0 / f64::from_bits(size.max(smallest).min(1.0 / smallest).to_bits() & exponent_bits),
    )
}

/// Whether values of this norm can be worked with. A reflector takes twice its column's norm, and
/// is silently wrong if that overflows.
pub(crate) fn has_headroom<T: Scalar>(norm: f64) -> bool {
    norm < T::max_value().as_f64() / 4.0
}

impl<T: Scalar> MatRef<'_, T> {
    /// The Frobenius norm, safe from overflow and underflow. It is not finite if an entry is not.
    pub fn norm(self) -> f64 {
        let lines = if self.prefers_columns() { self.transpose() } else { self };
        let mut squares = 0.0;
        if lines.has_contiguous_rows() {
            let kernels = T::kernels();
            (0..lines.rows())
                .for_each(|i| squares += kernels.dot(lines.row(i), lines.row(i)).as_f64());
        } else {
            lines.for_entries(|entry| squares += entry.as_f64() * entry.as_f64());
        }
        if is_trustworthy(T::from_f64(squares)) { libm::sqrt(squares) } else { scaled_norm(lines) }
    }

    /// The Frobenius norm, or the position of the first non-finite entry, with rows counted
    /// from `first_row`.
    pub(crate) fn finite_norm(self, first_row: usize) -> Result<f64> {
        let norm = self.norm();
        if norm.is_finite() {
            return Ok(norm);
        }
        for i in 0..self.rows() {
            if let Some(col) = (0..self.cols()).find(|&j| !self[(i, j)].is_finite()) {
                return Err(Error::NonFinite { row: first_row + i, col });
            }
        }
        Err(Error::Overflow)
    }

    #[inline]
    fn for_entries(self, mut visit: impl FnMut(T)) {
        for i in 0..self.rows() {
            (0..self.cols()).for_each(|j| visit(self[(i, j)]));
        }
    }
}
