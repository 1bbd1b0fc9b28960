//! The whole matrix, for the methods that need it.

use super::{Intake, Memory, Probe, ProbedRows, Rows, Step, intake_workspace, survey_workspace};
use crate::lowrank::Options;
use crate::matrix::{MatRef, Result, Scalar, size};

#[derive(Debug)]
pub(crate) struct Held<'a, T> {
    pub intake: Intake<'a, T>,
    pub matrix: Rows<'a, T>,
    pub seen: ProbedRows<'a, T>,
    pub options: Options<'a>,
    pub memory: Memory<'a, T>,
}

/// Lent memory for a [`Held`].
pub(crate) const fn held_workspace(max_rows: usize, cols: usize) -> usize {
    size::sum(&[
        intake_workspace(cols),
        size::packed(max_rows, cols),
        size::vector(0),
        survey_workspace(),
    ])
}

impl<'a, T: Scalar> Held<'a, T> {
    pub(crate) fn new(cols: usize, options: &Options<'a>, mut memory: Memory<'a, T>) -> Self {
        let (matrix, seen) = (memory.stream_rows(cols), ProbedRows::new(Probe::off(), &mut memory));
        Self { intake: Intake::new(cols, &mut memory), matrix, seen, options: *options, memory }
    }

    pub(crate) fn push(&mut self, rows: MatRef<'_, T>) -> Result<()> {
        self.intake.accept(rows, |step| match step {
            Step::Rows(rows) => {
                self.seen.push(rows, self.options.threads, &mut self.memory)?;
                self.matrix.append(rows)
            }
            Step::Rescale(factor) => {
                self.seen.rescale(factor);
                self.matrix.scale(factor);
                Ok(())
            }
        })
    }
}
