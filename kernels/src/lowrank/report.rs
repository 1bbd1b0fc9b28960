//! What a method says about its result.

use super::Options;
use crate::matrix::Scalar;

/// How a reported error was found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// From every value of the matrix.
    Measured,
    /// From a small random sketch, or dominated by rounding.
    Estimated,
    /// The method saw only a sketch, and estimates were off.
    Unknown,
}

/// The rank and the accuracy of a factorization.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The rank of the factors. It is 0 for a matrix of zeros.
    pub rank: usize,
    /// Whether a rank was asked that is more than the matrix or its sketch has.
    pub clamped: bool,
    /// The Frobenius norm of the matrix.
    pub norm: f64,
    /// The Frobenius norm of the error over that of the matrix, unless unknown.
    pub relative_error: Option<f64>,
    /// How the error was found.
    pub error_kind: ErrorKind,
    /// Whether the error is known to exceed the tolerance asked.
    pub tolerance_missed: bool,
}

/// A relative error. When its kind is unknown, the value is the error seen in the sketch.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Accuracy {
    pub error: f64,
    pub kind: ErrorKind,
}

impl Accuracy {
    /// Adds the rounding that the method's own arithmetic cannot see.
    pub(crate) fn with_rounding(self, rounding: f64) -> Self {
        let kind = if self.kind == ErrorKind::Measured && self.error < 4.0 * rounding {
            ErrorKind::Estimated
        } else {
            self.kind
        };
        Self { error: libm::hypot(self.error, rounding), kind }
    }
}

/// The relative error that rounding leaves in factors built in about `steps` steps.
pub(crate) fn rounding<T: Scalar>(steps: usize) -> f64 {
    T::epsilon().as_f64() * (16.0 + libm::sqrt(steps as f64))
}

/// Whether an error found as a difference of squared norms has kept about three digits.
pub(crate) fn survives_cancellation<T: Scalar>(error: f64) -> bool {
    error * error >= 4000.0 * T::epsilon().as_f64()
}

/// `part / whole`, where nothing of nothing is 0.
pub(crate) fn ratio(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { part / whole } else { 0.0 }
}

impl Report {
    pub(crate) fn new(rank: usize, norm: f64, accuracy: Accuracy, options: &Options<'_>) -> Self {
        let Accuracy { error, kind } =
            if norm > 0.0 { accuracy } else { Accuracy { error: 0.0, kind: ErrorKind::Measured } };
        Self {
            rank,
            clamped: options.tolerance.is_none() && options.rank.is_some_and(|asked| rank < asked),
            norm,
            relative_error: (kind != ErrorKind::Unknown).then_some(error),
            error_kind: kind,
            tolerance_missed: options.tolerance.is_some_and(|tolerance| error > tolerance),
        }
    }
}
