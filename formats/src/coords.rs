//! Coordinates: those that a file gives, and those that `--coords` adds.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use rankfold_archive::metadata::{Coordinate, Data, Field};
use rankfold_archive::{Dtype, Metadata, Variable};

use crate::catalog::{Array, Catalog, Content, leaf, show};
use crate::choose;
use crate::detect;
use crate::options::InputOptions;
use crate::source::GridAxis;
use crate::usage::usage;

/// Adds the arrays that describe `field` to `metadata`: its axes, and all that attributes name.
pub fn collect(
    catalog: &Catalog,
    field: &Array,
    metadata: &mut Metadata,
    notes: &mut Vec<String>,
) -> Result<()> {
    let axes = field.dimensions.iter().map(String::as_str);
    let mut wanted: Vec<&str> = axes.chain(choose::references(field)).collect();
    while let Some(name) = wanted.pop() {
        let Some(array) = choose::visible(catalog, field, name) else {
            continue;
        };
        let name = leaf(name);
        if array.name == field.name || metadata.coordinates.contains_key(name) {
            continue;
        }
        let fits = |coordinate: &Coordinate| {
            let len = |dimension| {
                Some(field.shape[field.dimensions.iter().position(|own| own == dimension)?])
            };
            (coordinate.dimensions.iter().zip(&coordinate.shape))
                .all(|(dimension, &own)| len(dimension).is_none_or(|len| len == own))
        };
        match coordinate(array, name)?.filter(fits) { Some(coordinate) => {
                metadata.coordinates.insert(name.to_owned(), coordinate);
                wanted.extend(
                    array
                        .dimensions
                        .iter()
                        .map(String::as_str)
                        .chain(choose::references(array)),
                );
            }
            None => notes.push(format!(
                "the coordinate '{name}' is not kept: it is too large, of an unusual type or of the wrong length"
            )),
        }
    }
    Ok(())
}

/// The array as the coordinate `name`, if metadata can hold it.
pub fn coordinate(array: &Array, name: &str) -> Result<Option<Coordinate>> {
    if array.volume() > Coordinate::MAX_VALUES || matches!(array.content, Content::Unsupported(_)) {
        return Ok(None);
    }
    let values = array.values().with_context(|| format!("in the coordinate '{}'", array.name))?;
    let (dimensions, shape) = match array.dimensions.len() {
        named if named == array.shape.len() => (array.dimensions.clone(), array.shape.clone()),
        // MATLAB's vectors are matrices of one row or column.
        _ if array.long_axes() <= 1 => (vec![name.to_owned()], vec![array.volume()]),
        _ => return Ok(None),
    };
    let mut coordinate = Coordinate::new(dimensions, shape, values);
    coordinate.attributes = array.attributes.clone();
    Ok(Some(coordinate))
}

/// Gives a time dimension to a field whose `arrays` are one snapshot each. Their times are those
/// that stand beside them, as scalars or attributes named like `time`.
pub fn add_time(
    catalog: &Catalog,
    arrays: &[&Array],
    field: &mut Field,
    metadata: &mut Metadata,
) -> Result<()> {
    let mut times: Option<(&str, Coordinate)> = None;
    let mut values = Vec::new();
    for array in arrays {
        let Some((name, time)) = time_of(catalog, array)? else {
            break;
        };
        values.extend(time.values.numbers().unwrap_or_default());
        times.get_or_insert((name, time));
    }
    let times = times.filter(|_| values.len() == arrays.len());
    if field.dimensions.is_empty() {
        if times.is_none() {
            return Ok(());
        }
        field.dimensions = (0..arrays[0].shape.len()).map(|axis| format!("dim_{axis}")).collect();
    }
    let name = times.as_ref().map_or("time", |(name, _)| name).to_owned();
    field.dimensions.insert(0, name.clone());
    if let Some((_, mut time)) = times {
        if arrays.len() > 1 {
            time.values = Data::Floats(Dtype::F64, values);
        }
        (time.dimensions, time.shape) = (vec![name.clone()], vec![arrays.len()]);
        field.attributes.remove(&name);
        metadata.coordinates.insert(name, time);
    }
    Ok(())
}

fn time_of(catalog: &Catalog, array: &Array) -> Result<Option<(&'static str, Coordinate)>> {
    for name in ["time", "Time", "TIME", "t"] {
        if let Some(scalar) =
            choose::visible(catalog, array, name).filter(|scalar| scalar.volume() == 1)
        {
            return Ok(coordinate(scalar, name)?.map(|time| (name, time)));
        }
        let in_group = format!("{}{name}", array.name.trim_end_matches(leaf(&array.name)));
        let attribute = (array.attributes.get(name))
            .or(catalog.attributes.get(&in_group))
            .or(catalog.attributes.get(name));
        if let Some(time) = attribute.filter(|time| time.count() == 1 && time.numbers().is_some()) {
            return Ok(Some((name, Coordinate::new(Vec::new(), Vec::new(), time.clone()))));
        }
    }
    Ok(None)
}

/// Names the axes of bare arrays after vectors beside them, such as `t` and `x`, where lengths
/// leave no doubt.
pub fn name_axes(catalog: &mut Catalog) {
    let is_axis = |array: &&Array| {
        let name = leaf(&array.name).to_lowercase();
        let spatial = ["x", "y", "z", "r", "xx", "yy", "zz", "lat", "lon", "latitude", "longitude"];
        (spatial.contains(&name.as_str()) || choose::is_time_name(&name))
            && array.long_axes() == 1
            && array.dimensions.is_empty()
            && array.stored().is_ok()
    };
    let mut names: Vec<String> =
        catalog.arrays.iter().filter(is_axis).map(|array| leaf(&array.name).to_owned()).collect();
    names.sort();
    names.dedup();
    for index in 0..catalog.arrays.len() {
        let array = &catalog.arrays[index];
        if !array.dimensions.is_empty() || array.long_axes() < 2 {
            continue;
        }
        let vectors: Vec<&Array> = (names.iter())
            .filter_map(|name| choose::visible(catalog, array, name).filter(is_axis))
            .collect();
        let name_of = |&len: &usize| {
            let mut fitting = vectors.iter().filter(|vector| vector.volume() == len);
            let unique = array.shape.iter().filter(|&&other| other == len).count() == 1;
            let vector = fitting.next().filter(|_| unique && fitting.next().is_none())?;
            Some(leaf(&vector.name).to_owned())
        };
        let found: Vec<Option<String>> = array.shape.iter().map(name_of).collect();
        if found.iter().any(Option::is_some) {
            let or_numbered =
                |(axis, name): (usize, Option<String>)| name.unwrap_or(format!("dim_{axis}"));
            catalog.arrays[index].dimensions =
                found.into_iter().enumerate().map(or_numbered).collect();
        }
    }
}

/// Names for axes that have none: `time`, and `dim_0` and so on for the grid.
pub fn default_dimensions(variable: &Variable) -> Vec<String> {
    let mut names: Vec<String> =
        (0..variable.grid.len()).map(|axis| format!("dim_{axis}")).collect();
    names.insert(variable.time_axis.min(names.len()), "time".into());
    names
}

/// What `--coords` says about the grid.
pub struct Geometry {
    positions: Vec<Option<Data>>,
}

impl Geometry {
    pub fn new(args: &InputOptions) -> Result<Self> {
        let read = |source: &String| match source.as_str() {
            "" | "uniform" => Ok(None),
            _ => positions(source)
                .map(Some)
                .with_context(|| format!("cannot read --coords {source}")),
        };
        Ok(Self { positions: args.coords.iter().map(read).collect::<Result<_>>()? })
    }

    /// The variable's grid axes. Positions from the command line are added to `metadata`.
    pub fn axes(&self, variable: &Variable, metadata: &mut Metadata) -> Result<Vec<GridAxis>> {
        let grid = &variable.grid;
        let mismatch = |what: String| {
            usage(format!("{what}, but a snapshot of '{}' is {}", variable.name, show(grid)))
        };
        if !self.positions.is_empty() {
            if self.positions.len() != grid.len() {
                return Err(mismatch(format!("--coords gives {} axes", self.positions.len())));
            }
            let field = metadata.fields.entry(variable.name.clone()).or_default();
            if field.dimensions.is_empty() {
                (field.dimensions, field.time_axis) =
                    (default_dimensions(variable), variable.time_axis);
            }
        }
        let mut names = (metadata.fields.get(&variable.name))
            .map_or(Vec::new(), |field| field.dimensions.clone());
        if variable.time_axis < names.len() {
            names.remove(variable.time_axis);
        }
        for (axis, positions) in self.positions.iter().enumerate() {
            let Some(positions) = positions else { continue };
            if positions.count() != grid[axis] {
                return Err(mismatch(format!(
                    "--coords gives {} positions for axis {axis}",
                    positions.count()
                )));
            }
            let coordinate =
                Coordinate::new(vec![names[axis].clone()], vec![grid[axis]], positions.clone());
            metadata.coordinates.insert(names[axis].clone(), coordinate);
        }
        let axis = |axis: usize| GridAxis {
            coordinates: (names.get(axis))
                .and_then(|name| metadata.coordinates.get(name)?.values.numbers())
                .filter(|positions| positions.len() == grid[axis] && is_monotonic(positions)),
            periodic: false,
        };
        Ok((0..grid.len()).map(axis).collect())
    }
}

/// The vector in `FILE` or `FILE:NAME`.
fn positions(source: &str) -> Result<Data> {
    let (path, names) = match source.rsplit_once(':') {
        Some((path, name)) if !Path::new(source).exists() => (path, vec![name.to_owned()]),
        _ => (source, Vec::new()),
    };
    let catalog = detect::catalog(Path::new(path), &InputOptions::default(), 1 << 20)?;
    let array = choose::variables(&catalog, &names)?[0].arrays[0];
    ensure!(
        array.long_axes() <= 1 && array.volume() <= Coordinate::MAX_VALUES,
        "it is {}, not a list of positions; pick a vector or a column with FILE:NAME",
        show(&array.shape)
    );
    array.stored()?;
    let values = array.values()?;
    ensure!(
        values.numbers().is_some_and(|positions| is_monotonic(&positions)),
        "the positions must be finite, and rise or fall strictly"
    );
    Ok(values)
}

fn is_monotonic(positions: &[f64]) -> bool {
    positions.iter().all(|position| position.is_finite())
        && (positions.is_sorted_by(|a, b| a < b) || positions.is_sorted_by(|a, b| a > b))
}
