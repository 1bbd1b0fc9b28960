//! The native part of the Python package. It takes flat arrays, and `python/rankfold` gives them
//! their shapes and the interface that users see.

mod batch;
mod errors;
mod factorize;
mod files;
mod metadata;
mod modes;
mod options;
mod plan;
mod reader;
mod scene;
mod team;
mod writer;

use std::ffi::OsString;
use std::io::Write;

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use rankfold_archive::Values;

use crate::errors::exception;

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{batch::Batch, command, errors::TimeOrderError, files::Files, names_time};
    #[pymodule_export]
    use super::{factorize::factorize, in_standard_mode, reader::Reader, writer::Writer};
    #[pymodule_export]
    use super::{modes::modes, plan::Plan, scene::Scene};
}

/// Runs the `rankfold` command, and returns its exit status.
#[pyfunction]
fn command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    // What Rust does around any `main`.
    const PANICKED: u8 = 101;
    let status = py.detach(|| std::panic::catch_unwind(|| rankfold::run(&arguments)));
    let _ = std::io::stdout().flush();
    status.unwrap_or(PANICKED)
}

/// Whether this is a usual name of a time or of a count of steps.
#[pyfunction]
fn names_time(name: &str) -> bool {
    rankfold_archive::names_time(name)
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
