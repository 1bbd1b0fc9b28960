//! POD modes of a stored variable.

use std::collections::BTreeMap;

use numpy::{Element as NumpyElement, IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use rankfold_archive::{
    Dtype, Element, ModeOptions, ModeProgress, Modes, Reader, WeightArray, Weights,
};

use crate::exception;

/// Shape, values, the names of the axes, and the positions along them.
type Array<'py> = (Vec<usize>, PyReadonlyArray1<'py, f64>, Vec<String>, BTreeMap<String, Vec<f64>>);

#[derive(FromPyObject)]
enum Factor<'py> {
    Named(String),
    Array(Array<'py>),
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Request<'py> {
    variable: usize,
    rank: usize,
    center: bool,
    weights: Vec<Factor<'py>>,
    steps: [u64; 2],
    skip_gaps: bool,
    memory: Option<usize>,
    threads: usize,
}

impl From<Factor<'_>> for Weights {
    fn from(factor: Factor<'_>) -> Self {
        match factor {
            Factor::Named(name) => Self::Named(name),
            Factor::Array((shape, values, dimensions, positions)) => {
                let mut array = WeightArray::new(shape, values.as_array().to_vec());
                (array.dimensions, array.positions) = (dimensions, positions);
                Self::Array(array)
            }
        }
    }
}

/// Flat arrays by name. `progress` gets the pass, and the snapshots that it has done.
#[pyfunction]
pub fn modes<'py>(
    py: Python<'py>,
    reader: &crate::reader::Reader,
    request: Request<'py>,
    progress: Py<PyAny>,
) -> PyResult<Bound<'py, PyDict>> {
    let mut options = ModeOptions::default();
    (options.rank, options.center) = (request.rank, request.center);
    (options.skip_gaps, options.threads) = (request.skip_gaps, request.threads);
    options.steps = Some(request.steps[0]..request.steps[1]);
    options.memory = request.memory.unwrap_or(options.memory);
    options.weights = request.weights.into_iter().map(Weights::from).collect();
    let reader = &reader.0;
    match reader.summary().variables.get(request.variable).map(|stored| stored.variable.dtype) {
        Some(Dtype::F32) => compute::<f32>(py, reader, request.variable, &options, &progress),
        _ => compute::<f64>(py, reader, request.variable, &options, &progress),
    }
}

fn compute<'py, T: Element + NumpyElement>(
    py: Python<'py>,
    reader: &Reader,
    variable: usize,
    options: &ModeOptions,
    progress: &Py<PyAny>,
) -> PyResult<Bound<'py, PyDict>> {
    // An exception passes through the archive as an I/O error, and is unwrapped again.
    let report = |ModeProgress { pass, done, .. }| {
        let told = Python::attach(|py| {
            py.check_signals()?;
            progress.call1(py, (pass, done)).map(drop)
        });
        told.map_err(|raised| std::io::Error::other(raised).into())
    };
    let found =
        py.detach(|| Modes::<T>::of(reader, variable, options, report)).map_err(exception)?;
    let arrays = PyDict::new(py);
    arrays.set_item("singular_values", found.singular_values.into_pyarray(py))?;
    arrays.set_item("modes", found.modes.into_vec().into_pyarray(py))?;
    arrays.set_item("coefficients", found.coefficients.into_vec().into_pyarray(py))?;
    arrays.set_item("energy_share", found.energy_share.into_pyarray(py))?;
    arrays.set_item("mean", found.mean.map(|mean| mean.into_pyarray(py)))?;
    arrays.set_item("weights", found.weights.map(|weights| weights.into_pyarray(py)))?;
    arrays.set_item("times", found.times.map(|times| times.values.into_pyarray(py)))?;
    arrays.set_item("warnings", found.warnings)?;
    Ok(arrays)
}
