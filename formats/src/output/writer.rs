//! What the formats of output share.

use anyhow::Result;
use rankfold_archive::{Metadata, Values, Variable};

use crate::layout::Region;

/// What an output will hold.
pub struct OutputSpec {
    /// The variables, in the order in which they are written.
    pub variables: Vec<Variable>,
    /// Snapshots of each variable.
    pub steps: u64,
    /// What is known about them.
    pub metadata: Metadata,
    /// Whether an existing file may be replaced.
    pub force: bool,
    /// Bytes for the buffers that restore the axis order.
    pub memory: usize,
}

impl OutputSpec {
    /// The shape of a variable in the file.
    pub(crate) fn shape(&self, variable: &Variable) -> Vec<usize> {
        variable.shape(self.steps).into_iter().map(|len| len as usize).collect()
    }
}

/// One format's part of a sink.
pub trait Writer {
    /// Takes the next run of a variable's row-major array. Variables come one after another.
    fn write(&mut self, variable: usize, region: &Region, values: Values<'_>) -> Result<()>;

    fn finish(self: Box<Self>) -> Result<()>;
}
