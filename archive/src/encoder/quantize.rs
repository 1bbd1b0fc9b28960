//! The quantizer, and what it would cost at a given step.

use rankfold_kernels::vectorized;

use crate::lanes::{self, larger, rough_log2};
use crate::values::Element;

/// How much further than halfway a value must be to round from 0 up to 1. Small numbers are
/// cheaper to code, which pays for the larger error; among large ones it does not.
const DEAD_ZONE: f64 = 0.12;
/// The squared error, in squared steps, that one bit buys back: 2 ln 2 / 12.
const BIT_PRICE: f64 = 0.1155;
/// The bits that a value takes for not being zero, among many that are.
const NONZERO_BITS: f32 = 4.5;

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
    fn the_distortion_is_that_of_the_multiples() {
        let values = Vec::from_iter((0..1000).map(|i| f64::from(i).sin() * f64::from(i % 9)));
        let mut multiples = vec![0.0; 1000];
        quantize(&values, 0.5, &mut multiples);
        let made: f64 = values.iter().zip(multiples).map(|(v, m)| (v - 0.5 * m).powi(2)).sum();
        assert!((distortion(&values, 0.5) / made - 1.0).abs() < 1e-12);
    }
}
