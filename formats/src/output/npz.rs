//! .npz output: a zip file of uncompressed .npy arrays.

use std::fs::File;
use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use rankfold_archive::Values;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::target::Target;
use super::writer::{OutputSpec, Writer};
use crate::layout::Region;
use crate::npy;

/// Writes named arrays. Dropped before `finish`, it leaves no output.
pub struct NpzWriter {
    zip: ZipWriter<File>,
    target: Target,
}

impl NpzWriter {
    /// Starts the file. An existing one needs `force`.
    pub fn create(path: &Path, force: bool) -> Result<Self> {
        Self::new(Target::create(path, force)?)
    }

    fn new(target: Target) -> Result<Self> {
        let zip = ZipWriter::new(target.seekable()?.as_file().try_clone()?);
        Ok(Self { zip, target })
    }

    /// Adds a row-major array.
    pub fn add(&mut self, name: &str, shape: &[usize], values: Values<'_>) -> Result<()> {
        ensure!(
            shape.iter().product::<usize>() == values.count(),
            "'{name}' does not have its shape"
        );
        self.add_bytes(name, ('f', values.dtype().size()), shape, values.as_bytes())
    }

    /// Adds a vector of indices, as the signed integers that numpy indexes with.
    pub fn add_indices(&mut self, name: &str, indices: &[u64]) -> Result<()> {
        self.add_bytes(name, ('i', 8), &[indices.len()], bytemuck::cast_slice(indices))
    }

    /// Completes the file and moves it into place.
    pub fn finish(self) -> Result<()> {
        let label = self.target.cannot_write();
        self.close().context(label)
    }

    fn close(self) -> Result<()> {
        self.zip.finish()?;
        self.target.commit()
    }

    fn add_bytes(
        &mut self,
        name: &str,
        code: (char, usize),
        shape: &[usize],
        bytes: &[u8],
    ) -> Result<()> {
        (self.begin(name, code, shape))
            .and_then(|()| Ok(self.zip.write_all(bytes)?))
            .with_context(|| self.target.cannot_write())
    }

    fn begin(&mut self, name: &str, (kind, size): (char, usize), shape: &[usize]) -> Result<()> {
        let options = SimpleFileOptions::default()
            .compression_method(CompressionMethod::Stored)
            .large_file(shape.iter().product::<usize>() * size >= 1 << 31);
        self.zip.start_file(format!("{name}.npy"), options)?;
        Ok(self.zip.write_all(&npy::header(&format!("{kind}{size}"), shape))?)
    }
}

struct Variables {
    npz: NpzWriter,
    /// The name, element size and shape of each.
    arrays: Vec<(String, usize, Vec<usize>)>,
    begun: usize,
}

pub fn writer(target: Target, spec: &OutputSpec) -> Result<Box<dyn Writer>> {
    let arrays = (spec.variables.iter())
        .map(|variable| (variable.name.clone(), variable.dtype.size(), spec.shape(variable)))
        .collect();
    Ok(Box::new(Variables { npz: NpzWriter::new(target)?, arrays, begun: 0 }))
}

impl Variables {
    fn begin_first(&mut self, count: usize) -> Result<()> {
        for (name, size, shape) in &self.arrays[self.begun..count] {
            self.npz.begin(name, ('f', *size), shape)?;
        }
        self.begun = count;
        Ok(())
    }
}

impl Writer for Variables {
    fn write(&mut self, variable: usize, _: &Region, values: Values<'_>) -> Result<()> {
        self.begin_first(variable + 1)?;
        Ok(self.npz.zip.write_all(values.as_bytes())?)
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        self.begin_first(self.arrays.len())?;
        self.npz.close()
    }
}
