//! Frames that only round each value.
//!
//! They win on noise under a pointwise bound, which their errors fill evenly, and on sharp fronts
//! between flat regions.

use super::code::Frame;
use super::cost;
use super::draft::Draft;
use super::settle::{Goal, MOST_ATTEMPTS, OVERSHOOT};
use super::study::original::Original;
use super::study::sample::{SAMPLE_VALUES, scattered};
use super::verify::measure;
use crate::lanes::{self, LANES};
use crate::values::Element;

/// The bounds that are tried run from so many root mean square errors down, by one of these factors.
const COARSEST: f64 = 16.0;
const FINER: f64 = 0.995;
const FINER_IN_HASTE: f64 = 0.96;
/// The share of its aim that such a frame must spend: its error moves in jumps.
const CLOSE: f64 = 0.9;
/// After a miss it aims this much lower than the miss suggests, and changes by at most this factor.
const CAUTION: f64 = 0.97;
const LARGEST_CHANGE: f64 = 2.0;
/// No step breaks its quota if every error is within this share of the allowed root mean square.
const SURE: f64 = 0.8;
/// If a glance at so many values shows so many times a rival's bytes, no other bound will mend that.
const GLANCED_VALUES: usize = 512;
const HOPELESS: f64 = 2.0;
/// Its estimate must lie under this share of a rival's. With so many zeros it is flat, and the
/// coder does better than estimated.
const PROMISE: f64 = 0.99;
const PROMISE_IF_FLAT: f64 = 1.1;
const FLAT: f64 = 0.15;
/// The coder may do much better than a rival's estimate, so only this share of it is a sure win;
/// unless it takes over this share of the frame's own estimate, and so finds nothing to foretell.
const SURE_WIN: f64 = 0.85;
const FORETOLD: f64 = 0.99;
/// A closer look takes at most one value in so many, so that it is cheap beside the frame.
const THINNING: usize = 16;
/// Differences are estimated along time and at most this many of the last axes.
const DIFFERENCED_AXES: usize = 3;

/// Values of a window, relative to where rounding starts, in the unit of its frame.
pub struct Rounding<'a, T> {
    original: &'a Original<'a, T>,
    goal: Goal,
    origin: f64,
    /// For each step, what brings its values into that unit.
    factors: Vec<f64>,
    points: usize,
    sample: Vec<f32>,
    /// The bound to try first.
    bound: f64,
    finer: f64,
}

impl<'a, T: Element> Rounding<'a, T> {
    /// It tries few bounds, until a challenge shows that more are worth it.
    pub fn new(original: &'a Original<'a, T>, goal: Goal) -> Self {
        let (levels, values) = (original.levels, original.values);
        let (goal, inverse) = (goal.even(), levels.unit.inverse());
        let origin = levels.clamp::<T>(levels.offset).as_f64();
        let factors = (0..original.shape.steps).map(|step| original.scales.divide(inverse, step));
        let (factors, points) = (factors.collect(), original.shape.points());
        let mut rounding = Self {
            original,
            goal,
            origin,
            factors,
            points,
            sample: Vec::new(),
            bound: 0.0,
            finer: FINER_IN_HASTE,
        };
        let positions = scattered((SAMPLE_VALUES / 4).min(values.len().div_ceil(8)), values.len());
        rounding.sample =
            positions.filter_map(|at| rounding.value(at)).map(|value| value as f32).collect();
        rounding.bound = rounding.coarsest_bound(goal.aim);
        rounding
    }

    fn value(&self, at: usize) -> Option<f64> {
        let present = self.original.marks.as_ref().is_none_or(|marks| !marks[at]);
        let factor = self.factors[at / self.points];
        present.then(|| self.original.values[at].as_f64() * factor - self.origin * factor)
    }

    fn ceiling(&self) -> f64 {
        self.original
            .max_error
            .map_or(f64::MAX, |bound| bound * self.original.levels.unit.inverse())
    }

    /// The error does not grow steadily with the bound: it dips wherever the flat regions fall on
    /// multiples of the step. So many bounds are tried, on the sample.
    fn coarsest_bound(&self, squares: f64) -> f64 {
        let (levels, mean_square) =
            (self.original.levels, squares / self.original.survey.count as f64);
        let inverse = levels.unit.inverse();
        let [min, max] = match self.original.scales.is_empty() {
            true => {
                [levels.min, levels.max].map(|end| (end * inverse - self.origin * inverse) as f32)
            }
            false => [f32::MIN, f32::MAX],
        };
        let fits = |&bound: &f64| {
            let (step, per_step) = (2.0 * bound as f32, 0.5 / bound as f32);
            let squares = lanes::sum(&self.sample, move |value| {
                let rounded = (value * per_step).round_ties_even() * step;
                (value - lanes::smaller(max, lanes::larger(min, rounded))).powi(2)
            });
            squares <= mean_square * self.sample.len() as f64
        };
        // Errors that fill their bound evenly have a third of its square.
        let (safe, even) = (mean_square.sqrt(), (3.0 * mean_square).sqrt());
        let resolved = even > COARSEST * f64::from(f32::EPSILON);
        let start = if resolved { COARSEST * safe } else { even }.min(self.ceiling());
        let mut bounds = std::iter::successors(Some(start), |bound| Some(bound * self.finer))
            .take_while(|&bound| bound > safe);
        bounds.find(|bound| !resolved || fits(bound)).unwrap_or(safe).min(self.ceiling())
    }

    /// The frame, if it promises to be smaller than a rival with this estimate, and whether it is
    /// so surely that the rival need not be coded.
    pub fn challenge(mut self, rival: f64) -> Option<(Frame, bool)> {
        if self.estimated_bytes(GLANCED_VALUES) > HOPELESS * rival {
            return None;
        }
        self.finer = FINER;
        self.bound = self.coarsest_bound(self.goal.aim);
        let at_origin =
            self.sample.iter().filter(|value| f64::from(value.abs()) < self.bound).count();
        let is_flat = at_origin as f64 > FLAT * self.sample.len() as f64;
        let estimate = self.estimated_bytes(SAMPLE_VALUES / 4);
        let promising = estimate < rival * if is_flat { PROMISE_IF_FLAT } else { PROMISE };
        let frame = promising.then(|| self.encode()).flatten()?;
        let bytes = frame.payload.len() as f64;
        let sure = bytes < rival * if bytes > FORETOLD * estimate { PROMISE } else { SURE_WIN };
        Some((frame, sure))
    }

    /// About the bytes of the frame, from short runs of values and their best differences.
    fn estimated_bytes(&self, sampled: usize) -> f64 {
        let (shape, count) = (self.original.shape, self.original.values.len());
        let lengths = shape.extent.iter().rev().filter(|&&len| len > 1).take(DIFFERENCED_AXES);
        let strides = lengths.scan(1, |stride, len| Some(std::mem::replace(stride, *stride * len)));
        let starts = scattered(
            sampled.min((count / THINNING).max(GLANCED_VALUES)).div_ceil(LANES),
            count.div_ceil(LANES),
        );
        let positions =
            Vec::from_iter(starts.flat_map(|run| run * LANES..count.min((run + 1) * LANES)));
        let multiple = |at: usize| {
            self.value(at).map_or(0.0, |value| (value / (2.0 * self.bound)).round_ties_even())
        };
        // A difference is a sum of the values at some distances back, each with a sign.
        let mut terms = vec![(0, 1.0)];
        let mut sums = Vec::from_iter(positions.iter().map(|&at| multiple(at)));
        let mut bits = cost::coded_bits(&sums);
        for stride in [shape.points()].into_iter().filter(|_| shape.steps > 1).chain(strides) {
            let more = Vec::from_iter(terms.iter().map(|&(back, sign)| (back + stride, -sign)));
            let differenced = |(&at, sum): (&usize, &f64)| {
                let term = |&(back, sign): &(usize, f64)| sign * multiple(at.saturating_sub(back));
                sum + more.iter().map(term).sum::<f64>()
            };
            let differences = Vec::from_iter(positions.iter().zip(&sums).map(differenced));
            let fewer_bits = cost::coded_bits(&differences);
            if fewer_bits < bits {
                terms.extend(more);
                (sums, bits) = (differences, fewer_bits);
            }
        }
        bits / 8.0 * count as f64 / positions.len() as f64
    }

    /// The frame that rounds as coarsely as the bounds allow.
    pub fn encode(&self) -> Option<Frame> {
        let (original, goal, unit) = (self.original, self.goal, self.original.levels.unit);
        let none = Draft::<f32>::empty(original.levels, original.shape);
        let (mut bound, mut expected, mut best) = (self.bound, goal.aim, None);
        for attempt in 1..=MOST_ATTEMPTS {
            if attempt == MOST_ATTEMPTS && best.is_none() && original.quotas.is_some() {
                bound = bound.min(SURE * (goal.limit / original.values.len() as f64).sqrt());
            }
            let most = (bound * unit.size()).min(original.max_error.unwrap_or(f64::MAX));
            let measured = measure(original, &none.synthesis(), Some(most));
            let error = unit.squares(measured.charge);
            if error <= goal.limit {
                best = Some(measured);
                if (CLOSE..OVERSHOOT).contains(&(error / goal.aim)) || bound == self.ceiling() {
                    break;
                }
            }
            expected *= (CAUTION * goal.aim / error).clamp(1.0 / LARGEST_CHANGE, LARGEST_CHANGE);
            bound = self.coarsest_bound(expected);
        }
        best.map(|measured| Frame::coded(original, &none, measured))
    }
}
