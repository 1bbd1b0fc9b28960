//! Brings the factors of scaled data back to its own size, and accounts for what that rounds away.

use super::low_rank::Middle;
use super::skeleton::growth;
use super::stream::Magnitude;
use super::{ErrorKind, LowRank, Options};
use crate::matrix::{Error, Result, Scalar};
use crate::simd::has_headroom;

/// An error that grows by more than this through rounding is no longer called measured.
const STILL_MEASURED: f64 = 1.02;
/// Interpolating a skeleton rounds each value a few times, by this much in all.
const INTERPOLATION_ROUNDINGS: f64 = 2.0;
/// Room for cubic interpolation on several axes to overshoot.
const INTERPOLATION_GAIN: f64 = 8.0;

/// The scale at which a whole matrix was factorized.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scale {
    magnitude: Magnitude,
    entries: f64,
}

impl Scale {
    pub(super) fn new(magnitude: Magnitude, (rows, cols): (usize, usize)) -> Self {
        Self { magnitude, entries: rows as f64 * cols as f64 }
    }

    /// The relative error of rounding a matrix of this scaled `norm` to the subnormal numbers.
    fn grain<T: Scalar>(self, norm: f64) -> f64 {
        let least_normal = T::min_positive_value() * self.magnitude.factor();
        (least_normal * T::epsilon()).as_f64() * libm::sqrt(self.entries / 12.0) / norm
    }

    /// The options with a tolerance that leaves room for that rounding.
    pub(super) fn aim<'a, T: Scalar>(self, options: &Options<'a>, norm: f64) -> Options<'a> {
        let mut aim = *options;
        if let (Magnitude::Faint, Some(most)) = (self.magnitude, &mut aim.tolerance) {
            let share = self.grain::<T>(norm) / *most;
            *most *= libm::sqrt((1.0 - share * share).max(0.25));
        }
        aim
    }

    /// `options` are those that were asked for.
    pub(super) fn undo<'a, T: Scalar>(
        self,
        mut result: LowRank<'a, T>,
        options: &Options<'_>,
    ) -> Result<LowRank<'a, T>> {
        let (factor, norm) = (self.magnitude.factor::<T>(), result.report.norm);
        if factor == T::one() {
            return Ok(result);
        }
        let mut lost = 0.0;
        match &mut result.middle {
            Middle::Values(values) => values.iter_mut().for_each(|value| {
                let scaled = core::mem::replace(value, *value / factor);
                lost = libm::hypot(lost, (*value * factor - scaled).as_f64());
            }),
            Middle::Skeleton { .. } => result.right.scale(factor.recip()),
        }
        result.report.norm = norm / factor.as_f64();
        if self.magnitude == Magnitude::Huge {
            return if is_in_range(&result) { Ok(result) } else { Err(Error::Overflow) };
        }
        if let Some(scaled) = result.report.relative_error {
            let (mut error, grain) = (libm::hypot(scaled, lost / norm), self.grain::<T>(norm));
            if result.is_coarse() {
                error = libm::hypot(error, INTERPOLATION_ROUNDINGS * growth(result.left()) * grain);
            }
            // The original is itself a number of the type, so rounding at most doubles an error.
            error = libm::hypot(error, grain).min(2.0 * error);
            let report = &mut result.report;
            report.relative_error = Some(error);
            report.tolerance_missed = options.tolerance.is_some_and(|most| error > most);
            if error > STILL_MEASURED * scaled {
                report.error_kind = ErrorKind::Estimated;
            }
        }
        Ok(result)
    }
}

/// Whether the factors are finite, and can be multiplied in their own type.
fn is_in_range<T: Scalar>(result: &LowRank<'_, T>) -> bool {
    let norm = result.report.norm;
    let largest_product = match &result.middle {
        _ if has_headroom::<T>(norm) => return true,
        Middle::Values(values) => values.first().copied().unwrap_or_default(),
        Middle::Skeleton { coarse, .. } => {
            let gain = T::from_f64(if *coarse { INTERPOLATION_GAIN } else { 1.0 });
            let (left, right) = (result.left.values(), result.right.values());
            gain * largest_sum(left, result.left.cols()) * largest_sum(right, 1)
        }
    };
    norm.is_finite() && largest_product.is_finite()
}

/// The largest sum of sizes among the runs of `len` values.
fn largest_sum<T: Scalar>(values: &[T], len: usize) -> T {
    let sums = values.chunks(len.max(1)).map(|run| run.iter().map(|value| value.abs()).sum());
    sums.fold(T::zero(), T::max)
}
