//! What an input file says about its variables, kept so that it can be given back.
//!
//! The model is netCDF's: arrays with named dimensions and attributes. Its JSON form is part of
//! the archive format.

mod calendar;
mod data;
mod json;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

pub use data::{Data, IntegerType};

/// Attributes by name.
pub type Attributes = BTreeMap<String, Data>;

/// Names, coordinates and attributes that travel with the values. Empty for bare arrays.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "serde_json::Value")]
#[non_exhaustive]
pub struct Metadata {
    /// The attributes of the file as a whole.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub attributes: Attributes,
    /// The compressed variables about which something is known, by name.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub fields: BTreeMap<String, Field>,
    /// Small arrays that are kept exactly: axes, times, cell bounds and grid mappings, by name.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub coordinates: BTreeMap<String, Coordinate>,
    /// The dimensions that netCDF calls unlimited.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub unlimited: Vec<String>,
}

/// What is known about one compressed variable.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Field {
    /// The name of each axis in the original order, time included; empty if they have none.
    pub dimensions: Vec<String>,
    /// Which of the dimensions is time.
    pub time_axis: usize,
    /// Units and the like.
    pub attributes: Attributes,
}

/// An array that is kept exactly.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Coordinate {
    /// The name of each axis; empty for a scalar.
    pub dimensions: Vec<String>,
    /// The length of each axis.
    pub shape: Vec<usize>,
    /// The values, in row-major order.
    pub values: Data,
    /// Units and the like.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub attributes: Attributes,
}

impl Metadata {
    /// The metadata of a part of the archive: these `variables`, every `stride`-th of these
    /// `steps`, and this `region` of the grid (one range a grid axis).
    ///
    /// A coordinate that does not cover the part is left out, as is one along a dimension that
    /// only other variables have.
    #[must_use]
    pub fn select(
        &self,
        variables: &[&str],
        steps: Range<u64>,
        stride: u64,
        region: Option<&[Range<usize>]>,
    ) -> Self {
        let mut part = self.clone();
        part.fields.retain(|name, _| variables.contains(&name.as_str()));
        let mut cuts = BTreeMap::new();
        for field in part.fields.values() {
            let mut ranges = region.unwrap_or_default().iter();
            for (axis, dimension) in field.dimensions.iter().enumerate() {
                if axis == field.time_axis {
                    let range = index(steps.start)..index(steps.end);
                    cuts.insert(dimension, (range, index(stride).max(1)));
                } else if let Some(range) = ranges.next() {
                    cuts.insert(dimension, (range.clone(), 1));
                }
            }
        }
        let foreign = |name: &String| self.has_dimension(name) && !part.has_dimension(name);
        let coordinates = (self.coordinates.iter())
            .filter(|(_, coordinate)| !coordinate.dimensions.iter().any(foreign))
            .filter_map(|(name, whole)| {
                let mut coordinate = whole.is_consistent().then(|| whole.clone())?;
                for (axis, dimension) in whole.dimensions.iter().enumerate() {
                    if let Some((range, stride)) = cuts.get(dimension) {
                        coordinate.cut(axis, range.clone(), *stride)?;
                    }
                }
                Some((name.clone(), coordinate))
            })
            .collect();
        part.coordinates = coordinates;
        part
    }

    /// Keeps the times of the first `kept_steps` snapshots and continues them with `later`'s.
    ///
    /// Times counted from another date are converted. A coordinate along time that cannot be
    /// continued is dropped. All else stays as it is.
    pub fn extend(&mut self, kept_steps: u64, later: &Self) {
        let times: Vec<&String> = (self.fields.values())
            .filter_map(|field| field.dimensions.get(field.time_axis))
            .collect();
        let clocks: BTreeMap<String, _> =
            (self.coordinates.keys()).map(|name| (name.clone(), self.clock(name))).collect();
        self.coordinates.retain(|name, coordinate| {
            let along_time = |dimension| times.contains(&dimension);
            let Some(axis) = coordinate.dimensions.iter().position(along_time) else {
                return true;
            };
            let continued = later.coordinates.get(name).and_then(|next| {
                let mut next = next.clone();
                next.values = later.clock(name).convert(next.values, &clocks[name])?;
                coordinate.append(axis, index(kept_steps), next)
            });
            continued.is_some()
        });
    }

    fn has_dimension(&self, name: &String) -> bool {
        (self.fields.values()).any(|field| field.dimensions.contains(name))
    }

    /// Cell bounds have the units of the coordinate that they bound.
    fn clock(&self, name: &str) -> calendar::Clock {
        let bounded = (self.coordinates.values()).find(|coordinate| {
            coordinate.attributes.get("bounds").and_then(Data::text) == Some(name)
        });
        let text = |key: &str| {
            (self.coordinates.get(name).into_iter().chain(bounded))
                .find_map(|coordinate| coordinate.attributes.get(key)?.text())
                .map(str::to_owned)
        };
        calendar::Clock { units: text("units"), calendar: text("calendar") }
    }
}

impl Coordinate {
    /// The most values that a coordinate may have.
    pub const MAX_VALUES: usize = 1 << 22;

    /// A coordinate with no attributes.
    pub fn new(dimensions: Vec<String>, shape: Vec<usize>, values: Data) -> Self {
        Self { dimensions, shape, values, attributes: Attributes::new() }
    }

    /// Whether the dimensions, the shape and the number of values agree.
    pub fn is_consistent(&self) -> bool {
        let product = (self.shape.iter()).try_fold(1usize, |all, &len| all.checked_mul(len.max(1)));
        let count = product.map(|all| if self.shape.contains(&0) { 0 } else { all });
        self.dimensions.len() == self.shape.len() && count == Some(self.values.count())
    }

    /// Values in one step along `axis`.
    fn inner(&self, axis: usize) -> usize {
        self.shape[axis + 1..].iter().product()
    }

    fn cut(&mut self, axis: usize, range: Range<usize>, stride: usize) -> Option<()> {
        let mut kept = range.clone().step_by(stride);
        let (len, new_len, inner) = (self.shape[axis], kept.len(), self.inner(axis));
        if kept.next_back().is_some_and(|last| last >= len) {
            return None;
        }
        self.values.retain(|position| {
            let at = position / inner % len;
            range.contains(&at) && (at - range.start).is_multiple_of(stride)
        });
        self.shape[axis] = new_len;
        Some(())
    }

    fn append(&mut self, axis: usize, kept: usize, next: Self) -> Option<()> {
        let alike = self.is_consistent()
            && next.is_consistent()
            && self.dimensions == next.dimensions
            && (0..self.shape.len()).all(|at| at == axis || self.shape[at] == next.shape[at]);
        if !alike || self.values.count() + next.values.count() > Self::MAX_VALUES {
            return None;
        }
        if self.shape[axis] != kept {
            self.cut(axis, 0..kept, 1)?;
        }
        let (inner, added) = (self.inner(axis), next.shape[axis]);
        (self.values).interleave(kept * inner, next.values, added * inner)?;
        self.shape[axis] += added;
        Some(())
    }
}

fn index(value: u64) -> usize {
    usize::try_from(value).unwrap_or(usize::MAX)
}
