//! The Gaussian sketch A Omega.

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
    /// Projects columns `first_col..` of the snapshots on `width` directions.
    pub(crate) fn new(
        first_col: u64,
        cols: usize,
        width: usize,
        options: &Options<'_>,
        memory: &mut Memory<'a, T>,
    ) -> Result<Self> {
        let mut omega = memory.matrix(cols, width)?;
        fill_gaussian(omega.as_mut(), options.seed, first_col, options.threads);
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
