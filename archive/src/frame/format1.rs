//! The coded frame of format 1, which is read and no longer written: time coefficients times
//! modes, both transformed and quantized.

use std::f64::consts::PI;
use std::sync::Arc;

use super::extras::Extras;
use super::synthesis::{Block, Levels, Modes, Synthesis};
use super::{Decoded, Factored, MAX_REUSED, Shape};
use crate::bytes::Fields;
use crate::energy::Unit;
use crate::entropy::Planes;
use crate::error::{Malformed, Parsed, require};
use crate::transform::product::Left;
use crate::transform::{Basis, Direction, Map, map_planes};
use crate::values::{Dtype, Element};

/// The most points in a tile.
const MAX_POINTS: usize = 1 << 15;
const FOURIER: Basis = Basis::Fourier { repeats: 0 };

pub struct Format1Frame<'a> {
    precision: Dtype,
    levels: Levels,
    donors: Vec<u64>,
    time: Basis,
    space: Vec<Basis>,
    step: f32,
    /// The norm of each new mode before it is scaled to 1, or `None` if the time coefficients are
    /// not stored but are the functions of `time` themselves, one for each step.
    weights: Option<Vec<f32>>,
    shape: Shape<'a>,
    coefficients: &'a [u8],
    modes: &'a [u8],
    extras: Fields<'a>,
}

impl<'a> Format1Frame<'a> {
    /// Reads what follows the coding byte, for values of type `T`.
    pub fn parse<T: Element>(mut fields: Fields<'a>, shape: Shape<'a>) -> Parsed<Self> {
        shape.check_streamed()?;
        require(shape.points() <= MAX_POINTS, "a frame claims an impossible size")?;
        let precision = fields.choice(&[Dtype::F32, Dtype::F64])?;
        let mut level = || fields.float().map(T::as_f64);
        let (min, max, offset) = (level()?, level()?, level()?);
        let levels =
            Levels { min, max, offset, unit: Unit(fields.exponent(Unit::LIMIT)?) }.checked()?;
        let donors = fields.list(MAX_REUSED, Fields::number)?;
        let mut basis = |&len: &usize| {
            let basis =
                fields.choice(&[Basis::Identity, Basis::Cosine, FOURIER, Basis::Wavelet])?;
            require(basis.fits(len), "a transform does not fit its axis").map(|()| basis)
        };
        let time = basis(&shape.steps)?;
        let space = shape.extent.iter().map(basis).collect::<Parsed<_>>()?;
        let step = fields.float()?;
        let weight = |fields: &mut Fields<'_>| {
            Ok(f32::from_bits(u32::from(u16::from_le_bytes(fields.array()?)) << 16))
        };
        let weights = fields.flag()?.then(|| fields.list(shape.steps, weight)).transpose()?;
        require(weights.is_some() || donors.is_empty(), "reused modes have no coefficients")?;
        let (coefficients, modes, extras) = (fields.blob()?, fields.blob()?, fields);
        Ok(Self {
            precision,
            levels,
            donors,
            time,
            space,
            step,
            weights,
            shape,
            coefficients,
            modes,
            extras,
        })
    }

    fn modes_in<W: Element>(&self) -> Parsed<Modes> {
        let Shape { steps, extent } = self.shape;
        let count = self.weights.as_ref().map_or(steps, Vec::len);
        let mut modes: Vec<W> = Planes::of_format_1(self.modes, count)?.decode(extent)?;
        for (index, mode) in modes.chunks_mut(self.shape.points()).enumerate() {
            let weight = self.weights.as_ref().map_or(1.0, |weights| weights[index]);
            let factor = W::from_f64(f64::from(self.step) / f64::from(weight));
            mode.iter_mut().for_each(|value| *value *= factor);
        }
        invert(&mut modes, extent, &self.space);
        Ok(Modes(vec![(self.shape.points(), Arc::new(W::wrap_vec(modes)))]))
    }

    fn block<W: Element>(&self, donors: &[Arc<Modes>]) -> Parsed<Block> {
        let (steps, points, own) = (self.shape.steps, self.shape.points(), self.modes_in::<W>()?);
        let all = donors.iter().map(|donor| &**donor).chain([&own]);
        let modes: Option<Vec<_>> = all.map(|modes| modes.of_block::<W>(0, points)).collect();
        let modes = modes.ok_or(Malformed("reused modes have another precision"))?;
        let entries: usize = modes.iter().map(|piece| piece.values().count()).sum();
        let stored = if self.weights.is_some() { entries / points } else { 0 };
        let planes = Planes::of_format_1(self.coefficients, stored)?;
        let mut coefficients = planes.decode_scaled(&[steps], W::from_f64(self.step.into()))?;
        if self.weights.is_none() {
            coefficients = vec![W::zero(); steps * steps];
            coefficients.iter_mut().step_by(steps + 1).for_each(|value| *value = W::one());
        }
        invert(&mut coefficients, &[steps], &[self.time]);
        Ok(Block::product(steps, points, W::wrap_vec(coefficients), modes))
    }
}

impl<T: Element> Factored<T> for Format1Frame<'_> {
    fn donors(&self) -> &[u64] {
        &self.donors
    }

    fn modes(&self) -> Parsed<Modes> {
        match self.precision {
            Dtype::F32 => self.modes_in::<f32>(),
            Dtype::F64 => self.modes_in::<f64>(),
        }
    }

    fn decode(&self, donors: &[Arc<Modes>]) -> Parsed<Decoded<T>> {
        let block = match self.precision {
            Dtype::F32 => self.block::<f32>(donors),
            Dtype::F64 => self.block::<f64>(donors),
        }?;
        let synthesis = Synthesis { blocks: vec![block], levels: self.levels };
        Ok(Decoded::Factors { synthesis, extras: Extras::parse(self.extras, self.shape, 1)? })
    }
}

fn invert<W: Element>(planes: &mut [W], extent: &[usize], bases: &[Basis]) {
    let map = |(&basis, &len): (&Basis, &usize)| match basis {
        Basis::Cosine | FOURIER => Some(Arc::new(sinusoids::<W>(basis, len)) as Map<W>),
        _ => basis.map(len, Direction::Inverse),
    };
    if !planes.is_empty() {
        map_planes(planes, extent, &Vec::from_iter(bases.iter().zip(extent).map(map)));
    }
}

/// A quarter of the slowest Fourier function's turn between two samples is one phase.
fn cosines(len: usize) -> Vec<f64> {
    (0..4 * len).map(|phase| libm::cos(PI * phase as f64 / (2 * len) as f64)).collect()
}

/// The inverse cosine or Fourier transform as one matrix, whose sums round as they did.
fn sinusoids<W: Element>(basis: Basis, len: usize) -> Left<W> {
    let (cosines, norms) = (cosines(len), [1.0, 2.0].map(|weight| (weight / len as f64).sqrt()));
    Left::new(len, len, |j, k| {
        let (frequency, sine) = (k.div_ceil(2), k > 0 && k % 2 == 0);
        let (phase, paired) = match basis {
            Basis::Cosine => (k * (2 * j + 1), k > 0),
            _ => (usize::from(sine) * 3 * len + 4 * frequency * j, k > 0 && 2 * frequency != len),
        };
        W::from_f64(norms[usize::from(paired)] * cosines[phase % cosines.len()])
    })
}

#[cfg(test)]
mod tests {
    /// An update of libm that moved a last bit would change what released archives decode to.
    #[test]
    fn the_cosines_are_those_that_were_released() {
        let all = (2..=crate::transform::LONGEST_DENSE).flat_map(super::cosines);
        assert_eq!(crc32fast::hash(&Vec::from_iter(all.flat_map(f64::to_le_bytes))), 0xd742_2efc);
    }
}
