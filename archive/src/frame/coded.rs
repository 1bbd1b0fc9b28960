//! Frames of transformed, quantized and entropy-coded factors.

use std::sync::Arc;

use super::extras::Extras;
use super::synthesis::{Levels, Synthesis};
use super::{Coding, Decoded, MAX_REUSED, Shape};
use crate::bytes::{Fields, Put};
use crate::energy::Unit;
use crate::entropy::decode_planes;
use crate::error::{Parsed, require};
use crate::transform::{Basis, Direction, transform};
use crate::values::{Buffer, Dtype, Element};

/// How quantized numbers become factors.
#[derive(Clone, Debug)]
pub struct Recipe {
    pub levels: Levels,
    /// For each earlier frame whose modes come first, how many steps before this one it starts.
    pub donors: Vec<u64>,
    pub time: Basis,
    pub space: Vec<Basis>,
    /// The quantizer's step.
    pub step: f32,
    /// The norm of each new mode before it is scaled to 1, or `None` if the time coefficients are
    /// not stored but are the functions of `time` themselves, one for each step.
    pub weights: Option<Vec<f32>>,
}

/// The nearest weight below that the format can hold.
pub fn storable_weight(weight: f64) -> f32 {
    f32::from_bits((weight as f32).max(1e-30).to_bits() & 0xffff_0000)
}

impl Recipe {
    /// No modes: every value is the offset.
    pub fn constant(levels: Levels, shape: Shape<'_>) -> Self {
        let (time, space) = (Basis::Identity, vec![Basis::Identity; shape.extent.len()]);
        Self { levels, donors: Vec::new(), time, space, step: 1.0, weights: Some(Vec::new()) }
    }

    pub fn restore_modes<W: Element>(&self, mut quantized: Vec<W>, shape: Shape<'_>) -> Vec<W> {
        for (index, mode) in quantized.chunks_mut(shape.points()).enumerate() {
            let weight = self.weights.as_ref().map_or(1.0, |weights| weights[index]);
            let factor = W::from_f64(f64::from(self.step) / f64::from(weight));
            mode.iter_mut().for_each(|value| *value *= factor);
        }
        transform(&mut quantized, shape.extent, &self.space, Direction::Inverse);
        quantized
    }

    /// Puts the frame together from its quantized time coefficients and all its restored modes.
    pub fn synthesis<W: Element>(
        &self,
        mut coefficients: Vec<W>,
        modes: Vec<Arc<Buffer>>,
        shape: Shape<'_>,
    ) -> Synthesis {
        let steps = shape.steps;
        if self.weights.is_some() {
            coefficients.iter_mut().for_each(|value| *value *= W::from_f64(self.step.into()));
        } else {
            coefficients = vec![W::zero(); steps * steps];
            coefficients.iter_mut().step_by(steps + 1).for_each(|value| *value = W::one());
        }
        transform(&mut coefficients, &[steps], &[self.time], Direction::Inverse);
        let coefficients = W::wrap_vec(coefficients);
        Synthesis { steps, points: shape.points(), coefficients, modes, levels: self.levels }
    }

    /// The frame up to its extras. `T` is the type of the values and `precision` of the factors.
    pub fn write<T: Element>(
        &self,
        precision: Dtype,
        coefficients: &[u8],
        modes: &[u8],
    ) -> Vec<u8> {
        let Levels { min, max, offset, unit } = self.levels;
        let mut payload = vec![Coding::Coded as u8, precision as u8];
        payload.put_floats(&[min, max, offset].map(T::from_f64));
        payload.put_signed(unit.0.into());
        payload.put_count(self.donors.len());
        self.donors.iter().for_each(|&distance| payload.put_number(distance));
        payload.push(self.time as u8);
        payload.extend(self.space.iter().map(|&basis| basis as u8));
        payload.put_float(self.step);
        payload.push(self.weights.is_some().into());
        if let Some(weights) = &self.weights {
            payload.put_count(weights.len());
            payload.extend(weights.iter().flat_map(|w| ((w.to_bits() >> 16) as u16).to_le_bytes()));
        }
        payload.put_blob(coefficients);
        payload.put_blob(modes);
        payload
    }

    fn parse<T: Element>(fields: &mut Fields<'_>, shape: Shape<'_>) -> Parsed<Self> {
        let mut level = || fields.float().map(T::as_f64);
        let (min, max, offset) = (level()?, level()?, level()?);
        require(min <= max && min.is_finite() && max.is_finite(), "a frame's range is invalid")?;
        let levels = Levels { min, max, offset, unit: Unit(fields.exponent(Unit::LIMIT)?) };
        let donors = fields.list(MAX_REUSED, Fields::number)?;
        let mut basis = |&len: &usize| {
            let basis = fields.choice(&Basis::ALL)?;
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
        Ok(Self { levels, donors, time, space, step, weights })
    }
}

/// A coded frame, split into its sections.
pub struct CodedFrame<'a> {
    pub recipe: Recipe,
    precision: Dtype,
    shape: Shape<'a>,
    coefficients: &'a [u8],
    modes: &'a [u8],
    extras: Fields<'a>,
}

impl<'a> CodedFrame<'a> {
    /// Reads what follows the coding byte, for values of type `T`.
    pub fn parse<T: Element>(mut fields: Fields<'a>, shape: Shape<'a>) -> Parsed<Self> {
        shape.check_streamed()?;
        let precision = fields.choice(&[Dtype::F32, Dtype::F64])?;
        let recipe = Recipe::parse::<T>(&mut fields, shape)?;
        let (coefficients, modes) = (fields.blob()?, fields.blob()?);
        Ok(Self { recipe, precision, shape, coefficients, modes, extras: fields })
    }

    /// The modes that this frame adds. They depend on no other frame.
    pub fn modes(&self) -> Parsed<Buffer> {
        match self.precision {
            Dtype::F32 => self.modes_in::<f32>(),
            Dtype::F64 => self.modes_in::<f64>(),
        }
    }

    /// Completes the frame, given the modes of its donors and then its own.
    pub fn decode<T: Element>(&self, modes: Vec<Arc<Buffer>>) -> Parsed<Decoded<T>> {
        let alike = modes.iter().all(|piece| piece.values().dtype() == self.precision);
        require(alike, "reused modes have another precision")?;
        let synthesis = match self.precision {
            Dtype::F32 => self.synthesis_in::<f32>(modes),
            Dtype::F64 => self.synthesis_in::<f64>(modes),
        }?;
        Ok(Decoded::Factors { synthesis, extras: Extras::parse(self.extras, self.shape)? })
    }

    fn modes_in<W: Element>(&self) -> Parsed<Buffer> {
        let count = self.recipe.weights.as_ref().map_or(self.shape.steps, Vec::len);
        let quantized = decode_planes::<W>(self.modes, self.shape.extent, count)?;
        Ok(W::wrap_vec(self.recipe.restore_modes(quantized, self.shape)))
    }

    fn synthesis_in<W: Element>(&self, modes: Vec<Arc<Buffer>>) -> Parsed<Synthesis> {
        let entries: usize = modes.iter().map(|piece| piece.values().count()).sum();
        let stored = if self.recipe.weights.is_some() { entries / self.shape.points() } else { 0 };
        let quantized = decode_planes::<W>(self.coefficients, &[self.shape.steps], stored)?;
        Ok(self.recipe.synthesis(quantized, modes, self.shape))
    }
}
