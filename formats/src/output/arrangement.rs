//! Decides where each array and dimension of a dataset goes in an HDF5 or netCDF-4 file.

use std::collections::{HashMap, HashSet};

use rankfold_archive::Variable;
use rankfold_archive::metadata::{Coordinate, Data};

use super::writer::{OutputSpec, claim, safe_path, strings};
use crate::catalog::{UNNAMED_AXIS, groups, leaf};
use crate::coords::default_dimensions;

pub struct Dimension {
    pub path: String,
    pub len: usize,
    pub can_grow: bool,
    /// The place of the array that is its scale.
    pub scale: Option<usize>,
}

#[derive(Clone, Copy)]
pub enum Contents<'a> {
    Field(&'a Variable),
    Exact(&'a Coordinate),
}

pub struct Placed<'a> {
    pub path: String,
    pub shape: Vec<usize>,
    /// For each axis, the place of its dimension.
    pub axes: Vec<Option<usize>>,
    pub contents: Contents<'a>,
}

/// The fields come first among the arrays.
pub struct Arrangement<'a> {
    pub dimensions: Vec<Dimension>,
    pub arrays: Vec<Placed<'a>>,
}

/// What netCDF-4 puts before a variable that shares a dimension's name without being its axis.
const NAME_CLASH: &str = "_nc4_non_coord_";

impl<'a> Arrangement<'a> {
    pub fn new(spec: &'a OutputSpec, netcdf: bool) -> Self {
        let (dataset, metadata) = (&spec.dataset, &spec.dataset.metadata);
        let paths =
            Vec::from_iter(dataset.variables.iter().map(|variable| safe_path(&variable.name)));
        let home = shared_group(paths.iter().map(String::as_str)).to_owned();
        let place = |name: &str| match metadata.paths.get(name) {
            Some(path) => safe_path(path),
            None => format!("{home}{}", safe_path(&name.replace('/', "_"))),
        };
        let mut all = Self { dimensions: Vec::new(), arrays: Vec::new() };
        let mut known = HashMap::new();
        let mut add = |path: String, names: Vec<String>, shape: Vec<usize>, contents| {
            let axis = |(name, &len): (&String, &usize)| {
                let new = || {
                    all.dimensions.push(Dimension {
                        path: place(name),
                        len,
                        can_grow: metadata.unlimited.contains(name),
                        scale: None,
                    });
                    all.dimensions.len() - 1
                };
                (netcdf || !name.starts_with(UNNAMED_AXIS))
                    .then(|| *known.entry((name.clone(), len)).or_insert_with(new))
            };
            let axes = names.iter().zip(&shape).map(axis).collect();
            all.arrays.push(Placed { path, shape, axes, contents });
        };
        for (variable, path) in dataset.variables.iter().zip(paths) {
            let shape = spec.shape(variable);
            let names =
                match dataset.field(variable).filter(|field| field.dimensions.len() == shape.len())
                {
                    Some(field) => field.dimensions.clone(),
                    None if netcdf => default_dimensions(variable),
                    None => Vec::new(),
                };
            add(path, names, shape, Contents::Field(variable));
        }
        for (name, array) in metadata.exact().filter(|(_, array)| array.is_consistent()) {
            let (mut names, mut shape) = (array.dimensions.clone(), array.shape.clone());
            if let Some((axis, time)) = &array.repeated {
                names.insert(*axis, time.clone());
                shape.insert(*axis, dataset.steps as usize);
            }
            if let Some((name, _)) = array.characters.as_ref().filter(|(name, _)| !name.is_empty())
            {
                names.push(name.clone());
                shape.extend(width(array));
            }
            add(place(name), names, shape, Contents::Exact(array));
        }
        for (path, &len) in &metadata.unused_dimensions {
            let can_grow = metadata.unlimited.contains(path);
            all.dimensions.push(Dimension { path: safe_path(path), len, can_grow, scale: None });
        }
        all.settle(netcdf);
        all
    }

    /// Makes every path one thing's, and ties each dimension to its scale.
    fn settle(&mut self, netcdf: bool) {
        let mut users = vec![Vec::new(); self.dimensions.len()];
        for (at, array) in self.arrays.iter().enumerate() {
            array.axes.iter().flatten().for_each(|&dimension| users[dimension].push(at));
        }
        for (id, (dimension, users)) in self.dimensions.iter_mut().zip(&users).enumerate() {
            let is_scale = |&&at: &&usize| {
                let array = &self.arrays[at];
                array.path == dimension.path
                    && array.axes[0] == Some(id)
                    && (netcdf || array.axes.len() == 1)
            };
            dimension.scale = users.iter().find(is_scale).copied();
            // Strings cannot be written so that they grow, and so neither can their dimensions.
            dimension.can_grow &= !users.iter().any(|&at| matches!(self.arrays[at].contents, Contents::Exact(array) if is_strings(array)));
            // netCDF sees a dimension only from its own group and those below.
            let paths = users
                .iter()
                .map(|&at| self.arrays[at].path.as_str())
                .chain([dimension.path.as_str()]);
            if netcdf {
                dimension.path = format!("{}{}", shared_group(paths), leaf(&dimension.path));
            }
        }
        let all_paths = self
            .arrays
            .iter()
            .map(|array| &array.path)
            .chain(self.dimensions.iter().map(|dimension| &dimension.path));
        let mut taken: HashSet<String> = all_paths
            .flat_map(|path| groups(path))
            .map(|group| group.trim_end_matches('/').to_owned())
            .collect();
        let scales: HashSet<usize> =
            self.dimensions.iter().filter_map(|dimension| dimension.scale).collect();
        let axes: HashSet<String> =
            self.dimensions.iter().map(|dimension| dimension.path.clone()).collect();
        for (_, array) in self.arrays.iter_mut().enumerate().filter(|(at, _)| !scales.contains(at))
        {
            if netcdf && axes.contains(&array.path) {
                array.path.insert_str(array.path.len() - leaf(&array.path).len(), NAME_CLASH);
            }
            array.path = claim(&mut taken, std::mem::take(&mut array.path));
        }
        for dimension in &mut self.dimensions {
            dimension.path = claim(&mut taken, std::mem::take(&mut dimension.path));
            if let Some(scale) = dimension.scale {
                self.arrays[scale].path.clone_from(&dimension.path);
            }
        }
    }
}

/// Whether the array is written as strings of any length.
pub fn is_strings(array: &Coordinate) -> bool {
    matches!(array.values, Data::Strings(_) | Data::Text(_)) && width(array).is_none()
}

/// The characters in each string, if the array is written as characters.
pub fn width(array: &Coordinate) -> Option<usize> {
    let (name, width) = array.characters.as_ref()?;
    let longest = strings(&array.values).iter().map(|text| text.len()).fold(*width, usize::max);
    Some(longest.max(1)).filter(|&longest| longest == 1 || !name.is_empty())
}

/// The innermost group that holds all these paths, with its slash.
fn shared_group<'a>(mut paths: impl Iterator<Item = &'a str> + Clone) -> &'a str {
    let first = paths.next().unwrap_or_default();
    groups(first).rfind(|group| paths.clone().all(|path| path.starts_with(group))).unwrap_or("")
}
