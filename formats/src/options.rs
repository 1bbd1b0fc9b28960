//! How to read an input.

use std::path::Path;

use rankfold_archive::{Dataset, Reader, Rewind, Variable};

use crate::scalar::{ByteOrder, Number};

/// What a file does not say of itself. Messages name each option by its flag in the command.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct InputOptions {
    /// The variables to take, or none for the one obvious field. A `*` joins the arrays of one
    /// file as a series.
    pub var: Vec<String>,
    /// The axis that is time.
    pub time_axis: Option<usize>,
    /// Values that mark missing data, beside those that the file declares.
    pub fill_value: Vec<f64>,
    /// For each grid axis, `FILE`, `FILE:NAME` or `uniform`.
    pub coords: Vec<String>,
    /// The shape of one snapshot of raw input, slowest axis first.
    pub shape: Vec<usize>,
    /// The type of raw values.
    pub dtype: Option<Number>,
    /// The order of their bytes.
    pub byte_order: Option<ByteOrder>,
    /// Bytes of header in each raw file.
    pub skip_bytes: Option<u64>,
    /// Whether raw input is in Fortran's sequential unformatted records.
    pub fortran_records: bool,
    /// Records of header in each such file.
    pub skip_records: Option<u64>,
    /// The decimal mark of text, where a table leaves it in doubt.
    pub decimal: Option<Decimal>,
    /// Lines to skip at the start of each text file.
    pub skip_lines: Option<u64>,
    /// How many leading columns of text hold times, positions or indices.
    pub index_columns: Option<usize>,
    /// A dataset whose types and marks of missing data the values are to have, to compare the two.
    pub like: Option<Dataset>,
    /// The variables of the archive that the input is appended to; an empty list if it is yet to
    /// be made. A lone file may then be a single snapshot, as one of a series may.
    pub continues: Option<Vec<Variable>>,
    /// What that archive keeps of its steps. Of an OpenFOAM case, only later times are then read.
    pub stored: Option<Dataset>,
}

/// The character between a number's whole part and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decimal {
    /// As in 1.5.
    Point,
    /// As in 1,5.
    Comma,
}

impl InputOptions {
    /// As the only name in `var`, takes every field and keeps all else exactly.
    pub const ALL: &str = "all";

    /// Prepares to append to the archive at `path`, after this `rewind`. If there is none to read,
    /// its writer will say why.
    pub fn append_to(&mut self, path: &Path, rewind: Option<Rewind>) {
        let reader = path.is_file().then(|| Reader::open(path).ok()).flatten();
        let held = reader.iter().flat_map(|reader| &reader.summary().variables);
        self.continues = Some(held.map(|held| held.variable.clone()).collect());
        self.stored = reader.and_then(|reader| reader.dataset().ok()).map(|mut stored| {
            let times = stored.times().map(|times| times.values).unwrap_or_default();
            let before = |kept: &dyn Fn(f64) -> bool| times.partition_point(|&at| kept(at)) as u64;
            stored.steps = stored.steps.min(match rewind {
                Some(Rewind::FromStep(step)) => step,
                Some(Rewind::FromTime(time)) => before(&|at| at < time),
                Some(Rewind::AfterTime(time)) => before(&|at| at <= time),
                _ => u64::MAX,
            });
            // Only the times are needed of what may be large.
            stored.metadata.coordinates.retain(|name, _| name == "time");
            stored.metadata.arrays.clear();
            stored
        });
    }

    /// For snapshots of this variable, written as they lie in memory.
    pub fn native(variable: &Variable) -> Self {
        Self {
            shape: if variable.grid.is_empty() { vec![1] } else { variable.grid.clone() },
            dtype: Some(variable.dtype.into()),
            byte_order: Some(ByteOrder::NATIVE),
            fill_value: variable.fill_values.clone(),
            ..Self::default()
        }
    }
}
