//! Regrouping pushed rows into blocks of one size.

use super::{Memory, Rows};
use crate::matrix::{MatRef, Result, Scalar};

/// The blocks do not depend on how the rows were pushed. Whole blocks pass without a copy.
#[derive(Debug)]
pub(crate) struct Blocks<'a, T> {
    waiting: Rows<'a, T>,
    size: usize,
    /// The rows in the block that is being filled.
    next_size: usize,
}

impl<'a, T: Scalar> Blocks<'a, T> {
    pub(crate) fn new(size: usize, cols: usize, memory: &mut Memory<'a, T>) -> Self {
        Self { waiting: memory.rows(size.min(memory.max_rows()), cols), size, next_size: size }
    }

    /// For a stream whose first `rows` go elsewhere. Its first block is shortened, so that the
    /// others start where a caller's whole blocks do.
    pub(crate) fn after(self, rows: usize) -> Self {
        Self { next_size: self.size - rows % self.size, ..self }
    }

    pub(crate) fn push(
        &mut self,
        mut rows: MatRef<'_, T>,
        consume: &mut dyn FnMut(MatRef<'_, T>) -> Result<()>,
    ) -> Result<()> {
        while rows.rows() > 0 {
            let count = rows.rows().min(self.next_size - self.waiting.rows());
            let head = rows.submatrix(..count, ..);
            if count == self.next_size {
                self.next_size = self.size;
                consume(head)?;
            } else {
                self.waiting.append_up_to(head, self.size)?;
                if self.waiting.rows() == self.next_size {
                    self.next_size = self.size;
                    self.flush(consume)?;
                }
            }
            rows = rows.submatrix(count.., ..);
        }
        Ok(())
    }

    pub(crate) fn rescale(&mut self, factor: T) {
        self.waiting.scale(factor);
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
