//! Takes a window into the frame that moves with its flow.

use rayon::prelude::*;

use super::study::drift;
use super::study::original::Scaled;
use crate::error::Result;
use crate::frame::Shape;
use crate::frame::model::AxisModel;
use crate::transform::drift::Drift;
use crate::transform::lines::Axis;
use crate::transform::{Basis, Direction};
use crate::values::Element;

/// Under a flow at an angle, the rates of one axis are biased until the other's are known. So
/// many rounds over all axes remove that.
const OBLIQUE_ROUNDS: usize = 4;

/// Follows the flow along each axis that has a period, where that pays, and notes it in `axes`.
pub fn follow_flow<'a, W: Element>(
    mut window: Scaled<'a, W>,
    shape: Shape<'_>,
    periods: &[Option<u8>],
    target: f64,
    axes: &mut [AxisModel],
) -> Result<Scaled<'a, W>> {
    for (index, model) in axes.iter_mut().enumerate().rev() {
        let (along, Some(repeats)) = (Axis::of(shape.extent, index), periods[index]) else {
            continue;
        };
        let Some(drift) = drift::find(&window, shape, (along, repeats), target)? else { continue };
        let (mut values, basis) = (window.into_vec(), Basis::Fourier { repeats });
        basis.apply(&mut values, along, Direction::Forward);
        turn(&mut values, shape, along, &drift);
        (window, model.basis, model.drift) = (Scaled::from(values), basis, Some(drift));
    }
    let is_oblique = axes.iter().filter(|model| model.drift.is_some()).count() > 1;
    for _ in (0..OBLIQUE_ROUNDS).filter(|_| is_oblique) {
        for (index, model) in axes.iter_mut().enumerate().rev() {
            let (along, Some(drift)) = (Axis::of(shape.extent, index), &mut model.drift) else {
                continue;
            };
            let more = drift::remainder(&window.values, shape, along, drift, target);
            turn(window.values.to_mut(), shape, along, &more);
            drift.rates.iter_mut().zip(more.rates).for_each(|(rate, more)| *rate += more);
        }
    }
    Ok(window)
}

fn turn<W: Element>(values: &mut [W], shape: Shape<'_>, along: Axis, drift: &Drift) {
    let snapshots = values.par_chunks_mut(shape.points()).enumerate();
    snapshots
        .for_each(|(step, snapshot)| drift.angles(step, Direction::Forward).turn(snapshot, along));
}
