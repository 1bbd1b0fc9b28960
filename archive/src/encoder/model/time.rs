//! Chooses and applies the basis of time: the window's own modes, or a fixed one.

use rankfold_kernels::{MatRef, Matrix};

use super::axis;
use super::directions::Directions;
use super::space::sampled_planes;
use crate::encoder::study::original::Scaled;
use crate::encoder::study::sample::Lines;
use crate::encoder::study::spectrum::{Spectrum, are_few};
use crate::encoder::{cost, threads};
use crate::error::Result;
use crate::frame::model::AxisModel;
use crate::transform::lines::{Axis, map_lines};
use crate::transform::{Basis, Direction};
use crate::values::Element;

/// A learned basis in time lends its modes to later windows, but is slower than a fixed one.
/// These are its handicaps: in a window of up to so many steps, and in a longer one.
const SHORT_WINDOW: usize = 32;
const SHORT_HANDICAP: f64 = 0.99;
const LONG_HANDICAP: f64 = 1.01;
/// Few modes may spare later windows most of their bytes, so they are kept unless they lose badly.
const FEW_MODES_HANDICAP: f64 = 0.8;
/// With so many steps a point, a basis of space holds the same as one of time in fewer numbers.
const NARROW: usize = 2;

/// One plane for each row of `weights`: that combination of the `planes`.
pub fn combine<W: Element>(
    weights: &[f64],
    planes: &Scaled<'_, W>,
    points: usize,
) -> Result<Vec<W>> {
    let count = planes.values.len() / points;
    let weight =
        |row: usize, plane: usize| W::from_f64(weights[row * count + plane] * planes.scale);
    let left = Matrix::from_fn(weights.len() / count, count, weight);
    Ok(left
        .as_ref()
        .matmul(MatRef::from_rows(&planes.values, count, points)?, threads())?
        .into_vec())
}

/// A few planes of the window as they are in the fixed basis of time that suits its raw points.
pub fn sample<W: Element>(values: &[W], time: Axis, error: f64) -> Result<Vec<W>> {
    let (steps, step) = (time.len, cost::step_at(error));
    let (basis, _) = axis::best_fixed(&Lines::of(values, time, steps, step), None, step);
    if time.inner < steps {
        // The window is smaller than the matrix of its basis.
        let mut planes = values.to_vec();
        basis.apply(&mut planes, time, Direction::Forward);
        let taken =
            sampled_planes(steps, time.inner).map(|k| &planes[k * time.inner..][..time.inner]);
        return Ok(Vec::from_iter(taken).concat());
    }
    let mut analysis = Matrix::from_fn(steps, steps, |k, j| f64::from(k == j)).into_vec();
    basis.apply(&mut analysis, Axis { len: steps, inner: steps }, Direction::Forward);
    let rows = sampled_planes(steps, time.inner).map(|k| &analysis[k * steps..][..steps]);
    combine(&Vec::from_iter(rows).concat(), &Scaled::borrowed(values), time.inner)
}

fn handicap(steps: usize) -> f64 {
    if steps <= SHORT_WINDOW { SHORT_HANDICAP } else { LONG_HANDICAP }
}

/// Applies the best basis of time, or the `fixed` one, to planes that are steps.
pub fn settle_steps<W: Element>(
    values: &mut [W],
    time: Axis,
    fixed: Option<Basis>,
    spectrum: Option<&Spectrum>,
    step: f64,
) -> AxisModel {
    let lines = fixed.is_none().then(|| Lines::of(values, time, time.len, step));
    let model = match lines.filter(|lines| lines.count > 0) {
        Some(lines) => {
            let learning = spectrum.filter(|_| NARROW * time.inner > time.len);
            axis::choose(
                &lines,
                None,
                learning.map(|spectrum| (spectrum, handicap(time.len))),
                step,
            )
        }
        None => AxisModel::fixed(time.len, fixed.unwrap_or(Basis::Identity)),
    };
    model.map(Direction::Forward).inspect(|map| map_lines(values, time, &**map));
    model
}

/// Keeps planes that are the first `rank` modes, and returns their exact directions. If a fixed
/// basis is cheaper after all, they are turned into its coefficients.
pub fn settle_modes<W: Element>(
    values: &mut Vec<W>,
    spectrum: &Spectrum,
    rank: usize,
    step: f64,
    must_stay: bool,
) -> Result<(AxisModel, Option<Directions>)> {
    let (steps, points) = (spectrum.directions.cols(), values.len() / rank);
    let directions = Directions::cheapest(spectrum, rank, &Basis::candidates(steps, None), step);
    let lines = Lines::of(values, Axis { len: rank, inner: points }, steps, step);
    if !must_stay && lines.count > 0 {
        let to_steps =
            spectrum.directions.as_ref().submatrix(..rank, ..).transpose().to_matrix().into_vec();
        let as_steps = combine(&to_steps, &Scaled::borrowed(&lines.values), lines.count)?;
        let (basis, fixed_bits) =
            axis::best_fixed(&Lines { values: as_steps, ..lines }, None, step);
        let bits = cost::rough_bits(&lines.values, step) * lines.weight
            + cost::rotation_bits(&directions.quantize(step));
        if fixed_bits
            < bits * if are_few(rank, steps) { FEW_MODES_HANDICAP } else { handicap(steps) }
        {
            let mut weights = to_steps;
            basis.apply(&mut weights, Axis { len: steps, inner: rank }, Direction::Forward);
            *values = combine(&weights, &Scaled::borrowed(values), points)?;
            return Ok((AxisModel::fixed(steps, basis), None));
        }
    }
    Ok((AxisModel { kept: rank, ..AxisModel::fixed(steps, directions.basis) }, Some(directions)))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether the modes of 64 steps of 50 points stay, if mode k has this function of time.
    fn modes_stay(rank: usize, function: impl Fn(f64, f64) -> f64) -> bool {
        let pattern = |k: usize, point: usize| (((k * 50 + point) as f64).sin() * 1e5).sin();
        let value = |at: usize| {
            (0..rank).map(|k| function(k as f64, (at / 50) as f64) * pattern(k, at % 50)).sum()
        };
        let window = Scaled::from(Vec::<f64>::from_iter((0..3200).map(value)));
        let spectrum =
            Spectrum::of(&window.values, 1.0, Axis { len: 64, inner: 50 }, 1e-4).unwrap();
        let mut modes = combine(&spectrum.directions.as_slice()[..rank * 64], &window, 50).unwrap();
        settle_modes(&mut modes, &spectrum, rank, 1e-3, false).unwrap().1.is_some()
    }

    #[test]
    fn cosines_replace_modes_that_span_them_unless_those_are_few() {
        let cosine = |k: f64, t: f64| (std::f64::consts::PI * k * (t + 0.5) / 64.0).cos();
        assert!(!modes_stay(20, cosine) && modes_stay(2, cosine));
        assert!(modes_stay(20, |k, t| ((k * 64.0 + t + 0.5).sin() * 1e5).sin()));
    }
}
