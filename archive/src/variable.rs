//! The description of one series of snapshots.

use crate::error::{Error, Result};
use crate::values::Dtype;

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
        }
    }

    /// Values in one snapshot.
    pub fn points(&self) -> usize {
        self.grid.iter().fold(1, |points, &len| points.saturating_mul(len))
    }

    /// The shape of the whole array of `steps` snapshots, in its original axis order.
    pub fn shape(&self, steps: u64) -> Vec<u64> {
        let mut shape: Vec<u64> = self.grid.iter().map(|&len| len as u64).collect();
        shape.insert(self.time_axis.min(shape.len()), steps);
        shape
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
        } else {
            return Ok(());
        };
        Err(Error::InvalidArgument(format!("variable {:?} {problem}", self.name)))
    }
}
