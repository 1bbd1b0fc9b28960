//! The third stage: takes one block of a window through the bases that are chosen on the way.

use rankfold_kernels::{MatRef, Matrix};

use super::cost;
use super::follow::follow_flow;
use super::model::axis;
use super::model::directions::Directions;
use super::model::space::{Planes, sampled_planes};
use super::part::Part;
use super::study::original::Scaled;
use super::study::period::periods;
use super::study::sample::Lines;
use super::study::spectrum::{Spectrum, are_few};
use super::threads;
use crate::error::Result;
use crate::frame::Shape;
use crate::frame::model::{AxisModel, Model};
use crate::transform::lines::{Axis, map_lines};
use crate::transform::{Basis, Direction, map_planes};
use crate::values::Element;

/// Up to this share of the full rank, the window is projected on its modes before all else, and
/// the later stages work on those few planes.
const LOW_RANK: f64 = 0.6;
/// A learned basis in time lends its modes to later windows, but is slower than a fixed one.
/// These are its handicaps: in a window of up to so many steps, and in a longer one.
const SHORT_WINDOW: usize = 32;
const SHORT_HANDICAP: f64 = 0.99;
const LONG_HANDICAP: f64 = 1.01;
/// Few modes may spare later windows most of their bytes, so they are kept unless they lose badly.
const FEW_MODES_HANDICAP: f64 = 0.8;

/// One block of a window.
pub struct Input<'a, W: Element> {
    pub window: Scaled<'a, W>,
    pub shape: Shape<'a>,
    /// The least squared error that will be asked of it.
    pub target: f64,
    /// For each point, whether it is missing throughout. Empty if none is.
    pub unseen: &'a [bool],
    /// Whether it is what earlier modes leave, to which only more modes can be added.
    pub is_residual: bool,
}

/// What was chosen for an earlier window, and is not tried again.
#[derive(Clone)]
pub struct Choices {
    /// For each axis of space its fixed basis, or none for a learned one, and whether it drifts.
    space: Vec<(Option<Basis>, bool)>,
    time: Option<Basis>,
    /// The quantizer's step over the root mean square error.
    step: f64,
}

/// Follows the `choices`, or makes them if there are none.
pub fn transform<W: Element>(
    input: Input<'_, W>,
    choices: &mut Option<Choices>,
) -> Result<Part<W>> {
    let Input { window, shape, target, unseen, is_residual } = input;
    let (steps, points) = (shape.steps, shape.points());
    let (time, error) =
        (Axis { len: steps, inner: points }, (target / shape.values() as f64).sqrt());
    let mut space =
        Vec::from_iter(shape.extent.iter().map(|&len| AxisModel::fixed(len, Basis::Identity)));
    let periods = periods(&window.values, shape);
    let may_drift =
        |index: usize| !is_residual && choices.as_ref().is_none_or(|all| all.space[index].1);
    let movable =
        Vec::from_iter((0..space.len()).map(|index| periods[index].filter(|_| may_drift(index))));
    let window = follow_flow(window, shape, &movable, target, &mut space)?;

    let fixed_time =
        choices.as_ref().and_then(|choices| choices.time).filter(|basis| basis.fits(steps));
    let spectrum = fixed_time
        .is_none()
        .then(|| Spectrum::of(&window.values, window.scale, time, target))
        .transpose()?;
    let rank = spectrum.as_ref().map_or(steps, |spectrum| spectrum.useful_rank(target));
    let low = spectrum
        .as_ref()
        .filter(|_| is_residual || rank as f64 <= LOW_RANK * steps.min(points) as f64);
    let outside = low.map_or(0.0, |spectrum| spectrum.tail(rank));
    if rank == 0 {
        return Ok(Part::empty(shape, outside));
    }
    let mut values = match low {
        Some(spectrum) => {
            combine(&spectrum.directions.as_slice()[..rank * steps], &window, points)?
        }
        None => window.into_vec(),
    };

    let planes = Planes {
        values: &values,
        extent: shape.extent,
        periods: &periods,
        target: target - outside,
    };
    let step = match choices {
        Some(choices) => choices.repeat(&mut space, &planes, error)?,
        None if low.is_some() => {
            let taken =
                sampled_planes(rank, points).map(|plane| &values[plane * points..][..points]);
            planes.choose(&mut space, Vec::from_iter(taken).concat())?
        }
        None => planes.choose(&mut space, sample_in_time(&values, time, error)?)?,
    };
    let maps = Vec::from_iter(space.iter().map(|model| model.map(Direction::Forward)));
    map_planes(&mut values, shape.extent, &maps);
    if space.iter().all(|model| model.basis == Basis::Identity && model.learned.is_none()) {
        for plane in values.chunks_mut(points) {
            plane
                .iter_mut()
                .zip(unseen)
                .filter(|(_, unseen)| **unseen)
                .for_each(|(value, _)| *value = W::zero());
        }
    }

    let (time_model, exact) = match (low, fixed_time) {
        (Some(spectrum), _) => settle_modes(&mut values, spectrum, rank, step, is_residual)?,
        (None, fixed) => (settle_steps(&mut values, time, fixed, spectrum.as_ref(), step), None),
    };
    let fixed = |model: &AxisModel| Some(model.basis).filter(|_| model.learned.is_none());
    choices.get_or_insert_with(|| Choices {
        space: space.iter().map(|model| (fixed(model), model.drift.is_some())).collect(),
        time: fixed(&time_model).filter(|_| exact.is_none()),
        step: step / error,
    });
    let model = Model { axes: [vec![time_model], space].concat(), refinements: Vec::new() };
    Ok(Part { model, core: values, exact, outside, borrowed: None })
}

impl Choices {
    /// Sets the `axes` as before, with bases learned anew, and returns about the step.
    fn repeat<W: Element>(
        &self,
        axes: &mut [AxisModel],
        planes: &Planes<'_, W>,
        error: f64,
    ) -> Result<f64> {
        let step = self.step * error;
        for (index, model) in axes.iter_mut().enumerate().filter(|(_, model)| model.drift.is_none())
        {
            *model = match self.space[index].0 {
                Some(basis) => AxisModel::fixed(model.len, basis),
                None => axis::learn(&planes.spectrum(index)?, step).0,
            };
        }
        Ok(step)
    }
}

/// One plane for each row of `weights`: that combination of the `planes`.
fn combine<W: Element>(weights: &[f64], planes: &Scaled<'_, W>, points: usize) -> Result<Vec<W>> {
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
fn sample_in_time<W: Element>(values: &[W], time: Axis, error: f64) -> Result<Vec<W>> {
    let (steps, step) = (time.len, 12f64.sqrt() * error);
    let (basis, _) = axis::best_fixed(&Lines::of(values, time, steps, step), None, step);
    let mut analysis = Matrix::from_fn(steps, steps, |k, j| f64::from(k == j)).into_vec();
    basis.apply(&mut analysis, Axis { len: steps, inner: steps }, Direction::Forward);
    let rows = sampled_planes(steps, time.inner).map(|k| &analysis[k * steps..][..steps]);
    combine(&Vec::from_iter(rows).concat(), &Scaled::borrowed(values), time.inner)
}

fn handicap(steps: usize) -> f64 {
    if steps <= SHORT_WINDOW { SHORT_HANDICAP } else { LONG_HANDICAP }
}

/// Applies the best basis of time, or the `fixed` one, to planes that are steps.
fn settle_steps<W: Element>(
    values: &mut [W],
    time: Axis,
    fixed: Option<Basis>,
    spectrum: Option<&Spectrum>,
    step: f64,
) -> AxisModel {
    let lines = fixed.is_none().then(|| Lines::of(values, time, time.len, step));
    let model = match lines.filter(|lines| lines.count > 0) {
        Some(lines) => {
            // With few points, a basis of space holds the same in fewer numbers.
            let learning = spectrum.filter(|_| 2 * time.inner > time.len);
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
fn settle_modes<W: Element>(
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
