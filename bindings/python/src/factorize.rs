//! The paper's methods on a strided matrix.

use numpy::PyArray1;
use pyo3::exceptions::{PyOSError, PyValueError};
use pyo3::prelude::*;
use rankfold_archive::{Method, Values};
use rankfold_kernels::{
    self as kernels, Axis, ErrorKind, Factors, Interpolation, MatRef, Matrix, Options, Order,
    Scalar, Threads,
};

use crate::{Flat, exception};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Request {
    method: String,
    shape: [usize; 2],
    strides: [usize; 2],
    rank: Option<usize>,
    tol: Option<f64>,
    oversample: usize,
    seed: u64,
    threads: usize,
    /// The length, stride and periodicity of each grid axis.
    grid: Vec<(usize, usize, bool)>,
    cubic: bool,
}

/// The arrays are flat.
#[derive(IntoPyObject)]
pub struct Answer<'py> {
    left: Bound<'py, PyAny>,
    values: Bound<'py, PyAny>,
    right: Bound<'py, PyAny>,
    indices: Vec<usize>,
    rank: usize,
    relative_error: Option<f64>,
    measured: bool,
    tolerance_missed: bool,
}

/// `span` holds the matrix from its first entry to its last.
#[pyfunction]
pub fn factorize<'py>(py: Python<'py>, span: Flat<'py>, request: Request) -> PyResult<Answer<'py>> {
    match span.values()? {
        Values::F32(span) => request.run(py, span),
        Values::F64(span) => request.run(py, span),
    }
}

impl Request {
    fn run<'py, T: Scalar + numpy::Element>(
        &self,
        py: Python<'py>,
        span: &[T],
    ) -> PyResult<Answer<'py>> {
        let method = Method::ALL
            .iter()
            .find(|method| method.name() == self.method)
            .and_then(|method| method.factorization());
        let method = method.ok_or_else(|| PyValueError::new_err("there is no such method"))?;
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let threads = if self.threads == 0 { cores } else { self.threads.min(4 * cores) };
        // A pool of its own survives a fork, which the global one does not.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let pool = pool.map_err(|error| PyOSError::new_err(error.to_string()))?;
        let work = || self.factors(method, span, Threads::new(threads));
        let (result, fine) = py.detach(|| pool.install(work)).map_err(exception)?;
        let (left, values, right, indices) = match result.factors {
            Factors::Svd(svd) => (svd.u, svd.values, svd.vt, Vec::new()),
            Factors::Id(id) => {
                (id.coefficients, Vec::new(), fine.unwrap_or(id.skeleton), id.indices)
            }
        };
        let [left, values, right] = [left.into_vec(), values, right.into_vec()]
            .map(|values| PyArray1::from_vec(py, values).into_any());
        let kernels::Report { rank, relative_error, error_kind, tolerance_missed, .. } =
            result.report;
        Ok(Answer {
            left,
            values,
            right,
            indices,
            rank,
            relative_error,
            measured: error_kind == ErrorKind::Measured,
            tolerance_missed,
        })
    }

    /// Also a skeleton on the coarse grid, interpolated.
    fn factors<T: Scalar>(
        &self,
        method: kernels::Method,
        span: &[T],
        threads: Threads,
    ) -> kernels::Result<(kernels::Factorization<T>, Option<Matrix<T>>)> {
        let mut options = Options::rank(1);
        (options.rank, options.tolerance, options.threads) = (self.rank, self.tol, threads);
        (options.oversampling, options.seed) = (self.oversample, self.seed);
        if method.needs_coarse_grid() {
            let axis = |&(len, stride, periodic)| {
                if periodic { Axis::new(len, stride).periodic() } else { Axis::new(len, stride) }
            };
            let order = if self.cubic { Order::Cubic } else { Order::Linear };
            options.coarse_grid =
                Some(Interpolation::grid(&Vec::from_iter(self.grid.iter().map(axis)), order)?);
        }
        let ([rows, cols], [row_stride, col_stride]) = (self.shape, self.strides);
        let result = kernels::factorize(
            method,
            MatRef::from_strided(span, rows, cols, row_stride, col_stride)?,
            &options,
        )?;
        let mut fine = None;
        if let (Factors::Id(id), Some(grid)) = (&result.factors, options.coarse_grid)
            && id.coarse
        {
            grid.interpolate(
                id.skeleton.as_ref(),
                fine.insert(Matrix::zeros(result.report.rank, cols)).as_mut(),
                threads,
            )?;
        }
        Ok((result, fine))
    }
}
