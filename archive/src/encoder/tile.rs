//! Turns one tile's window into a frame, and remembers what helps with the next.

use super::budget::Allowance;
use super::factors::{Borrowed, Factors, Problem};
use super::model::dictionary::{Dictionary, Donation};
use super::rounding;
use super::study::original::{Original, Scaled};
use super::trial::{self, Goal, Trial};
use crate::energy::Energy;
use crate::error::Result;
use crate::frame::exact;
use crate::lanes::sum_squares;
use crate::transform::Basis;
use crate::values::Element;

/// Below this mean squared error, in the frame's unit, factors need double precision.
const SINGLE_PRECISION_LIMIT: f64 = 2e-11;
/// Below this one, only an exact frame will do.
const DOUBLE_PRECISION_LIMIT: f64 = 1e-31;
/// The root mean square error, over a pointwise bound, at which the first search starts.
const TYPICAL_SPREAD: f64 = 0.3;
/// Windows after which choices that were settled are made anew.
const REVIEW_INTERVAL: usize = 8;

pub struct TileEncoder {
    dictionary: Dictionary,
    dictionary_bytes: usize,
    windows: usize,
    /// The spatial transform of the last modes that were found afresh.
    space: Option<Vec<Basis>>,
    /// Whether a frame that assumes no low rank came near the best when last tried.
    full_rank_competes: bool,
    /// The bytes a step, and the modes, of the last frame that started afresh.
    fresh_rate: f64,
    fresh_rank: usize,
    bias: f64,
    spread: f64,
}

/// The squared errors that a window is coded for, in the unit of its frame.
#[derive(Clone, Copy)]
struct Targets {
    goal: Goal,
    /// What the window adds to the budget, and the least of it that should be spent.
    earned: f64,
    least: f64,
    /// Where the search starts, if the pointwise bound is the tighter one.
    pointwise: Option<f64>,
}

impl Targets {
    fn usual(&self) -> f64 {
        self.pointwise.unwrap_or(self.goal.aim)
    }

    /// Modes that are refined once should not need it again in the next window.
    fn for_refining(&self) -> f64 {
        self.pointwise.unwrap_or(self.least.max(0.35 * self.earned).min(self.goal.aim))
    }

    /// The search under a pointwise bound may go well below where it starts.
    fn lowest(&self, target: f64) -> f64 {
        if self.pointwise.is_some() { target / 4.0 } else { target }
    }
}

impl TileEncoder {
    /// `dictionary_bytes` is the memory, for each point, in which modes may be kept.
    pub fn new(dictionary_bytes: usize) -> Self {
        Self {
            dictionary: Dictionary::default(),
            dictionary_bytes,
            windows: 0,
            space: None,
            full_rank_competes: true,
            fresh_rate: 0.0,
            fresh_rank: 0,
            bias: 1.0,
            spread: TYPICAL_SPREAD,
        }
    }

    pub fn offset(&self) -> Option<f64> {
        self.dictionary.offset()
    }

    pub fn encode<T: Element>(
        &mut self,
        original: &Original<'_, T>,
        allowance: Option<Allowance>,
        first_step: u64,
    ) -> Result<Trial> {
        if self.windows.is_multiple_of(REVIEW_INTERVAL) {
            (self.space, self.full_rank_competes) = (None, true);
        }
        self.windows += 1;
        let targets = self.targets(original, allowance);
        let per_value = targets.usual() / original.values.len() as f64;
        let mut best = if original.survey.min == original.survey.max {
            let problem = Problem { shape: original.shape, levels: original.levels, target: 0.0 };
            Some(trial::run(original, &Factors::<f32>::none(problem, 0.0)))
        } else if per_value > SINGLE_PRECISION_LIMIT {
            self.encode_in::<T, f32>(original, targets, first_step)?
        } else if per_value > DOUBLE_PRECISION_LIMIT {
            self.encode_in::<T, f64>(original, targets, first_step)?
        } else {
            None
        };
        if best.as_ref().is_none_or(|trial| 2 * trial.payload.len() > size_of_val(original.values))
        {
            best = trial::smaller(best, exact_frame(original));
        }
        let mut trial = best.unwrap_or_else(|| exact_frame(original));
        if let Some(modes) = trial.modes.take() {
            let (offset, frame_bytes) = (original.levels.offset, trial.payload.len());
            let donation =
                Donation { first_step, modes, offset, frame_bytes, extends: trial.borrows };
            self.dictionary.record(donation, original.shape.points(), self.dictionary_bytes);
        }
        Ok(trial)
    }

    fn targets<T: Element>(
        &self,
        original: &Original<'_, T>,
        allowance: Option<Allowance>,
    ) -> Targets {
        let (unit, count) = (original.levels.unit, original.survey.count as f64);
        // Searches need finite numbers, and no frame errs by this much.
        let most = 1e20 * count;
        let squares = |part: fn(Allowance) -> Energy| {
            allowance.map_or(most, |allowance| unit.squares(part(allowance)).min(most))
        };
        let goal = Goal { limit: squares(|all| all.limit), aim: squares(|all| all.aim) };
        let pointwise =
            original.max_error.map(|bound| count * (self.spread * bound * unit.inverse()).powi(2));
        Targets {
            goal,
            earned: squares(|all| all.earned),
            least: squares(|all| all.least),
            pointwise: pointwise.filter(|&start| start < goal.aim),
        }
    }

    fn encode_in<T: Element, W: Element>(
        &mut self,
        original: &Original<'_, T>,
        targets: Targets,
        first_step: u64,
    ) -> Result<Option<Trial>> {
        let (shape, levels) = (original.shape, original.levels);
        let problem = Problem { shape, levels, target: targets.lowest(targets.usual()) };
        let rate = |trial: &Trial| trial.payload.len() as f64 / shape.steps as f64;
        let values = original.normalized::<W>(targets.usual())?;

        let reusing = self.try_reuse(original, &values, targets, first_step)?;
        if reusing.as_ref().is_some_and(|trial| rate(trial) < 0.6 * self.fresh_rate) {
            return Ok(reusing);
        }
        let factors =
            Factors::low_rank(problem, &values, Borrowed::default(), self.space.as_deref())?;
        if factors.new_modes() > 0 {
            self.space = Some(factors.recipe.space.clone());
        }
        let mut fresh = self.settle(original, factors, targets, targets.usual());

        // Where the rank is not low, the window's own basis may cost more than it saves.
        let dense = |trial: &Trial| 5 * trial.rank > 2 * shape.steps.min(shape.points());
        if fresh.as_ref().is_none_or(|trial| dense(trial) && self.full_rank_competes) {
            let (own, factors) = (
                fresh.as_ref().map_or(f64::MAX, rate),
                Factors::full_rank(problem, values.into_vec()),
            );
            let fixed = self.settle(original, factors, targets, targets.usual());
            let rival_bytes = fresh.iter().chain(&fixed).map(|trial| trial.payload.len()).min();
            let rounded =
                rounding::encode(original, targets.goal, rival_bytes.unwrap_or(usize::MAX));
            self.full_rank_competes =
                fixed.iter().chain(&rounded).any(|trial| rate(trial) / 1.1 < own);
            fresh = fixed.into_iter().chain(rounded).fold(fresh, trial::smaller);
        }
        let Some(fresh) = fresh else { return Ok(reusing) };
        (self.fresh_rate, self.fresh_rank) = (rate(&fresh), fresh.rank);
        // A frame that stands alone is quicker to reach and safer, so reuse has to win clearly;
        // but while modes are few, gathering them is cheap and may pay in later windows.
        let margin = if 8 * fresh.rank > shape.steps { 0.9 } else { 1.05 };
        Ok(reusing.filter(|trial| rate(trial) < margin * self.fresh_rate).or(Some(fresh)))
    }

    /// The frame that builds on the stored modes, if they explain enough of the window.
    fn try_reuse<T: Element, W: Element>(
        &mut self,
        original: &Original<'_, T>,
        window: &Scaled<'_, W>,
        targets: Targets,
        first_step: u64,
    ) -> Result<Option<Trial>> {
        let (shape, levels) = (original.shape, original.levels);
        let Some(projector) = self.dictionary.projector::<W>(shape.points(), levels.offset)? else {
            return Ok(None);
        };
        let values = &window.values;
        // Where modes are many, a few snapshots first show whether the full attempt can pay.
        if 8 * self.fresh_rank > shape.steps {
            let sampled = values.chunks(shape.points()).rev().step_by(shape.steps.div_ceil(4));
            let mut sample = window.apply(&Vec::from_iter(sampled).concat());
            projector.project(&mut sample, first_step)?;
            let left = sum_squares(&sample) * (values.len() as f64 / sample.len() as f64);
            if left > 0.1 * levels.unit.squares(original.survey.motion) + 4.0 * targets.usual() {
                return Ok(None);
            }
        }

        let mut residual = window.apply(values);
        let borrowed = projector.project(&mut residual, first_step)?;
        drop(projector);
        let left: f64 = residual.chunks(shape.points()).map(sum_squares).sum();
        let usual = targets.usual();
        let room = if targets.pointwise.is_some() { 2.0 * usual } else { targets.goal.limit };
        let residual = Scaled::from(residual);
        let (factors, aim) = if left + 0.04 * usual.min(targets.earned) < room {
            // Time coefficients are few: coding them finely saves budget for worse windows.
            let modest = (left + 0.15 * targets.earned).max(targets.least).min(usual);
            let aim = modest.max(left + 0.03 * usual.min(targets.earned));
            let problem = Problem { shape, levels, target: aim - left };
            (Factors::reused(problem, borrowed, left), aim)
        } else {
            let aim = targets.for_refining();
            let problem = Problem { shape, levels, target: targets.lowest(aim) };
            (Factors::low_rank(problem, &residual, borrowed, None)?, aim)
        };
        drop(residual);
        Ok(self.settle(original, factors, targets, aim))
    }

    /// Quantizes the factors so that the bounds hold, at a squared error near `aim`.
    fn settle<T: Element, W: Element>(
        &mut self,
        original: &Original<'_, T>,
        mut factors: Factors<'_, W>,
        targets: Targets,
        aim: f64,
    ) -> Option<Trial> {
        if let Some(marks) = &original.marks {
            factors.clear_unseen(marks);
        }
        if targets.pointwise.is_some() {
            factors.prune(aim / 2.0);
            let mut best = aim;
            if let Some(trial) =
                trial::meet_max_error(original, &mut factors, targets.goal, &mut best)
            {
                self.spread = (self.spread * (best / aim).powf(0.25)).clamp(0.05, 0.5);
                return Some(trial);
            }
        } else {
            factors.prune(aim / self.bias);
        }
        let goal = Goal { aim: aim.min(targets.goal.limit), ..targets.goal };
        trial::meet_tolerance(original, &mut factors, goal, &mut self.bias)
    }
}

fn exact_frame<T: Element>(original: &Original<'_, T>) -> Trial {
    Trial {
        payload: exact::encode(original.values, original.shape.points()),
        error: Energy::ZERO,
        max_error: 0.0,
        rank: 0,
        entries: original.values.len(),
        modes: None,
        borrows: false,
    }
}
