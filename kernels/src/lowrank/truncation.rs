//! Choosing the rank of an SVD of B = Q'A, and finding the error of that choice.

use super::report::{Accuracy, ratio, rounding, survives_cancellation};
use super::{ErrorKind, Options, Report};
use crate::matrix::{MatRef, Scalar};

/// By how much an estimate is raised when a rank is chosen from it.
pub(super) const ESTIMATE_MARGIN: f64 = 1.3;

/// What is known of A - Q B, the part of A that the sketch missed.
#[derive(Clone, Copy, Debug)]
pub(super) enum Outside {
    /// Q spans all of A.
    Nothing,
    /// The norm of its probe.
    Probed(f64),
    Unprobed,
}

impl Outside {
    pub(super) fn new(rows: usize, width: usize, probed: f64, options: &Options<'_>) -> Self {
        match options.estimate_error {
            _ if width >= rows => Self::Nothing,
            true => Self::Probed(probed),
            false => Self::Unprobed,
        }
    }
}

/// The report for the singular values of B, built in `steps` updates, where |A| is `norm`.
pub(super) fn truncate<T: Scalar>(
    values: &[T],
    norm: f64,
    outside: Outside,
    steps: usize,
    options: &Options<'_>,
) -> Report {
    let square = |value: T| ratio(value.as_f64(), norm) * ratio(value.as_f64(), norm);
    let mut rank = options.max_rank(values.len(), values.len());
    let mut tail: f64 = values[rank..].iter().rev().map(|&value| square(value)).sum();
    // Modes below the rounding of the data itself only take room.
    let noise = 2.0 * T::epsilon().as_f64();
    while rank > 0 && tail + square(values[rank - 1]) <= noise * noise {
        rank -= 1;
        tail += square(values[rank]);
    }

    // Q is orthonormal, so |A - Q B|^2 = |A|^2 - |B|^2, as far as cancellation allows.
    let kept = ratio(MatRef::from_row(values).norm(), norm);
    let by_difference = (1.0 - kept * kept).max(0.0);
    let rounding = rounding::<T>(8 * values.len() + 16 + steps);
    // The squared part outside Q, a margin for its uncertainty, and its kind, for a total near `error`.
    let assess = |error: f64| match outside {
        Outside::Nothing => (0.0, 0.0, ErrorKind::Measured),
        _ if survives_cancellation::<T>(error) => (by_difference, rounding, ErrorKind::Measured),
        Outside::Probed(probed) => {
            let missed = ratio(probed, norm) * ratio(probed, norm);
            (missed, missed * (ESTIMATE_MARGIN * ESTIMATE_MARGIN - 1.0), ErrorKind::Estimated)
        }
        Outside::Unprobed => (0.0, 0.0, ErrorKind::Unknown),
    };
    if let Some(tolerance) = options.tolerance {
        let (missed, margin, _) = assess(tolerance.max(libm::sqrt(by_difference + tail)));
        let allowance = tolerance * tolerance - missed - margin - rounding * rounding;
        while rank > 0 && tail + square(values[rank - 1]) <= allowance {
            rank -= 1;
            tail += square(values[rank]);
        }
    }
    let (missed, _, kind) = assess(libm::sqrt(by_difference + tail));
    let accuracy = Accuracy { error: libm::sqrt(missed + tail), kind };
    Report::new(rank, norm, accuracy.with_rounding(rounding), options)
}
