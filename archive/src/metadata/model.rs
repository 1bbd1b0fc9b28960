//! The description of a dataset, apart from its variables' values.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::array::Coordinate;
use super::clock::Clock;
use super::data::{Attributes, Data, IntegerType};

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
    /// The arrays that say where and when the fields are: axes, times, cell bounds, meshes and
    /// grid mappings, by name. They are kept exactly.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub coordinates: BTreeMap<String, Coordinate>,
    /// Other arrays that are kept exactly.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub arrays: BTreeMap<String, Coordinate>,
    /// The dimensions that netCDF calls unlimited.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub unlimited: Vec<String>,
    /// The lengths of dimensions that nothing lies along, by their paths. Exodus counts with them.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub unused_dimensions: BTreeMap<String, usize>,
    /// Where dimensions and arrays lay in a file with groups. One that is not listed belongs in the
    /// innermost group that holds all variables.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub paths: BTreeMap<String, String>,
    /// Whether this is all of its input, so that an output should leave nothing out.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub whole: bool,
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
    /// The type of flags and labels, which are stored exactly as floats and restored as integers.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub integer: Option<IntegerType>,
}

impl Field {
    /// The name of its time axis.
    pub fn time_dimension(&self) -> Option<&String> {
        self.dimensions.get(self.time_axis)
    }

    /// The least and the greatest valid value, if its attributes give either.
    pub fn valid_range(&self) -> Option<[f64; 2]> {
        let numbers = |key: &str| self.attributes.get(key).and_then(Data::numbers);
        let [least, greatest] = match numbers("valid_range").as_deref() {
            Some(&[least, greatest]) => [Some(least), Some(greatest)],
            _ => ["valid_min", "valid_max"].map(|key| numbers(key)?.first().copied()),
        };
        let range = [least.unwrap_or(f64::NEG_INFINITY), greatest.unwrap_or(f64::INFINITY)];
        (least.or(greatest).is_some() && range[0] <= range[1]).then_some(range)
    }

    /// The names of the axes of a snapshot.
    pub fn grid_dimensions(&self) -> impl Iterator<Item = &String> {
        let axes = self.dimensions.iter().enumerate();
        axes.filter(|&(axis, _)| axis != self.time_axis).map(|(_, name)| name)
    }
}

impl Metadata {
    /// The most values in all coordinates and arrays together. They are held in memory, at up to
    /// 16 bytes each.
    pub const MAX_VALUES: usize = 1 << 26;

    /// The coordinates, then the other arrays.
    pub fn exact(&self) -> impl Iterator<Item = (&String, &Coordinate)> {
        self.coordinates.iter().chain(&self.arrays)
    }

    pub(crate) fn exact_mut(&mut self) -> impl Iterator<Item = (&String, &mut Coordinate)> {
        self.coordinates.iter_mut().chain(&mut self.arrays)
    }

    /// The values in all coordinates and arrays.
    pub fn value_count(&self) -> usize {
        self.exact().map(|(_, array)| array.values.count()).sum()
    }

    /// The names of the fields' time axes, each once.
    pub(crate) fn time_dimensions(&self) -> Vec<String> {
        let mut names = Vec::from_iter(self.fields.values().filter_map(Field::time_dimension));
        names.sort();
        names.dedup();
        names.into_iter().cloned().collect()
    }

    /// The units and calendar of each array. Cell bounds have those of what they bound.
    pub(crate) fn clocks(&self) -> BTreeMap<String, Clock> {
        let mut clocks = BTreeMap::from_iter(
            self.exact().map(|(name, array)| (name.clone(), Clock::of(&array.attributes))),
        );
        for (_, array) in self.exact() {
            let bounds = ["bounds", "climatology"].map(|key| array.attributes.get(key));
            for name in bounds.into_iter().flatten().filter_map(Data::text) {
                if let Some(own) = clocks.get_mut(name) {
                    own.inherit(Clock::of(&array.attributes));
                }
            }
        }
        clocks
    }

    /// Keeps the times of the first `kept_steps` snapshots and continues them with `later`'s.
    ///
    /// Times counted from another date are converted. A coordinate along time that cannot be
    /// continued is dropped. All else stays as it is, and nothing is compared:
    /// [`Writer::for_dataset`](crate::Writer::for_dataset) does that, and drops nothing.
    pub fn extend(&mut self, kept_steps: u64, later: &Self) {
        let (times, clocks, later_clocks) = (self.time_dimensions(), self.clocks(), later.clocks());
        let kept = usize::try_from(kept_steps).unwrap_or(usize::MAX);
        self.coordinates.retain(|name, coordinate| {
            let Some(axis) = coordinate.axis_of(&times) else { return true };
            let continued = later.coordinates.get(name).and_then(|next| {
                let mut next = next.clone();
                next.values = later_clocks[name].convert(next.values, &clocks[name]).ok()?;
                coordinate.cut(axis, 0..kept, 1)?;
                coordinate.append(axis, next)
            });
            continued.is_some()
        });
    }
}
