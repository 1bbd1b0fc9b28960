//! What a caller asks of a writer. The pointers here are a caller's.

use std::ffi::{c_char, c_int};
use std::ops::Range;

use rankfold_archive::{Dataset, Options, Result, Variable};

use crate::description::{RankfoldDescription, whole};
use crate::status::invalid;
use crate::{pointers, settings};

pub struct Request<'a> {
    pub path: &'a str,
    pub dataset: Dataset,
    /// This process's box of each variable.
    pub regions: Vec<Vec<Range<usize>>>,
    pub options: Options,
}

impl Request<'_> {
    /// For one variable, about which nothing more is known.
    pub unsafe fn bare(
        path: *const c_char,
        dtype: c_int,
        (axes, shape): (usize, *const usize),
        limits: [f64; 2],
        settings: *const c_char,
    ) -> Result<Self> {
        // SAFETY: the caller vouches for them.
        let (path, shape, words) = unsafe {
            (
                pointers::text(path, "path")?,
                pointers::lengths(shape, axes, "shape")?,
                pointers::words(settings, "settings")?,
            )
        };
        let mut variable = settings::variable("data", dtype, shape, limits)?;
        let mut options = Options::default();
        settings::apply(&words, Some(&mut options), Some(&mut variable))?;
        options.bounds = variable.bounds.take().unwrap_or_default();
        let dataset = Dataset::new(vec![variable], 0);
        Ok(Self { path, dataset, regions: vec![whole(shape)], options })
    }

    pub unsafe fn described(
        path: *const c_char,
        description: *const RankfoldDescription,
        settings: *const c_char,
    ) -> Result<Self> {
        // SAFETY: the caller vouches for them.
        let (path, RankfoldDescription { dataset, regions, failure }, words) = unsafe {
            (
                pointers::text(path, "path")?,
                pointers::shared(description, "description")?,
                pointers::words(settings, "settings")?,
            )
        };
        if let Some(failure) = failure {
            return Err(invalid(format!("the description is incomplete: {failure}")));
        }
        if dataset.variables.is_empty() {
            return Err(invalid("the description has no variable; add one"));
        }
        let mut options = Options::default();
        options.rising_times = true;
        settings::apply(&words, Some(&mut options), None)?;
        Ok(Self { path, dataset: dataset.clone(), regions: regions.clone(), options })
    }

    /// The variables, each with the shape of this process's box as its grid.
    pub fn boxes(&self) -> Vec<Variable> {
        let own = |(variable, region): (&Variable, &Vec<Range<usize>>)| {
            let shape = Vec::from_iter(region.iter().map(Range::len));
            Variable::new(&variable.name, variable.dtype, &shape)
        };
        self.dataset.variables.iter().zip(&self.regions).map(own).collect()
    }
}
