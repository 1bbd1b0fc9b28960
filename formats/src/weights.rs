//! Weights for modes, from a file.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use rankfold_archive::metadata::{Coordinate, Data};
use rankfold_archive::{Dtype, WeightArray, Weights};

use crate::catalog::{Array, UNNAMED_AXIS, is_numbered, show};
use crate::options::InputOptions;
use crate::{choose, detect};

/// The memory of a file's reader, beside the array itself.
const BUFFERS: usize = 16 << 20;

/// The file that `FILE` or `FILE:NAME` means and that name, if there is such a file.
pub fn weights_file(text: &str) -> Option<(&Path, Option<&str>)> {
    let split = text.rsplit_once(':').map(|(path, name)| (Path::new(path), Some(name)));
    [(Path::new(text), None)].into_iter().chain(split).find(|(path, _)| path.is_file())
}

/// The array of this name in a file, or its only or obvious one, as weights.
pub fn read_weights(path: &Path, name: Option<&str>) -> crate::error::Result<Weights> {
    let weights = read(path, name);
    Ok(weights.with_context(|| format!("cannot read weights from {}", path.display()))?)
}

fn read(path: &Path, name: Option<&str>) -> Result<Weights> {
    let catalog = detect::catalog(path, &InputOptions::default(), BUFFERS)?;
    let array = match (name, &catalog.arrays[..]) {
        (None, [only]) => only,
        (None, _) => {
            choose::variables(&catalog, &[]).context("name the array, as in FILE:NAME")?[0].arrays
                [0]
        }
        (Some(name), _) => choose::variables(&catalog, &[name.to_owned()])?[0].arrays[0],
    };
    let mut weights = numbers(array)?;
    let is_made_up = |name: &String| is_numbered(name) || name.contains(UNNAMED_AXIS);
    if weights.dimensions.iter().any(is_made_up) {
        weights.dimensions.clear();
    }
    for name in &weights.dimensions {
        let axis = catalog.get(name).filter(|axis| axis.shape.len() == 1);
        if let Some(positions) = axis.and_then(|axis| numbers(axis).ok()) {
            weights.positions.insert(name.clone(), positions.values);
        }
    }
    Ok(Weights::Array(weights))
}

fn numbers(array: &Array) -> Result<WeightArray> {
    let (name, default_fill) = (&array.name, array.stored()?.default_fill);
    ensure!(
        array.volume() <= Coordinate::MAX_VALUES,
        "'{name}' is {}, beyond the limit of {} weights; give a factor for each axis",
        show(&array.shape),
        Coordinate::MAX_VALUES
    );
    let mut whole = Coordinate::new(array.dimensions.clone(), array.shape.clone(), array.values()?);
    whole.attributes.clone_from(&array.attributes);
    if let Some(fill) = default_fill {
        whole.attributes.entry("_FillValue".into()).or_insert(Data::Floats(Dtype::F64, vec![fill]));
    }
    WeightArray::of(&whole).with_context(|| format!("'{name}' holds no numbers"))
}
