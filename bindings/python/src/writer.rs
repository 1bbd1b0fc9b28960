//! The stream method's writer, alone or among ranks.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use pyo3::prelude::*;
use rankfold_archive::{self as archive, Error, SharedWriter};

use crate::options::advice;
use crate::plan::Plan;
use crate::reader::Summary;
use crate::team::Ranks;
use crate::{Flat, exception};

enum Open {
    Alone(Box<archive::Writer>),
    Shared(Box<SharedWriter<Ranks>>),
}

/// The two writers have the same methods, and no trait in common.
macro_rules! either {
    ($open:expr, $writer:ident => $call:expr) => {
        match $open {
            Open::Alone($writer) => $call,
            Open::Shared($writer) => $call,
        }
    };
}

#[pyclass(frozen)]
pub struct Writer {
    open: Mutex<Option<Open>>,
    /// The process that has the writer's threads.
    process: u32,
}

impl Writer {
    /// The lock is taken without the GIL, so that two threads cannot wait for each other.
    fn with<R: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut Option<Open>) -> Option<archive::Result<R>> + Send,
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
        if std::process::id() != self.process || matches!(writer, Some(Open::Shared(_))) {
            // After a fork it would wait for threads that are gone, and write to the parent's file.
            // Only its Python owner can end a shared writer in step with the other ranks.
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
    fn new(py: Python<'_>, path: PathBuf, plan: &Plan, team: Option<Py<PyAny>>) -> PyResult<Self> {
        let (dataset, options) = (plan.dataset.clone(), &plan.options);
        let open = py.detach(|| match team {
            None => {
                archive::Writer::for_dataset(path, dataset, options).map(Box::new).map(Open::Alone)
            }
            Some(team) => {
                SharedWriter::for_dataset(Ranks(team), path, dataset, &plan.regions, options)
                    .map(Box::new)
                    .map(Open::Shared)
            }
        });
        Ok(Self { open: Mutex::new(Some(open.map_err(exception)?)), process: std::process::id() })
    }

    fn push(&self, py: Python<'_>, arrays: Vec<Flat<'_>>, times: Option<Vec<f64>>) -> PyResult<()> {
        let values = arrays.iter().map(Flat::values).collect::<PyResult<Vec<_>>>()?;
        self.with(py, |open| {
            Some(either!(open.as_mut()?, writer => match &times {
                Some(times) => writer.push_at(times, &values),
                None => writer.push_variables(&values),
            }))
        })
    }

    fn steps(&self, py: Python<'_>) -> PyResult<u64> {
        self.with(py, |open| Some(Ok(either!(open.as_ref()?, writer => writer.steps()))))
    }

    /// How the new snapshots continue the archive, from the note with this position on.
    fn notes(&self, py: Python<'_>, first: usize) -> PyResult<Vec<String>> {
        self.with(py, |open| {
            let notes = either!(open.as_ref()?, writer => writer.notes());
            Some(Ok(notes.get(first..).unwrap_or_default().to_vec()))
        })
    }

    fn flush(&self, py: Python<'_>) -> PyResult<()> {
        self.with(py, |open| Some(either!(open.as_mut()?, writer => writer.flush())))
    }

    /// The summary, and the text of each warning.
    fn finish(&self, py: Python<'_>) -> PyResult<(Summary, Vec<String>)> {
        let summary =
            self.with(py, |open| Some(either!(open.take()?, writer => writer.finish())))?;
        Ok((Summary::from(&summary), advice(&summary)))
    }

    /// Ends without finishing, and keeps what was pushed. Ranks must all call it. It does nothing
    /// once the writer has ended.
    fn abandon(&self, py: Python<'_>) -> PyResult<()> {
        self.with(py, |open| {
            if let Some(Open::Shared(mut writer)) = open.take() {
                // As when a lone writer is dropped, the failure that led here is the one to tell.
                let _ = writer.flush();
            }
            Some(Ok(()))
        })
    }
}
