//! Whole multiples of a step that are added to each value of a frame.
//!
//! After factors they are few and repair outliers. With no factors they are the whole frame, and
//! storing their differences suits sharp fronts between flat regions better than any transform.

use super::Shape;
use super::synthesis::Levels;
use crate::bytes::{Fields, Put};
use crate::entropy::{Context, Planes, write_planes_of};
use crate::error::Parsed;
use crate::lanes::{self, rough_log2};
use crate::values::Element;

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
    pub fn write(mut self, payload: &mut Vec<u8>, shape: Shape<'_>, dense: bool) {
        let mut differenced = 0;
        if dense {
            let mut cost = rough_bits(&self.multiples);
            for (axis, slab, inner) in axes(shape) {
                difference(&mut self.multiples, slab, inner);
                match rough_bits(&self.multiples) {
                    lower if lower < cost => (cost, differenced) = (lower, differenced | 1 << axis),
                    _ => accumulate(&mut self.multiples, slab, inner),
                }
            }
        }
        payload.put_float(self.step);
        payload.put_number(differenced);
        let widen = |plane: &[i32], out: &mut [f64]| {
            out.iter_mut().zip(plane).for_each(|(out, &multiple)| *out = multiple.into());
        };
        let context = match (dense, differenced & 1) {
            (false, _) => Context::Standing,
            (true, 0) => Context::Spectral,
            _ => Context::Moving,
        };
        write_planes_of(payload, &self.multiples, shape.extent, context, widen);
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

fn difference(values: &mut [i32], slab: usize, inner: usize) {
    for slab in values.chunks_mut(slab) {
        (inner..slab.len()).rev().for_each(|i| slab[i] = slab[i].wrapping_sub(slab[i - inner]));
    }
}

fn accumulate(values: &mut [i32], slab: usize, inner: usize) {
    for slab in values.chunks_mut(slab) {
        (inner..slab.len()).for_each(|i| slab[i] = slab[i].wrapping_add(slab[i - inner]));
    }
}

fn rough_bits(values: &[i32]) -> f64 {
    let bits = |value: i32| rough_log2(1.0 + 2.0 * (value as f32).abs());
    values.chunks(1 << 16).map(|block| lanes::sum(block, bits)).sum()
}
