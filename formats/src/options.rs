//! How to read an input.

use rankfold_archive::{Dataset, Variable};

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
