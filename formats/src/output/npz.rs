//! .npz output: a zip file of uncompressed .npy arrays.

use std::collections::HashSet;
use std::fs::File;
use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result, anyhow};
use rankfold_archive::Values;
use rankfold_archive::metadata::Coordinate;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::target::Target;
use super::writer::{OutputSpec, Restored, Writer, claim, number_bytes, safe_path, strings};
use crate::layout::Region;
use crate::npy;
use crate::scalar::Number;

/// Writes named arrays. Dropped before `finish`, it leaves no output.
pub struct NpzWriter {
    zip: ZipWriter<File>,
    target: Target,
    members: HashSet<String>,
}

impl NpzWriter {
    /// Starts the file. An existing one needs `force`.
    pub fn create(path: &Path, force: bool) -> crate::error::Result<Self> {
        Ok(Self::new(Target::create(path, force)?)?)
    }

    fn new(target: Target) -> Result<Self> {
        let zip = ZipWriter::new(target.seekable()?.as_file().try_clone()?);
        Ok(Self { zip, target, members: HashSet::new() })
    }

    /// Adds a row-major array.
    pub fn add(
        &mut self,
        name: &str,
        shape: &[usize],
        values: Values<'_>,
    ) -> crate::error::Result<()> {
        if shape.iter().product::<usize>() != values.count() {
            return Err(anyhow!("'{name}' does not have its shape").into());
        }
        Ok(self.add_bytes(
            name,
            &Number::from(values.dtype()).numpy_code(),
            shape,
            values.as_bytes(),
        )?)
    }

    /// Adds a vector of indices, as the signed integers that numpy indexes with.
    pub fn add_indices(&mut self, name: &str, indices: &[u64]) -> crate::error::Result<()> {
        Ok(self.add_bytes(name, "i8", &[indices.len()], bytemuck::cast_slice(indices))?)
    }

    /// Completes the file and moves it into place.
    pub fn finish(self) -> crate::error::Result<()> {
        let label = self.target.cannot_write();
        Ok(self.close().context(label)?)
    }

    fn close(self) -> Result<()> {
        self.zip.finish()?;
        self.target.commit()
    }

    fn add_bytes(&mut self, name: &str, code: &str, shape: &[usize], bytes: &[u8]) -> Result<()> {
        (self.begin(name, code, shape, bytes.len()))
            .and_then(|()| Ok(self.zip.write_all(bytes)?))
            .with_context(|| self.target.cannot_write())
    }

    fn begin(&mut self, name: &str, code: &str, shape: &[usize], bytes: usize) -> Result<()> {
        let options = SimpleFileOptions::default()
            .compression_method(CompressionMethod::Stored)
            .large_file(bytes >= 1 << 31);
        self.zip
            .start_file(format!("{}.npy", claim(&mut self.members, safe_path(name))), options)?;
        Ok(self.zip.write_all(&npy::header(code, shape))?)
    }
}

struct Variables {
    npz: NpzWriter,
    /// The name, type and shape of each.
    arrays: Vec<(String, Restored, Vec<usize>)>,
    begun: usize,
    /// The arrays that are kept exactly, which follow the variables.
    exact: Vec<(String, Coordinate)>,
    steps: usize,
}

/// Coordinates are left out, unless the archive was made to hold all of its input.
pub fn writer(target: Target, spec: &OutputSpec) -> Result<Box<dyn Writer>> {
    let (dataset, metadata) = (&spec.dataset, &spec.dataset.metadata);
    let arrays = (dataset.variables.iter())
        .map(|variable| (variable.name.clone(), spec.restored(variable), spec.shape(variable)))
        .collect();
    let exact = (metadata.coordinates.iter().filter(|_| metadata.whole).chain(&metadata.arrays))
        .map(|(name, array)| (metadata.paths.get(name).unwrap_or(name).clone(), array.clone()))
        .collect();
    let steps = dataset.steps as usize;
    Ok(Box::new(Variables { npz: NpzWriter::new(target)?, arrays, begun: 0, exact, steps }))
}

impl Variables {
    fn begin_first(&mut self, count: usize) -> Result<()> {
        for (name, Restored { number, .. }, shape) in &self.arrays[self.begun..count] {
            let bytes = shape.iter().product::<usize>() * number.size();
            self.npz.begin(name, &number.numpy_code(), shape, bytes)?;
        }
        self.begun = count;
        Ok(())
    }

    fn add_exact(&mut self, name: &str, array: Coordinate) -> Result<()> {
        let too_large = || format!("'{name}' is too large for .npz; write .nc or .h5");
        let Coordinate { shape, values, .. } =
            array.unfolded(self.steps).with_context(too_large)?;
        let (code, bytes) = match number_bytes(&values) {
            Some((number, bytes)) => (number.numpy_code(), bytes),
            None => {
                let strings = strings(&values);
                let width = strings.iter().map(|text| text.chars().count()).fold(1, usize::max);
                let letters = strings
                    .iter()
                    .flat_map(|text| text.chars().chain(std::iter::repeat('\0')).take(width));
                (
                    format!("U{width}"),
                    letters.flat_map(|letter| u32::from(letter).to_ne_bytes()).collect(),
                )
            }
        };
        self.npz.add_bytes(name, &code, &shape, &bytes)
    }
}

impl Writer for Variables {
    fn write(&mut self, variable: usize, _: &Region, values: Values<'_>) -> Result<()> {
        self.begin_first(variable + 1)?;
        Ok(self.npz.zip.write_all(&self.arrays[variable].1.bytes(values))?)
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        self.begin_first(self.arrays.len())?;
        for (name, array) in std::mem::take(&mut self.exact) {
            self.add_exact(&name, array)?;
        }
        self.npz.close()
    }
}
