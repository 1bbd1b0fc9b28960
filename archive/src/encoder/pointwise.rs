//! Chooses the step under a bound on every value: a finer one takes more bits, and leaves fewer
//! values to correct.

use std::f64::consts::SQRT_2;

use super::draft::Draft;
use super::study::original::Original;
use super::verify::{Measured, measure};
use crate::values::Element;

/// The root mean square errors, over the bound, among which the best is sought.
const LEAST_SPREAD: f64 = 0.13;
const SPREADS: usize = 25;
const SPREAD_RATIO: f64 = 1.075;
/// The bits of a draft change smoothly, so they are estimated at one in so many, and interpolated.
const SPREADS_PER_KNOT: usize = 5;
/// Until errors have been measured, they are taken to be normal, but for this share that is so
/// many times as wide.
const OUTLIERS: f64 = 0.1;
const OUTLIER_WIDTH: f64 = 1.6;
/// A draft is measured again only if that is expected to save this share of its bits.
const WORTH_AGAIN: f64 = 0.01;

/// How errors are distributed about their root mean square.
#[derive(Default)]
pub struct ErrorShape(Vec<f32>);

impl ErrorShape {
    /// The share of errors beyond so many root mean squares.
    fn beyond(&self, limit: f64) -> f64 {
        if self.0.is_empty() {
            let usual = (1.0 + OUTLIERS * (OUTLIER_WIDTH.powi(2) - 1.0)).sqrt() * limit / SQRT_2;
            return (1.0 - OUTLIERS) * libm::erfc(usual)
                + OUTLIERS * libm::erfc(usual / OUTLIER_WIDTH);
        }
        let limit = limit as f32;
        self.0.iter().filter(|&&size| size > limit).count() as f64 / self.0.len() as f64
    }

    /// The bits a value for corrections, where the bound lies at so many root mean squares.
    fn correction_bits(&self, bound: f64) -> f64 {
        let entropy = |share: f64| if share > 0.0 { -share * share.log2() } else { 0.0 };
        let (once, twice) = (self.beyond(bound), self.beyond(3.0 * bound));
        entropy(1.0 - once) + entropy(once - twice) + entropy(twice) + once + 2.0 * twice
    }

    /// Each squared error up to `most` that the draft could aim at, with the bits that it takes.
    fn costs<T: Element, W: Element>(
        &self,
        original: &Original<'_, T>,
        draft: &Draft<W>,
        most: f64,
    ) -> Vec<(f64, f64)> {
        let (sample, count) = (draft.thin_sample(), original.survey.count as f64);
        let spread = |index: usize| LEAST_SPREAD * SPREAD_RATIO.powi(index as i32);
        let target = |index: usize| original.squares_at(spread(index)).min(most);
        let bits_at = |index| sample.coded_bits(sample.step_for(draft.spendable(target(index))));
        let knots = Vec::from_iter((0..=SPREADS).step_by(SPREADS_PER_KNOT).map(bits_at));
        let cost = |index: usize| {
            let (knot, past) = (index / SPREADS_PER_KNOT, index % SPREADS_PER_KNOT);
            let (before, after) = (knots[knot], knots[knot + 1]);
            let bits = before + (after - before) * past as f64 / SPREADS_PER_KNOT as f64;
            let reached = (target(index).max(draft.outside()) / original.squares_at(1.0)).sqrt();
            (target(index), bits + count * self.correction_bits(1.0 / reached))
        };
        (0..SPREADS).map(cost).collect()
    }

    /// The squared error, up to `most`, at which the frame is expected to be smallest, and its bytes.
    pub fn best<T: Element, W: Element>(
        &self,
        original: &Original<'_, T>,
        draft: &Draft<W>,
        most: f64,
    ) -> (f64, f64) {
        let (target, bits) = cheapest(&self.costs(original, draft, most));
        (target, bits / 8.0)
    }
}

fn cheapest(costs: &[(f64, f64)]) -> (f64, f64) {
    costs.iter().copied().min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
}

/// Measures the draft at a squared error of `start`, and once more if its errors show a better one.
pub fn meet_max_error<T: Element, W: Element>(
    original: &Original<'_, T>,
    draft: &mut Draft<W>,
    (start, most): (f64, f64),
    shape: &mut ErrorShape,
) -> Measured<T> {
    let measure_at = |draft: &mut Draft<W>, target: f64| {
        draft.aim_at(target);
        measure(original, &draft.synthesis(), original.max_error)
    };
    let mut measured = measure_at(draft, start);
    let expected = (start / original.survey.count as f64).sqrt() as f32;
    shape.0 = std::mem::take(&mut measured.sizes).into_iter().map(|size| size / expected).collect();
    let costs = shape.costs(original, draft, most);
    let distance = |cost: &&(f64, f64)| (cost.0 / start).ln().abs();
    let now =
        costs.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).map_or(0.0, |cost| cost.1);
    let (target, bits) = cheapest(&costs);
    if bits < (1.0 - WORTH_AGAIN) * now {
        drop(measured);
        measured = measure_at(draft, target);
    }
    measured
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn corrections_cost_the_entropy_of_where_they_are_and_their_signs() {
        let half_beyond = ErrorShape(vec![0.1, 1.4, 0.2, 1.3]);
        assert_eq!([1.0, 2.0].map(|bound| half_beyond.correction_bits(bound)), [1.5, 0.0]);
        let unmeasured = ErrorShape::default();
        assert!(
            (unmeasured.beyond(0.0) - 1.0).abs() < 1e-12
                && (0.003..0.01).contains(&unmeasured.beyond(3.0))
        );
    }
}
