//! The fifth stage: compares what a reader will decode with the raw values, and repairs what breaks a bound.

use rankfold_kernels::vectorized;
use rayon::prelude::*;

use super::study::original::Original;
use super::study::sample::SAMPLE_VALUES;
use crate::energy::{Energy, FAINT, Unit};
use crate::frame::corrections::{Corrections, corrected};
use crate::frame::extras::Patch;
use crate::frame::synthesis::{BLOCK_STEPS, Modes, Synthesis};
use crate::lanes;
use crate::values::Element;
use crate::workspace;

/// Keeps the bound even for a user who checks it in single precision.
const MARGIN: f64 = 1.0 - 2.0 * f32::EPSILON as f64;
const LARGEST_MULTIPLE: f64 = i32::MAX as f64;
/// Adding this rounds a smaller number to a whole one, and leaves that in the low bits.
const ROUNDER: f64 = (3u64 << 51) as f64;
/// Blocks of steps that a window is judged in, so that threads can share even a short one.
const FEWEST_BLOCKS: usize = 4;

/// The errors that remain after the repairs.
pub struct Measured<T> {
    pub error: Energy,
    pub step_errors: Vec<Energy>,
    /// What they take from the allowance.
    pub charge: Energy,
    pub max_error: f64,
    pub corrections: Option<Corrections>,
    pub patches: Vec<Patch<T>>,
    /// Under a pointwise bound, a sample of the errors before the repairs, in the frame's unit.
    pub sizes: Vec<f32>,
    /// What the frame lends to later ones.
    pub modes: Modes,
}

/// The findings in one block of steps.
#[derive(Default)]
struct Findings<T> {
    /// For each step, in the unit of its judge, and apart from those what would underflow there.
    squares: Vec<(f64, Energy)>,
    largest: f64,
    corrected: bool,
    patches: Vec<Patch<T>>,
    sizes: Vec<f32>,
}

/// The judge of one step.
#[derive(Clone, Copy)]
struct Judge<'a, T> {
    original: &'a Original<'a, T>,
    /// Brings errors into the frame's unit.
    scale: f64,
    /// The unit that squares are summed in, and its inverse.
    unit: (Unit, f64),
    bound: f64,
    step: f64,
    /// The distance between the errors that are sampled, if any are.
    stride: Option<usize>,
}

/// Values that err by more than `max_error` are corrected.
pub fn measure<T: Element>(
    original: &Original<'_, T>,
    synthesis: &Synthesis,
    max_error: Option<f64>,
) -> Measured<T> {
    let bound = max_error.map_or(f64::MAX, |bound| bound * MARGIN);
    // A corrected value is rounded to its type, which may move it by half a unit in the last place.
    let last_place = original.survey.unit().size() * T::epsilon().as_f64() / 2.0;
    let step = (2.0 * bound - last_place).max(bound).min(f64::MAX);
    measure_corrected(original, synthesis, max_error.map(|_| (bound, step)))
}

/// Every value that errs is corrected by a whole number.
pub fn measure_whole<T: Element>(original: &Original<'_, T>, synthesis: &Synthesis) -> Measured<T> {
    measure_corrected(original, synthesis, Some((0.0, 1.0)))
}

/// `repair` is the error from which values are corrected, and the step that they are corrected by.
fn measure_corrected<T: Element>(
    original: &Original<'_, T>,
    synthesis: &Synthesis,
    repair: Option<(f64, f64)>,
) -> Measured<T> {
    let (shape, unit, scales) = (original.shape, original.levels.unit, original.scales);
    let (bound, step) = repair.unwrap_or((f64::MAX, f64::MAX));
    let stride = repair.map(|_| (shape.values() / SAMPLE_VALUES) | 1);
    let scale = unit.inverse();
    let plain = Judge { original, scale, unit: (unit, scale), bound, step, stride };
    let scaled = |at: usize| {
        let own = Unit::of(unit.size() * scales.of(at));
        Judge {
            scale: scales.divide(scale, at),
            unit: (own, own.inverse()),
            bound: if repair.is_some() { bound * scales.of(at).min(1.0) } else { bound },
            step: step * scales.of(at),
            ..plain
        }
    };
    let judges = Vec::from_iter(
        (0..shape.steps).map(|at| if scales.is_empty() { plain } else { scaled(at) }),
    );

    let steps: Vec<usize> = (0..shape.steps).collect();
    let mut multiples = workspace::zeros(repair.map_or(0, |_| shape.values()));
    let height = shape.steps.div_ceil(FEWEST_BLOCKS).min(BLOCK_STEPS);
    let mut shares = multiples.chunks_mut(height * shape.points());
    let blocks = steps.chunks(height).map(|steps| (steps, shares.next().unwrap_or_default()));
    let judge_block = |(steps, multiples): (&[usize], &mut [i32])| {
        let squares = vec![Default::default(); steps.len()];
        let mut findings = Findings { squares, ..Findings::default() };
        synthesis.render(steps, 0..shape.points(), scales, &mut |i, column, decoded: &mut [T]| {
            let multiples = multiples.get_mut(i * shape.points() + column..).unwrap_or_default();
            let first = steps[i] * shape.points() + column;
            judges[steps[i]].piece((i, first), decoded, multiples, &mut findings);
        });
        findings.patches.sort_by_key(|&(at, _)| at);
        findings
    };
    let all: Vec<Findings<T>> = Vec::from_iter(blocks).into_par_iter().map(judge_block).collect();
    let of_steps = all.iter().flat_map(|block| &block.squares).zip(&judges);
    let step_errors = Vec::from_iter(
        of_steps.map(|(&(squares, faint), judge)| judge.unit.0.energy(squares) + faint),
    );
    let error = step_errors.iter().copied().sum();
    Measured {
        error,
        charge: original.quotas.map_or(error, |quotas| quotas.charge(&step_errors)),
        step_errors,
        max_error: all.iter().map(|block| block.largest).fold(0.0, f64::max),
        corrections: all
            .iter()
            .any(|block| block.corrected)
            .then_some(Corrections { step, multiples }),
        sizes: all.iter().flat_map(|block| &block.sizes).copied().collect(),
        modes: synthesis.lent(),
        patches: all.into_iter().flat_map(|block| block.patches).collect(),
    }
}

impl<T: Element> Judge<'_, T> {
    /// Adds to each value that errs too much the multiple of the step that brings it nearest.
    fn correct(&self, raw: &[T], decoded: &mut [T], multiples: &mut [i32]) {
        let (bound, step, levels) = (self.bound, self.step, self.original.levels);
        vectorized(
            #[inline(always)]
            move || {
                for ((raw, decoded), multiple) in raw.iter().zip(decoded).zip(multiples) {
                    let error = raw.as_f64() - decoded.as_f64();
                    let steps = error / step;
                    let needed = (error.abs() > bound) & (steps.abs() < LARGEST_MULTIPLE);
                    *multiple = (if needed { steps } else { 0.0 } + ROUNDER).to_bits() as i32;
                    *decoded = corrected(*decoded, *multiple, step, levels);
                }
            },
        );
    }

    /// Judges the decoded values of step `i` of a block from position `first` on, and leaves them
    /// as a reader would.
    fn piece(
        &self,
        (i, first): (usize, usize),
        decoded: &mut [T],
        multiples: &mut [i32],
        findings: &mut Findings<T>,
    ) {
        let (len, scale) = (decoded.len(), self.scale);
        let mut raw = &self.original.values[first..][..len];
        let marks = self.original.marks.as_ref().map(|marks| &marks[first..][..len]);
        let unmasked: Vec<T>;
        if let Some(marks) = marks {
            // A missing value is taken to be whatever was decoded, so it has no error.
            let values = raw.iter().zip(&*decoded).zip(marks);
            unmasked =
                values.map(|((&raw, &decoded), &mark)| if mark { decoded } else { raw }).collect();
            raw = &unmasked;
        }
        let distance = |raw: T, decoded: T| (raw.as_f64() - decoded.as_f64()).abs();
        if let Some(stride) = self.stride {
            let sampled = (first.next_multiple_of(stride) - first..len).step_by(stride);
            let present = sampled.filter(|&j| marks.is_none_or(|marks| !marks[j]));
            findings.sizes.extend(present.map(|j| (distance(raw[j], decoded[j]) * scale) as f32));
        }
        let errors = |decoded: &[T]| lanes::max_and_squares(raw, decoded, self.unit.1, distance);
        if self.stride.is_some() && lanes::max_pairs(raw, decoded, distance) > self.bound {
            self.correct(raw, decoded, multiples);
            findings.corrected = true;
        }
        let (mut largest, mut squares) = errors(decoded);
        if largest > self.bound || !self.original.fills.is_empty() {
            for j in (0..len).filter(|&j| marks.is_none_or(|marks| !marks[j])) {
                let looks_missing = self.original.fills.contains(&decoded[j]);
                if looks_missing || distance(raw[j], decoded[j]) > self.bound {
                    decoded[j] = raw[j];
                    findings.patches.push(((first + j) as u32, raw[j]));
                }
            }
            (largest, squares) = errors(decoded);
        }
        findings.largest = findings.largest.max(largest);
        if squares < FAINT && largest > 0.0 {
            let own = Unit::of(largest);
            let (_, squares) = lanes::max_and_squares(raw, decoded, own.inverse(), distance);
            findings.squares[i].1 += own.energy(squares);
        } else {
            findings.squares[i].0 += squares;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::encoder::draft::Draft;
    use crate::frame::Shape;
    use crate::missing::Missing;
    use crate::survey::Survey;
    use crate::values::Dtype;
    use crate::variable::Variable;

    #[test]
    fn errors_are_measured_corrected_and_patched_but_not_where_values_are_missing() {
        let (values, shape) = ([0.25, -3.0, f64::NAN, 4.5, 1e12], Shape { steps: 1, extent: &[5] });
        let missing = Missing::of(&Variable::new("u", Dtype::F64, &[5]));
        let original = Original::new(
            &values,
            shape,
            Survey::of_range(&values, &missing),
            &missing,
            None,
            None,
        );
        let zeros = Draft::<f32>::empty(original.levels, shape).synthesis();
        assert_eq!(measure(&original, &zeros, None).max_error, 1e12);
        let repaired = measure(&original, &zeros, Some(1.0));
        assert_eq!(repaired.corrections.unwrap().multiples, [0, -2, 0, 2, 0]);
        assert_eq!(repaired.patches, [(4, 1e12)]);
        let squares = 0.25f64.powi(2) + 0.5f64.powi(2);
        assert!((repaired.error.relative_to(Energy::square(squares.sqrt())) - 1.0).abs() < 1e-3);
    }
}
