//! The randomized row ID: the paper's Algorithm 4.

use super::second_pass::second_pass_workspace;
use super::stream::{Sketched, sketched_workspace};
use super::{Memory, Options, SkeletonPass};
use crate::matrix::{MatRef, Result, Scalar, size};
use crate::simd::FloatMode;

/// The first pass of the randomized ID, which chooses rows and coefficients from A Omega.
///
/// ```
/// use rankfold_kernels::*;
///
/// let a = Matrix::from_fn(100, 64, |step, x| (0.1 * x as f64 - 0.2 * step as f64).sin());
/// let mut first = RandId::new(64, &Options::rank(2), Memory::heap())?;
/// first.push(a.as_ref())?;
/// let mut second = first.second_pass()?;
/// second.push(a.as_ref())?;
/// assert_eq!(second.finish()?.indices().len(), 2);
/// # Ok::<(), Error>(())
/// ```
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
        let _mode = FloatMode::standard();
        self.0.close()?;
        let Sketched { intake, blocks, projection, seen, options, memory } = self.0;
        SkeletonPass::new(intake, blocks, projection.into_sketch(), seen, options, memory)
    }
}
