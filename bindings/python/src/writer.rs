//! The stream method's writer.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use pyo3::prelude::*;
use rankfold_archive::{self as archive, Dtype, Error, Variable};

use crate::options::{Limits, Tuning, advice};
use crate::reader::Summary;
use crate::{Flat, exception};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Settings {
    names: Vec<String>,
    shape: Vec<usize>,
    itemsize: usize,
    time_axis: usize,
    fill_values: Vec<f64>,
    own_bounds: Vec<Option<Limits>>,
}

#[pyclass(frozen)]
pub struct Writer {
    open: Mutex<Option<archive::Writer>>,
    /// The process that has the writer's threads.
    process: u32,
}

impl Writer {
    /// The lock is taken without the GIL, so that two threads cannot wait for each other.
    fn with<R: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut Option<archive::Writer>) -> Option<archive::Result<R>> + Send,
    ) -> PyResult<R> {
        let closed = || Err(Error::InvalidArgument("the writer is closed".into()));
        py.detach(|| {
            work(&mut self.open.lock().unwrap_or_else(PoisonError::into_inner))
                .unwrap_or_else(closed)
        })
        .map_err(exception)
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        let mut writer = self.open.get_mut().unwrap_or_else(PoisonError::into_inner).take();
        if std::process::id() != self.process {
            // After a fork it would wait for threads that are gone, and write to the parent's file.
            std::mem::forget(writer);
        } else if writer.is_some() {
            // What was pushed is still to be coded.
            Python::try_attach(|py| py.detach(|| drop(writer.take())));
        }
    }
}

#[pymethods]
impl Writer {
    #[new]
    fn new(py: Python<'_>, path: PathBuf, settings: &Bound<'_, PyAny>) -> PyResult<Self> {
        let (tuning, settings): (Tuning, Settings) = (settings.extract()?, settings.extract()?);
        let dtype = if settings.itemsize == 4 { Dtype::F32 } else { Dtype::F64 };
        let mut variables = Vec::new();
        for (name, own) in settings.names.iter().zip(&settings.own_bounds) {
            let mut variable = Variable::new(name, dtype, &settings.shape);
            variable.bounds = own.map(|limits| tuning.bounds(limits)).transpose()?;
            (variable.time_axis, variable.fill_values) =
                (settings.time_axis, settings.fill_values.clone());
            variables.push(variable);
        }
        let options = tuning.options()?;
        let writer =
            py.detach(|| archive::Writer::create(path, &variables, &options)).map_err(exception)?;
        Ok(Self { open: Mutex::new(Some(writer)), process: std::process::id() })
    }

    fn push(&self, py: Python<'_>, arrays: Vec<Flat<'_>>) -> PyResult<()> {
        let values = arrays.iter().map(Flat::values).collect::<PyResult<Vec<_>>>()?;
        self.with(py, |writer| Some(writer.as_mut()?.push_variables(&values)))
    }

    fn steps(&self, py: Python<'_>) -> PyResult<u64> {
        self.with(py, |writer| Some(Ok(writer.as_ref()?.steps())))
    }

    /// How the new snapshots continue the archive.
    fn notes(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.with(py, |writer| Some(Ok(writer.as_ref()?.notes().to_vec())))
    }

    fn flush(&self, py: Python<'_>) -> PyResult<()> {
        self.with(py, |writer| Some(writer.as_mut()?.flush()))
    }

    /// The summary, and the text of each warning.
    fn finish(&self, py: Python<'_>) -> PyResult<(Summary, Vec<String>)> {
        let summary = self.with(py, |writer| Some(writer.take()?.finish()))?;
        Ok((Summary::from(&summary), advice(&summary)))
    }

    /// Ends without finishing, and either keeps what was pushed or takes it back.
    fn abandon(&self, py: Python<'_>, keep: bool) -> PyResult<()> {
        self.with(py, |writer| {
            Some(writer.take().filter(|_| !keep).map_or(Ok(()), archive::Writer::discard))
        })
    }
}
