//! Loads and decodes frames, with the modes that they take from earlier ones.

use std::ops::Range;
use std::sync::Arc;

use rankfold_kernels::Factors;

use super::Reader;
use super::cache::Key;
use crate::bytes::Fields;
use crate::container::record::Record;
use crate::container::schema::Method;
use crate::error::{Damage, Error, Malformed, Result};
use crate::frame::coded::CodedFrame;
use crate::frame::{Coding, Decoded, MAX_REUSED, Shape, exact, plain};
use crate::tiling::extent;
use crate::values::{Buffer, Element};

impl Reader {
    /// The decoded frame, which is kept for later reads if `keep`.
    pub(super) fn frame<T: Element>(
        &self,
        record: &Record,
        extent: &[usize],
        keep: bool,
    ) -> Result<Arc<Decoded<T>>> {
        if let Some(frame) = self.cache.get(Key::Frame(record.start)) {
            return Ok(frame);
        }
        let frame = self.decode(record, extent).map_err(|error| match error {
            Error::Damaged(damage) => Error::Damaged(self.loss(
                damage,
                record.address.variable,
                record.address.steps.clone(),
            )),
            other => other,
        })?;
        let frame = Arc::new(frame);
        if keep {
            self.cache.insert(Key::Frame(record.start), frame.clone(), frame.bytes());
        }
        Ok(frame)
    }

    /// The plain factors of one tile of a variable, for any method but `Stream`. The skeleton of
    /// a single-pass ID comes interpolated to the full grid.
    pub fn factors<T: Element>(&self, variable: usize, tile: usize) -> Result<Factors<T>> {
        let schema = &self.catalog.schema;
        let typed = schema.variables.get(variable).is_some_and(|stored| stored.dtype == T::DTYPE);
        let area = (typed && schema.method != Method::Stream)
            .then(|| schema.tilings[variable].tiles().nth(tile));
        let area = area.flatten().ok_or_else(|| {
            let dtype = T::DTYPE;
            Error::InvalidArgument(format!(
                "the archive has no plain {dtype} factors for tile {tile} of variable {variable}"
            ))
        })?;
        let record = self.catalog.frame(variable, tile, 0);
        let record = record.map_err(|next| Error::Damaged(self.absence(variable, 0..next)))?;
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

    fn decode<T: Element>(&self, record: &Record, extent: &[usize]) -> Result<Decoded<T>> {
        let damaged = |cause| record.damaged(cause);
        let payload = self.storage.payload(record)?;
        let shape = Shape { steps: record.address.step_count(), extent };
        let mut fields = Fields(&payload);
        match Coding::parse(&mut fields).map_err(damaged)? {
            Coding::Exact => {
                let values = exact::decode(fields, shape).map_err(damaged)?;
                Ok(Decoded::Values { values, points: shape.points() })
            }
            Coding::Coded => {
                let frame = CodedFrame::parse::<T>(fields, shape).map_err(damaged)?;
                let mut modes = self.borrowed_modes::<T>(record, &frame.recipe.donors, extent)?;
                modes.push(Arc::new(frame.modes().map_err(damaged)?));
                frame.decode(modes).map_err(damaged)
            }
            coding => {
                Ok(plain::decode(plain::parse(coding, fields, shape).map_err(damaged)?, shape))
            }
        }
    }

    fn borrowed_modes<T: Element>(
        &self,
        record: &Record,
        distances: &[u64],
        extent: &[usize],
    ) -> Result<Vec<Arc<Buffer>>> {
        let address = &record.address;
        let (mut pieces, mut entries) = (Vec::new(), 0);
        for &distance in distances {
            let step = address.steps.start.checked_sub(distance).filter(|_| distance > 0);
            let donor =
                step.and_then(|step| self.catalog.frame(address.variable, address.tile, step).ok());
            let donor = donor.filter(|donor| Some(donor.address.steps.start) == step);
            let donor =
                donor.ok_or_else(|| record.damaged(Malformed("a frame needs a lost one")))?;
            let modes = self.donated_modes::<T>(donor, extent)?;
            entries += modes.values().count();
            if entries > MAX_REUSED * extent.iter().product::<usize>() {
                return Err(record.damaged(Malformed("a frame reuses impossibly many modes")));
            }
            pieces.push(modes);
        }
        Ok(pieces)
    }

    fn donated_modes<T: Element>(&self, donor: &Record, extent: &[usize]) -> Result<Arc<Buffer>> {
        if let Some(modes) = self.cache.get(Key::Modes(donor.start)) {
            return Ok(modes);
        }
        let payload = self.storage.payload(donor)?;
        let shape = Shape { steps: donor.address.step_count(), extent };
        let mut fields = Fields(&payload);
        let modes = match Coding::parse(&mut fields) {
            Ok(Coding::Coded) => {
                CodedFrame::parse::<T>(fields, shape).and_then(|frame| frame.modes())
            }
            _ => Err(Malformed("a frame that others need has no modes")),
        };
        let modes = Arc::new(modes.map_err(|cause| donor.damaged(cause))?);
        self.cache.insert(Key::Modes(donor.start), modes.clone(), modes.values().as_bytes().len());
        Ok(modes)
    }
}
