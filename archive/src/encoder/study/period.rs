//! Whether an axis wraps around: its last samples then join its first as neighbours do elsewhere.

use super::sample::scattered;
use crate::frame::Shape;
use crate::transform::lines::Axis;
use crate::transform::{LONGEST_DENSE, MOST_REPEATS};
use crate::values::Element;

/// Lines that are looked at.
const LINES: usize = 96;
/// A shorter period leaves no inside to compare the seam with.
const SHORTEST: usize = 10;
/// Samples on either side of the seam that are looked at.
const REACH: usize = SHORTEST / 2 + 2;
/// How much rougher than its surroundings, in energy, a seam may be by chance.
const ROUGHER: f64 = 3.0;
/// Between walls the values die away at both ends. A seam has at least this share of the mean energy.
const WEAKEST_SEAM: f64 = 0.1;
/// Unrelated neighbours differ by twice their energy. Those across a seam, by less than this.
const LEAST_RELATED: f64 = 1.5;
/// Samples that differ by less than this share of the largest are copies.
const COPY: f64 = 1e-6;

/// For each axis of the extent that wraps around, how many of its last samples repeat its first.
pub fn periods<T: Element>(values: &[T], shape: Shape<'_>) -> Vec<Option<u8>> {
    let of_axis = |index: usize| {
        let axis = Axis::of(shape.extent, index);
        let usable = (SHORTEST..=LONGEST_DENSE + usize::from(MOST_REPEATS)).contains(&axis.len);
        let lines =
            usable.then(|| changes(values, shape, axis)).filter(|lines| !lines.is_empty())?;
        let copied = |&repeats: &usize| {
            let same =
                |line: &Vec<f64>, j: usize| (line[j] - line[axis.len - repeats + j]).abs() < COPY;
            lines.iter().all(|line| (0..repeats).all(|j| same(line, j)))
        };
        let most = usize::from(MOST_REPEATS).min(axis.len - SHORTEST);
        let repeats = (1..=most).find(copied).unwrap_or(0);
        let period = axis.len - repeats;
        (period <= LONGEST_DENSE && joins(&lines, period)).then_some(repeats as u8)
    };
    (0..shape.extent.len()).map(of_axis).collect()
}

/// What some lines change by until a later step, scaled to 1: a steady profile tells nothing.
/// The wait varies, since after a whole turn a carried flow has hardly changed.
fn changes<T: Element>(values: &[T], shape: Shape<'_>, axis: Axis) -> Vec<Vec<f64>> {
    let line = |(index, number): (usize, usize)| {
        let start = axis.start(number);
        let wait = shape.steps / 4 + index * shape.steps / (2 * LINES);
        let later = (start + wait.max(1) * shape.points()) % values.len();
        let half = |at: usize, j: usize| values[at + j * axis.inner].as_f64() / 2.0;
        let change = |j: usize| half(start, j) - if later == start { 0.0 } else { half(later, j) };
        let line = Vec::from_iter((0..axis.len).map(change));
        let largest = line.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
        let usable = largest > 0.0 && line.iter().all(|value| value.is_finite());
        usable.then(|| line.iter().map(|value| value / largest).collect())
    };
    scattered(LINES, values.len() / axis.len).enumerate().filter_map(line).collect()
}

fn joins(lines: &[Vec<f64>], period: usize) -> bool {
    // The mean square of a stencil whose middle lies `offset` samples after the seam.
    let energy = |stencil: &[f64], offset: isize| {
        let first = (2 * period - stencil.len() / 2).wrapping_add_signed(offset);
        let apply = |line: &Vec<f64>| -> f64 {
            stencil.iter().zip(first..).map(|(weight, j)| weight * line[j % period]).sum()
        };
        lines.iter().map(|line| apply(line).powi(2)).sum::<f64>()
    };
    let is_smooth = |stencil: &[f64]| {
        let offsets =
            (stencil.len() / 2..REACH - 1).flat_map(|far| [far as isize, -(far as isize)]);
        let around = Vec::from_iter(offsets.map(|offset| energy(stencil, offset)));
        energy(stencil, 0) <= ROUGHER * around.iter().sum::<f64>() / around.len() as f64
    };
    let at_seam = (energy(&[1.0], 0) + energy(&[1.0], -1)) / 2.0;
    let mean = lines.iter().flatten().map(|value| value * value).sum::<f64>() / period as f64;
    at_seam > WEAKEST_SEAM * mean
        && energy(&[1.0, -1.0], 0) < LEAST_RELATED * at_seam
        && is_smooth(&[1.0, -1.0])
        && is_smooth(&[1.0, -3.0, 3.0, -1.0])
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{PI, TAU};

    use super::*;

    fn period_of(len: usize, value: impl Fn(f64, f64) -> f64) -> Option<u8> {
        let values =
            Vec::from_iter((0..40 * len).map(|at| value((at / len) as f64, (at % len) as f64)));
        periods(&values, Shape { steps: 40, extent: &[len] })[0]
    }

    #[test]
    fn seams_are_told_from_ends_walls_and_noise() {
        let wave = |t: f64, x: f64| (TAU * x / 32.0 + 0.7 * t).sin().exp();
        assert_eq!(
            [32, 33, 34, 30].map(|len| period_of(len, wave)),
            [Some(0), Some(1), Some(2), None]
        );
        assert_eq!(period_of(32, |t, x| (PI * (x + 0.5) / 32.0).sin().powi(4) * wave(t, x)), None);
        assert_eq!(period_of(32, |t, x| ((t * 32.0 + x).powi(2)).sin()), None);
    }
}
