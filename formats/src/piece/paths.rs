//! Names dimensions and arrays without their groups, and remembers where they lay.

use std::collections::{BTreeMap, HashMap, HashSet};

use rankfold_archive::Metadata;

use super::plan::Plan;
use crate::catalog::leaf;

/// Shortens each path to its last part where that tells it apart.
pub fn shorten(mut metadata: Metadata, plan: &Plan<'_>) -> Metadata {
    metadata.unlimited = Vec::from_iter(plan.catalog.unlimited.iter().cloned());
    let mut paths: HashSet<String> =
        metadata.fields.values().flat_map(|field| field.dimensions.clone()).collect();
    for (name, array) in metadata.exact() {
        paths.extend(array.dimensions.iter().chain([name]).cloned());
        paths.extend(
            array.characters.iter().map(|(name, _)| name.clone()).filter(|name| !name.is_empty()),
        );
    }
    if plan.whole {
        let unused = plan.catalog.dimensions.iter().filter(|(name, _)| !paths.contains(name));
        metadata.unused_dimensions = unused.cloned().collect();
    }
    let mut sharing: HashMap<&str, usize> = HashMap::new();
    let fields = metadata.fields.keys().filter(|name| !paths.contains(*name));
    paths.iter().chain(fields).for_each(|path| *sharing.entry(leaf(path)).or_default() += 1);
    let short = |path: &String| if sharing[leaf(path)] == 1 { leaf(path) } else { path }.to_owned();
    let names: HashMap<String, String> =
        paths.iter().map(|path| (path.clone(), short(path))).collect();
    let rename = |name: &mut String| {
        if let Some(short) = names.get(name) {
            name.clone_from(short);
        }
    };
    let has_groups = metadata.fields.keys().any(|name| name.contains('/'));
    let catalog = plan.catalog;
    let is_placed = |path: &String| {
        path.contains('/')
            || has_groups && (catalog.get(path).is_some() || catalog.format.starts_with("netCDF"))
    };
    metadata.paths = names
        .iter()
        .filter(|(path, _)| is_placed(path))
        .map(|(path, name)| (name.clone(), path.clone()))
        .collect();
    metadata
        .unlimited
        .retain(|path| paths.contains(path) || metadata.unused_dimensions.contains_key(path));
    metadata.unlimited.iter_mut().for_each(rename);
    metadata.fields.values_mut().flat_map(|field| &mut field.dimensions).for_each(rename);
    for arrays in [&mut metadata.coordinates, &mut metadata.arrays] {
        let renamed = std::mem::take(arrays).into_iter().map(|(mut name, mut array)| {
            let others = array
                .repeated
                .iter_mut()
                .map(|(_, name)| name)
                .chain(array.characters.iter_mut().map(|(name, _)| name));
            array.dimensions.iter_mut().chain(others).chain([&mut name]).for_each(rename);
            (name, array)
        });
        *arrays = BTreeMap::from_iter(renamed);
    }
    metadata
}
