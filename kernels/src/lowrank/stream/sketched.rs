//! The first pass of the methods that keep the Gaussian sketch of every row.

use super::{
    Blocks, Intake, Memory, Probe, ProbedRows, Projection, Step, intake_workspace, survey_workspace,
};
use crate::gemm::gemm_workspace;
use crate::lowrank::Options;
use crate::matrix::{Error, MatRef, Result, Scalar, size};

#[derive(Debug)]
pub(crate) struct Sketched<'a, T> {
    pub intake: Intake<'a, T>,
    pub blocks: Blocks<'a, T>,
    pub projection: Projection<'a, T>,
    pub seen: ProbedRows<'a, T>,
    pub options: Options<'a>,
    pub memory: Memory<'a, T>,
}

/// Lent memory for a [`Sketched`].
pub(crate) const fn sketched_workspace(
    max_rows: usize,
    cols: usize,
    options: &Options<'_>,
) -> usize {
    let (width, block) =
        (options.sketch_width(cols), size::min(options.block_rows_for(cols), max_rows));
    size::sum(&[
        intake_workspace(cols),
        size::packed(block, cols),
        size::packed(cols, width),
        size::packed(max_rows, width),
        options.probe_storage(max_rows, cols),
        size::max(survey_workspace(), gemm_workspace(block, width, cols, options.threads)),
    ])
}

impl<'a, T: Scalar> Sketched<'a, T> {
    pub(crate) fn new(
        cols: usize,
        options: &Options<'a>,
        mut memory: Memory<'a, T>,
    ) -> Result<Self> {
        Ok(Self {
            intake: Intake::new(cols, &mut memory),
            blocks: Blocks::new(options.block_rows_for(cols), cols, &mut memory),
            projection: Projection::new(0..cols, cols, options, &mut memory)?,
            seen: ProbedRows::new(Probe::new(0, cols, options, &mut memory)?, &mut memory),
            options: options.capped(),
            memory,
        })
    }

    pub(crate) fn push(&mut self, rows: MatRef<'_, T>) -> Result<()> {
        let Self { intake, blocks, projection, seen, options, memory } = self;
        intake.accept(rows, |step| match step {
            Step::Rows(rows) => blocks.push(rows, &mut |block| {
                projection.push(block, options.threads, memory)?;
                seen.push(block, options.threads, memory)
            }),
            Step::Rescale(factor) => {
                blocks.rescale(factor);
                projection.sketch.scale(factor);
                seen.rescale(factor);
                Ok(())
            }
        })
    }

    /// Ends the pass, and returns the shape of the matrix.
    pub(crate) fn close(&mut self) -> Result<(usize, usize)> {
        let Self { intake, blocks, projection, seen, options, memory } = self;
        let shape = intake.close()?;
        blocks.flush(&mut |block| {
            projection.push(block, options.threads, memory)?;
            seen.push(block, options.threads, memory)
        })?;
        if projection.sketch.as_ref().norm().is_finite() { Ok(shape) } else { Err(Error::Overflow) }
    }
}
