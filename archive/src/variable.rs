//! The description of one series of snapshots.

use crate::error::{Error, Result};
use crate::options::Bounds;
use crate::values::Dtype;

/// Fill values so customary that they are taken as such undeclared. One mistaken for data would
/// swamp the norm; data mistaken for one is only stored exactly.
const CUSTOMARY: [f64; 10] = [
    -9999.0,
    1e20,
    -1e20,
    1e30,
    -1e30,
    -1e34,
    1e36,
    9.969209968386869e36,
    f32::MAX as f64,
    f32::MIN as f64,
];

/// One series of snapshots: its name, float type and grid.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Variable {
    /// Tells the variables of an archive apart.
    pub name: String,
    /// The type in which values are given and given back.
    pub dtype: Dtype,
    /// The shape of one snapshot, slowest axis first. Empty for a series of scalars.
    pub grid: Vec<usize>,
    /// Where time stood among the axes of the original array. Snapshots are always pushed and
    /// read with time first; this only lets a file be restored to its own axis order.
    pub time_axis: usize,
    /// Values that mark missing data. Like NaN, they come back exactly and count in no norm.
    pub fill_values: Vec<f64>,
    /// The least and the greatest valid value; either may be infinite. Values outside are missing
    /// data, like fill values, and no valid value is decoded to one. Plain factors ignore it.
    pub valid_range: Option<[f64; 2]>,
    /// Its own bounds, in place of [`Options::bounds`](crate::Options::bounds). Plain factors
    /// ignore them.
    pub bounds: Option<Bounds>,
}

impl Variable {
    /// The most axes a snapshot may have.
    pub const MAX_GRID_AXES: usize = 8;
    /// The most values a snapshot may have.
    pub const MAX_POINTS: u64 = 1 << 36;

    /// A variable with time as its first axis and no fill values.
    pub fn new(name: impl Into<String>, dtype: Dtype, grid: &[usize]) -> Self {
        Self {
            name: name.into(),
            dtype,
            grid: grid.to_vec(),
            time_axis: 0,
            fill_values: Vec::new(),
            valid_range: None,
            bounds: None,
        }
    }

    /// Values in one snapshot.
    pub fn points(&self) -> usize {
        self.grid.iter().fold(1, |points, &len| points.saturating_mul(len))
    }

    /// The numbers that mark missing data: its fill values, and customary ones such as -9999.
    pub fn markers(&self) -> impl Iterator<Item = f64> {
        self.fill_values.iter().chain(&CUSTOMARY).copied()
    }

    /// The shape of the whole array of `steps` snapshots, in its original axis order.
    pub fn shape(&self, steps: u64) -> Vec<u64> {
        let mut shape: Vec<u64> = self.grid.iter().map(|&len| len as u64).collect();
        shape.insert(self.time_axis.min(shape.len()), steps);
        shape
    }

    /// The bounds that hold for it in an archive with these `common` ones.
    pub(crate) fn bounds_or(&self, common: Bounds) -> Bounds {
        self.bounds.unwrap_or(common)
    }

    /// Refuses a description beyond the format's limits.
    pub(crate) fn validate(&self) -> Result<()> {
        let problem = if self.grid.len() > Self::MAX_GRID_AXES {
            format!("has more than {} grid axes; merge some", Self::MAX_GRID_AXES)
        } else if self.grid.contains(&0) {
            "has an axis of length 0; there is nothing to store".into()
        } else if self.points() as u64 > Self::MAX_POINTS {
            format!("has over {} points a snapshot; split it", Self::MAX_POINTS)
        } else if self.time_axis > self.grid.len() {
            format!("has no axis {} to be its time axis", self.time_axis)
        } else if self.fill_values.len() > 16 || self.name.len() > 1024 {
            "has more than 16 fill values or a name of over 1024 bytes".into()
        } else if let Some([min, max]) = self.valid_range
            && (min.is_nan() || max.is_nan() || min > max)
        {
            format!("has the valid range {min} to {max}; give the least value, then the greatest")
        } else {
            return Ok(());
        };
        Err(Error::InvalidArgument(format!("variable {:?} {problem}", self.name)))
    }
}

/// Refuses bounds that cannot be kept, and a variable that is left without any.
pub(crate) fn validate_bounds(variables: &[Variable], common: Bounds) -> Result<()> {
    if !common.is_empty() || variables.iter().all(|variable| variable.bounds.is_none()) {
        common.validate()?;
    }
    variables.iter().try_for_each(|variable| {
        let named = |error| format!("variable {:?}: {error}", variable.name);
        variable.bounds_or(common).validate().map_err(|error| Error::InvalidArgument(named(error)))
    })
}

/// The bounds of these variables in words, by name where they differ.
pub(crate) fn describe_bounds(variables: &[Variable], common: Bounds) -> String {
    let first = variables.first().map_or(common, |variable| variable.bounds_or(common));
    if variables.iter().all(|variable| variable.bounds_or(common) == first) {
        return first.to_string();
    }
    let one =
        |variable: &Variable| format!("{} for {:?}", variable.bounds_or(common), variable.name);
    Vec::from_iter(variables.iter().map(one)).join(", ")
}
