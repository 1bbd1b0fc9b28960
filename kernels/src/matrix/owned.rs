//! Heap-backed matrices and workspace.

use alloc::{vec, vec::Vec};
use core::ops::{Index, IndexMut};

use super::{MatMut, MatRef, Result, Scalar, Workspace, check_shape};

/// An owned row-major matrix.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Matrix<T> {
    values: Vec<T>,
    rows: usize,
    cols: usize,
}

impl<T: Scalar> Matrix<T> {
    /// A matrix of zeros.
    pub fn zeros(rows: usize, cols: usize) -> Self {
        Self { values: vec![T::zero(); rows.saturating_mul(cols)], rows, cols }
    }

    /// Takes `values`, which must hold exactly `rows * cols` entries, row after row.
    pub fn from_vec(values: Vec<T>, rows: usize, cols: usize) -> Result<Self> {
        check_shape("the vector of entries", (1, values.len()), (1, rows.saturating_mul(cols)))?;
        Ok(Self { values, rows, cols })
    }

    /// The matrix whose entry `(i, j)` is `entry(i, j)`.
    pub fn from_fn(rows: usize, cols: usize, mut entry: impl FnMut(usize, usize) -> T) -> Self {
        let mut values = Vec::with_capacity(rows.saturating_mul(cols));
        for i in 0..rows {
            values.extend((0..cols).map(|j| entry(i, j)));
        }
        Self { values, rows, cols }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn cols(&self) -> usize {
        self.cols
    }

    /// Rows and columns.
    pub fn shape(&self) -> (usize, usize) {
        (self.rows, self.cols)
    }

    /// A shared view.
    pub fn as_ref(&self) -> MatRef<'_, T> {
        MatRef::from_rows(&self.values, self.rows, self.cols)
            .expect("the shape matches the storage")
    }

    /// A mutable view.
    pub fn as_mut(&mut self) -> MatMut<'_, T> {
        MatMut::packed(&mut self.values, self.rows, self.cols)
    }

    /// Row `i`.
    pub fn row(&self, i: usize) -> &[T] {
        &self.values[i * self.cols..][..self.cols]
    }

    /// Row `i`, mutably.
    pub fn row_mut(&mut self, i: usize) -> &mut [T] {
        &mut self.values[i * self.cols..][..self.cols]
    }

    /// The entries, row after row.
    pub fn as_slice(&self) -> &[T] {
        &self.values
    }

    /// The entries, row after row, mutably.
    pub fn as_mut_slice(&mut self) -> &mut [T] {
        &mut self.values
    }

    /// Gives up the entries, row after row.
    pub fn into_vec(self) -> Vec<T> {
        self.values
    }
}

impl<T> Index<(usize, usize)> for Matrix<T> {
    type Output = T;

    #[inline]
    fn index(&self, (i, j): (usize, usize)) -> &T {
        &self.values[i * self.cols..][..self.cols][j]
    }
}

impl<T> IndexMut<(usize, usize)> for Matrix<T> {
    #[inline]
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut T {
        &mut self.values[i * self.cols..][..self.cols][j]
    }
}

/// Heap memory that grows to the largest [`Workspace`] asked of it.
#[derive(Clone, Debug, Default)]
pub struct WorkspaceBuffer<T> {
    values: Vec<T>,
}

impl<T: Scalar> WorkspaceBuffer<T> {
    /// An empty buffer.
    pub const fn new() -> Self {
        Self { values: Vec::new() }
    }

    /// A workspace of `len` values.
    pub fn workspace(&mut self, len: usize) -> Workspace<'_, T> {
        if self.values.len() < len {
            // Freeing first keeps the peak at the new size.
            self.values = Vec::new();
            self.values = vec![T::zero(); len];
        }
        Workspace::new(&mut self.values[..len])
    }
}
