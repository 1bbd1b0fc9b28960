//! Compares what a reader will decode with the raw values, and repairs what breaks a bound.

use rayon::prelude::*;

use super::study::original::Original;
use crate::energy::Energy;
use crate::frame::corrections::{Corrections, corrected};
use crate::frame::extras::Patch;
use crate::frame::synthesis::{BLOCK_STEPS, Synthesis};
use crate::lanes;
use crate::values::Element;

/// Keeps the bound even for a user who checks it in single precision.
const MARGIN: f64 = 1.0 - 2.0 * f32::EPSILON as f64;
const LARGEST_MULTIPLE: f64 = i32::MAX as f64;

/// The errors that remain after the repairs.
pub struct Measured<T> {
    pub error: Energy,
    pub max_error: f64,
    pub corrections: Option<Corrections>,
    pub patches: Vec<Patch<T>>,
}

/// The findings in one block of steps.
#[derive(Default)]
struct Findings<T> {
    squares: f64,
    largest: f64,
    corrected: bool,
    patches: Vec<Patch<T>>,
}

struct Judge<'a, T> {
    original: &'a Original<'a, T>,
    scale: f64,
    bound: f64,
    step: f64,
}

/// Values that err by more than `max_error` are corrected.
pub fn measure<T: Element>(
    original: &Original<'_, T>,
    synthesis: &Synthesis,
    max_error: Option<f64>,
) -> Measured<T> {
    let (shape, unit) = (original.shape, original.levels.unit);
    let bound = max_error.map_or(f64::MAX, |bound| bound * MARGIN);
    // A corrected value is rounded to its type, which may move it by half a unit in the last place.
    let last_place = original.survey.unit().size() * T::epsilon().as_f64() / 2.0;
    let step = (2.0 * bound - last_place).max(bound).min(f64::MAX);
    let judge = Judge { original, scale: unit.inverse(), bound, step };

    let steps: Vec<usize> = (0..shape.steps).collect();
    let mut multiples = vec![0; max_error.map_or(0, |_| shape.values())];
    let mut shares = multiples.chunks_mut(BLOCK_STEPS * shape.points());
    let blocks = steps.chunks(BLOCK_STEPS).map(|steps| (steps, shares.next().unwrap_or_default()));
    let judge_block = |(steps, multiples): (&[usize], &mut [i32])| {
        let mut findings = Findings::default();
        synthesis.render(steps, 0..shape.points(), &mut |i, column, decoded: &mut [T]| {
            let multiples = multiples.get_mut(i * shape.points() + column..).unwrap_or_default();
            judge.piece(steps[i] * shape.points() + column, decoded, multiples, &mut findings);
        });
        findings.patches.sort_by_key(|&(at, _)| at);
        findings
    };
    let all: Vec<Findings<T>> = Vec::from_iter(blocks).into_par_iter().map(judge_block).collect();
    Measured {
        error: unit.energy(all.iter().map(|block| block.squares).sum()),
        max_error: all.iter().map(|block| block.largest).fold(0.0, f64::max),
        corrections: all
            .iter()
            .any(|block| block.corrected)
            .then_some(Corrections { step, multiples }),
        patches: all.into_iter().flat_map(|block| block.patches).collect(),
    }
}

impl<T: Element> Judge<'_, T> {
    /// Judges the decoded values from position `first` on, and leaves them as a reader would.
    fn piece(
        &self,
        first: usize,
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
        let mut largest = lanes::max_pairs(raw, decoded, distance);
        if largest > self.bound || !self.original.fills.is_empty() {
            for j in (0..len).filter(|&j| marks.is_none_or(|marks| !marks[j])) {
                if distance(raw[j], decoded[j]) > self.bound {
                    let multiple = ((raw[j].as_f64() - decoded[j].as_f64()) / self.step).round();
                    if multiple.abs() < LARGEST_MULTIPLE {
                        multiples[j] = multiple as i32;
                        decoded[j] =
                            corrected(decoded[j], multiples[j], self.step, self.original.levels);
                        findings.corrected = true;
                    }
                }
                let looks_missing = self.original.fills.contains(&decoded[j]);
                if looks_missing || distance(raw[j], decoded[j]) > self.bound {
                    decoded[j] = raw[j];
                    findings.patches.push(((first + j) as u32, raw[j]));
                }
            }
            largest = lanes::max_pairs(raw, decoded, distance);
        }
        findings.largest = findings.largest.max(largest);
        findings.squares +=
            lanes::sum_pairs(raw, decoded, move |a, b| (distance(a, b) * scale).powi(2));
    }
}
