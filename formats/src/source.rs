//! The one interface between files or generators and the methods.

use std::io::Read;
use std::path::Path;

use rankfold_archive::{Dataset, Values, ValuesMut, Variable};

use crate::error::Result;

/// Takes a file's name in the archive, the step of the source that it belongs to, and its content.
pub type TakeFile<'a> =
    &'a mut dyn FnMut(&str, Option<u64>, &mut dyn Read) -> rankfold_archive::Result<()>;

/// Yields the snapshots of one variable in order, a block at a time.
pub trait Source: Send {
    /// What the snapshots are.
    fn variable(&self) -> &Variable;

    /// How many snapshots there are, if that is known in advance.
    fn steps(&self) -> Option<u64>;

    /// Fills `block`, which has the variable's type and room for a whole number of snapshots, and
    /// returns how many it wrote: fewer than fit only at the end of the data, then 0.
    fn read(&mut self, block: ValuesMut<'_>) -> Result<usize>;

    /// How many of the next snapshots lie in one file, if there are any and files hold them.
    fn steps_in_file(&self) -> Option<usize> {
        None
    }

    /// Whether the data can be read again. A pipe cannot.
    fn can_rewind(&self) -> bool;

    /// Goes back to the first snapshot.
    fn rewind(&mut self) -> Result<()>;

    /// What is known about the grid axes, as far as anything is.
    fn axes(&self) -> &[GridAxis] {
        &[]
    }

    /// Hands on the files that are kept with the snapshots, apart from the `archive` itself.
    fn files(&self, _archive: &Path, _take: TakeFile<'_>) -> Result<()> {
        Ok(())
    }
}

/// The geometry of one grid axis, for interpolation.
#[derive(Clone, Debug, Default)]
pub struct GridAxis {
    /// Strictly monotonic positions of the points; evenly spaced if absent.
    pub coordinates: Option<Vec<f64>>,
    /// Whether the axis wraps around.
    pub periodic: bool,
}

/// The chosen variables of an input, with equally many snapshots each.
pub struct OpenInput {
    /// One source a variable; never empty.
    pub sources: Vec<Box<dyn Source>>,
    /// What the input says about them.
    pub dataset: Dataset,
    /// Hints and warnings for the user.
    pub notes: Vec<String>,
}

/// Takes snapshots in order. Dropped before `finish`, it leaves no output.
pub trait Sink {
    /// Appends whole snapshots, time first, to the variable with this index.
    fn write(&mut self, variable: usize, block: Values<'_>) -> Result<()>;

    /// Completes the output and moves it into place.
    fn finish(self: Box<Self>) -> Result<()>;
}
