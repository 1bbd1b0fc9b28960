//! Finds the step at which a draft is measured to meet the tolerance, without coding it.

use super::draft::Draft;
use super::study::original::Original;
use super::verify::{Measured, measure};
use crate::values::Element;

/// A draft that has not settled by then is given up.
pub const MOST_ATTEMPTS: usize = 8;
/// The share of its aim that a frame must spend. Small frames can afford to come closer.
const CLOSE: f64 = 0.95;
const CLOSE_IF_SMALL: f64 = 0.985;
const SMALL_FRAME: usize = 1 << 20;
/// How far above its aim a frame may lie, at the expense of later ones.
pub const OVERSHOOT: f64 = 1.2;
/// A ratio of measured to expected error beyond this factor is chance, and is not carried over.
const LARGEST_BIAS: f64 = 1.25;
/// The most that one attempt changes the expected error by.
const LARGEST_CHANGE: f64 = 4.0;
/// Expecting this many times the aim and still measuring less, there is nothing left to give up.
const SATURATED: f64 = 16.0;
/// With no valid step yet, each miss is answered by this factor more firmly than the last, squared.
const PUSH: f64 = 0.995;

/// Squared errors, in the unit of the frame.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    /// What must not be exceeded.
    pub limit: f64,
    pub aim: f64,
    /// Both are divided by this: the ratio that is expected of a draft's charge to its error.
    pub unevenness: f64,
}

impl Goal {
    /// For a frame whose errors are even.
    pub fn even(self) -> Self {
        let Self { limit, aim, unevenness } = self;
        Self { limit: limit * unevenness, aim: aim * unevenness, unevenness: 1.0 }
    }
}

/// The ratio of a draft's charge to its error, if that were `aim`.
pub fn unevenness<T: Element, W: Element>(
    original: &Original<'_, T>,
    draft: &mut Draft<W>,
    aim: f64,
) -> f64 {
    draft.aim_at(aim);
    let charge = measure(original, &draft.synthesis(), original.max_error).charge;
    (original.levels.unit.squares(charge) / aim).clamp(1.0, original.shape.steps as f64)
}

/// Sets a step whose error comes near the aim and stays within the limit, if there is one.
///
/// `bias` is the ratio of measured to expected error, which carries over between windows.
pub fn meet_tolerance<T: Element, W: Element>(
    original: &Original<'_, T>,
    draft: &mut Draft<W>,
    goal: Goal,
    bias: &mut f64,
) -> Option<Measured<T>> {
    let close = if original.values.len() < SMALL_FRAME { CLOSE_IF_SMALL } else { CLOSE };
    let enough = goal.aim * close..=goal.limit.min(goal.aim * OVERSHOOT);
    let (mut best, mut expected) = (None::<(f32, Measured<T>)>, goal.aim / *bias);
    let (mut under, mut over) = (0.0, f64::INFINITY);
    for attempt in 0..MOST_ATTEMPTS {
        draft.aim_at(expected);
        let measured = measure(original, &draft.synthesis(), original.max_error);
        let error = original.levels.unit.squares(measured.charge) / goal.unevenness;
        if attempt == 0 && draft.parts.iter().any(|part| !part.core.is_empty()) {
            *bias = (error / expected).clamp(1.0 / LARGEST_BIAS, LARGEST_BIAS);
        }
        let saturated = draft.entries() == 0 || expected > goal.aim * SATURATED;
        if error <= goal.limit && (enough.contains(&error) || saturated) {
            return Some(measured);
        }
        if error <= goal.limit && best.as_ref().is_none_or(|(step, _)| *step < draft.header.step) {
            best = Some((draft.header.step, measured));
        }
        *(if error > goal.aim { &mut over } else { &mut under }) = expected;
        let push = if best.is_none() { PUSH.powi(1 << attempt) } else { 1.0 };
        let next = expected * (goal.aim / error).clamp(1.0 / LARGEST_CHANGE, LARGEST_CHANGE) * push;
        expected = if under < next && next < over { next } else { (under + over) / 2.0 };
        if draft.entries() == 0 || over < draft.outside() {
            break;
        }
    }
    best.map(|(step, measured)| {
        draft.header.step = step;
        measured
    })
}
