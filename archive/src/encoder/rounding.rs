//! Frames that only round each value.
//!
//! They win on noise under a pointwise bound, which their errors fill evenly, and on sharp fronts
//! between flat regions.

use super::factors::{Factors, Problem};
use super::study::original::Original;
use super::trial::{Goal, MOST_TRIALS, Trial, run_within, smaller};
use crate::lanes;
use crate::values::Element;

const SAMPLE: usize = 1 << 15;

/// The frame that rounds as coarsely as the bounds allow, unless it is far above `rival_bytes`.
pub fn encode<T: Element>(
    original: &Original<'_, T>,
    goal: Goal,
    rival_bytes: usize,
) -> Option<Trial> {
    let (shape, levels, count) = (original.shape, original.levels, original.survey.count as f64);
    let none = Factors::<f32>::none(Problem { shape, levels, target: goal.aim }, 0.0);
    let ceiling = original.max_error.unwrap_or(f64::MAX);
    // Errors that fill their bound evenly have a third of its square.
    let mut bound = ((3.0 * goal.aim / count).sqrt() * levels.unit.size()).min(ceiling);
    let (mut best, mut expected) = (None, goal.aim);
    for attempt in 0..MOST_TRIALS {
        let trial = run_within(original, &none, Some(bound));
        let error = levels.unit.squares(trial.error);
        let promise = (1.2 * goal.aim / error).clamp(1.1, 2.0);
        let hopeless = trial.payload.len() as f64 > rival_bytes as f64 * promise;
        let close = attempt > 0 && (0.9..1.2).contains(&(error / goal.aim));
        if error <= goal.limit {
            best = smaller(best, trial);
        }
        if hopeless || error <= goal.limit && (close || bound == ceiling) {
            break;
        }
        if attempt > 0 {
            expected *= (0.97 * goal.aim / error).clamp(0.5, 2.0);
        }
        bound = coarsest_bound(original, expected / count, ceiling);
    }
    best
}

/// The error does not grow steadily with the bound: it dips wherever the flat regions fall on
/// multiples of the step. So many bounds are tried, on a sample.
fn coarsest_bound<T: Element>(original: &Original<'_, T>, mean_square: f64, ceiling: f64) -> f64 {
    let (levels, values) = (original.levels, original.values);
    let scaled = |value: f64| value * levels.unit.inverse();
    let origin = scaled(levels.clamp::<T>(levels.offset).as_f64());
    let (min, max) = (scaled(levels.min) - origin, scaled(levels.max) - origin);
    // A stride of the golden ratio shares no period with the grid.
    let position =
        |i: usize| ((i as f64 * 0.618_033_988_749_895).fract() * values.len() as f64) as usize;
    let present = |&at: &usize| original.marks.as_ref().is_none_or(|marks| !marks[at]);
    let positions = (0..SAMPLE.min(values.len().div_ceil(8))).map(position).filter(present);
    let sample: Vec<f64> = positions.map(|at| scaled(values[at].as_f64()) - origin).collect();
    let fits = |&bound: &f64| {
        let (step, per_step) = (2.0 * bound, 0.5 / bound);
        let squares = lanes::sum(&sample, move |value| {
            let rounded = (value * per_step).round_ties_even() * step;
            (value - lanes::smaller(max, lanes::larger(min, rounded))).powi(2)
        });
        squares <= mean_square * sample.len() as f64
    };
    let (safe, start) = (mean_square.sqrt(), (16.0 * mean_square.sqrt()).min(scaled(ceiling)));
    let mut bounds = std::iter::successors(Some(start), |bound| Some(bound * 0.997))
        .take_while(|&bound| bound > safe);
    (bounds.find(fits).unwrap_or(safe) * levels.unit.size()).min(ceiling)
}
