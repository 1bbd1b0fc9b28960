//! Reads the values of items, and keeps the last few HDF5 files open for that.

use std::collections::VecDeque;
use std::fs::File;
use std::io::Cursor;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Context, Result, bail, ensure};

use super::model::{Data, Run, Source, volume};
use super::slab;
use super::values::{floats, inline, interlace};
use crate::bytes::{Bytes, Input};
use crate::catalog::{Catalog, byte_count, show};
use crate::hdf5;
use crate::layout::{Linear, Slab};
use crate::scalar::{ByteOrder, Number, Scalar};
use crate::vtk::Values;

/// A step may have a file for each rank, and a process may open only so many.
const MOST_OPEN_FILES: usize = 64;
/// The most times in a list.
const MOST_FEW: usize = 1 << 21;

#[derive(Default)]
pub struct Store {
    open: Mutex<VecDeque<(PathBuf, Arc<Catalog>)>>,
}

impl Store {
    pub fn hdf5(&self, path: &Path) -> Result<Arc<Catalog>> {
        let mut open = self.open.lock().unwrap_or_else(PoisonError::into_inner);
        let place = open.iter().position(|(own, _)| own == path);
        let catalog = match place.and_then(|place| open.remove(place)) {
            Some((_, catalog)) => catalog,
            None => {
                let input = input(path)?;
                ensure!(hdf5::superblock_offset(&input).is_some(), "it is not HDF5, or is damaged");
                let mut catalog = hdf5::catalog(path, &input)?;
                catalog.index();
                Arc::new(catalog)
            }
        };
        open.truncate(MOST_OPEN_FILES - 1);
        open.push_front((path.to_owned(), catalog.clone()));
        Ok(catalog)
    }

    /// The type and the shape of the values. An HDF5 file is trusted above the item for the type.
    pub fn outline(&self, data: &Data) -> Result<(Number, Vec<usize>)> {
        let (number, found) = blame(data, self.found(data))?;
        let declared = &data.declared;
        // Some writers leave the components out of the dimensions of a JOIN.
        let is_joined = matches!(data.source, Source::Join(_))
            && volume(declared) == volume(&found[..found.len() - 1]);
        if declared.is_empty() || is_joined {
            return Ok((number, found));
        }
        blame(data, agree(declared, &found)).map(|()| (number, declared.clone()))
    }

    /// The same, whatever the item's dimensions say, where there is more to go by.
    fn found(&self, data: &Data) -> Result<(Number, Vec<usize>)> {
        let (number, shape) = match &data.source {
            Source::Inline(text, number) if data.declared.is_empty() => {
                (*number, vec![inline(text, *number)?.count()])
            }
            Source::Inline(text, number) => {
                let due = volume(&data.declared);
                ensure!(
                    due as u64 <= text.len(),
                    "it has fewer than the {due} values of its Dimensions"
                );
                (*number, data.declared.clone())
            }
            Source::Raw(_, _, scalar) => {
                ensure!(!data.declared.is_empty(), "its DataItem has no Dimensions");
                (scalar.number, data.declared.clone())
            }
            Source::Hdf(path, name) => {
                let catalog = self.hdf5(path)?;
                let array = catalog.get(name).context("there is no such dataset")?;
                let number = array.stored()?.scalar.number;
                (if number == Number::F16 { Number::F32 } else { number }, array.shape.clone())
            }
            Source::Slab(whole, runs) => {
                let (number, _) = blame(whole, self.around(whole, runs))?;
                (number, runs.iter().map(|run| run.count).collect())
            }
            Source::Join(parts) => {
                let all = parts.iter().flatten().map(|part| self.outline(part));
                let all = all.collect::<Result<Vec<_>>>()?;
                let (number, shape) = &all[0];
                let is_even = all.iter().all(|(_, own)| volume(own) == volume(shape));
                ensure!(is_even, "the arrays of a JOIN differ in length");
                let is_alike = all.iter().all(|(own, _)| own == number);
                (
                    if is_alike { *number } else { Number::F64 },
                    [&shape[..], &[parts.len()]].concat(),
                )
            }
        };
        ensure!(number != Number::F128, "its floats have 16 bytes, which are not read");
        byte_count(&shape, 1).map(|_| (number, shape))
    }

    /// The type and the shape of the array that these runs are taken from. One that has grown since
    /// the item was written has its own shape.
    fn around(&self, whole: &Data, runs: &[Run]) -> Result<(Number, Vec<usize>)> {
        let (number, mut shape) = self.found(whole)?;
        if shape.len() != runs.len() {
            let (declared, axes) = (&whole.declared, runs.len());
            ensure!(
                declared.len() == axes,
                "it is {}, but its hyperslab has {axes} axes",
                show(&shape)
            );
            agree(declared, &shape)?;
            shape.clone_from(declared);
        }
        for (axis, (run, &len)) in runs.iter().zip(&shape).enumerate() {
            let (end, shape) = (run.end(), show(&shape));
            ensure!(end <= len, "it is {shape}, but a hyperslab needs {end} along axis {axis}");
        }
        Ok((number, shape))
    }

    /// Fails unless the raw files of the item hold all that it says.
    pub fn check(&self, data: &Data) -> Result<()> {
        match &data.source {
            Source::Raw(..) => blame(data, self.stored(data, &data.declared).map(drop)),
            Source::Slab(whole, _) => self.check(whole),
            Source::Join(parts) => parts.iter().flatten().try_for_each(|part| self.check(part)),
            _ => Ok(()),
        }
    }

    pub fn read(&self, data: &Data) -> Result<Values> {
        let (number, shape) = self.outline(data)?;
        match &data.source {
            Source::Inline(text, _) => {
                let values = inline(text, number)?;
                agree(&shape, &[values.count()]).map(|()| values)
            }
            Source::Join(parts) => {
                let read =
                    |part: &Option<Arc<Data>>| part.as_ref().map(|it| self.read(it)).transpose();
                interlace(parts.iter().map(read).collect::<Result<_>>()?)
            }
            Source::Slab(whole, runs) => blame(whole, self.select(whole, runs)),
            Source::Raw(..) | Source::Hdf(..) => {
                let whole = |count| Run { start: 0, stride: 1, count };
                let runs = Vec::from_iter(self.found(data)?.1.into_iter().map(whole));
                blame(data, self.select(data, &runs))
            }
        }
    }

    fn select(&self, whole: &Data, runs: &[Run]) -> Result<Values> {
        let (number, shape) = self.around(whole, runs)?;
        let (mut array, scalar, own) = self.stored(whole, &shape)?;
        // Its item may have added axes of length 1, or have given it quite another shape.
        let long = |shape: &[usize]| Vec::from_iter(shape.iter().copied().filter(|&len| len != 1));
        let mut bytes = if long(&own) == long(&shape) && runs.iter().all(|run| run.count > 0) {
            let mut rest =
                runs.iter().zip(&shape).filter(|(_, len)| **len != 1).map(|(run, _)| *run);
            let one = Run { start: 0, stride: 1, count: 1 };
            let fitted =
                own.iter().map(|&len| if len == 1 { one } else { rest.next().unwrap_or(one) });
            slab::read(&mut *array, &Vec::from_iter(fitted), scalar.size())?
        } else {
            let all = Vec::from_iter(own.iter().map(|&count| Run { start: 0, stride: 1, count }));
            let bytes = slab::read(&mut *array, &all, scalar.size())?;
            slab::read(&mut in_memory(bytes, scalar.size(), &shape)?, runs, scalar.size())?
        };
        if scalar.number != number {
            let mut floats = vec![0.0; bytes.len() / scalar.size()];
            scalar.map(&bytes, &mut floats, |value| value as f32);
            bytes = bytemuck::cast_slice(&floats).to_vec();
        } else if scalar.order != ByteOrder::NATIVE {
            bytes.chunks_exact_mut(scalar.size()).for_each(<[u8]>::reverse);
        }
        Ok(Values::Numbers(number, bytes))
    }

    /// The array as it is stored, in this shape unless it has its own.
    fn stored(&self, data: &Data, shape: &[usize]) -> Result<(Box<dyn Slab>, Scalar, Vec<usize>)> {
        match &data.source {
            Source::Raw(path, seek, scalar) => {
                let input = input(path)?;
                let (end, len) =
                    (seek.saturating_add(byte_count(shape, scalar.size())?), input.len());
                ensure!(
                    end <= len,
                    "it is cut short: {end} bytes are called for, but it has {len}"
                );
                let array = Linear::new(Bytes::Seekable(input), *seek, scalar.size(), shape);
                Ok((Box::new(array), *scalar, shape.to_vec()))
            }
            Source::Hdf(path, name) => {
                let catalog = self.hdf5(path)?;
                let array = catalog.get(name).context("it changed while it was being read")?;
                let stored = array.stored()?;
                ensure!(!stored.column_major, "it is MATLAB's, whose axes are reversed");
                Ok(((stored.open)()?, stored.scalar, array.shape.clone()))
            }
            _ => {
                let Values::Numbers(number, bytes) = self.read(data)? else { bail!("it is text") };
                let array = in_memory(bytes, number.size(), shape)?;
                Ok((Box::new(array), number.stored(ByteOrder::NATIVE), shape.to_vec()))
            }
        }
    }

    /// The numbers of a small item. If they are inline, they keep every digit, and may be fewer or
    /// more than it says.
    pub fn few(&self, data: &Data) -> Result<Vec<f64>> {
        if let Source::Inline(text, _) = &data.source {
            return floats(&text.read()?);
        }
        let count = volume(&self.outline(data)?.1);
        ensure!(count <= MOST_FEW, "a list of {count} numbers is beyond the limit of {MOST_FEW}");
        Ok(self.read(data)?.numbers())
    }
}

fn agree(declared: &[usize], found: &[usize]) -> Result<()> {
    let is_even = volume(declared) == volume(found);
    ensure!(is_even, "it has {} values, but its Dimensions are {}", show(found), show(declared));
    Ok(())
}

/// Names the file in an error.
fn blame<T>(data: &Data, result: Result<T>) -> Result<T> {
    match &data.source {
        Source::Raw(path, ..) => result.with_context(|| format!("in {}", path.display())),
        Source::Hdf(path, name) => result.with_context(|| format!("in {}:/{name}", path.display())),
        _ => result,
    }
}

/// A pipe or a device is not opened: reading one might never end.
fn input(path: &Path) -> Result<Input> {
    ensure!(path.metadata()?.is_file(), "it is not a file");
    Ok(Input::new(File::open(path)?)?)
}

fn in_memory(bytes: Vec<u8>, size: usize, shape: &[usize]) -> Result<Linear> {
    Ok(Linear::new(Bytes::Seekable(Input::new(Cursor::new(bytes))?), 0, size, shape))
}
