//! Whole multiples of a step that are added to each value of a frame.
//!
//! After factors they are few and repair outliers. With no factors they are the whole frame, and
//! storing their differences suits sharp fronts between flat regions better than any transform.

use std::borrow::Cow;
use std::ops::Range;

use rankfold_kernels::vectorized;

use super::Shape;
use super::synthesis::Levels;
use crate::bytes::{Fields, Put};
use crate::entropy::{Context, Planes, write_planes_of};
use crate::error::Parsed;
use crate::lanes::{self, rough_log2};
use crate::values::Element;

/// Differences are chosen on about so many values, of at least so many steps.
const JUDGED_VALUES: usize = 1 << 16;
const FEWEST_JUDGED_STEPS: usize = 2;

pub struct Corrections {
    pub step: f64,
    pub multiples: Vec<i32>,
}

#[inline(always)]
pub fn corrected<T: Element>(value: T, multiple: i32, step: f64, levels: Levels) -> T {
    levels.clamp(value.as_f64() + f64::from(multiple) * step)
}

impl Corrections {
    /// If `dense`, differences are taken along each axis where that makes the numbers smaller.
    pub fn write(self, payload: &mut Vec<u8>, shape: Shape<'_>, dense: bool) {
        let differenced = if dense { self.worthwhile_differences(shape) } else { 0 };
        payload.put_float(self.step);
        payload.put_number(differenced);
        let context = match (dense, differenced & 1) {
            (false, _) => Context::Standing,
            (true, 0) => Context::Spectral,
            _ => Context::Moving,
        };
        // Each difference can double the size. Where f32 holds them all, it is quicker.
        let sizes = self.multiples.iter().fold(0, |bits, multiple| bits | multiple.unsigned_abs());
        if u64::from(sizes) << differenced.count_ones() < 1 << f32::MANTISSA_DIGITS {
            self.write_as::<f32>(payload, shape, differenced, context);
        } else {
            self.write_as::<f64>(payload, shape, differenced, context);
        }
    }

    fn write_as<W: Element>(
        &self,
        payload: &mut Vec<u8>,
        shape: Shape<'_>,
        differenced: u64,
        context: Context,
    ) {
        let fill = |span: Range<usize>, out: &mut [W]| {
            let plane = self.plane(span.start / shape.points(), shape, differenced);
            vectorized(
                #[inline(always)]
                || out.iter_mut().zip(&*plane).for_each(|(out, &n)| *out = W::from_f64(n.into())),
            );
        };
        write_planes_of(payload, shape.values(), shape.extent, context, fill);
    }

    /// A bit for each axis along which differences are smaller, in a few of the steps.
    fn worthwhile_differences(&self, shape: Shape<'_>) -> u64 {
        let judged = (JUDGED_VALUES / shape.points()).max(FEWEST_JUDGED_STEPS);
        let later = (1..shape.steps).rev().step_by((shape.steps / judged).max(1));
        let weight = (shape.steps - 1) as f64 / later.len().max(1) as f64;
        let cost = |differenced: u64| {
            let of_step = |step: usize| rough_bits(&self.plane(step, shape, differenced));
            // The first step has none before it, and stands for no other.
            of_step(0) + weight * later.clone().map(of_step).sum::<f64>()
        };
        let better = |best: (u64, f64), axis: usize| match cost(best.0 | 1 << axis) {
            lower if lower < best.1 => (best.0 | 1 << axis, lower),
            _ => best,
        };
        (0..=shape.extent.len()).fold((0, cost(0)), better).0
    }

    /// The multiples of one step, as differences along these axes.
    fn plane(&self, step: usize, shape: Shape<'_>, differenced: u64) -> Cow<'_, [i32]> {
        let of_step = |step: usize| &self.multiples[step * shape.points()..][..shape.points()];
        let mut plane = Cow::Borrowed(of_step(step));
        for (axis, slab, inner) in axes(shape).filter(|(axis, ..)| differenced >> axis & 1 == 1) {
            let mut differences = Vec::with_capacity(plane.len());
            match (axis, step) {
                (0, 0) => continue,
                (0, _) => subtract(&mut differences, &plane, of_step(step - 1)),
                _ => {
                    for slab in plane.chunks(slab) {
                        differences.extend_from_slice(&slab[..inner]);
                        subtract(&mut differences, &slab[inner..], slab);
                    }
                }
            }
            plane = Cow::Owned(differences);
        }
        plane
    }

    pub fn parse(fields: &mut Fields<'_>, shape: Shape<'_>, version: u16) -> Parsed<Self> {
        let (step, differenced) = (fields.float()?, fields.number()?);
        let planes = match version {
            1 => Planes::of_format_1(fields.blob()?, shape.steps)?,
            _ => Planes::parse(fields, shape.steps)?,
        };
        let mut multiples = planes.decode_as(shape.extent, |number| number as i32)?;
        for (_, slab, inner) in axes(shape).filter(|(axis, ..)| differenced >> axis & 1 == 1) {
            accumulate(&mut multiples, slab, inner);
        }
        Ok(Self { step, multiples })
    }
}

/// Each axis, time being 0, with the values that it spans and the distance between neighbours.
fn axes(shape: Shape<'_>) -> impl Iterator<Item = (usize, usize, usize)> {
    let lengths = std::iter::once(shape.steps).chain(shape.extent.iter().copied());
    lengths.enumerate().scan(shape.values(), |slab, (axis, len)| {
        let outer = std::mem::replace(slab, *slab / len);
        Some((axis, outer, *slab))
    })
}

fn subtract(differences: &mut Vec<i32>, values: &[i32], others: &[i32]) {
    differences.extend(values.iter().zip(others).map(|(value, &other)| value.wrapping_sub(other)));
}

fn accumulate(values: &mut [i32], slab: usize, inner: usize) {
    for slab in values.chunks_mut(slab) {
        if inner == 1 {
            slab.iter_mut().fold(0, |sum: i32, value| {
                *value = sum.wrapping_add(*value);
                *value
            });
            continue;
        }
        slab.chunks_mut(inner).reduce(|before, row| {
            row.iter_mut().zip(before).for_each(|(value, sum)| *value = sum.wrapping_add(*value));
            row
        });
    }
}

fn rough_bits(values: &[i32]) -> f64 {
    let bits = |value: i32| rough_log2(1.0 + 2.0 * (value as f32).abs());
    values.chunks(1 << 16).map(|block| lanes::sum(block, bits)).sum()
}
