//! Keeps every value within a share of itself, by coding its logarithm within a fixed error.

use rayon::prelude::*;

use super::budget::Allowance;
use super::code::Frame;
use super::lossless;
use super::study::original::Original;
use super::tile::{BULKY, TileEncoder};
use crate::energy::{Energy, Unit};
use crate::error::Result;
use crate::frame::extras::{Patch, write_patches};
use crate::frame::logarithms;
use crate::lanes::{self, TASK_VALUES};
use crate::missing::Missing;
use crate::options::{Bounds, RelativeTo};
use crate::survey::Survey;
use crate::values::{Dtype, Element};
use crate::variable::Variable;

/// Keeps the bound for a user who checks it in single precision, and in the sums of a tolerance.
const MARGIN: f64 = 1.0 - 1e-6;
/// The most that a value changes by the rounding of its logarithm, which may be near 1000.
const LOGARITHM_ROUNDING: f64 = 1e-12;

/// The share of itself within which each value keeps all the `bounds`.
pub fn share_for(bounds: Bounds, survey: &Survey, allowance: Option<Allowance>) -> Option<f64> {
    let largest = survey.min.abs().max(survey.max.abs());
    let for_tolerance = match bounds.relative_to {
        RelativeTo::Fluctuation => allowance
            .map(|all| all.limit.relative_to(Energy::square(largest) * survey.count as f64)),
        _ => bounds.tolerance,
    };
    let others = for_tolerance.into_iter().chain(bounds.max_error.map(|bound| bound / largest));
    Some(others.fold(bounds.max_relative_error?, f64::min))
}

/// `encoder` must keep no modes, since the frame of the logarithms stands alone.
pub fn encode<T: Element>(
    encoder: &mut TileEncoder,
    original: &Original<'_, T>,
    share: f64,
) -> Result<Frame> {
    let bound = share * MARGIN;
    let room = bound - T::epsilon().as_f64() - LOGARITHM_ROUNDING;
    let frame = if room > 0.0 { by_logarithms(encoder, original, room, bound)? } else { None };
    let bulky = BULKY * size_of_val(original.values) as f64;
    Ok(match frame {
        Some(frame) if frame.payload.len() as f64 <= bulky => frame,
        Some(frame) => {
            std::cmp::min_by_key(lossless::encode(original), frame, |frame| frame.payload.len())
        }
        None => lossless::encode(original),
    })
}

/// Aims within `room`, and stores exactly what still errs by more than `bound`.
fn by_logarithms<T: Element>(
    encoder: &mut TileEncoder,
    original: &Original<'_, T>,
    room: f64,
    bound: f64,
) -> Result<Option<Frame>> {
    let Original { values, shape, levels, .. } = *original;
    let is_missing = |at: usize| original.marks.as_ref().is_some_and(|marks| marks[at]);
    let (below, above) = (libm::log2(1.0 - room), libm::log2(1.0 + room));
    let inner = {
        // Zeros and missing values have no logarithm, and are the missing values of that frame.
        let logarithm = |(at, value): (usize, &T)| match is_missing(at) {
            true => f64::NEG_INFINITY,
            false => libm::log2(value.as_f64().abs()) + below.midpoint(above),
        };
        let all = values.par_iter().enumerate().with_min_len(TASK_VALUES).map(logarithm);
        let (all, missing) =
            (Vec::from_par_iter(all), Missing::of(&Variable::new("", Dtype::F64, &[])));
        let (survey, reach) = (Survey::of_range(&all, &missing), (above - below) / 2.0);
        encoder.encode(&Original::new(&all, shape, survey, &missing, Some(reach), None), None, 0)?
    };
    let is_negative = |(at, value): (usize, &T)| value.is_sign_negative() && !is_missing(at);
    let negative = Vec::from_iter(values.iter().enumerate().map(is_negative));
    let Ok(decoded) = logarithms::restore::<T>(levels, &inner.payload, &negative, shape) else {
        return Ok(None);
    };
    let mut frame = Frame { rank: inner.rank, ..Frame::exact(Vec::new(), inner.entries) };
    let patches = judge(original, &decoded, bound, &mut frame);
    frame.payload = logarithms::write::<T>(levels, &inner.payload, &negative, shape.extent);
    // There are no corrections.
    frame.payload.push(0);
    write_patches(&mut frame.payload, &patches);
    frame.payload.extend(&original.missing_section);
    Ok(Some(frame))
}

/// Returns the values that must be stored exactly, and enters the errors of the others.
fn judge<T: Element>(
    original: &Original<'_, T>,
    decoded: &[T],
    bound: f64,
    frame: &mut Frame,
) -> Vec<Patch<T>> {
    let distance = |raw: T, value: T| (raw.as_f64() - value.as_f64()).abs();
    let (points, mut patches) = (original.shape.points(), Vec::new());
    let mut errors = vec![0.0; points];
    for (step, (raw, decoded)) in
        original.values.chunks(points).zip(decoded.chunks(points)).enumerate()
    {
        for (point, (&raw, &value)) in raw.iter().zip(decoded).enumerate() {
            let (at, error) = (step * points + point, distance(raw, value));
            let relative = if error == 0.0 { 0.0 } else { error / raw.as_f64().abs() };
            errors[point] = if original.marks.as_ref().is_some_and(|marks| marks[at]) {
                0.0
            } else if relative > bound || original.fills.contains(&value) {
                patches.push((at as u32, raw));
                0.0
            } else {
                frame.max_relative_error = frame.max_relative_error.max(relative);
                error
            };
        }
        let largest = lanes::max_pairs(&errors, &errors, |error, _| error);
        let (unit, scale) = (Unit::of(largest), Unit::of(largest).inverse());
        frame.step_errors.push(unit.energy(lanes::sum(&errors, |error| (error * scale).powi(2))));
        frame.max_error = frame.max_error.max(largest);
    }
    frame.error = frame.step_errors.iter().copied().sum();
    frame.charge = frame.error;
    patches
}
