//! The Gaussian sketch A Omega.

use core::ops::Range;

use super::{Memory, Rows};
use crate::gemm::{gemm_workspace, multiply};
use crate::lowrank::Options;
use crate::matrix::{MatRef, Result, Scalar, Threads};
use crate::random::fill_gaussian;

/// Omega, and the sketch of every row so far.
#[derive(Debug)]
pub(crate) struct Projection<'a, T> {
    pub omega: Rows<'a, T>,
    pub sketch: Rows<'a, T>,
}

impl<'a, T: Scalar> Projection<'a, T> {
    /// Projects these `columns` of snapshots that have `all_cols`.
    pub(crate) fn new(
        columns: Range<usize>,
        all_cols: usize,
        options: &Options<'_>,
        memory: &mut Memory<'a, T>,
    ) -> Result<Self> {
        let width = options.sketch_width(all_cols);
        let mut omega = memory.matrix(columns.len(), width)?;
        if width < all_cols {
            fill_gaussian(omega.as_mut(), options.seed, columns.start as u64, options.threads);
        } else {
            // A square Gaussian matrix would save nothing, and is often ill-conditioned.
            omega.as_mut().fill(T::zero());
            omega.as_mut().submatrix(.., columns).set_identity();
        }
        Ok(Self { omega, sketch: memory.stream_rows(width) })
    }

    /// Frees Omega.
    pub(crate) fn into_sketch(self) -> Rows<'a, T> {
        self.sketch
    }

    pub(crate) fn push(
        &mut self,
        rows: MatRef<'_, T>,
        threads: Threads,
        memory: &mut Memory<'a, T>,
    ) -> Result<()> {
        let workspace = &mut memory.scratch(gemm_workspace(
            rows.rows(),
            self.omega.cols(),
            rows.cols(),
            threads,
        ))?;
        multiply(self.sketch.grow(rows.rows())?, rows, self.omega.as_ref(), threads, workspace);
        Ok(())
    }
}
