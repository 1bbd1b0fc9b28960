//! Chooses the transform of each axis by trying them on a sample.

use rayon::prelude::*;

use crate::lanes::{self, rough_log2};
use crate::transform::{Basis, Direction, transform};
use crate::values::Element;

/// About how many values are tried.
const SAMPLE: usize = 1 << 16;

/// The bases that would code arrays of this `extent` in the fewest bits at a quantizer `step`.
pub fn choose<W: Element>(planes: &[W], extent: &[usize], step: f64) -> Vec<Basis> {
    let len: usize = extent.iter().product();
    let count = planes.len() / len;
    let taken = (SAMPLE / len).clamp(3, 64).min(count);
    let spread = (0..taken).flat_map(|i| &planes[(2 * i + 1) * count / (2 * taken) * len..][..len]);
    let sample: Vec<W> = spread.copied().collect();

    let usual = [Basis::Cosine, Basis::Wavelet, Basis::Identity];
    let start = |&len: &usize| usual.into_iter().find(|basis| basis.fits(len));
    let mut chosen: Vec<Basis> = extent.iter().filter_map(start).collect();
    for axis in (0..extent.len()).filter(|&axis| extent[axis] > 1) {
        chosen[axis] = Basis::Identity;
        let mut others_done = sample.clone();
        transform(&mut others_done, extent, &chosen, Direction::Forward);
        let cost = |basis: Basis| {
            let (mut values, mut bases) =
                (others_done.clone(), vec![Basis::Identity; extent.len()]);
            bases[axis] = basis;
            transform(&mut values, extent, &bases, Direction::Forward);
            // A transform takes time, so it has to win by something.
            (basis, bits(&values, step) * if basis == Basis::Identity { 0.995 } else { 1.0 })
        };
        let fitting = Basis::ALL.into_par_iter().filter(|basis| basis.fits(extent[axis]));
        let costs: Vec<_> = fitting.map(cost).collect();
        chosen[axis] =
            costs.iter().min_by(|a, b| a.1.total_cmp(&b.1)).map_or(Basis::Identity, |c| c.0);
    }
    chosen
}

/// Follows the coded size closely enough to rank transforms.
fn bits<W: Element>(values: &[W], step: f64) -> f64 {
    let scale = W::from_f64(2.0 / step);
    lanes::sum(values, |value| {
        let steps = lanes::smaller(1e18, (value * scale).abs().as_f64() as f32);
        rough_log2(1.0 + steps * steps)
    })
}
