//! The error that blames the command line, not the data.

use rankfold_formats::{Error, ErrorKind};

/// Says what is wrong and how to put it right. The program exits with 2.
pub fn usage(message: impl Into<String>) -> anyhow::Error {
    Error::usage(message).into()
}

/// What is to blame, if a file or the command line is.
pub fn kind_of(error: &anyhow::Error) -> Option<ErrorKind> {
    error.chain().find_map(|cause| Some(cause.downcast_ref::<Error>()?.kind()))
}
