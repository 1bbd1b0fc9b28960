//! Loads and decodes frames, with the modes that they take from earlier ones.

use std::ops::Range;
use std::sync::Arc;

use rankfold_kernels::Factors;

use super::Reader;
use crate::bytes::Fields;
use crate::container::index::Frame;
use crate::container::schema::Method;
use crate::error::{Damage, Error, Malformed, Parsed, Result};
use crate::frame::coded::CodedFrame;
use crate::frame::format1::Format1Frame;
use crate::frame::synthesis::Modes;
use crate::frame::{
    Coding, Decoded, Factored, MAX_REUSED, MAX_VALUES, Shape, exact, logarithms, palette, plain,
};
use crate::tiling::{Numbering, extent, volume};
use crate::values::Element;

/// What is kept of the frame that starts at a byte of the file.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kept {
    Modes(u64),
    Frame(u64),
}

impl Reader {
    /// The decoded frame, which is kept for later reads if `keep`.
    pub(super) fn frame<T: Element>(&self, frame: &Frame, keep: bool) -> Result<Arc<Decoded<T>>> {
        let record = &frame.record;
        if let Some(frame) = self.cache.get(Kept::Frame(record.start)) {
            return Ok(frame);
        }
        let frame = self.decode(frame).map_err(|error| match error {
            Error::Damaged(damage) => Error::Damaged(self.loss(
                damage,
                record.address.variable,
                record.address.steps.clone(),
            )),
            other => other,
        })?;
        let frame = Arc::new(frame);
        if keep {
            self.cache.insert(Kept::Frame(record.start), frame.clone(), frame.bytes());
        }
        Ok(frame)
    }

    /// The plain factors of one tile of a variable, for any method but `Stream`. The skeleton of
    /// a single-pass ID comes interpolated to the full grid.
    pub fn factors<T: Element>(&self, variable: usize, tile: usize) -> Result<Factors<T>> {
        let _mode = rankfold_kernels::FloatMode::standard();
        let schema = &self.catalog.schema;
        let typed = schema.variables.get(variable).is_some_and(|stored| stored.dtype == T::DTYPE);
        let area = (typed && schema.method != Method::Stream)
            .then(|| Numbering::of(&schema.tilings[variable]).tile(tile));
        let area = area.flatten().ok_or_else(|| {
            let dtype = T::DTYPE;
            Error::InvalidArgument(format!(
                "the archive has no plain {dtype} factors for tile {tile} of variable {variable}"
            ))
        })?;
        let frame = self.catalog.frames.window(variable, 0).ok().and_then(|held| held.frame(&area));
        let lost = || Error::Damaged(self.absence(variable, 0..self.catalog.steps));
        let record = &frame.ok_or_else(lost)?.record;
        let payload = self.storage.payload(record)?;
        let shape = Shape { steps: record.address.step_count(), extent: &extent(&area) };
        let mut fields = Fields(&payload);
        let factors =
            Coding::parse(&mut fields).and_then(|coding| plain::parse(coding, fields, shape));
        factors.map_err(|cause| record.damaged(cause))
    }

    /// The damage that no frame was found for these steps.
    pub(super) fn absence(&self, variable: usize, steps: Range<u64>) -> Damage {
        let damage = Damage { bytes: None, ..Damage::at(0..0, Malformed("a frame is lost")) };
        self.loss(damage, variable, steps)
    }

    fn loss(&self, damage: Damage, variable: usize, steps: Range<u64>) -> Damage {
        Damage {
            variable: Some(self.catalog.schema.variables[variable].name.clone()),
            steps,
            ..damage
        }
    }

    fn decode<T: Element>(&self, frame: &Frame) -> Result<Decoded<T>> {
        let Frame { record, region } = frame;
        let damaged = |cause| record.damaged(cause);
        let payload = self.storage.payload(record)?;
        let shape = Shape { steps: record.address.step_count(), extent: &extent(region) };
        let mut fields = Fields(&payload);
        let whole = |values: Parsed<Vec<T>>| {
            Ok(Decoded::Values { values: values.map_err(damaged)?, points: shape.points() })
        };
        match Coding::parse(&mut fields).map_err(damaged)? {
            Coding::Exact => whole(exact::decode(fields, shape)),
            Coding::Palette => whole(palette::decode(fields, shape)),
            Coding::Logarithms => whole(logarithms::decode(fields, shape)),
            coding @ (Coding::PlainSvd | Coding::PlainId) => {
                Ok(plain::decode(plain::parse(coding, fields, shape).map_err(damaged)?, shape))
            }
            _ => {
                let factored = factored::<T>(&payload, shape).map_err(damaged)?;
                let borrowed = self.borrowed_modes::<T>(frame, factored.donors())?;
                factored.decode(&borrowed).map_err(damaged)
            }
        }
    }

    fn borrowed_modes<T: Element>(
        &self,
        frame: &Frame,
        distances: &[u64],
    ) -> Result<Vec<Arc<Modes>>> {
        let Frame { record, region } = frame;
        let address = &record.address;
        let (mut donated, mut entries) = (Vec::new(), 0);
        for &distance in distances {
            let donor = || {
                let step = address.steps.start.checked_sub(distance).filter(|_| distance > 0)?;
                let window = self.catalog.frames.window(address.variable, step).ok()?;
                window.frame(region).filter(|_| window.steps.start == step)
            };
            let lost = || record.damaged(Malformed("a frame needs a lost one"));
            let modes = self.donated_modes::<T>(donor().ok_or_else(lost)?)?;
            entries += modes.entries();
            if entries > MAX_VALUES.min(MAX_REUSED * volume(region)) {
                return Err(record.damaged(Malformed("a frame reuses impossibly many modes")));
            }
            donated.push(modes);
        }
        Ok(donated)
    }

    fn donated_modes<T: Element>(&self, Frame { record, region }: &Frame) -> Result<Arc<Modes>> {
        if let Some(modes) = self.cache.get(Kept::Modes(record.start)) {
            return Ok(modes);
        }
        let payload = self.storage.payload(record)?;
        let shape = Shape { steps: record.address.step_count(), extent: &extent(region) };
        let modes = factored::<T>(&payload, shape).and_then(|frame| frame.modes());
        let modes = Arc::new(modes.map_err(|cause| record.damaged(cause))?);
        self.cache.insert(Kept::Modes(record.start), modes.clone(), modes.bytes());
        Ok(modes)
    }
}

fn factored<'a, T: Element>(
    payload: &'a [u8],
    shape: Shape<'a>,
) -> Parsed<Box<dyn Factored<T> + 'a>> {
    let mut fields = Fields(payload);
    match Coding::parse(&mut fields)? {
        Coding::Format1 => Ok(Box::new(Format1Frame::parse::<T>(fields, shape)?)),
        Coding::Coded => Ok(Box::new(CodedFrame::parse::<T>(fields, shape)?)),
        _ => Err(Malformed("a frame that others need has no modes")),
    }
}
