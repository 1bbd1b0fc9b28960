//! Searches for the step at which factors meet the bounds, by coding them and measuring.

use std::sync::Arc;

use super::factors::Factors;
use super::study::original::Original;
use super::verify::measure;
use crate::energy::Energy;
use crate::frame::extras::write_patches;
use crate::values::{Buffer, Element};

pub const MOST_TRIALS: usize = 8;
/// The ratio of neighbouring squared errors in the search under a pointwise bound.
const SEARCH_RATIO: f64 = 1.6;

/// A complete frame, with the errors that it makes.
pub struct Trial {
    pub payload: Vec<u8>,
    pub error: Energy,
    pub max_error: f64,
    pub rank: usize,
    pub entries: usize,
    /// Its decoded new modes, if later frames can use them.
    pub modes: Option<Arc<Buffer>>,
    pub borrows: bool,
}

/// Squared errors, in the unit of the frame.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    /// What must not be exceeded.
    pub limit: f64,
    pub aim: f64,
}

/// Codes the factors at the step that they have.
pub fn run<T: Element, W: Element>(original: &Original<'_, T>, factors: &Factors<'_, W>) -> Trial {
    run_within(original, factors, original.max_error)
}

/// As [`run`], with corrections to a bound that may be tighter than the user's.
pub fn run_within<T: Element, W: Element>(
    original: &Original<'_, T>,
    factors: &Factors<'_, W>,
    max_error: Option<f64>,
) -> Trial {
    let judge = || {
        let mut synthesis = factors.synthesis();
        (measure(original, &synthesis, max_error), synthesis.modes.pop())
    };
    let ((measured, modes), mut payload) = rayon::join(judge, || factors.encode::<T>());
    payload.push(measured.corrections.is_some().into());
    if let Some(corrections) = measured.corrections {
        corrections.write(&mut payload, original.shape, factors.entries() == 0);
    }
    write_patches(&mut payload, &measured.patches);
    payload.extend(&original.missing_section);
    Trial {
        payload,
        error: measured.error,
        max_error: measured.max_error,
        rank: factors.rank(),
        entries: factors.entries(),
        modes: modes.filter(|_| factors.recipe.weights.is_some()),
        borrows: !factors.recipe.donors.is_empty(),
    }
}

/// The frame whose error comes near the aim and stays within the limit, if there is one.
///
/// `bias` is the ratio of measured to expected error, which carries over between windows.
pub fn meet_tolerance<T: Element, W: Element>(
    original: &Original<'_, T>,
    factors: &mut Factors<'_, W>,
    goal: Goal,
    bias: &mut f64,
) -> Option<Trial> {
    // Small frames can afford to come closer.
    let close = if original.values.len() < 1 << 20 { 0.985 } else { 0.95 };
    let enough = goal.aim * close..=goal.limit.min(goal.aim * 1.2);
    let (mut best, mut expected) = (None, goal.aim / *bias);
    let (mut under, mut over) = (0.0, f64::INFINITY);
    for attempt in 0..MOST_TRIALS {
        factors.aim_at(expected);
        let trial = run(original, factors);
        let error = original.levels.unit.squares(trial.error);
        if attempt == 0 && factors.new_modes() > 0 {
            *bias = (error / expected).clamp(0.8, 1.25);
        }
        let saturated = factors.entries() == 0 || expected > goal.aim * 16.0;
        if error <= goal.limit && (enough.contains(&error) || saturated) {
            return smaller(best, trial);
        }
        if error <= goal.limit {
            best = smaller(best, trial);
        }
        *(if error > goal.aim { &mut over } else { &mut under }) = expected;
        // With no valid frame yet, each miss is answered more firmly than the last.
        let push = if best.is_none() { 0.995f64.powi(1 << attempt) } else { 1.0 };
        let next = expected * (goal.aim / error).clamp(0.25, 4.0) * push;
        expected = if under < next && next < over { next } else { (under + over) / 2.0 };
        if factors.entries() == 0 || over < factors.outside {
            break;
        }
    }
    best
}

/// The smallest frame under a pointwise bound: finer factors need fewer corrections. The search
/// starts at a squared error of `start`, which it moves to the best one, and never aims above
/// `goal.aim`.
pub fn meet_max_error<T: Element, W: Element>(
    original: &Original<'_, T>,
    factors: &mut Factors<'_, W>,
    goal: Goal,
    start: &mut f64,
) -> Option<Trial> {
    let mut attempt = |expected: f64| {
        factors.aim_at(expected);
        let trial = run(original, factors);
        (original.levels.unit.squares(trial.error) <= goal.limit).then_some(trial)
    };
    let mut best = attempt(*start)?;
    for ratio in [1.0 / SEARCH_RATIO, SEARCH_RATIO] {
        let origin = *start;
        for _ in 0..MOST_TRIALS {
            let next = *start * ratio;
            // A gain of under a percent ends the search: the next would be smaller still.
            let better =
                |trial: &Trial| trial.payload.len() < best.payload.len() - best.payload.len() / 100;
            let Some(trial) = (next <= goal.aim).then(|| attempt(next)).flatten().filter(better)
            else {
                break;
            };
            (best, *start) = (trial, next);
        }
        if *start != origin {
            break;
        }
    }
    Some(best)
}

pub fn smaller(best: Option<Trial>, other: Trial) -> Option<Trial> {
    Some(best.filter(|best| best.payload.len() <= other.payload.len()).unwrap_or(other))
}
