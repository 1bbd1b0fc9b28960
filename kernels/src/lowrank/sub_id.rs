//! The sub-sampled row ID: the paper's Algorithm 5.

use super::second_pass::second_pass_workspace;
use super::stream::{Blocks, Coarse, Projection, Step, coarse_workspace};
use super::{Memory, Options, SkeletonPass};
use crate::gemm::gemm_workspace;
use crate::matrix::{MatRef, Result, Scalar, size};
use crate::simd::FloatMode;

/// Coarse rows that are gathered for each random projection.
const PROJECTED_ROWS: usize = 96;

/// The first pass of the sub-sampled ID, which chooses rows and coefficients on a coarse grid.
///
/// ```
/// use rankfold_kernels::*;
///
/// let a = Matrix::from_fn(100, 64, |step, x| (0.1 * x as f64 - 0.2 * step as f64).sin());
/// let mut options = Options::rank(2);
/// options.coarse_grid = Some(Interpolation::grid(&[Axis::new(64, 4)], Order::Cubic)?);
/// let mut first = SubId::new(64, &options, Memory::heap())?;
/// first.push(a.as_ref())?;
/// let mut second = first.second_pass()?;
/// second.push(a.as_ref())?;
/// assert_eq!(second.finish()?.right().shape(), (2, 64));
/// # Ok::<(), Error>(())
/// ```
#[derive(Debug)]
pub struct SubId<'a, T> {
    coarse: Coarse<'a, T>,
    /// If present, coarse rows are kept only until they are projected.
    projection: Option<Projection<'a, T>>,
}

/// The width of the projection, if one is asked and is narrower than the coarse grid.
const fn projected_width(options: &Options<'_>) -> Option<usize> {
    let width = options.sketch_width(options.coarse_len());
    if options.project_coarse && width < options.coarse_len() { Some(width) } else { None }
}

pub(super) const fn workspace(max_rows: usize, cols: usize, options: &Options<'_>) -> usize {
    let (coarse, block) = (options.coarse_len(), size::min(options.block_rows_for(cols), max_rows));
    let first_pass = match projected_width(options) {
        None => size::sum(&[
            coarse_workspace(max_rows, max_rows, cols, options),
            second_pass_workspace(max_rows, cols, coarse, options),
        ]),
        Some(width) => size::sum(&[
            coarse_workspace(PROJECTED_ROWS, max_rows, cols, options),
            size::packed(coarse, width),
            size::packed(max_rows, width),
            gemm_workspace(PROJECTED_ROWS, width, coarse, options.threads),
            second_pass_workspace(max_rows, cols, width, &options.capped()),
        ]),
    };
    size::sum(&[first_pass, size::packed(if options.estimate_error { block } else { 0 }, cols)])
}

impl<'a, T: Scalar> SubId<'a, T> {
    /// Starts on snapshots of `cols` points. The options must name a coarse grid.
    pub fn new(cols: usize, options: &Options<'a>, mut memory: Memory<'a, T>) -> Result<Self> {
        options.check(cols)?;
        memory.require(workspace(memory.max_rows(), cols, options))?;
        if projected_width(options).is_none() {
            return Ok(Self {
                coarse: Coarse::new(memory.max_rows(), cols, options, memory)?,
                projection: None,
            });
        }
        let coarse_len = options.coarse_len();
        let projection = Projection::new(0..coarse_len, coarse_len, options, &mut memory)?;
        Ok(Self {
            coarse: Coarse::new(PROJECTED_ROWS, cols, &options.capped(), memory)?,
            projection: Some(projection),
        })
    }

    /// Takes the next rows.
    pub fn push(&mut self, rows: MatRef<'_, T>) -> Result<()> {
        let Some(projection) = &mut self.projection else {
            return self.coarse.push(rows);
        };
        let Coarse { intake, grid, rows: waiting, seen, options, memory } = &mut self.coarse;
        intake.accept(rows, |step| {
            let rows = match step {
                Step::Rows(rows) => rows,
                Step::Rescale(factor) => {
                    waiting.scale(factor);
                    projection.sketch.scale(factor);
                    seen.rescale(factor);
                    return Ok(());
                }
            };
            seen.push(rows, options.threads, memory)?;
            let mut rest = rows;
            while rest.rows() > 0 {
                let count = rest.rows().min(PROJECTED_ROWS - waiting.rows());
                grid.subsample(rest.submatrix(..count, ..), waiting.grow(count)?, options.threads)?;
                if waiting.rows() == PROJECTED_ROWS {
                    projection.push(waiting.as_ref(), options.threads, memory)?;
                    waiting.reshape(0, grid.coarse_len())?;
                }
                rest = rest.submatrix(count.., ..);
            }
            Ok(())
        })
    }

    /// Ends the first pass. The same rows must then be pushed again.
    pub fn second_pass(self) -> Result<SkeletonPass<'a, T>> {
        let _mode = FloatMode::standard();
        let Coarse { intake, rows, seen, options, mut memory, .. } = self.coarse;
        let (_, cols) = intake.close()?;
        let sketch = match self.projection {
            Some(mut projection) => {
                projection.push(rows.as_ref(), options.threads, &mut memory)?;
                projection.into_sketch()
            }
            None => rows,
        };
        let blocks = Blocks::new(
            if options.estimate_error { options.block_rows_for(cols) } else { 0 },
            cols,
            &mut memory,
        );
        SkeletonPass::new(intake, blocks, sketch, seen, options, memory)
    }
}
