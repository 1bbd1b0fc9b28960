//! Frames that keep every value within a share of itself: a frame of the logarithms, and the signs.

use std::f64::consts::LN_2;

use rayon::prelude::*;

use super::coded::CodedFrame;
use super::extras::Extras;
use super::synthesis::Levels;
use super::{Coding, Factored, Shape, exact, palette};
use crate::bytes::{Fields, Put};
use crate::entropy::mask;
use crate::error::{Malformed, Parsed, require};
use crate::lanes::{TASK_VALUES, larger, smaller};
use crate::values::Element;

/// The terms that bring the series of the exponential to double precision.
const TERMS: u8 = 13;
/// Beyond this power of two, every number is zero or infinite.
const FARTHEST: f64 = 1100.0;

/// The frame up to its extras. `logarithms` is a frame of f64 without donors.
pub fn write<T: Element>(
    levels: Levels,
    logarithms: &[u8],
    negative: &[bool],
    extent: &[usize],
) -> Vec<u8> {
    let mut payload = vec![Coding::Logarithms as u8];
    payload.put_floats(&[levels.min, levels.max].map(T::from_f64));
    payload.put_blob(logarithms);
    payload.push(negative.contains(&true).into());
    if negative.contains(&true) {
        payload.put_blob(&mask::encode(negative, extent));
    }
    payload
}

/// Reads what follows the coding byte.
pub fn decode<T: Element>(mut fields: Fields<'_>, shape: Shape<'_>) -> Parsed<Vec<T>> {
    shape.check_streamed()?;
    let (min, max) = (fields.float::<T>()?.as_f64(), fields.float::<T>()?.as_f64());
    let (levels, logarithms) =
        (Levels { min, max, ..Levels::neutral::<T>() }.checked()?, fields.blob()?);
    let negative = match fields.flag()? {
        true => mask::decode(fields.blob()?, shape.extent, shape.steps)?,
        false => vec![false; shape.values()],
    };
    let mut values = restore(levels, logarithms, &negative, shape)?;
    Extras::parse(fields, shape, 2)?.apply(0, 0, &mut values, levels);
    Ok(values)
}

/// The values before the extras.
pub fn restore<T: Element>(
    levels: Levels,
    logarithms: &[u8],
    negative: &[bool],
    shape: Shape<'_>,
) -> Parsed<Vec<T>> {
    let value = |(logarithm, &negative): (f64, &bool)| {
        let sign = if negative { -1.0 } else { 1.0 };
        T::from_f64(levels.clamp::<f64>(sign * exp2(logarithm)).copysign(sign))
    };
    let pairs = decode_alone(logarithms, shape)?.into_par_iter().zip(negative);
    Ok(pairs.with_min_len(TASK_VALUES).map(value).collect())
}

fn decode_alone(payload: &[u8], shape: Shape<'_>) -> Parsed<Vec<f64>> {
    let mut fields = Fields(payload);
    let frame = match Coding::parse(&mut fields)? {
        Coding::Exact => return exact::decode(fields, shape),
        Coding::Palette => return palette::decode(fields, shape),
        Coding::Coded => CodedFrame::parse::<f64>(fields, shape)?,
        _ => return Err(Malformed("a field has an unknown code")),
    };
    require(Factored::<f64>::donors(&frame).is_empty(), "a frame of logarithms has donors")?;
    let (points, mut values) = (shape.points(), vec![0.0; shape.values()]);
    let place = &mut |step: usize, column: usize, piece: &[f64]| {
        values[step * points + column..][..piece.len()].copy_from_slice(piece);
    };
    frame.decode(&[])?.render(&Vec::from_iter(0..shape.steps), 0..points, place);
    Ok(values)
}

/// The same on every processor, as a maths library's is not.
fn exp2(power: f64) -> f64 {
    let power = smaller(FARTHEST, larger(-FARTHEST, power));
    let whole = (power + 0.5).floor();
    let x = (power - whole) * LN_2;
    let series = (1..=TERMS).rev().fold(1.0, |sum, k| 1.0 + sum * (x * (1.0 / f64::from(k))));
    libm::scalbn(series, whole as i32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn powers_of_two_are_right_to_rounding() {
        for power in (-3000..3000).map(|step| f64::from(step) * 0.337) {
            assert!((exp2(power) / power.exp2() - 1.0).abs() < 3.0 * f64::EPSILON, "{power}");
        }
        assert_eq!([f64::NEG_INFINITY, f64::NAN, 10.0].map(exp2), [0.0, 0.0, 1024.0]);
    }
}
