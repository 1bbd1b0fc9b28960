//! The product W'A, accumulated over a second pass.

use super::{Blocks, Memory, Rows};
use crate::gemm::{add_product, gemm_workspace};
use crate::matrix::{Error, MatRef, Result, Scalar, Threads};

#[derive(Debug)]
pub(crate) struct Reprojection<'a, T> {
    blocks: Blocks<'a, T>,
    product: Rows<'a, T>,
    rows_done: usize,
}

impl<'a, T: Scalar> Reprojection<'a, T> {
    /// `product` has a row for each column of W.
    pub(crate) fn new(blocks: Blocks<'a, T>, mut product: Rows<'a, T>) -> Self {
        product.as_mut().fill(T::zero());
        Self { blocks, product, rows_done: 0 }
    }

    /// Adds the next rows, or with `None` those that still wait.
    fn advance(
        &mut self,
        rows: Option<MatRef<'_, T>>,
        w: MatRef<'_, T>,
        threads: Threads,
        memory: &mut Memory<'a, T>,
    ) -> Result<()> {
        let Self { blocks, product, rows_done } = self;
        let consume = &mut |block: MatRef<'_, T>| {
            let workspace = &mut memory.scratch(gemm_workspace(
                w.cols(),
                block.cols(),
                block.rows(),
                threads,
            ))?;
            let weights = w.submatrix(*rows_done..*rows_done + block.rows(), ..);
            add_product(product.as_mut(), weights.transpose(), block, threads, workspace);
            *rows_done += block.rows();
            Ok(())
        };
        match rows {
            Some(rows) => blocks.push(rows, consume),
            None => blocks.flush(consume),
        }
    }

    pub(crate) fn push(
        &mut self,
        rows: MatRef<'_, T>,
        w: MatRef<'_, T>,
        threads: Threads,
        memory: &mut Memory<'a, T>,
    ) -> Result<()> {
        self.advance(Some(rows), w, threads, memory)
    }

    pub(crate) fn finish(
        mut self,
        w: MatRef<'_, T>,
        threads: Threads,
        memory: &mut Memory<'a, T>,
    ) -> Result<Rows<'a, T>> {
        self.advance(None, w, threads, memory)?;
        // The first pass was finite.
        if self.product.as_ref().norm().is_finite() {
            Ok(self.product)
        } else {
            Err(Error::PassesDiffer)
        }
    }
}
