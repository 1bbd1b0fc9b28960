//! A user's own operator, in compressed sparse row form.

use crate::matrix::{Error, MatMut, MatRef, Result, Scalar};

#[derive(Clone, Copy, Debug)]
pub(super) struct Sparse<'a> {
    points: &'a [usize],
    starts: &'a [usize],
    sources: &'a [usize],
    weights: &'a [f64],
}

impl<'a> Sparse<'a> {
    pub(super) fn new(
        points: &'a [usize],
        starts: &'a [usize],
        sources: &'a [usize],
        weights: &'a [f64],
    ) -> Result<Self> {
        let problem = if starts.first() != Some(&0)
            || starts.last() != Some(&sources.len())
            || !starts.is_sorted()
        {
            "the row starts of a sparse operator must rise from 0 to its number of entries"
        } else if points.is_empty() || points.iter().any(|&point| point >= starts.len() - 1) {
            "a sparse operator needs at least one sampled point, each below the number of fine points"
        } else if sources.iter().any(|&source| source >= points.len()) {
            "each source of a sparse operator must be below the number of sampled points"
        } else if weights.len() != sources.len() || !weights.iter().all(|weight| weight.is_finite())
        {
            "a sparse operator needs one finite weight for each source"
        } else {
            return Ok(Self { points, starts, sources, weights });
        };
        Err(Error::InvalidArgument(problem))
    }

    pub(super) fn subsample<T: Scalar>(&self, fine: MatRef<'_, T>, mut coarse: MatMut<'_, T>) {
        for i in 0..fine.rows() {
            for (node, &point) in self.points.iter().enumerate() {
                coarse[(i, node)] = fine[(i, point)];
            }
        }
    }

    pub(super) fn interpolate<T: Scalar>(&self, coarse: MatRef<'_, T>, mut fine: MatMut<'_, T>) {
        for i in 0..coarse.rows() {
            for (point, bounds) in self.starts.windows(2).enumerate() {
                let terms = self.sources[bounds[0]..bounds[1]]
                    .iter()
                    .zip(&self.weights[bounds[0]..bounds[1]]);
                fine[(i, point)] =
                    terms.map(|(&source, &weight)| T::from_f64(weight) * coarse[(i, source)]).sum();
            }
        }
    }
}
