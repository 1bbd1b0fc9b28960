//! The randomized row ID: the paper's Algorithm 4.

use super::second_pass::second_pass_workspace;
use super::stream::{Sketched, sketched_workspace};
use super::{Memory, Options, SkeletonPass};
use crate::matrix::{MatRef, Result, Scalar, size};

/// The first pass of the randomized ID, which chooses rows and coefficients from A Omega.
#[derive(Debug)]
pub struct RandId<'a, T>(Sketched<'a, T>);

pub(super) const fn workspace(max_rows: usize, cols: usize, options: &Options<'_>) -> usize {
    let second_pass =
        second_pass_workspace(max_rows, cols, options.sketch_width(cols), &options.capped());
    size::sum(&[sketched_workspace(max_rows, cols, options), second_pass])
}

impl<'a, T: Scalar> RandId<'a, T> {
    /// Starts on snapshots of `cols` points.
    pub fn new(cols: usize, options: &Options<'a>, memory: Memory<'a, T>) -> Result<Self> {
        options.check(cols)?;
        memory.require(workspace(memory.max_rows(), cols, options))?;
        Sketched::new(cols, options, memory).map(Self)
    }

    /// Takes the next rows.
    pub fn push(&mut self, rows: MatRef<'_, T>) -> Result<()> {
        self.0.push(rows)
    }

    /// Ends the first pass. The same rows must then be pushed again.
    pub fn second_pass(mut self) -> Result<SkeletonPass<'a, T>> {
        self.0.close()?;
        let Sketched { intake, blocks, projection, seen, options, memory } = self.0;
        SkeletonPass::new(&intake, blocks, projection.into_sketch(), seen, options, memory)
    }
}
