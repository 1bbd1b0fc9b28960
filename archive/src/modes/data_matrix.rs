//! The centred and weighted snapshots as a matrix, which is multiplied and never formed.

use std::ops::Range;

use rankfold_kernels::{MatMut, MatRef, Matrix, Threads, WorkspaceBuffer, gemm, gemm_workspace};
use rayon::ThreadPool;
use rayon::prelude::*;

use super::blocks::Blocks;
use crate::error::Result;
use crate::values::Element;

/// The steps and points that are turned to f64 at once: 2 MiB, which stays in the cache.
const PATCH: (usize, usize) = (128, 2048);

/// A point of the grid as a column, which holds `(value - origin) * root`.
pub struct Column {
    pub point: usize,
    pub origin: f64,
    /// The square root of the point's weight.
    pub root: f64,
}

/// What a vector runs along.
#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Steps,
    Points,
}

impl Side {
    pub fn other(self) -> Self {
        if self == Self::Steps { Self::Points } else { Self::Steps }
    }
}

/// A row for each step.
pub struct DataMatrix<'a, T> {
    pub blocks: Blocks<'a, T>,
    pub columns: Vec<Column>,
    /// Multiplies all entries, so that their fourth powers stay in range.
    pub scale: f64,
    pub pool: &'a ThreadPool,
}

impl<T: Element> DataMatrix<'_, T> {
    pub fn len(&self, side: Side) -> usize {
        if side == Side::Steps { self.blocks.count() } else { self.columns.len() }
    }

    /// Takes each row of `vectors`, which runs along `side`, to the other side, in one pass.
    pub fn multiply(&mut self, vectors: MatRef<'_, f64>, side: Side) -> Result<Matrix<f64>> {
        Ok(self.multiply_and_measure(vectors, side, false)?.0)
    }

    /// Also gives the sum of the squares of all entries, if it is to `measure`.
    pub fn multiply_and_measure(
        &mut self,
        vectors: MatRef<'_, f64>,
        side: Side,
        measure: bool,
    ) -> Result<(Matrix<f64>, f64)> {
        let mut product = Matrix::zeros(vectors.rows(), self.len(side.other()));
        let threads = Threads::new(self.pool.current_num_threads());
        let room = gemm_workspace(vectors.rows(), PATCH.1, PATCH.1, threads);
        let (mut workspace, mut energy) = (WorkspaceBuffer::new(), 0.0);
        self.patches(|steps, points, patch| {
            if measure {
                let rows = (0..patch.rows()).filter_map(|row| patch.row_slice(row));
                energy += rows.map(|row| row.iter().map(|x| x * x).sum::<f64>()).sum::<f64>();
            }
            let (from, to, patch) = match side {
                Side::Steps => (steps, points, patch),
                Side::Points => (points, steps, patch.transpose()),
            };
            let sums: MatMut<'_, f64> = product.as_mut().submatrix(.., to);
            let part = vectors.submatrix(.., from);
            Ok(gemm(sums, 1.0, part, patch, 1.0, threads, &mut workspace.workspace(room))?)
        })?;
        Ok((product, energy))
    }

    /// Calls `visit` with the rows, the columns and the entries of each patch.
    fn patches(
        &mut self,
        mut visit: impl FnMut(Range<usize>, Range<usize>, MatRef<'_, f64>) -> Result<()> + Send,
    ) -> Result<()> {
        let Self { blocks, columns, scale, pool } = self;
        let (points, scale) = (blocks.points, *scale);
        let mut room = vec![0.0; PATCH.0 * PATCH.1.min(columns.len())];
        let mut visit_rows = |first: usize, snapshots: &[T]| {
            let rows = snapshots.len() / points;
            for (start, columns) in (0..).step_by(PATCH.1).zip(columns.chunks(PATCH.1)) {
                let patch = &mut room[..rows * columns.len()];
                let pairs = patch.par_chunks_mut(columns.len()).zip(snapshots.par_chunks(points));
                pairs.for_each(|(row, snapshot)| {
                    for (entry, column) in row.iter_mut().zip(columns) {
                        let value = snapshot[column.point].as_f64();
                        *entry = (value - column.origin) * column.root * scale;
                    }
                });
                let patch = MatRef::from_rows(patch, rows, columns.len())?;
                visit(first..first + rows, start..start + columns.len(), patch)?;
            }
            Ok(())
        };
        blocks.pass(|first, block| {
            let mut bands = (first..).step_by(PATCH.0).zip(block.chunks(PATCH.0 * points));
            pool.install(|| bands.try_for_each(|(first, snapshots)| visit_rows(first, snapshots)))
        })
    }
}
