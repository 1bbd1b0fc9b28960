//! The flags that say how to read an input and write an output.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use rankfold_formats::{ByteOrder, Decimal, InputOptions, Number, OutputFormat};

/// Values by their names, of which `--help` shows the first.
type Names<T> = &'static [(&'static [&'static str], T)];

const NUMBERS: Names<Number> = &[
    (&["f32", "float32"], Number::F32),
    (&["f64", "float64"], Number::F64),
    (&["f16"], Number::F16),
    (&["i8"], Number::I8),
    (&["i16"], Number::I16),
    (&["i32"], Number::I32),
    (&["i64"], Number::I64),
    (&["u8"], Number::U8),
    (&["u16"], Number::U16),
    (&["u32"], Number::U32),
    (&["u64"], Number::U64),
];
const BYTE_ORDERS: Names<ByteOrder> =
    &[(&["little"], ByteOrder::Little), (&["big"], ByteOrder::Big)];
const DECIMALS: Names<Decimal> = &[(&["point"], Decimal::Point), (&["comma"], Decimal::Comma)];
const FORMATS: Names<OutputFormat> = &[
    (&["npy"], OutputFormat::Npy),
    (&["npz"], OutputFormat::Npz),
    (&["raw"], OutputFormat::Raw),
    (&["hdf5", "h5"], OutputFormat::Hdf5),
    (&["netcdf", "nc"], OutputFormat::Netcdf),
    (&["openfoam"], OutputFormat::OpenFoam),
    (&["pvd"], OutputFormat::Pvd),
    (&["xdmf", "xmf"], OutputFormat::Xdmf),
];

fn one_of<T: Copy + Send + Sync>(values: Names<T>) -> impl TypedValueParser<Value = T> {
    let possible =
        values.iter().map(|(names, _)| PossibleValue::new(names[0]).aliases(&names[1..]));
    PossibleValuesParser::new(possible).try_map(|name| {
        let found = values.iter().find(|(names, _)| names.contains(&name.as_str()));
        found.map(|&(_, value)| value).ok_or("unknown value")
    })
}

/// How to read the input files.
#[derive(clap::Args, Clone, Default)]
pub struct InputArgs {
    /// Variables to take, or columns of a text table by name or number [default: the one obvious
    /// field]. 'all' takes every field, and keeps all else exactly. A * joins arrays of one file as a series, as in 'step_*/u'
    #[arg(long, value_name = "NAME,...", value_delimiter = ',', help_heading = "Input")]
    var: Vec<String>,

    /// The axis that is time, counted from 0 [default: what the file says, or else 0]
    #[arg(long, value_name = "N", help_heading = "Input")]
    time_axis: Option<usize>,

    /// Values that mark missing data, beside those that the file declares
    #[arg(
        long,
        value_name = "V,...",
        value_delimiter = ',',
        allow_hyphen_values = true,
        help_heading = "Input"
    )]
    fill_value: Vec<f64>,

    /// The positions along each grid axis: one FILE or FILE:NAME an axis, or 'uniform'
    #[arg(long, value_name = "FILE,...", value_delimiter = ',', help_heading = "Input")]
    coords: Vec<String>,

    /// The shape of one snapshot, slowest axis first
    #[arg(long, value_name = "A,B,C", value_delimiter = ',', help_heading = "Raw input")]
    shape: Vec<usize>,

    /// The type of the values
    #[arg(long, value_name = "TYPE", value_parser = one_of(NUMBERS), help_heading = "Raw input")]
    dtype: Option<Number>,

    /// The order of their bytes [default: little, or what Fortran's record markers show]
    #[arg(long, value_name = "ORDER", value_parser = one_of(BYTE_ORDERS), help_heading = "Raw input")]
    byte_order: Option<ByteOrder>,

    /// Bytes of header to skip at the start of each file
    #[arg(long, value_name = "N", help_heading = "Raw input")]
    skip_bytes: Option<u64>,

    /// The data is in Fortran's sequential unformatted records
    #[arg(long, help_heading = "Raw input")]
    fortran_records: bool,

    /// Records of header to skip at the start of each file
    #[arg(long, value_name = "N", requires = "fortran_records", help_heading = "Raw input")]
    skip_records: Option<u64>,

    /// The decimal mark, where a table leaves it in doubt; the other mark may group thousands
    #[arg(long, value_name = "MARK", value_parser = one_of(DECIMALS), help_heading = "Text input")]
    decimal: Option<Decimal>,

    /// Lines to skip at the start of each file; titles and comments need no skipping
    #[arg(long, value_name = "N", help_heading = "Text input")]
    skip_lines: Option<u64>,

    /// How many leading columns hold times, positions or indices, not data [default: by their
    /// titles and values]
    #[arg(long, value_name = "N", help_heading = "Text input")]
    index_columns: Option<usize>,
}

impl InputArgs {
    pub fn options(&self) -> InputOptions {
        let mut options = InputOptions::default();
        options.var = self.var.clone();
        options.time_axis = self.time_axis;
        options.fill_value = self.fill_value.clone();
        options.coords = self.coords.clone();
        options.shape = self.shape.clone();
        options.dtype = self.dtype;
        options.byte_order = self.byte_order;
        options.skip_bytes = self.skip_bytes;
        options.fortran_records = self.fortran_records;
        options.skip_records = self.skip_records;
        options.decimal = self.decimal;
        options.skip_lines = self.skip_lines;
        options.index_columns = self.index_columns;
        options
    }
}

/// How to write the output.
#[derive(clap::Args, Clone, Default)]
pub struct OutputArgs {
    /// The format of the output [default: by its extension; npy for a pipe]
    #[arg(long, value_name = "FORMAT", value_parser = one_of(FORMATS))]
    pub format: Option<OutputFormat>,
}
