//! Which arrays of an archive are wanted in a scene.

use anyhow::Result;
use rankfold_archive::Dataset;
use rankfold_archive::metadata::references;

use super::array::{Array, Place};
use super::names::{self, listed};
use super::part::Part;
use crate::error::usage;
use crate::mesh::stored::{CELL, LOCATION, MESH, POINT};
use crate::output::OutputSpec;

/// The variables and then the exact arrays that are wanted, and those of them that cannot be had.
pub fn chosen(spec: &OutputSpec, part: &Part) -> Result<(Vec<Array>, Vec<String>)> {
    let (dataset, metadata) = (&spec.dataset, &spec.dataset.metadata);
    let mut all = Vec::from_iter((0..dataset.variables.len()).map(|at| Array::variable(spec, at)));
    let mut left_out = Vec::new();
    let named = metadata.coordinates.iter().filter(|(name, _)| part.var.contains(name));
    for (name, exact) in metadata.arrays.iter().chain(named) {
        match Array::exact(dataset, name, exact) {
            Some(array) => all.push(array),
            None => left_out.push(name.clone()),
        }
    }
    // The title of a legacy VTK file is kept like field data, but VTK does not show it as such.
    all.retain(|array| array.text("vtk_type") != Some("Title") || part.var.contains(&array.name));
    let answers = |array: &Array, name: &String| array.name == *name || names::shown(array) == name;
    let is_known =
        |name: &String| all.iter().any(|array| answers(array, name)) || left_out.contains(name);
    if let Some(name) = part.var.iter().find(|name| !is_known(name)) {
        let names = listed(&Vec::from_iter(all.iter().map(|array| &*array.name)));
        return Err(usage(format!("the archive has no variable '{name}'; it has {names}")));
    }
    if !part.var.is_empty() {
        left_out.retain(|name| part.var.contains(name));
        all.retain(|array| {
            part.var.iter().any(|name| answers(array, name)) || comes_unasked(array)
        });
        all.sort_by_key(|array| (comes_unasked(array), !array.is_decoded()));
    }
    Ok((all, left_out))
}

/// Field data and the marks of ghosts belong to a mesh, whichever of its arrays are chosen.
pub fn comes_unasked(array: &Array) -> bool {
    array.text(MESH).is_some()
        && (place(array) == Place::Block || names::shown(array).starts_with("vtkGhost"))
}

pub fn place(array: &Array) -> Place {
    match array.text(LOCATION) {
        Some(POINT) => Place::Points,
        Some(CELL) => Place::Cells,
        _ => Place::Block,
    }
}

/// A note, if the coordinates of some of these change with time: only a mesh's points can move.
pub fn frozen(dataset: &Dataset, arrays: &[Array]) -> Option<String> {
    let gridded = arrays.iter().filter(|array| array.text(MESH).is_none());
    let named = gridded.flat_map(|array| references(&array.attributes).map(|named| named.name));
    let mut names = Vec::from_iter(named);
    names.sort_unstable();
    names.dedup();
    names.retain(|&name| {
        let array =
            dataset.metadata.coordinates.get(name).and_then(|own| Array::exact(dataset, name, own));
        array.is_some_and(|array| array.changes && !array.shape.is_empty())
    });
    (!names.is_empty()).then(|| format!(
        "the grid stays where it is at step 0, though these change: {}; named in --var, they are written as arrays",
        listed(&names)
    ))
}
