//! HDF5 and netCDF-4 output. Both carry dimensions as scales; netCDF needs one on every axis.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result};
use rankfold_archive::metadata::{Attributes, Coordinate, Data};
use rankfold_archive::{Dtype, Values, Variable};
use rust_hdf5::{H5Dataset, H5File, H5Type};

use super::attributes::{Owner, with_numbers};
use super::target::Target;
use super::writer::{OutputSpec, Writer};
use crate::coords::default_dimensions;
use crate::hdf5::NOT_A_VARIABLE;
use crate::layout::{Region, tile_shape};
use crate::netcdf::default_fill;
use crate::scalar::Number;

/// Values in a chunk of an array that can grow.
const CHUNK_VALUES: usize = 1 << 16;

struct Hdf5 {
    datasets: Vec<H5Dataset>,
    file: OpenFile,
    target: Target,
}

/// Closes an abandoned file quietly, where the library would print its own complaint.
struct OpenFile(Option<H5File>);

impl OpenFile {
    fn close(&mut self) -> rust_hdf5::Result<()> {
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
    let datasets = Builder::new(created, spec, netcdf).build()?;
    Ok(Box::new(Hdf5 { file, datasets, target }))
}

impl Writer for Hdf5 {
    fn write(&mut self, variable: usize, region: &Region, values: Values<'_>) -> Result<()> {
        let dataset = &self.datasets[variable];
        Ok(match values {
            Values::F32(values) => dataset.write_slice(&region.start, &region.count, values),
            Values::F64(values) => dataset.write_slice(&region.start, &region.count, values),
        }?)
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        drop(self.datasets);
        self.file.close()?;
        self.target.commit()
    }
}

struct Builder<'a> {
    file: &'a H5File,
    spec: &'a OutputSpec,
    netcdf: bool,
    /// The group that all variables share, with its slash. Dimensions and coordinates go there.
    home: String,
    /// Each dimension and its length, in order of appearance.
    dimensions: Vec<(String, usize)>,
}

impl<'a> Builder<'a> {
    fn new(file: &'a H5File, spec: &'a OutputSpec, netcdf: bool) -> Self {
        let shared =
            |group: &&str| spec.variables.iter().all(|variable| variable.name.starts_with(group));
        let home = groups(&spec.variables[0].name).filter(shared).last().unwrap_or("").to_owned();
        Self { file, spec, netcdf, home, dimensions: Vec::new() }
    }

    fn build(mut self) -> Result<Vec<H5Dataset>> {
        let spec = self.spec;
        self.write_groups()?;
        let axes: Vec<Vec<String>> =
            spec.variables.iter().map(|variable| self.declare_field(variable)).collect();
        let coordinates: Vec<_> = (spec.metadata.coordinates.iter())
            .filter(|(name, coordinate)| self.declare_coordinate(name, coordinate))
            .collect();

        let mut arrays: Vec<(String, H5Dataset, &[String])> = Vec::new();
        for (variable, axes) in spec.variables.iter().zip(&axes) {
            let (name, shape) = (&variable.name, spec.shape(variable));
            let dataset = match variable.dtype {
                Dtype::F32 => self.create::<f32>(name, &shape, axes),
                Dtype::F64 => self.create::<f64>(name, &shape, axes),
            }?;
            Owner::Dataset(&dataset).write_all(&self.field_attributes(variable), self.netcdf)?;
            arrays.push((name.clone(), dataset, axes));
        }
        for (name, coordinate) in coordinates {
            let path = format!("{}{name}", self.home);
            let dataset = self
                .write_coordinate(&path, coordinate)
                .with_context(|| format!("in the coordinate '{name}'"))?;
            arrays.push((path, dataset, &coordinate.dimensions));
        }
        self.attach_scales(&arrays)?;
        Ok(arrays.into_iter().take(axes.len()).map(|(_, dataset, _)| dataset).collect())
    }

    fn write_groups(&self) -> Result<()> {
        let paths: BTreeSet<&str> =
            self.spec.variables.iter().flat_map(|variable| groups(&variable.name)).collect();
        let mut made = BTreeMap::from([("", self.file.root_group())]);
        let parent =
            |name: &'a str| groups(name).filter(|group| paths.contains(group)).last().unwrap_or("");
        for &path in &paths {
            let (name, above) = (&path[..path.len() - 1], parent(&path[..path.len() - 1]));
            made.insert(path, made[above].create_group(&name[above.len()..])?);
        }
        for (name, value) in &self.spec.metadata.attributes {
            match parent(name) {
                "" => Owner::File(self.file).write(name, value, self.netcdf)?,
                group => {
                    Owner::Group(&made[group]).write(&name[group.len()..], value, self.netcdf)?
                }
            }
        }
        Ok(())
    }

    /// Whether the dimension can have this length. If it is new, it has from now on.
    fn declare(&mut self, name: &str, len: usize) -> bool {
        let known = self.dimensions.iter().find(|(known, _)| known == name);
        if let Some((_, known)) = known {
            return *known == len;
        }
        self.dimensions.push((name.to_owned(), len));
        true
    }

    /// The variable's dimensions, renamed where another array has taken a name.
    fn declare_field(&mut self, variable: &Variable) -> Vec<String> {
        let shape = self.spec.shape(variable);
        let field = self.spec.metadata.fields.get(&variable.name);
        let mut names = match field.filter(|field| field.dimensions.len() == shape.len()) {
            Some(field) => field.dimensions.clone(),
            None if self.netcdf => default_dimensions(variable),
            None => return Vec::new(),
        };
        for (name, &len) in names.iter_mut().zip(&shape) {
            *name = name.replace('/', "_");
            while self.names_other_array(name, variable) || !self.declare(name, len) {
                name.push('_');
            }
        }
        names
    }

    /// Whether the name belongs to an array that cannot be the scale of this dimension.
    fn names_other_array(&self, dimension: &str, user: &Variable) -> bool {
        let path = format!("{}{dimension}", self.home);
        let is_own_scale = user.name == path && user.grid.is_empty();
        let coordinate = self.spec.metadata.coordinates.get(dimension);
        (!is_own_scale && self.spec.variables.iter().any(|variable| variable.name == path))
            || coordinate.is_some_and(|coordinate| coordinate.dimensions != [dimension])
    }

    fn declare_coordinate(&mut self, name: &str, coordinate: &Coordinate) -> bool {
        let path = format!("{}{name}", self.home);
        coordinate.is_consistent()
            && self.spec.variables.iter().all(|variable| variable.name != path)
            && (coordinate.dimensions.iter().zip(&coordinate.shape))
                .all(|(name, &len)| self.declare(name, len))
    }

    /// The attributes, with `_FillValue` in the variable's type, as netCDF demands.
    fn field_attributes(&self, variable: &Variable) -> Attributes {
        let field = self.spec.metadata.fields.get(&variable.name);
        let mut attributes = field.map(|field| field.attributes.clone()).unwrap_or_default();
        let declared =
            |name: &str| attributes.get(name).and_then(Data::numbers).unwrap_or_default();
        let (mut fill, mut missing) = (declared("_FillValue"), declared("missing_value"));
        for &value in &variable.fill_values {
            let is_default = default_fill(Number::F64) == Some(value);
            if !is_default && !fill.contains(&value) && !missing.contains(&value) {
                if fill.is_empty() { &mut fill } else { &mut missing }.push(value);
            }
        }
        for (name, values) in [("_FillValue", fill), ("missing_value", missing)] {
            if !values.is_empty() {
                attributes.insert(name.into(), Data::Floats(variable.dtype, values));
            }
        }
        attributes
    }

    fn create<T: H5Type>(&self, path: &str, shape: &[usize], axes: &[String]) -> Result<H5Dataset> {
        let mut builder = self.file.new_dataset::<T>();
        builder = if shape.is_empty() { builder.scalar() } else { builder.shape(shape) };
        let grows = |axis: &String| self.can_grow(axis);
        if axes.iter().any(grows) {
            let limits: Vec<_> =
                axes.iter().zip(shape).map(|(axis, &len)| (!grows(axis)).then_some(len)).collect();
            builder = builder.chunk(&even_chunk(shape)).max_shape(&limits);
        }
        builder.create(path).with_context(|| format!("in '{path}'"))
    }

    /// Strings cannot be written so that they grow, and so neither can their dimensions.
    fn can_grow(&self, dimension: &String) -> bool {
        let is_labelled = |coordinate: &Coordinate| {
            matches!(coordinate.values, Data::Strings(_))
                && coordinate.dimensions.contains(dimension)
        };
        let metadata = &self.spec.metadata;
        metadata.unlimited.contains(dimension) && !metadata.coordinates.values().any(is_labelled)
    }

    fn write_coordinate(&self, path: &str, coordinate: &Coordinate) -> Result<H5Dataset> {
        let shape = &coordinate.shape;
        let dataset = with_numbers!(
            &coordinate.values,
            |numbers| self.write_numbers(path, coordinate, numbers)?,
            |labels| self.file.write_vlen_strings_nd(path, labels, shape)?
        );
        let mut attributes = coordinate.attributes.clone();
        if let (Data::Floats(dtype, _), Some(fill)) =
            (&coordinate.values, attributes.get_mut("_FillValue"))
        {
            *fill = Data::Floats(*dtype, fill.numbers().unwrap_or_default());
        }
        Owner::Dataset(&dataset).write_all(&attributes, self.netcdf)?;
        Ok(dataset)
    }

    fn write_numbers<T: H5Type>(
        &self,
        path: &str,
        coordinate: &Coordinate,
        numbers: &[T],
    ) -> Result<H5Dataset> {
        let dataset = self.create::<T>(path, &coordinate.shape, &coordinate.dimensions)?;
        if !numbers.is_empty() {
            dataset.write_raw(numbers)?;
        }
        Ok(dataset)
    }

    fn attach_scales(&self, arrays: &[(String, H5Dataset, &[String])]) -> Result<()> {
        for (id, (name, len)) in self.dimensions.iter().enumerate() {
            let path = format!("{}{name}", self.home);
            let placeholder;
            let scale =
                if let Some((_, dataset, _)) = arrays.iter().find(|(other, ..)| *other == path) {
                    dataset.set_scale(Some(name))?;
                    dataset
                } else {
                    placeholder = self.create::<f32>(&path, &[*len], std::slice::from_ref(name))?;
                    placeholder.set_scale(Some(&format!("{NOT_A_VARIABLE}{len:10}")))?;
                    &placeholder
                };
            if self.netcdf {
                scale
                    .new_attr::<i32>()
                    .shape(())
                    .create("_Netcdf4Dimid")?
                    .write_numeric(&(id as i32))?;
            }
            for (_, dataset, axes) in arrays.iter().filter(|(other, ..)| *other != path) {
                for (axis, _) in axes.iter().enumerate().filter(|(_, axis)| *axis == name) {
                    dataset.attach_scale(axis, scale)?;
                }
            }
        }
        Ok(())
    }
}

/// The groups above a name, outermost first, each with its slash.
fn groups(name: &str) -> impl Iterator<Item = &str> {
    name.match_indices('/').map(|(end, _)| &name[..=end])
}

/// A chunk that divides the array evenly, as a chunk is stored whole even where it overhangs.
fn even_chunk(shape: &[usize]) -> Vec<usize> {
    let chunk = tile_shape(shape, &vec![1; shape.len()], CHUNK_VALUES);
    let evened = |(&len, most): (&usize, usize)| len.max(1).div_ceil(len.max(1).div_ceil(most));
    shape.iter().zip(chunk).map(evened).collect()
}
