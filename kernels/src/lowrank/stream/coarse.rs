//! The pass of the methods that keep the coarse points of every row.

use super::{Intake, Memory, Probe, ProbedRows, Rows, Step, intake_workspace, survey_workspace};
use crate::interp::Interpolation;
use crate::lowrank::Options;
use crate::matrix::{MatRef, Result, Scalar, size};

/// Values that a thread surveys at a time, so that they are still in cache when they are sampled.
const RUN_VALUES: usize = 1 << 17;

#[derive(Debug)]
pub(crate) struct Coarse<'a, T> {
    pub intake: Intake<'a, T>,
    pub grid: Interpolation<'a>,
    pub rows: Rows<'a, T>,
    pub seen: ProbedRows<'a, T>,
    pub options: Options<'a>,
    pub memory: Memory<'a, T>,
}

/// Lent memory for a [`Coarse`] that keeps `kept_rows` at a time.
pub(crate) const fn coarse_workspace(
    kept_rows: usize,
    max_rows: usize,
    cols: usize,
    options: &Options<'_>,
) -> usize {
    size::sum(&[
        intake_workspace(cols),
        size::packed(kept_rows, options.coarse_len()),
        options.probe_storage(max_rows, cols),
        survey_workspace(),
    ])
}

impl<'a, T: Scalar> Coarse<'a, T> {
    pub(crate) fn new(
        kept_rows: usize,
        cols: usize,
        options: &Options<'a>,
        mut memory: Memory<'a, T>,
    ) -> Result<Self> {
        let grid = options.coarse_grid_for(cols)?;
        Ok(Self {
            intake: Intake::new(cols, &mut memory),
            grid,
            rows: memory.rows(kept_rows, grid.coarse_len()),
            seen: ProbedRows::new(Probe::new(0, cols, options, &mut memory)?, &mut memory),
            options: *options,
            memory,
        })
    }

    pub(crate) fn push(&mut self, rows: MatRef<'_, T>) -> Result<()> {
        self.intake.accept(rows, |step| {
            let rows = match step {
                Step::Rows(rows) => rows,
                Step::Rescale(factor) => {
                    self.rows.scale(factor);
                    self.seen.rescale(factor);
                    return Ok(());
                }
            };
            let (threads, mut coarse) = (self.options.threads, self.rows.grow(rows.rows())?);
            let step = (RUN_VALUES / rows.cols()).max(1) * threads.count();
            (0..rows.rows()).step_by(step).try_for_each(|start| {
                let run = start..rows.rows().min(start + step);
                let fine = rows.submatrix(run.clone(), ..);
                self.seen.push(fine, threads, &mut self.memory)?;
                self.grid.subsample(fine, coarse.part(run, ..), threads)
            })
        })
    }
}
