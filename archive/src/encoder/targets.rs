//! The squared errors that one tile's window is coded for, in the unit of its frame.

use super::budget::Allowance;
use super::settle::Goal;
use super::study::original::Original;
use crate::energy::Energy;
use crate::values::Element;

/// The root mean square error, over a pointwise bound, that most data is best coded at.
pub const TYPICAL_SPREAD: f64 = 0.3;
/// Under such a bound, the best squared error may lie this far below the typical one.
const POINTWISE_RANGE: f64 = 0.25;
/// Modes that are refined once should not need it again in the next window, so they are coded
/// down to this share of what the window earns.
const REFINING_SHARE: f64 = 0.35;
/// Searches need finite numbers, and no value errs by the root of this.
const HUGE_SQUARE: f64 = 1e20;

#[derive(Clone, Copy)]
pub struct Targets {
    pub goal: Goal,
    /// What the window adds to the budget, and the least of it that should be spent.
    pub earned: f64,
    pub least: f64,
    /// The typical error under the pointwise bound, if that is the tighter one.
    pointwise: Option<f64>,
}

impl Targets {
    pub fn of<T: Element>(
        original: &Original<'_, T>,
        allowance: Option<Allowance>,
        unevenness: f64,
    ) -> Self {
        let (unit, most) = (original.levels.unit, HUGE_SQUARE * original.survey.count as f64);
        let squares = |part: fn(Allowance) -> Energy| {
            allowance.map_or(most, |allowance| unit.squares(part(allowance)).min(most) / unevenness)
        };
        let goal =
            Goal { limit: squares(|all| all.limit), aim: squares(|all| all.aim), unevenness };
        let pointwise =
            Some(original.squares_at(TYPICAL_SPREAD)).filter(|&typical| typical < goal.aim);
        Self { goal, earned: squares(|all| all.earned), least: squares(|all| all.least), pointwise }
    }

    pub fn is_pointwise(&self) -> bool {
        self.pointwise.is_some()
    }

    pub fn usual(&self) -> f64 {
        self.pointwise.unwrap_or(self.goal.aim)
    }

    pub fn for_refining(&self) -> f64 {
        self.pointwise.unwrap_or(self.least.max(REFINING_SHARE * self.earned).min(self.goal.aim))
    }

    /// The least error that may be asked of a draft that is meant for `target`.
    pub fn lowest(&self, target: f64) -> f64 {
        if self.is_pointwise() { target * POINTWISE_RANGE } else { target }
    }
}
