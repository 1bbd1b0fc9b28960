//! Sizes that are estimated without coding.

use crate::lanes::{self, LANES, rough_log2};
use crate::transform::rotation::Rotation;
use crate::values::Element;

/// The squared error, in squared steps, that one bit buys back: 2 ln 2 / 12.
pub const BIT_PRICE: f64 = 0.1155;
/// Neighbours that are taken to share a size. A coder never knows that of a single value.
pub const POOLED: usize = 4;
/// A value of mean square m, in squared steps, costs half of log2(1 + m times this) if it is coded.
const CODED: f32 = 46.0;
/// What a learned direction takes beside its entries: the byte of its fineness, and of its gain.
pub const BITS_PER_DIRECTION: f64 = 16.0;
/// Keeps a square finite in f32.
const LARGEST_MULTIPLE: f32 = 1e17;

/// The step whose rounding has this root mean square error.
pub fn step_at(error: f64) -> f64 {
    12f64.sqrt() * error
}

/// The bits of `values` at a quantizer `step`, with their error at its price in bits: one number
/// that ranks bases.
pub fn rough_bits<W: Element>(values: &[W], step: f64) -> f64 {
    let (scale, (groups, rest)) = (W::from_f64(1.0 / step), values.as_chunks::<POOLED>());
    let square = move |value: W| {
        lanes::smaller(LARGEST_MULTIPLE, (value * scale).abs().as_f64() as f32).powi(2)
    };
    let bits = |mean: f32| {
        lanes::smaller(mean * (1.0 / BIT_PRICE as f32), rough_log2(1.0 + CODED * mean) / 2.0)
    };
    let pooled = lanes::sum(
        groups,
        #[inline(always)]
        move |[a, b, c, d]| {
            bits(((square(a) + square(b)) + (square(c) + square(d))) / POOLED as f32)
        },
    );
    pooled * POOLED as f64 + rest.iter().map(|&value| f64::from(bits(square(value)))).sum::<f64>()
}

/// About the bits that whole numbers take, if each few have a geometric distribution of their own.
/// It is within a tenth on dense numbers, and too high on those that a context foretells.
pub fn coded_bits<W: Element>(multiples: &[W]) -> f64 {
    let size = |value: W| lanes::smaller(LARGEST_MULTIPLE, value.abs().as_f64() as f32);
    let bits = |sizes: [f32; LANES], count: usize| {
        let signs = sizes.iter().filter(|&&size| size > 0.0).count() as f32;
        let quarters: [f32; 4] =
            lanes::each(|i| (sizes[i] + sizes[i + 4]) + (sizes[i + 8] + sizes[i + 12]));
        let mean = quarters.iter().sum::<f32>() / count as f32;
        if mean == 0.0 {
            return 0.0;
        }
        let each = (1.0 + mean).log2() + mean * (1.0 / mean).ln_1p() * std::f32::consts::LOG2_E;
        f64::from(each * count as f32 + signs)
    };
    let (groups, rest) = multiples.as_chunks::<LANES>();
    let last = lanes::each(|i| rest.get(i).map_or(0.0, |&value| size(value)));
    let whole = groups.iter().map(|group| bits(lanes::each(|i| size(group[i])), LANES));
    whole.sum::<f64>() + bits(last, rest.len().max(1))
}

pub fn rotation_bits(rotation: &Rotation) -> f64 {
    coded_bits(&rotation.multiples) + BITS_PER_DIRECTION * rotation.fineness.len() as f64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::entropy::{Context, write_planes};

    #[test]
    fn the_estimate_is_near_what_the_coder_writes() {
        for size in [2.0, 30.0, 1e6] {
            let bell = |i: u32| (0..6).map(|k| f64::from(6 * i + k).powi(2).sin()).sum::<f64>();
            let numbers = Vec::from_iter((0..20_000).map(|i| (size * bell(i)).round()));
            let mut payload = Vec::new();
            write_planes(&mut payload, &numbers, &[40, 50], Context::Spectral);
            let ratio = coded_bits(&numbers) / (8 * payload.len()) as f64;
            assert!((0.95..1.1).contains(&ratio), "{size}: {ratio}");
        }
    }

    #[test]
    fn energy_costs_less_gathered_than_spread() {
        let gathered = [[20.0; 4], [0.0; 4], [0.0; 4], [0.0; 4]].concat();
        assert!(rough_bits(&gathered, 1.0) < rough_bits(&[10.0; 16], 1.0) / 3.0);
    }
}
