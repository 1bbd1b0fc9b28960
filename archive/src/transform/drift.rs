//! A frame of reference that moves with the flow along a periodic axis.
//!
//! What is carried along is not of low rank in a fixed frame. Turning each wavenumber's sine and
//! cosine back by the angle that it has travelled makes it stand still, and is orthonormal.

use rankfold_kernels::vectorized;

use super::lines::Axis;
use super::{Direction, turn};
use crate::bytes::{Fields, Put};
use crate::error::Parsed;
use crate::values::Element;

/// A rate times a time counts turns in these parts.
pub const TURN: u64 = 1 << 32;
/// The time from one step to the next, where all are alike.
pub const EVEN_STEP: i64 = 1 << 12;

#[derive(Clone, Debug, PartialEq)]
pub struct Drift {
    /// For each wavenumber from 1. Higher ones do not turn.
    pub rates: Vec<i64>,
    /// The time from each step to the next, or none if each is [`EVEN_STEP`].
    pub intervals: Vec<i64>,
}

/// The cosine and the sine by which each wavenumber of one step is turned.
pub struct Angles<W>(Vec<[W; 2]>);

impl Drift {
    pub fn angles<W: Element>(&self, step: usize, direction: Direction) -> Angles<W> {
        let time = match self.intervals.get(..step) {
            Some(intervals) => intervals.iter().fold(0, |time: i64, &more| time.wrapping_add(more)),
            None => EVEN_STEP * step as i64,
        };
        let sign = if direction == Direction::Forward { -1.0 } else { 1.0 };
        let angle = |&rate: &i64| {
            let part = rate.wrapping_mul(time) as u64 % TURN;
            [turn::cosine(part, TURN), sign * turn::sine(part, TURN)].map(W::from_f64)
        };
        Angles(self.rates.iter().map(angle).collect())
    }

    /// Both lists change slowly, so their differences are stored.
    pub fn write(&self, payload: &mut Vec<u8>) {
        for list in [&self.rates, &self.intervals] {
            payload.put_count(list.len());
            let before = std::iter::once(&0).chain(list);
            list.iter().zip(before).for_each(|(value, before)| payload.put_signed(value - before));
        }
    }

    pub fn parse(fields: &mut Fields<'_>, period: usize, steps: usize) -> Parsed<Self> {
        let mut list = |most: usize| {
            let mut sum = 0i64;
            fields.list(most, |fields| {
                sum = sum.wrapping_add(fields.signed()?);
                Ok(sum)
            })
        };
        let (rates, intervals) = (list((period - 1) / 2)?, list(steps - 1)?);
        let complete = [0, steps - 1].contains(&intervals.len());
        crate::error::require(complete, "a moving frame lacks times")?;
        Ok(Self { rates, intervals })
    }
}

impl<W: Element> Angles<W> {
    /// Turns whole slabs of Fourier coefficients of one step.
    pub fn turn(&self, values: &mut [W], axis: Axis) {
        let turned = |sine: &mut W, cosine: &mut W, [cos, sin]: [W; 2]| {
            (*sine, *cosine) = (cos * *sine + sin * *cosine, cos * *cosine - sin * *sine);
        };
        vectorized(
            #[inline(always)]
            || {
                for slab in values.chunks_mut(axis.slab()) {
                    let waves = &mut slab[axis.inner..];
                    if axis.inner == 1 {
                        for ([sine, cosine], &angle) in
                            waves.as_chunks_mut().0.iter_mut().zip(&self.0)
                        {
                            turned(sine, cosine, angle);
                        }
                        continue;
                    }
                    for (pair, &angle) in waves.chunks_mut(2 * axis.inner).zip(&self.0) {
                        let (sines, cosines) = pair.split_at_mut(axis.inner);
                        sines.iter_mut().zip(cosines).for_each(|(s, c)| turned(s, c, angle));
                    }
                }
            },
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::transform::Basis;

    #[test]
    fn a_carried_shape_stands_still() {
        // A quarter of a cell a step, on 16 cells.
        let per_wavenumber = TURN as i64 / 64 / EVEN_STEP;
        let rates = (1..8).map(|k| k * per_wavenumber).collect();
        let (drift, axis) = (Drift { rates, intervals: Vec::new() }, Axis { len: 16, inner: 1 });
        let spectrum = |step: usize| {
            let angle = |j: usize| std::f64::consts::TAU * (j as f64 - 0.25 * step as f64) / 16.0;
            let shape = |j: usize| angle(j).sin() + (3.0 * angle(j) + 1.0).cos();
            let mut values = Vec::from_iter((0..16).map(shape));
            Basis::Fourier { repeats: 0 }.apply(&mut values, axis, Direction::Forward);
            drift.angles(step, Direction::Forward).turn(&mut values, axis);
            values
        };
        assert!(spectrum(0).iter().zip(spectrum(7)).all(|(a, b)| (a - b).abs() < 1e-12));
    }
}
