//! The grid that netCDF's coordinates give, or mere indices.

use rankfold_archive::Metadata;
use rankfold_archive::metadata::{Coordinate, Field, references};

use super::geometry::{Axis, Domain};

/// The grid of a field whose snapshots have this shape, apart from their components.
pub fn domain(metadata: &Metadata, field: &Field, shape: &[usize]) -> Domain {
    if shape.is_empty() || shape.iter().any(|&len| len > Coordinate::MAX_VALUES) {
        return Domain::Unknown;
    }
    let names = Vec::from_iter(field.grid_dimensions());
    let axes = shape.iter().enumerate().map(|(at, &len)| axis(metadata, names.get(at), len));
    let axes = Vec::from_iter(axes);
    curvilinear(metadata, field, &axes).unwrap_or(Domain::Rectilinear(axes))
}

pub fn axis(metadata: &Metadata, name: Option<&&String>, len: usize) -> Axis {
    let array = name.and_then(|name| metadata.coordinates.get(*name));
    let positions = array.and_then(|array| positions(metadata, array));
    let positions = positions.filter(|positions| positions.len() == len);
    let units = array.and_then(|array| array.attributes.get("units")?.text());
    Axis {
        name: name.map(|&name| name.clone()),
        are_indices: positions.is_none(),
        units: units.filter(|_| positions.is_some()).map(str::to_owned),
        positions: positions.unwrap_or_else(|| (0..len).map(|at| at as f64).collect()),
        edges: None,
    }
}

/// The numbers of the first step, unpacked, if all are finite.
pub fn positions(metadata: &Metadata, array: &Coordinate) -> Option<Vec<f64>> {
    let mut values = array.values.numbers().filter(|_| array.is_consistent())?;
    let is_time = |name| metadata.fields.values().any(|field| field.time_dimension() == Some(name));
    if array.dimensions.first().is_some_and(is_time) {
        values.truncate(array.shape[1..].iter().product());
    }
    let number = |key: &str| array.attributes.get(key)?.numbers()?.first().copied();
    let (scale, offset) = (number("scale_factor"), number("add_offset"));
    if scale.or(offset).is_some() {
        let unpack =
            |value: &mut f64| *value = *value * scale.unwrap_or(1.0) + offset.unwrap_or(0.0);
        values.iter_mut().for_each(unpack);
    }
    values.iter().all(|value| value.is_finite()).then_some(values)
}

/// The grid of two coordinates that both lie along the last two axes, as longitude and latitude may.
fn curvilinear(metadata: &Metadata, field: &Field, axes: &[Axis]) -> Option<Domain> {
    let (levels, [rows, columns]) = axes.split_last_chunk().filter(|_| axes.len() <= 3)?;
    let plane = [rows.name.clone()?, columns.name.clone()?];
    let shape = Vec::from_iter(axes.iter().map(|axis| axis.positions.len()));
    let count = shape.iter().try_fold(1usize, |all, &len| all.checked_mul(len));
    count.filter(|&count| count <= Coordinate::MAX_VALUES)?;
    let named = references(&field.attributes)
        .filter_map(|named| metadata.coordinates.get_key_value(named.name))
        .filter(|(_, array)| array.dimensions.ends_with(&plane));
    let mut pair: [_; 2] = Vec::from_iter(named).try_into().ok()?;
    pair.sort_by_key(|(name, array)| {
        let units = array.attributes.get("units").and_then(|units| units.text());
        let name = name.to_lowercase();
        let is_north = name.contains("lat") || units.is_some_and(|units| units.ends_with("north"));
        (is_north, name)
    });
    let [x, y] = pair.map(|(_, array)| {
        positions(metadata, array)
            .filter(|all| all.len() == rows.positions.len() * columns.positions.len())
    });
    let (x, y) = (x?, y?);
    let heights = levels.first().map_or(&[0.0][..], |axis| &axis.positions);
    let points = heights.iter().flat_map(|&z| x.iter().zip(&y).map(move |(&x, &y)| [x, y, z]));
    Some(Domain::Curvilinear { points: points.collect(), shape })
}
