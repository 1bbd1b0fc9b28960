//! The reader of any archive.

use std::fs::File;
use std::io::Read;
use std::path::PathBuf;

use numpy::PyReadwriteArray1;
use pyo3::prelude::*;
use rankfold_archive::{self as archive, Selection, ValuesMut};

use crate::errors::exception;
use crate::metadata::Metadata;

#[derive(IntoPyObject)]
pub struct Summary {
    method: &'static str,
    steps: u64,
    finished: bool,
    window: usize,
    nbytes: u64,
    variables: Vec<Variable>,
}

#[derive(IntoPyObject)]
struct Variable {
    name: String,
    itemsize: usize,
    grid: Vec<usize>,
    time_axis: usize,
    fill_values: Vec<f64>,
    relative_error: Option<f64>,
    max_error: Option<f64>,
}

impl From<&archive::Summary> for Summary {
    fn from(summary: &archive::Summary) -> Self {
        let variables = summary.variables.iter().map(|stored| {
            let archive::Variable { name, dtype, grid, time_axis, fill_values, .. } =
                stored.variable.clone();
            let (relative_error, max_error) = (stored.relative_error, stored.max_error);
            Variable {
                name,
                itemsize: dtype.size(),
                grid,
                time_axis,
                fill_values,
                relative_error,
                max_error,
            }
        });
        let archive::Summary { method, steps, finished, window, bytes, .. } = *summary;
        Self {
            method: method.name(),
            steps,
            finished,
            window,
            nbytes: bytes,
            variables: variables.collect(),
        }
    }
}

#[derive(FromPyObject)]
enum FlatMut<'py> {
    F32(PyReadwriteArray1<'py, f32>),
    F64(PyReadwriteArray1<'py, f64>),
}

#[pyclass(frozen)]
pub struct Reader(pub archive::Reader);

#[pymethods]
impl Reader {
    /// With `size`, it reads the archive as it was when its file had so many bytes.
    #[new]
    #[pyo3(signature = (path, threads, size = None))]
    fn new(py: Python<'_>, path: PathBuf, threads: usize, size: Option<u64>) -> PyResult<Self> {
        let open = || {
            let file = File::open(&path)?;
            let mut reader = match size {
                Some(size) if size < file.metadata()?.len() => {
                    archive::Reader::new(file.take(size))?
                }
                _ => archive::Reader::open(&path)?,
            };
            reader.set_threads(threads).map(|()| reader)
        };
        py.detach(open).map(Self).map_err(exception)
    }

    fn summary(&self) -> Summary {
        self.0.summary().into()
    }

    fn metadata<'py>(&self, py: Python<'py>) -> PyResult<Metadata<'py>> {
        Ok(Metadata::of(py, py.detach(|| self.0.dataset()).map_err(exception)?))
    }

    fn read(
        &self,
        py: Python<'_>,
        variable: usize,
        steps: [u64; 3],
        region: Vec<[usize; 2]>,
        mut out: FlatMut<'_>,
    ) -> PyResult<()> {
        let region = Vec::from_iter(region.into_iter().map(|[start, end]| start..end));
        let selection = Selection::all()
            .variable(variable)
            .steps(steps[0]..steps[1])
            .stride(steps[2])
            .region(&region);
        let out = match &mut out {
            FlatMut::F32(array) => ValuesMut::F32(array.as_slice_mut()?),
            FlatMut::F64(array) => ValuesMut::F64(array.as_slice_mut()?),
        };
        py.detach(|| self.0.read_into(&selection, out)).map_err(exception)
    }
}
