//! Learns a second basis for each band of a core, where that pays.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::directions::Directions;
use crate::encoder::cost;
use crate::encoder::study::sample::live_lines;
use crate::encoder::study::spectrum::Spectrum;
use crate::frame::bands::{Band, Banding, Bands, LONGEST_REFINED, MOST_BANDS};
use crate::transform::Direction;
use crate::transform::lines::Axis;
use crate::transform::rotation::Rotation;
use crate::values::Element;

/// A shorter axis, or piece of one, has too little to mix.
const SHORTEST_MIXED: usize = 4;
/// The live lines that a band needs for each sample of a line, to pay for its basis.
const LINES_PER_SAMPLE: usize = 16;
/// Mixing with time gains more, and pays with fewer.
const LINES_PER_SAMPLE_WITH_TIME: usize = 6;
/// More bands along one axis gain nothing.
const MOST_BANDS_OF_ONE_AXIS: usize = 64;
/// The share of the bits that the probed bands must save, for the time that it all takes.
const LEAST_GAIN: f64 = 0.02;
const LEAST_GAIN_WITH_TIME: f64 = 0.04;

/// Bands that each mix all of `axis`, if they promise to pay.
pub fn along<W: Element>(core: &[W], shape: &[usize], axis: usize, step: f64) -> Option<Banding> {
    let lines = Axis::of(shape, axis);
    let enough =
        |count: usize| (count / (LINES_PER_SAMPLE * lines.len)).min(MOST_BANDS_OF_ONE_AXIS);
    if !(SHORTEST_MIXED..=LONGEST_REFINED).contains(&lines.len)
        || enough(core.len() / lines.len) < 2
    {
        return None;
    }
    let banding = Banding {
        mixed: 1 << axis,
        cuts: even_cuts(shape, axis, enough(live_lines(core, lines, step).len())),
    };
    (banding.count() > 1 && gain(core, shape, &banding, step) > LEAST_GAIN).then_some(banding)
}

/// Bands that each mix a few modes in time with a few along the best of these axes, if they
/// promise to pay.
pub fn with_time<W: Element>(
    core: &[W],
    shape: &[usize],
    axes: &[usize],
    step: f64,
) -> Option<Banding> {
    let banding = |&axis: &usize| {
        let lines = core.len() / (shape[0] * shape[axis]);
        let most = (lines / LINES_PER_SAMPLE_WITH_TIME).min(LONGEST_REFINED);
        let mut cuts = vec![1; shape.len()];
        cuts[axis] = shape[axis].div_ceil(most.isqrt().max(1));
        let width = shape[axis].div_ceil(cuts[axis]);
        cuts[0] = shape[0].div_ceil((most / width).max(1));
        let (banding, height) =
            (Banding { mixed: 1 | 1 << axis, cuts }, shape[0].min(most / width));
        (width.min(height) >= SHORTEST_MIXED && banding.count() <= MOST_BANDS).then_some(banding)
    };
    let gains =
        axes.iter().filter_map(banding).map(|banding| (gain(core, shape, &banding, step), banding));
    let best = gains.max_by(|a, b| a.0.total_cmp(&b.0));
    best.filter(|(gain, _)| *gain > LEAST_GAIN_WITH_TIME).map(|(_, banding)| banding)
}

/// Rotates each band that gains by it.
pub fn apply<W: Element>(core: &mut [W], shape: &[usize], banding: Banding, step: f64) -> Bands {
    let rotations = banding.change_each(core, |index, core| {
        let attempt = Attempt::on(core, banding.band(shape, index), step);
        attempt.rotation.map(|rotation| (attempt.band, attempt.values, rotation))
    });
    let or_none = |(index, rotation): (usize, Option<Rotation>)| {
        rotation
            .unwrap_or_else(|| Rotation { len: banding.len(shape, index), ..Rotation::default() })
    };
    Bands { rotations: rotations.into_iter().enumerate().map(or_none).collect(), banding }
}

/// The share of their bits that a few of the early bands save, which hold most.
fn gain<W: Element>(core: &[W], shape: &[usize], banding: &Banding, step: f64) -> f64 {
    let probes = Vec::from_iter(BTreeSet::from([
        1 % banding.count(),
        banding.count() / 5,
        banding.count() / 3,
    ]));
    let probe = |&index: &usize| {
        let attempt = Attempt::on(core, banding.band(shape, index), step);
        (attempt.saved, attempt.bits)
    };
    let (saved, bits): (Vec<f64>, Vec<f64>) = probes.par_iter().map(probe).unzip();
    saved.iter().sum::<f64>() / bits.iter().sum::<f64>().max(1.0)
}

/// Cuts the other axes into up to `most` bands that are about as wide in each.
fn even_cuts(shape: &[usize], axis: usize, most: usize) -> Vec<usize> {
    let mut cuts = vec![1; shape.len()];
    loop {
        let count: usize = cuts.iter().product();
        let affordable = |&other: &usize| {
            other != axis
                && cuts[other] < shape[other]
                && count / cuts[other] * (cuts[other] + 1) <= most
        };
        let width = |other: usize| shape[other] as f64 / cuts[other] as f64;
        match (0..shape.len()).filter(affordable).max_by(|&a, &b| width(a).total_cmp(&width(b))) {
            Some(widest) => cuts[widest] += 1,
            None => return cuts,
        }
    }
}

/// One band in a basis of its own.
struct Attempt<W> {
    band: Band,
    values: Vec<W>,
    /// None if it saves nothing.
    rotation: Option<Rotation>,
    /// The cost before, and by how much it has fallen.
    bits: f64,
    saved: f64,
}

impl<W: Element> Attempt<W> {
    fn on(core: &[W], band: Band, step: f64) -> Self {
        let mut values = band.gather(core);
        let (bits, mut saved) = (cost::rough_bits(&values, step), 0.0);
        // A band with fewer bits than a basis has entries stays as it is, and so does one whose
        // spectrum cannot be had.
        let worthy = bits > band.axis().len.pow(2) as f64;
        let spectrum =
            worthy.then(|| Spectrum::of(&values, 1.0, band.axis(), step * step).ok()).flatten();
        let learn = |spectrum: Spectrum| {
            Directions::plain(&spectrum, Directions::worthwhile(&spectrum, step)).quantize(step)
        };
        let rotation = spectrum.map(learn).filter(|rotation| {
            band.rotate(&mut values, rotation, Direction::Forward);
            saved =
                (bits - cost::rough_bits(&values, step) - cost::rotation_bits(rotation)).max(0.0);
            saved > 0.0
        });
        Self { band, values, rotation, bits, saved }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn noise(at: usize) -> f64 {
        ((at as f64).sin() * 1e5).sin()
    }

    /// The share of the bits that is left, after checking that the bands can be undone.
    fn refined(original: &[f64], shape: &[usize], banding: Banding) -> f64 {
        let mut core = original.to_vec();
        let bands = apply(&mut core, shape, banding, 1.0);
        let left = cost::rough_bits(&core, 1.0) / cost::rough_bits(original, 1.0);
        bands.undo(&mut core, shape);
        assert!(core.iter().zip(original).all(|(a, b)| (a - b).abs() < 1e-10));
        left
    }

    #[test]
    fn bands_with_their_own_directions_are_refined_and_noise_is_not() {
        let value =
            |at: usize| 50.0 * noise(at % 4000) * noise(1 + at / 4000 + 9 * (at % 4000 / 2000));
        let (core, shape) = (Vec::from_iter((0..24_000).map(value)), [6, 4000]);
        assert!(refined(&core, &shape, along(&core, &shape, 0, 1.0).unwrap()) < 0.25);
        let white = Vec::from_iter((0..24_000).map(|at| 50.0 * noise(at)));
        assert!(along(&white, &shape, 0, 1.0).is_none());
    }

    #[test]
    fn time_is_mixed_with_the_axis_that_a_flow_passes_along() {
        let value = |at: usize| 50.0 * noise(at / 8 % 600 * 100 + at / 4800 + at % 8);
        let (core, shape) = (Vec::from_iter((0..8 * 4800).map(value)), [8, 60, 10, 8]);
        let banding = with_time(&core, &shape, &[1, 2, 3], 1.0).unwrap();
        assert_eq!(banding.mixed, 0b1001);
        assert!(refined(&core, &shape, banding) < 0.3);
    }
}
