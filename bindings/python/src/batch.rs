//! Compresses an input that Python holds: all of it, or nothing.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use rankfold_archive::{Dataset, Variable, Writer};
use rankfold_formats::compress::set_bounds;

use crate::Flat;
use crate::errors::exception;
use crate::metadata::{Description, GivenArray, Metadata};
use crate::options::{Job, advice};
use crate::reader::Summary;

/// Only the call that made it uses it, so the lock is never waited for.
#[pyclass(frozen)]
pub struct Batch {
    open: Mutex<Option<Writer>>,
    variables: Vec<Variable>,
    /// Of the archive, once all is written.
    steps: u64,
}

impl Batch {
    fn lock(&self) -> MutexGuard<'_, Option<Writer>> {
        self.open.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn with<R: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut Writer) -> rankfold_archive::Result<R> + Send,
    ) -> PyResult<R> {
        py.detach(|| self.lock().as_mut().map(work)).ok_or_else(ended)?.map_err(exception)
    }
}

fn ended() -> PyErr {
    PyValueError::new_err("this compression has ended")
}

impl Drop for Batch {
    fn drop(&mut self) {
        // Ctrl-C can come between any two lines of Python, also before those that would clean up.
        let _ = self.lock().take().map(Writer::discard);
    }
}

#[pymethods]
impl Batch {
    #[new]
    fn new(py: Python<'_>, path: PathBuf, input: Description<'_>, job: Job) -> PyResult<Self> {
        let mut dataset = Dataset::try_from(input)?;
        set_bounds(&mut dataset, &job.named);
        let (variables, added) = (dataset.variables.clone(), dataset.steps);
        let writer = py.detach(|| Writer::for_dataset(path, dataset, &job.options));
        let writer = writer.map_err(exception)?;
        Ok(Self { steps: writer.steps() + added, open: Mutex::new(Some(writer)), variables })
    }

    /// How the new snapshots continue the archive.
    fn notes(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.with(py, |writer| Ok(writer.notes().to_vec()))
    }

    /// What will describe the finished archive.
    fn metadata<'py>(&self, py: Python<'py>) -> PyResult<Metadata<'py>> {
        let mut dataset = Dataset::new(self.variables.clone(), self.steps);
        dataset.metadata = self.with(py, |writer| Ok(writer.metadata().clone()))?;
        Ok(Metadata::of(py, dataset))
    }

    /// Puts these in the place of the exact arrays with their names.
    fn replace(&self, py: Python<'_>, arrays: BTreeMap<String, GivenArray<'_>>) -> PyResult<()> {
        let mut all = self.with(py, |writer| Ok(writer.metadata().clone()))?;
        for (name, array) in arrays {
            if let Some(held) = all.coordinates.get_mut(&name).or(all.arrays.get_mut(&name)) {
                *held = array.try_into()?;
            }
        }
        self.with(py, |writer| writer.set_metadata(all))
    }

    fn push(&self, py: Python<'_>, arrays: Vec<Flat<'_>>) -> PyResult<()> {
        let values = arrays.iter().map(Flat::values).collect::<PyResult<Vec<_>>>()?;
        self.with(py, |writer| writer.push_variables(&values))
    }

    /// The summary, and the text of each warning.
    fn finish(&self, py: Python<'_>) -> PyResult<(Summary, Vec<String>)> {
        let writer = self.lock().take().ok_or_else(ended)?;
        let mut interruption = None;
        let is_wanted = || {
            interruption = Python::attach(|py| py.check_signals()).err();
            interruption.is_none()
        };
        let finished = py.detach(|| writer.finish_or_discard(is_wanted));
        let summary = finished.map_err(|error| interruption.unwrap_or_else(|| exception(error)))?;
        Ok((Summary::from(&summary), advice(&summary)))
    }

    /// Leaves the archive as it was, unless it is finished.
    fn discard(&self, py: Python<'_>) -> PyResult<()> {
        py.detach(|| self.lock().take().map_or(Ok(()), Writer::discard)).map_err(exception)
    }
}
