//! Errors as Python's exceptions.

use std::io;

use pyo3::exceptions::{PyFileExistsError, PyMemoryError, PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use rankfold_archive::Error;
use rankfold_formats::{ErrorKind, Listing, printable};

pyo3::create_exception!(
    rankfold,
    TimeOrderError,
    PyValueError,
    "A step's time is not after that of the step before."
);

pub fn exception(error: impl Into<Error>) -> PyErr {
    match error.into() {
        Error::Io(error) => error.into(),
        error => typed(&error, error.to_string()),
    }
}

fn typed(error: &Error, message: String) -> PyErr {
    match error {
        Error::Io(error) => io::Error::new(error.kind(), message).into(),
        Error::Exists(path) => PyFileExistsError::new_err(format!(
            "{} exists; pass mode='w' to replace it, or mode='a' to continue it",
            path.display()
        )),
        Error::Damaged(_) | Error::Locked(_) | Error::WriterFailed => PyOSError::new_err(message),
        Error::Kernel(rankfold_kernels::Error::OutOfMemory { .. }) => {
            PyMemoryError::new_err(message)
        }
        Error::Panicked(_) => PyRuntimeError::new_err(message),
        Error::TimeGoesBack { .. } => TimeOrderError::new_err(message),
        _ => PyValueError::new_err(message),
    }
}

pub fn file_exception(error: &rankfold_formats::Error) -> PyErr {
    let causes = std::iter::successors(Some(error as &dyn std::error::Error), |&e| e.source());
    let clauses = causes.map(|cause| match cause.downcast_ref::<Listing>() {
        Some(listing) => listing.to_string(),
        None => printable(cause),
    });
    let message = Vec::from_iter(clauses).join(": ");
    match (error.archive_error(), error.kind()) {
        (Some(cause), _) => typed(cause, message),
        (_, ErrorKind::Io(kind)) => io::Error::new(kind, message).into(),
        _ => PyValueError::new_err(message),
    }
}
