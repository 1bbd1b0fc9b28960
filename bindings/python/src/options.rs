//! The options and bounds of the stream method, and the advice that it ends with.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use rankfold_archive::{Bounds, IfExists, Options, RelativeTo, Remedy, Rewind, Summary, Warning};

/// `tol`, `max_error` and `max_relative_error`.
pub type Limits = [Option<f64>; 3];

pub fn rewind(
    from_step: Option<u64>,
    from_time: Option<f64>,
    after_time: Option<f64>,
) -> Option<Rewind> {
    (from_step.map(Rewind::FromStep))
        .or(from_time.map(Rewind::FromTime))
        .or(after_time.map(Rewind::AfterTime))
}

/// The entries of a mapping of settings that say how to compress.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Tuning {
    /// Of all variables that have none of their own.
    bounds: Limits,
    relative_to: String,
    mode: char,
    memory: Option<u64>,
    background: bool,
    fast: bool,
    threads: usize,
    tile_points: Option<usize>,
}

impl Tuning {
    pub fn bounds(&self, limits: Limits) -> PyResult<Bounds> {
        let mut bounds = Bounds::default();
        [bounds.tolerance, bounds.max_error, bounds.max_relative_error] = limits;
        bounds.relative_to = RelativeTo::named(&self.relative_to).ok_or_else(|| {
            PyValueError::new_err("relative_to is 'values', 'fluctuation' or 'snapshot'")
        })?;
        Ok(bounds)
    }

    pub fn options(&self) -> PyResult<Options> {
        let mut options = Options::default();
        (options.bounds, options.tile_points) = (self.bounds(self.bounds)?, self.tile_points);
        options.memory = self.memory.unwrap_or(options.memory);
        (options.threads, options.background) = (self.threads, self.background);
        options.fast = self.fast;
        options.if_exists = match self.mode {
            'w' => IfExists::Replace,
            'a' => IfExists::Append,
            _ => IfExists::Fail,
        };
        Ok(options)
    }
}

/// How to compress a whole input.
pub struct Job {
    pub options: Options,
    /// The bounds of each variable that is given its own.
    pub named: Vec<Option<Bounds>>,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct JobSettings {
    own_bounds: Vec<Option<Limits>>,
    from_step: Option<u64>,
    from_time: Option<f64>,
    after_time: Option<f64>,
}

impl FromPyObject<'_, '_> for Job {
    type Error = PyErr;

    fn extract(settings: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let (tuning, own): (Tuning, JobSettings) = (settings.extract()?, settings.extract()?);
        let mut options = tuning.options()?;
        options.rising_times = true;
        options.rewind = rewind(own.from_step, own.from_time, own.after_time);
        let bounds =
            |limits: Option<Limits>| limits.map(|limits| tuning.bounds(limits)).transpose();
        Ok(Self {
            options,
            named: own.own_bounds.into_iter().map(bounds).collect::<PyResult<_>>()?,
        })
    }
}

/// The text of each warning, with its remedy as Python spells it.
pub fn advice(summary: &Summary) -> Vec<String> {
    let worded = |warning: &Warning| match warning.remedy {
        value @ Remedy::FillValue(_) => warning.advice(&format!("fill_values=[{value}]")),
        norm @ Remedy::RelativeTo(_) => warning.advice(&format!("relative_to='{norm}'")),
        _ => warning.to_string(),
    };
    summary.warnings().map(worded).collect()
}
