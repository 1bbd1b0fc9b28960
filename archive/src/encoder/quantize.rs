//! The fourth stage: the quantizer, what it costs at a given step, and the step for a given error.

use rankfold_kernels::vectorized;

use rayon::prelude::*;

use super::cost::{self, BIT_PRICE};
use super::study::sample::{SAMPLE_VALUES, scattered};
use crate::lanes::{self, LANES, TASK_VALUES, larger, rough_log2};
use crate::values::Element;

/// How much further than halfway a value must be to round from 0 up to 1. Small numbers are
/// cheaper to code, which pays for the larger error; among large ones it does not.
const DEAD_ZONE: f64 = 0.12;
/// The bits that a value takes for not being zero, among many that are.
const NONZERO_BITS: f32 = 4.5;
/// How closely a step's error must match the one asked for: on a sample, and on all values.
const ROUGH_MATCH: f64 = 0.01;
const EXACT_MATCH: f64 = 0.003;
/// The error moves in jumps, so a search also ends once it has confined the step to this ratio.
const NARROWEST: f64 = 1.002;
const MOST_SEARCH_STEPS: usize = 24;
/// The error grows about as this power of the step: 2 if no value is small, less if many are.
const USUAL_POWER: f64 = 1.5;
/// The largest multiple that f64 counts exactly, and the least step that f32 holds well.
const LARGEST_MULTIPLE: f64 = 4e15;
const LEAST_STEP: f64 = 1e-30;
/// At this many times the largest value, all are quantized to zero.
const ALL_ZERO: f64 = 4.0;

#[inline(always)]
fn round_magnitude<W: Element>(steps: W) -> W {
    let bias = W::from_f64(DEAD_ZONE) / larger(W::one(), steps);
    (steps + (W::from_f64(0.5) - bias)).floor()
}

/// Writes the multiples of `step` that stand for `values`.
pub fn quantize<W: Element>(values: &[W], step: f32, multiples: &mut [W]) {
    let scale = W::from_f64(1.0 / f64::from(step));
    vectorized(
        #[inline(always)]
        move || {
            for (multiple, &value) in multiples.iter_mut().zip(values) {
                // Adding zero turns -0 into the 0 that a decoder gets.
                *multiple = round_magnitude(value.abs() * scale).copysign(value) + W::zero();
            }
        },
    );
}

/// The squared error of quantizing `values`.
pub fn distortion<W: Element>(values: &[W], step: f64) -> f64 {
    let scale = W::from_f64(1.0 / step);
    let squared_steps = lanes::sum(
        values,
        #[inline(always)]
        move |value| {
            let steps = value.abs() * scale;
            let error = steps - round_magnitude(steps);
            error * error
        },
    );
    squared_steps * step * step
}

/// The squared error that the bits for `values` could remove if they were spent elsewhere.
pub fn price<W: Element>(values: &[W], step: f64) -> f64 {
    let scale = W::from_f64(1.0 / step);
    let bits = lanes::sum(
        values,
        #[inline(always)]
        move |value| {
            let steps = (value.abs() * scale).as_f64() as f32;
            if steps < 0.5 + DEAD_ZONE as f32 {
                0.0
            } else {
                NONZERO_BITS + rough_log2(larger(1.0, steps))
            }
        },
    );
    bits * BIT_PRICE * step * step
}

/// The step at which quantizing `arrays` makes a squared error of `target`, searched from `start`.
pub fn exact_step<W: Element>(arrays: &[&[W]], target: f64, start: f64) -> f64 {
    let tasks = Vec::from_iter(arrays.iter().flat_map(|array| array.chunks(TASK_VALUES)));
    // The first pass serves for two, since it waits for memory anyway.
    let at_start = |task: &&[W]| (largest(task), distortion(task, start));
    let (largest, first): (Vec<f64>, Vec<f64>) = tasks.par_iter().map(at_start).unzip();
    let error = |step: f64| match step == start {
        true => first.iter().sum(),
        false => {
            Vec::from_par_iter(tasks.par_iter().map(|task| distortion(task, step))).iter().sum()
        }
    };
    let largest = largest.into_iter().fold(0.0, f64::max);
    search(error, target, start, largest, EXACT_MATCH)
}

/// About that step, from a sample.
pub fn rough_step<W: Element>(arrays: &[&[W]], target: f64) -> f64 {
    Sample::of(arrays).step_for(target)
}

fn largest<W: Element>(values: &[W]) -> f64 {
    lanes::max_pairs(values, values, |value, _| value.abs()).as_f64().max(0.0)
}

/// The error grows with the step, nearly as a power of it, so secants on logarithms find it.
fn search(error: impl Fn(f64) -> f64, target: f64, start: f64, largest: f64, margin: f64) -> f64 {
    let mut fine = (largest / LARGEST_MULTIPLE).max(LEAST_STEP);
    let mut coarse = ALL_ZERO * largest.max(LEAST_STEP);
    let (mut step, mut previous) = (start.max(fine).min(coarse), None::<(f64, f64)>);
    for _ in 0..MOST_SEARCH_STEPS {
        let excess = (error(step) / target).ln();
        if excess.abs() < margin {
            return step;
        }
        *(if excess > 0.0 { &mut coarse } else { &mut fine }) = step;
        if coarse < fine * NARROWEST {
            break;
        }
        let slope = previous.map_or(USUAL_POWER, |(at, was)| (excess - was) / (step / at).ln());
        previous = Some((step, excess));
        let secant = step * (-excess / slope).exp();
        step = if fine < secant && secant < coarse { secant } else { (fine * coarse).sqrt() };
    }
    fine
}

/// Short runs of the values of some arrays, each with the number of runs that it stands for.
pub struct Sample<W>(Vec<(Vec<W>, f64)>);

impl<W: Element> Sample<W> {
    pub fn of(arrays: &[&[W]]) -> Self {
        Self::thinned(arrays, 1)
    }

    /// With one in so many of the usual runs.
    pub fn thinned(arrays: &[&[W]], thinning: usize) -> Self {
        let most = SAMPLE_VALUES / thinning;
        let mut parts = Vec::new();
        for array in arrays {
            // A core's large values lie at its start, so ever shorter stretches there get as many runs.
            let halvings =
                std::iter::successors(Some(array.len()), |&end| (end > most).then_some(end / 4));
            for end in halvings.filter(|&end| end > 0) {
                let range = &array[if end > most { end / 4 } else { 0 }..end];
                let runs = scattered(most / LANES, range.len().div_ceil(LANES));
                let values = Vec::from_iter(
                    runs.map(|run| &range[run * LANES..range.len().min((run + 1) * LANES)]),
                )
                .concat();
                parts.push((range.len() as f64 / values.len() as f64, values));
            }
        }
        Self(parts.into_iter().map(|(weight, values)| (values, weight)).collect())
    }

    fn sum(&self, of: impl Fn(&[W]) -> f64) -> f64 {
        self.0.iter().map(|(values, weight)| of(values) * weight).sum()
    }

    pub fn step_for(&self, target: f64) -> f64 {
        let start = (12.0 * target / self.sum(|values| values.len() as f64).max(1.0)).sqrt();
        let largest = self.0.iter().map(|(values, _)| largest(values)).fold(0.0, f64::max);
        search(
            |step| self.sum(|values| distortion(values, step)),
            target,
            start,
            largest,
            ROUGH_MATCH,
        )
    }

    pub fn coded_bits(&self, step: f64) -> f64 {
        self.sum(|values| {
            let mut multiples = vec![W::zero(); values.len()];
            quantize(values, step as f32, &mut multiples);
            cost::coded_bits(&multiples)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_values_lean_to_zero_and_large_ones_round() {
        let mut multiples = [9.0; 5];
        quantize(&[0.3, -0.3, 0.32, -50.24, 50.26], 0.5, &mut multiples);
        assert_eq!(multiples.map(f64::to_bits), [0.0, 0.0, 1.0, -100.0, 101.0].map(f64::to_bits));
    }

    #[test]
    fn a_step_makes_the_error_that_it_was_found_for() {
        let decaying = |i: u32| f64::from(i).powi(2).sin() * 1e4 / f64::from(i + 1);
        let values = Vec::from_iter((0..500_000).map(decaying));
        let rough = rough_step(&[&values], 1e3);
        assert!((distortion(&values, rough) / 1e3 - 1.0).abs() < 0.05);
        assert!(
            (distortion(&values, exact_step(&[&values], 1e3, rough)) / 1e3 - 1.0).abs() < 0.004
        );
    }

    #[test]
    fn the_distortion_is_that_of_the_multiples() {
        let values = Vec::from_iter((0..1000).map(|i| f64::from(i).sin() * f64::from(i % 9)));
        let mut multiples = vec![0.0; 1000];
        quantize(&values, 0.5, &mut multiples);
        let made: f64 = values.iter().zip(multiples).map(|(v, m)| (v - 0.5 * m).powi(2)).sum();
        assert!((distortion(&values, 0.5) / made - 1.0).abs() < 1e-12);
    }
}
