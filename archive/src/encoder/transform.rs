//! The third stage: takes one block of a window through the bases that are chosen on the way.

use super::follow::follow_flow;
use super::model::space::Planes;
use super::model::{axis, time};
use super::part::Part;
use super::study::original::Scaled;
use super::study::period::periods;
use super::study::spectrum::Spectrum;
use crate::error::Result;
use crate::frame::Shape;
use crate::frame::model::{AxisModel, Model};
use crate::transform::lines::Axis;
use crate::transform::{Basis, Direction, map_planes};
use crate::values::Element;

/// Up to this share of the full rank, the window is projected on its modes before all else, and
/// the later stages work on those few planes.
const LOW_RANK: f64 = 0.6;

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
    let error = (target / shape.values() as f64).sqrt();

    let mut space =
        Vec::from_iter(shape.extent.iter().map(|&len| AxisModel::fixed(len, Basis::Identity)));
    let periods = periods(&window.values, shape);
    let may_drift =
        |axis: usize| !is_residual && choices.as_ref().is_none_or(|all| all.space[axis].1);
    let movable =
        Vec::from_iter((0..space.len()).map(|axis| periods[axis].filter(|_| may_drift(axis))));
    let window = follow_flow(window, shape, &movable, target, &mut space)?;

    // A window of low rank goes on as its modes, and any other as its steps.
    let along = Axis { len: steps, inner: points };
    let fixed_time = choices.as_ref().and_then(|all| all.time).filter(|basis| basis.fits(steps));
    let spectrum = match fixed_time {
        Some(_) => None,
        None => Some(Spectrum::of(&window.values, window.scale, along, target)?),
    };
    let rank = spectrum.as_ref().map_or(steps, |spectrum| spectrum.useful_rank(target));
    let is_low = is_residual || rank as f64 <= LOW_RANK * steps.min(points) as f64;
    let modes = spectrum.as_ref().filter(|_| is_low);
    let outside = modes.map_or(0.0, |modes| modes.tail(rank));
    let mut values = match modes {
        _ if rank == 0 => return Ok(Part::empty(shape, outside)),
        Some(modes) => {
            time::combine(&modes.directions.as_slice()[..rank * steps], &window, points)?
        }
        None => window.into_vec(),
    };

    let (extent, target) = (shape.extent, target - outside);
    let planes = Planes { values: &values, extent, periods: &periods, target };
    let step = match choices {
        Some(choices) => choices.repeat(&mut space, &planes, error)?,
        None if modes.is_some() => planes.choose(&mut space, planes.sample())?,
        None => planes.choose(&mut space, time::sample(&values, along, error)?)?,
    };
    apply_space(&mut values, extent, &space, unseen);

    let (time, exact) = match modes {
        Some(modes) => time::settle_modes(&mut values, modes, rank, step, is_residual)?,
        None => (time::settle_steps(&mut values, along, fixed_time, spectrum.as_ref(), step), None),
    };
    let fixed = |model: &AxisModel| Some(model.basis).filter(|_| model.learned.is_none());
    choices.get_or_insert_with(|| Choices {
        space: space.iter().map(|model| (fixed(model), model.drift.is_some())).collect(),
        time: fixed(&time).filter(|_| exact.is_none()),
        step: step / error,
    });
    let model = Model { axes: [vec![time], space].concat(), refinements: Vec::new() };
    Ok(Part { model, core: values, exact, outside, borrowed: None })
}

fn apply_space<W: Element>(
    planes: &mut [W],
    extent: &[usize],
    axes: &[AxisModel],
    unseen: &[bool],
) {
    let maps = Vec::from_iter(axes.iter().map(|model| model.map(Direction::Forward)));
    map_planes(planes, extent, &maps);
    // With no transform, nothing needs the stand-ins of points that are never seen.
    if axes.iter().all(|model| model.basis == Basis::Identity && model.learned.is_none()) {
        for plane in planes.chunks_mut(extent.iter().product()) {
            for (value, _) in plane.iter_mut().zip(unseen).filter(|(_, unseen)| **unseen) {
                *value = W::zero();
            }
        }
    }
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
