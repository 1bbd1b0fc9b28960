//! Filling, scaling and copying views.

use crate::matrix::{MatMut, MatRef, Scalar};

/// The side of the blocks in which a transposing copy stays in the first-level cache.
const TRANSPOSE_BLOCK: usize = 32;

impl<T: Scalar> MatMut<'_, T> {
    /// Sets every entry to `value`.
    pub fn fill(&mut self, value: T) {
        self.for_runs(|run| run.fill(value));
    }

    /// Multiplies every entry by `factor`.
    pub fn scale(&mut self, factor: T) {
        let kernels = T::kernels();
        self.for_runs(|run| kernels.scale(run, factor));
    }

    /// Ones on the diagonal and zeros elsewhere.
    pub(crate) fn set_identity(&mut self) {
        self.fill(T::zero());
        for i in 0..self.rows().min(self.cols()) {
            self[(i, i)] = T::one();
        }
    }

    /// Visits every entry once, in the longest contiguous runs there are.
    fn for_runs(&mut self, mut visit: impl FnMut(&mut [T])) {
        let mut lines = if self.as_ref().prefers_columns() {
            self.reborrow().transpose()
        } else {
            self.reborrow()
        };
        for i in 0..lines.rows() {
            match lines.row_slice_mut(i) {
                Some(run) => visit(run),
                None => {
                    (0..lines.cols()).for_each(|j| visit(core::slice::from_mut(&mut lines[(i, j)])))
                }
            }
        }
    }

    /// Copies `source`, whatever the strides of the two.
    ///
    /// # Panics
    /// If the shapes differ, as `copy_from_slice` does.
    pub fn copy_from(&mut self, source: MatRef<'_, T>) {
        assert!(self.shape() == source.shape(), "copy between different shapes");
        let (mut target, source) = if self.as_ref().prefers_columns() {
            (self.reborrow().transpose(), source.transpose())
        } else {
            (self.reborrow(), source)
        };
        let (rows, cols) = source.shape();
        let by_rows = target.as_ref().has_contiguous_rows();
        if by_rows && source.has_contiguous_rows() {
            (0..rows).for_each(|i| target.row_mut(i).copy_from_slice(source.row(i)));
        } else if by_rows && source.row_stride() == 1 {
            let kernels = T::kernels();
            for j in (0..cols).step_by(TRANSPOSE_BLOCK) {
                for i in (0..rows).step_by(8 * TRANSPOSE_BLOCK) {
                    let (i, j) =
                        (i..rows.min(i + 8 * TRANSPOSE_BLOCK), j..cols.min(j + TRANSPOSE_BLOCK));
                    kernels.transpose(
                        target.part(i.clone(), j.clone()),
                        source.submatrix(i, j).transpose(),
                    );
                }
            }
        } else {
            for i in 0..rows {
                (0..cols).for_each(|j| target[(i, j)] = source[(i, j)]);
            }
        }
    }
}
