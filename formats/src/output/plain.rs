//! .npy and raw output: one array's bytes, with or without a header.

use anyhow::Result;
use rankfold_archive::Values;

use super::target::Target;
use super::writer::{OutputSpec, Writer};
use crate::layout::Region;
use crate::npy;

struct Plain(Target);

pub fn raw(target: Target) -> Result<Box<dyn Writer>> {
    Ok(Box::new(Plain(target)))
}

pub fn npy(mut target: Target, spec: &OutputSpec) -> Result<Box<dyn Writer>> {
    let variable = &spec.variables[0];
    let header = npy::header(&format!("f{}", variable.dtype.size()), &spec.shape(variable));
    target.writer().write_all(&header)?;
    raw(target)
}

impl Writer for Plain {
    fn write(&mut self, _: usize, _: &Region, values: Values<'_>) -> Result<()> {
        Ok(self.0.writer().write_all(values.as_bytes())?)
    }

    fn finish(self: Box<Self>) -> Result<()> {
        self.0.commit()
    }
}
