//! HDF5 and netCDF-4 output. Both carry dimensions as scales; netCDF needs one on every axis.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result};
use rankfold_archive::metadata::{Attributes, Coordinate, Data};
use rankfold_archive::{Values, Variable};
use rust_hdf5::{DatatypeMessage, FillTime, H5Dataset, H5File, H5Type};

use super::arrangement::{Arrangement, Contents, Placed, is_strings, width};
use super::attributes::Owner;
use super::target::Target;
use super::writer::{OutputSpec, Restored, Writer, number_bytes, safe_path, strings};
use crate::catalog::{groups, leaf};
use crate::hdf5::NOT_A_VARIABLE;
use crate::layout::{Region, tile_shape};
use crate::netcdf::{default_fill, default_integer_fill};
use crate::scalar::Number;

/// Values in a chunk of an array that can grow.
const CHUNK_VALUES: usize = 1 << 16;

struct Hdf5 {
    datasets: Vec<(H5Dataset, Restored)>,
    file: OpenFile,
    target: Target,
}

/// Closes an abandoned file quietly, where the library would print its own complaint.
pub struct OpenFile(pub Option<H5File>);

impl OpenFile {
    pub fn close(&mut self) -> rust_hdf5::Result<()> {
        self.0.take().map_or(Ok(()), H5File::close_no_sync)
    }
}

impl Drop for OpenFile {
    fn drop(&mut self) {
        let _ = self.close();
    }
}

pub fn writer(target: Target, spec: &OutputSpec, netcdf: bool) -> Result<Box<dyn Writer>> {
    // netCDF lists variables in the order of their creation.
    let options = H5File::options().no_locking().track_order(true);
    let mut file = OpenFile(None);
    let created = file.0.insert(options.create(target.seekable()?.path())?);
    let datasets =
        Builder { file: created, spec, netcdf, places: Arrangement::new(spec, netcdf) }.build()?;
    Ok(Box::new(Hdf5 { file, datasets, target }))
}

impl Writer for Hdf5 {
    fn write(&mut self, variable: usize, region: &Region, values: Values<'_>) -> Result<()> {
        let (dataset, restored) = &self.datasets[variable];
        write_bytes(dataset, region, restored.number.size(), &restored.bytes(values))
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        drop(self.datasets);
        self.file.close()?;
        self.target.commit()
    }
}

/// The library asks only that the elements have the dataset's size.
pub fn write_bytes(dataset: &H5Dataset, region: &Region, size: usize, bytes: &[u8]) -> Result<()> {
    fn write<T: H5Type + bytemuck::Pod>(
        dataset: &H5Dataset,
        region: &Region,
        bytes: &[u8],
    ) -> rust_hdf5::Result<()> {
        match bytemuck::try_cast_slice::<u8, T>(bytes) {
            Ok(words) if region.count.is_empty() => dataset.write_raw(words),
            Ok(words) => dataset.write_slice(&region.start, &region.count, words),
            Err(_) => write::<T>(
                dataset,
                region,
                bytemuck::cast_slice(&bytemuck::pod_collect_to_vec::<u8, T>(bytes)),
            ),
        }
    }
    Ok(match size {
        _ if bytes.is_empty() => Ok(()),
        1 => write::<u8>(dataset, region, bytes),
        2 => write::<u16>(dataset, region, bytes),
        4 => write::<u32>(dataset, region, bytes),
        _ => write::<u64>(dataset, region, bytes),
    }?)
}

struct Builder<'a> {
    file: &'a H5File,
    spec: &'a OutputSpec,
    netcdf: bool,
    places: Arrangement<'a>,
}

impl Builder<'_> {
    fn build(self) -> Result<Vec<(H5Dataset, Restored)>> {
        self.write_groups()?;
        let create = |array: &Placed<'_>| {
            let created = match array.contents {
                Contents::Field(variable) => self.create_field(array, variable),
                Contents::Exact(exact) => self.write_exact(array, exact),
            };
            created.with_context(|| format!("in '{}'", array.path))
        };
        let datasets: Vec<H5Dataset> =
            self.places.arrays.iter().map(create).collect::<Result<_>>()?;
        self.attach_scales(&datasets)?;
        let types = self.spec.dataset.variables.iter().map(|variable| self.spec.restored(variable));
        Ok(datasets.into_iter().zip(types).collect())
    }

    fn write_groups(&self) -> Result<()> {
        let attributes = self.spec.dataset.metadata.attributes.iter();
        let attributes = Vec::from_iter(attributes.map(|(name, value)| (safe_path(name), value)));
        let arrays = self.places.arrays.iter().map(|array| &array.path);
        let taken: BTreeSet<&String> =
            arrays.chain(self.places.dimensions.iter().map(|each| &each.path)).collect();
        let is_free = |path: &&String| {
            groups(path).all(|group| !taken.contains(&group.trim_end_matches('/').to_owned()))
        };
        let whole = self.spec.dataset.metadata.whole;
        let named = attributes.iter().map(|(name, _)| name).filter(|_| whole).filter(is_free);
        let paths: BTreeSet<&str> =
            taken.iter().copied().chain(named).flat_map(|path| groups(path)).collect();
        let mut made = BTreeMap::from([("", self.file.root_group())]);
        let parent = |name: &str| {
            groups(name).filter_map(|group| paths.get(group)).next_back().copied().unwrap_or("")
        };
        for &path in &paths {
            let (name, above) = (&path[..path.len() - 1], parent(&path[..path.len() - 1]));
            made.insert(path, made[above].create_group(&name[above.len()..])?);
        }
        for (name, value) in &attributes {
            match parent(name) {
                "" => Owner::File(self.file).write(name, value, self.netcdf)?,
                group => {
                    Owner::Group(&made[group]).write(&name[group.len()..], value, self.netcdf)?
                }
            }
        }
        Ok(())
    }

    /// Every fill value is declared, and in the variable's type, as netCDF demands.
    fn create_field(&self, array: &Placed<'_>, variable: &Variable) -> Result<H5Dataset> {
        let (field, restored) = (self.spec.dataset.field(variable), self.spec.restored(variable));
        let mut attributes = field.map(|field| field.attributes.clone()).unwrap_or_default();
        let declared =
            |name: &str| attributes.get(name).and_then(Data::numbers).unwrap_or_default();
        let (mut fill, mut missing) = (declared("_FillValue"), declared("missing_value"));
        let default = default_fill(restored.number).filter(|_| fill.is_empty());
        for &value in &variable.fill_values {
            if Some(value) != default && !fill.contains(&value) && !missing.contains(&value) {
                if fill.is_empty() { &mut fill } else { &mut missing }.push(value);
            }
        }
        let ranges = ["valid_range", "valid_min", "valid_max"].map(|name| (name, declared(name)));
        for (name, values) in
            [("_FillValue", fill), ("missing_value", missing)].into_iter().chain(ranges)
        {
            if !values.is_empty() {
                attributes.insert(name.into(), restored.data(values));
            }
        }
        self.create(array, Some(restored.number), &attributes)
    }

    fn write_exact(&self, array: &Placed<'_>, exact: &Coordinate) -> Result<H5Dataset> {
        let steps = self.spec.dataset.steps as usize;
        let mut attributes = exact.attributes.clone();
        if is_strings(exact) {
            let whole = exact.clone().unfolded(steps).context("it is too large")?;
            let dataset = self.file.write_vlen_strings_nd(
                &array.path,
                &strings(&whole.values),
                &array.shape,
            )?;
            return Owner::Dataset(&dataset).write_all(&attributes, self.netcdf).map(|()| dataset);
        }
        let (number, bytes) = match (number_bytes(&exact.values), width(exact).unwrap_or(1)) {
            (Some((number, bytes)), _) => (Some(number), bytes),
            (None, width) => {
                let padded = |text: &str| {
                    Vec::from_iter(text.bytes().chain(std::iter::repeat(0)).take(width))
                };
                (None, strings(&exact.values).into_iter().flat_map(padded).collect())
            }
        };
        if let Some(fill) = attributes.get_mut("_FillValue") {
            match (&exact.values, fill.numbers()) {
                (Data::Floats(dtype, _), Some(numbers)) => *fill = Data::Floats(*dtype, numbers),
                (Data::Integers(kind, _), _) => {
                    if let Data::Integers(own, _) = fill {
                        *own = *kind;
                    }
                }
                _ => {}
            }
        }
        let (dataset, size) =
            (self.create(array, number, &attributes)?, number.map_or(1, Number::size));
        match &exact.repeated {
            Some((axis, _)) => (0..steps).try_for_each(|step| {
                write_bytes(&dataset, &Region::slice(&array.shape, *axis, step, 1), size, &bytes)
            }),
            None => write_bytes(&dataset, &Region::whole(&array.shape), size, &bytes),
        }?;
        Ok(dataset)
    }

    /// An array of numbers, or else of characters.
    fn create(
        &self,
        array: &Placed<'_>,
        number: Option<Number>,
        attributes: &Attributes,
    ) -> Result<H5Dataset> {
        let datatype = number.map_or(DatatypeMessage::fixed_string(1), datatype);
        let mut builder = self.file.new_dataset::<u8>().datatype(datatype);
        builder =
            if array.shape.is_empty() { builder.scalar() } else { builder.shape(&array.shape) };
        let grows =
            |axis: &Option<usize>| axis.is_some_and(|axis| self.places.dimensions[axis].can_grow);
        if array.axes.iter().any(grows) {
            let limits = array
                .axes
                .iter()
                .zip(&array.shape)
                .map(|(axis, &len)| (!grows(axis)).then_some(len));
            builder = builder.chunk(&even_chunk(&array.shape)).max_shape(&Vec::from_iter(limits));
        } else {
            // All of it is written, so filling it first would only double the work.
            builder = builder.fill_time(FillTime::Never);
        }
        // What a later program leaves unwritten reads as this.
        let default = number.filter(|_| self.netcdf).map(|number| match number.integer_type() {
            Some(kind) => Data::Integers(kind, vec![default_integer_fill(kind)]),
            None => Data::Floats(number.dtype(), Vec::from_iter(default_fill(number))),
        });
        let fill = attributes.get("_FillValue").or(default.as_ref()).and_then(number_bytes);
        if let Some((own, bytes)) =
            fill.filter(|(own, bytes)| Some(*own) == number && !bytes.is_empty())
        {
            builder = builder.fill_value_bytes(&bytes[..own.size()]);
        }
        let dataset = builder.create(&array.path)?;
        Owner::Dataset(&dataset).write_all(attributes, self.netcdf).map(|()| dataset)
    }

    fn attach_scales(&self, datasets: &[H5Dataset]) -> Result<()> {
        let Arrangement { dimensions, arrays } = &self.places;
        let mut placeholders = BTreeMap::new();
        for (id, dimension) in dimensions.iter().enumerate() {
            let (scale, name) = match dimension.scale {
                Some(at) => (&datasets[at], leaf(&dimension.path).to_owned()),
                None => {
                    let (path, shape) = (dimension.path.clone(), vec![dimension.len]);
                    let empty =
                        Placed { path, shape, axes: vec![Some(id)], contents: arrays[0].contents };
                    let empty = self.create(&empty, Some(Number::F32), &Attributes::new())?;
                    (
                        &*placeholders.entry(id).or_insert(empty),
                        format!("{NOT_A_VARIABLE}{:10}", dimension.len),
                    )
                }
            };
            scale.set_scale(Some(&name))?;
            if self.netcdf {
                scale
                    .new_attr::<i32>()
                    .shape(())
                    .create("_Netcdf4Dimid")?
                    .write_numeric(&(id as i32))?;
            }
        }
        for (at, (array, dataset)) in arrays.iter().zip(datasets).enumerate() {
            let ids = array.axes.iter().enumerate().filter_map(|(axis, id)| Some((axis, (*id)?)));
            if ids.clone().all(|(_, id)| dimensions[id].scale != Some(at)) {
                for (axis, id) in ids {
                    dataset.attach_scale(
                        axis,
                        dimensions[id].scale.map_or_else(|| &placeholders[&id], |at| &datasets[at]),
                    )?;
                }
            } else if array.axes.len() > 1 {
                // A scale cannot have scales, so netCDF-4 numbers its dimensions instead.
                let ids = Vec::from_iter(ids.map(|(_, id)| id as i32));
                dataset
                    .new_attr::<i32>()
                    .shape([ids.len()])
                    .create("_Netcdf4Coordinates")?
                    .write_array(&ids)?;
            }
        }
        Ok(())
    }
}

pub fn datatype(number: Number) -> DatatypeMessage {
    match number {
        Number::I8 => i8::hdf5_type(),
        Number::I16 => i16::hdf5_type(),
        Number::I32 => i32::hdf5_type(),
        Number::I64 => i64::hdf5_type(),
        Number::U8 => u8::hdf5_type(),
        Number::U16 => u16::hdf5_type(),
        Number::U32 => u32::hdf5_type(),
        Number::U64 => u64::hdf5_type(),
        Number::F16 | Number::F32 => f32::hdf5_type(),
        Number::F64 | Number::F128 => f64::hdf5_type(),
    }
}

/// A chunk that divides the array evenly, as a chunk is stored whole even where it overhangs.
fn even_chunk(shape: &[usize]) -> Vec<usize> {
    let chunk = tile_shape(shape, &vec![1; shape.len()], CHUNK_VALUES);
    let evened = |(&len, most): (&usize, usize)| len.max(1).div_ceil(len.max(1).div_ceil(most));
    shape.iter().zip(chunk).map(evened).collect()
}
