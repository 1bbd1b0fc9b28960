//! The native part of the Python package. It takes flat arrays, and `python/rankfold` gives them
//! their shapes and the interface that users see.

mod factorize;
mod modes;
mod options;
mod plan;
mod reader;
mod team;
mod writer;

use numpy::PyReadonlyArray1;
use pyo3::exceptions::{PyFileExistsError, PyMemoryError, PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use rankfold_archive::{Error, Values};

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{factorize::factorize, in_standard_mode, reader::Reader, writer::Writer};
    #[pymodule_export]
    use super::{modes::modes, plan::Plan};
}

/// Calls `work` with subnormals kept, whatever another library has done to this thread.
#[pyfunction]
fn in_standard_mode<'py>(work: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
    let _mode = rankfold_kernels::FloatMode::standard();
    work.call0()
}

/// A contiguous array of either float type, borrowed.
#[derive(FromPyObject)]
enum Flat<'py> {
    F32(PyReadonlyArray1<'py, f32>),
    F64(PyReadonlyArray1<'py, f64>),
}

impl Flat<'_> {
    fn values(&self) -> PyResult<Values<'_>> {
        Ok(match self {
            Self::F32(array) => Values::F32(array.as_slice()?),
            Self::F64(array) => Values::F64(array.as_slice()?),
        })
    }
}

fn exception(error: impl Into<Error>) -> PyErr {
    match error.into() {
        Error::Io(error) => error.into(),
        Error::Exists(path) => PyFileExistsError::new_err(format!(
            "{} exists; pass mode='w' to replace it, or mode='a' to continue it",
            path.display()
        )),
        error @ (Error::Damaged(_) | Error::Locked(_) | Error::WriterFailed) => {
            PyOSError::new_err(error.to_string())
        }
        error @ Error::Kernel(rankfold_kernels::Error::OutOfMemory { .. }) => {
            PyMemoryError::new_err(error.to_string())
        }
        error @ Error::Panicked(_) => PyRuntimeError::new_err(error.to_string()),
        error => PyValueError::new_err(error.to_string()),
    }
}
