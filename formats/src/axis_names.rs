//! Names the axes of bare arrays after vectors beside them, such as `t` and `x`.

use std::collections::HashSet;

use rankfold_archive::names_time;

use crate::catalog::{Array, Catalog, leaf, numbered};
use crate::choose::visible;

const SPATIAL: [&str; 11] =
    ["x", "y", "z", "r", "xx", "yy", "zz", "lat", "lon", "latitude", "longitude"];

fn is_axis(array: &&Array) -> bool {
    let name = leaf(&array.name).to_lowercase();
    (SPATIAL.contains(&name.as_str()) || names_time(&name))
        && array.long_axes() == 1
        && array.dimensions.is_empty()
        && array.stored().is_ok()
}

/// Names them where lengths leave no doubt.
pub fn name_axes(catalog: &mut Catalog) {
    let mut names = Vec::from_iter(
        catalog.arrays.iter().filter(is_axis).map(|array| leaf(&array.name).to_owned()),
    );
    // Of `time` and `step` with one length, the first names the axis.
    names.sort_by_key(|name| (!name.to_lowercase().starts_with('t'), name.clone()));
    names.dedup();
    let grids = catalog.arrays.iter().filter(|array| array.shape.len() > 2);
    let grids: HashSet<Vec<usize>> = grids.map(|array| array.shape[1..].to_vec()).collect();
    for index in 0..catalog.arrays.len() {
        let array = &catalog.arrays[index];
        if !array.dimensions.is_empty() || array.long_axes() < 2 && leaf(&array.name) != "value" {
            continue;
        }
        let vectors = Vec::from_iter(
            names.iter().filter_map(|name| visible(catalog, array, name).filter(is_axis)),
        );
        let name_of = |(axis, &len): (usize, &usize)| {
            let mut fitting =
                Vec::from_iter(vectors.iter().filter(|vector| vector.volume() == len));
            let is_time = |vector: &&&Array| names_time(leaf(&vector.name));
            // What has the shape of another's snapshot is as long as time only by chance.
            fitting.retain(|vector| !is_time(vector) || !grids.contains(&array.shape));
            // H5MD has time first in every `value`.
            let is_h5md = leaf(&array.name) == "value" && fitting.iter().any(is_time);
            if is_h5md {
                fitting.retain(|vector| is_time(vector) == (axis == 0));
            }
            let is_unique = is_h5md && axis == 0
                || array.shape.iter().filter(|&&other| other == len).count() == 1;
            let is_clear = is_unique && (fitting.len() == 1 || fitting.iter().all(is_time));
            fitting.first().filter(|_| is_clear).map(|vector| vector.name.clone())
        };
        let found = Vec::from_iter(array.shape.iter().enumerate().map(name_of));
        if found.iter().any(Option::is_some) {
            let or_numbered =
                |(axis, name): (usize, Option<String>)| name.unwrap_or(numbered(axis));
            catalog.arrays[index].dimensions =
                found.into_iter().enumerate().map(or_numbered).collect();
        }
    }
}
