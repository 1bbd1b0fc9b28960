//! The stream method's writer.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use rankfold_archive::{
    self as archive, Bounds, Dtype, Error, IfExists, Options, RelativeTo, Remedy, Variable, Warning,
};

use crate::reader::Summary;
use crate::{Flat, exception};

type Limits = [Option<f64>; 3];

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Settings {
    names: Vec<String>,
    shape: Vec<usize>,
    itemsize: usize,
    time_axis: usize,
    fill_values: Vec<f64>,
    /// `tol`, `max_error` and `max_relative_error` of all variables, and of each that has its own.
    bounds: Limits,
    own_bounds: Vec<Option<Limits>>,
    relative_to: String,
    mode: char,
    memory: Option<u64>,
    background: bool,
    fast: bool,
    threads: usize,
    tile_points: Option<usize>,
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
    fn new(py: Python<'_>, path: PathBuf, settings: Settings) -> PyResult<Self> {
        let dtype = if settings.itemsize == 4 { Dtype::F32 } else { Dtype::F64 };
        let relative_to = RelativeTo::named(&settings.relative_to).ok_or_else(|| {
            PyValueError::new_err("relative_to is 'values', 'fluctuation' or 'snapshot'")
        })?;
        let bounds = |limits: Limits| {
            let mut bounds = Bounds::default();
            [bounds.tolerance, bounds.max_error, bounds.max_relative_error] = limits;
            bounds.relative_to = relative_to;
            bounds
        };
        let named = settings.names.iter().zip(&settings.own_bounds);
        let variables = Vec::from_iter(named.map(|(name, own)| {
            let mut variable = Variable::new(name, dtype, &settings.shape);
            variable.bounds = own.map(bounds);
            (variable.time_axis, variable.fill_values) =
                (settings.time_axis, settings.fill_values.clone());
            variable
        }));
        let mut options = Options::default();
        (options.bounds, options.tile_points) = (bounds(settings.bounds), settings.tile_points);
        options.memory = settings.memory.unwrap_or(options.memory);
        (options.threads, options.background) = (settings.threads, settings.background);
        options.fast = settings.fast;
        options.if_exists = match settings.mode {
            'w' => IfExists::Replace,
            'a' => IfExists::Append,
            _ => IfExists::Fail,
        };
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
        let advice = |warning: &Warning| match warning.remedy {
            value @ Remedy::FillValue(_) => warning.advice(&format!("fill_values=[{value}]")),
            norm @ Remedy::RelativeTo(_) => warning.advice(&format!("relative_to='{norm}'")),
            _ => warning.to_string(),
        };
        Ok((Summary::from(&summary), summary.warnings().map(advice).collect()))
    }

    /// Ends without finishing, and either keeps what was pushed or takes it back.
    fn abandon(&self, py: Python<'_>, keep: bool) -> PyResult<()> {
        self.with(py, |writer| {
            Some(writer.take().filter(|_| !keep).map_or(Ok(()), archive::Writer::discard))
        })
    }
}
