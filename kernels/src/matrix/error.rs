//! The crate's error type.

use core::fmt;

/// The result of a fallible routine.
pub type Result<T, E = Error> = core::result::Result<T, E>;

/// Why a routine refused its input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// A view reaches past the end of its slice.
    SliceTooShort {
        /// Values that the shape and strides span.
        needed: usize,
        /// Values in the slice.
        len: usize,
    },
    /// The strides of a mutable view make two entries share an address.
    OverlappingStrides,
    /// An argument's shape does not fit the others.
    ShapeMismatch {
        /// The argument at fault.
        what: &'static str,
        /// Rows and columns that would fit.
        expected: (usize, usize),
        /// Rows and columns given.
        found: (usize, usize),
    },
    /// The workspace is smaller than the routine's size twin asks.
    WorkspaceTooSmall {
        /// Values needed.
        needed: usize,
        /// Values given.
        len: usize,
    },
    /// The input holds a NaN or an infinity.
    NonFinite {
        /// Row of the first such value, counted from the start of the stream.
        row: usize,
        /// Its column.
        col: usize,
    },
    /// The input is finite, but a result is too large for its type.
    Overflow,
    /// An iteration reached its limit.
    NoConvergence,
    /// The processor lacks the instruction set asked for.
    UnsupportedInstructionSet,
    /// A triangular matrix has a zero on its diagonal.
    Singular {
        /// The row of that zero.
        row: usize,
    },
    /// More rows were pushed than the lent memory was sized for.
    TooManyRows {
        /// The rows that fit.
        max_rows: usize,
    },
    /// The allocator refused a request.
    OutOfMemory {
        /// The size of the request.
        bytes: usize,
    },
    /// The second pass did not bring the rows of the first. Their number is checked, and one value
    /// of each.
    PassesDiffer,
    /// Another owner of columns met a bad value.
    OtherOwnerFailed,
    /// An option or argument is out of range.
    InvalidArgument(
        /// What is wrong and what would be right.
        &'static str,
    ),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::SliceTooShort { needed, len } => write!(
                f,
                "the matrix spans {needed} values but its slice holds {len}; check the shape and strides"
            ),
            Self::OverlappingStrides => f.write_str(
                "entries of a mutable matrix overlap; make one stride step over the whole of the other axis",
            ),
            Self::ShapeMismatch { what, expected, found } => write!(
                f,
                "{what} is {} x {} but must be {} x {}",
                found.0, found.1, expected.0, expected.1
            ),
            Self::WorkspaceTooSmall { needed, len } => write!(
                f,
                "the workspace holds {len} values but {needed} are needed; size it with the routine's workspace function"
            ),
            Self::NonFinite { row, col } => write!(
                f,
                "the value at row {row}, column {col} is NaN or infinite; replace or mask it before factorizing"
            ),
            Self::Overflow => f.write_str(
                "a result is too large for the float type; scale the data down or use f64",
            ),
            Self::NoConvergence => f.write_str(
                "the QR iteration did not converge; try f64, and report the matrix as a bug",
            ),
            Self::UnsupportedInstructionSet => f.write_str(
                "this processor lacks that instruction set; choose one of InstructionSet::available()",
            ),
            Self::Singular { row } => write!(f, "the triangle has a zero on its diagonal in row {row}; use the minimum-norm solve"),
            Self::TooManyRows { max_rows } => write!(f, "the memory was sized for {max_rows} rows; finish here, or lend memory for more"),
            Self::OutOfMemory { bytes } => write!(f, "could not allocate {bytes} bytes; lower the rank, split the columns into tiles, or use a one-pass method"),
            Self::PassesDiffer => f.write_str("the second pass did not repeat the rows of the first; give the same data twice, or use a one-pass method"),
            Self::OtherOwnerFailed => f.write_str("another owner of columns met a value that is not finite or too large; see its message"),
            Self::InvalidArgument(problem) => f.write_str(problem),
        }
    }
}

impl core::error::Error for Error {}

pub(crate) fn check_shape(
    what: &'static str,
    found: (usize, usize),
    expected: (usize, usize),
) -> Result<()> {
    if found == expected { Ok(()) } else { Err(Error::ShapeMismatch { what, expected, found }) }
}
