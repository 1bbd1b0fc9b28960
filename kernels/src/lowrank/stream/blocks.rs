//! Regrouping pushed rows into blocks of one size.

use super::{Memory, Rows};
use crate::matrix::{MatRef, Result, Scalar};

/// The blocks do not depend on how the rows were pushed. Whole blocks pass without a copy.
#[derive(Debug)]
pub(crate) struct Blocks<'a, T> {
    waiting: Rows<'a, T>,
    size: usize,
}

impl<'a, T: Scalar> Blocks<'a, T> {
    pub(crate) fn new(size: usize, cols: usize, memory: &mut Memory<'a, T>) -> Self {
        Self { waiting: memory.rows(size.min(memory.max_rows()), cols), size }
    }

    pub(crate) fn push(
        &mut self,
        mut rows: MatRef<'_, T>,
        consume: &mut dyn FnMut(MatRef<'_, T>) -> Result<()>,
    ) -> Result<()> {
        while rows.rows() > 0 {
            let count = rows.rows().min(self.size - self.waiting.rows());
            let head = rows.submatrix(..count, ..);
            if count == self.size {
                consume(head)?;
            } else {
                self.waiting.append_up_to(head, self.size)?;
                if self.waiting.rows() == self.size {
                    self.flush(consume)?;
                }
            }
            rows = rows.submatrix(count.., ..);
        }
        Ok(())
    }

    /// Passes on the rows that are waiting, if any.
    pub(crate) fn flush(
        &mut self,
        consume: &mut dyn FnMut(MatRef<'_, T>) -> Result<()>,
    ) -> Result<()> {
        if self.waiting.rows() > 0 {
            consume(self.waiting.as_ref())?;
        }
        self.waiting.reshape(0, self.waiting.cols()).map(drop)
    }
}
