//! The flags that say how to read an input.

use rankfold_archive::{Dtype, Variable};

use super::scalar::{ByteOrder, Number};
use super::text::Decimal;

/// How to read the input files.
#[derive(clap::Args, Clone, Default)]
pub struct InputArgs {
    /// Variables to take, or columns of a text table by name or number [default: the one obvious
    /// field]. A * joins arrays of one file as a series, as in 'step_*/u'
    #[arg(long, value_name = "NAME,...", value_delimiter = ',', help_heading = "Input")]
    pub var: Vec<String>,

    /// The axis that is time, counted from 0 [default: what the file says, or else 0]
    #[arg(long, value_name = "N", help_heading = "Input")]
    pub time_axis: Option<usize>,

    /// Values that mark missing data, beside those that the file declares
    #[arg(
        long,
        value_name = "V,...",
        value_delimiter = ',',
        allow_hyphen_values = true,
        help_heading = "Input"
    )]
    pub fill_value: Vec<f64>,

    /// The positions along each grid axis: one FILE or FILE:NAME an axis, or 'uniform'
    #[arg(long, value_name = "FILE,...", value_delimiter = ',', help_heading = "Input")]
    pub coords: Vec<String>,

    /// The shape of one snapshot, slowest axis first
    #[arg(long, value_name = "A,B,C", value_delimiter = ',', help_heading = "Raw input")]
    pub shape: Vec<usize>,

    /// The type of the values
    #[arg(long, value_name = "TYPE", help_heading = "Raw input")]
    pub dtype: Option<Number>,

    /// The order of their bytes [default: little, or what Fortran's record markers show]
    #[arg(long, value_name = "ORDER", help_heading = "Raw input")]
    pub byte_order: Option<ByteOrder>,

    /// Bytes of header to skip at the start of each file
    #[arg(long, value_name = "N", help_heading = "Raw input")]
    pub skip_bytes: Option<u64>,

    /// The data is in Fortran's sequential unformatted records
    #[arg(long, help_heading = "Raw input")]
    pub fortran_records: bool,

    /// Records of header to skip at the start of each file
    #[arg(long, value_name = "N", requires = "fortran_records", help_heading = "Raw input")]
    pub skip_records: Option<u64>,

    /// The decimal mark, where a table leaves it in doubt; the other mark may group thousands
    #[arg(long, value_name = "MARK", help_heading = "Text input")]
    pub decimal: Option<Decimal>,

    /// Lines to skip at the start of each file; titles and comments need no skipping
    #[arg(long, value_name = "N", help_heading = "Text input")]
    pub skip_lines: Option<u64>,

    /// How many leading columns hold times, positions or indices, not data [default: by their
    /// titles and values]
    #[arg(long, value_name = "N", help_heading = "Text input")]
    pub index_columns: Option<usize>,
}

impl InputArgs {
    /// For snapshots of this variable, written as they lie in memory.
    pub fn native(variable: &Variable) -> Self {
        Self {
            shape: if variable.grid.is_empty() { vec![1] } else { variable.grid.clone() },
            dtype: Some(if variable.dtype == Dtype::F32 { Number::F32 } else { Number::F64 }),
            byte_order: Some(if cfg!(target_endian = "big") {
                ByteOrder::Big
            } else {
                ByteOrder::Little
            }),
            fill_value: variable.fill_values.clone(),
            ..Self::default()
        }
    }
}
