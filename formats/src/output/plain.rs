//! .npy and raw output: one array's bytes, with or without a header.

use anyhow::Result;
use rankfold_archive::Values;

use super::target::Target;
use super::writer::{OutputSpec, Restored, Writer};
use crate::layout::Region;
use crate::npy;

/// With the type that it restores. Raw output has no header to tell of one, so it has floats.
struct Plain(Target, Option<Restored>);

pub fn raw(target: Target) -> Result<Box<dyn Writer>> {
    Ok(Box::new(Plain(target, None)))
}

pub fn npy(mut target: Target, spec: &OutputSpec) -> Result<Box<dyn Writer>> {
    let variable = &spec.dataset.variables[0];
    let restored = spec.restored(variable);
    target
        .writer()
        .write_all(&npy::header(&restored.number.numpy_code(), &spec.shape(variable)))?;
    Ok(Box::new(Plain(target, Some(restored))))
}

impl Writer for Plain {
    fn write(&mut self, _: usize, _: &Region, values: Values<'_>) -> Result<()> {
        let bytes = self.1.map_or(values.as_bytes().into(), |restored| restored.bytes(values));
        Ok(self.0.writer().write_all(&bytes)?)
    }

    fn finish(self: Box<Self>) -> Result<()> {
        self.0.commit()
    }
}
