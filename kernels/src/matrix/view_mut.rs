//! The exclusive strided view.
#![allow(unsafe_code)]

use core::marker::PhantomData;
use core::ops::{Index, IndexMut, RangeBounds};

use super::{Error, MatRef, Result};

/// A mutably borrowed strided matrix.
///
/// Methods that narrow the view consume it: call [`reborrow`](Self::reborrow) first to keep it.
#[derive(Debug)]
pub struct MatMut<'a, T> {
    // Invariant: the entries are distinct, writable, and reachable through this view alone.
    view: MatRef<'a, T>,
    borrow: PhantomData<&'a mut T>,
}

// SAFETY: the view behaves as a `&mut [T]`.
unsafe impl<T: Send> Send for MatMut<'_, T> {}

impl<'a, T> MatMut<'a, T> {
    #[inline]
    fn exclusive(view: MatRef<'a, T>) -> Self {
        Self { view, borrow: PhantomData }
    }

    /// Views the start of `values` as a row-major matrix.
    pub fn from_rows(values: &'a mut [T], rows: usize, cols: usize) -> Result<Self> {
        Self::from_strided(values, rows, cols, cols, 1)
    }

    /// Views `values` with the given strides, which must keep the entries apart.
    pub fn from_strided(
        values: &'a mut [T],
        rows: usize,
        cols: usize,
        row_stride: usize,
        col_stride: usize,
    ) -> Result<Self> {
        let view = MatRef::spanning(
            values.as_mut_ptr(),
            values.len(),
            (rows, cols),
            (row_stride, col_stride),
        )?;
        let nested = |outer: usize, outer_stride: usize, inner: usize, inner_stride: usize| {
            (inner == 1 || inner_stride > 0)
                && (outer == 1 || outer_stride > (inner - 1) * inner_stride)
        };
        if view.is_empty()
            || nested(rows, row_stride, cols, col_stride)
            || nested(cols, col_stride, rows, row_stride)
        {
            Ok(Self::exclusive(view))
        } else {
            Err(Error::OverlappingStrides)
        }
    }

    /// Views `values` as a matrix of one row.
    pub fn from_row(values: &'a mut [T]) -> Self {
        let cols = values.len();
        Self::packed(values, 1, cols)
    }

    /// A row-major view of storage that this crate sized.
    pub(crate) fn packed(values: &'a mut [T], rows: usize, cols: usize) -> Self {
        let Ok(view) = Self::from_rows(values, rows, cols) else { panic!("storage is too short") };
        view
    }

    /// The number of rows.
    #[inline]
    pub fn rows(&self) -> usize {
        self.view.rows
    }

    /// The number of columns.
    #[inline]
    pub fn cols(&self) -> usize {
        self.view.cols
    }

    /// Rows and columns.
    #[inline]
    pub fn shape(&self) -> (usize, usize) {
        self.view.shape()
    }

    /// A shared view of the same entries.
    #[inline]
    pub fn as_ref(&self) -> MatRef<'_, T> {
        self.view
    }

    /// Gives up write access for the rest of the borrow.
    #[inline]
    pub fn into_ref(self) -> MatRef<'a, T> {
        self.view
    }

    /// A shorter-lived view of the same entries.
    #[inline]
    pub fn reborrow(&mut self) -> MatMut<'_, T> {
        MatMut::exclusive(self.view)
    }

    /// The transpose, without a copy.
    #[inline]
    #[must_use]
    pub fn transpose(self) -> Self {
        Self::exclusive(self.view.transpose())
    }

    /// The given rows and columns, without a copy.
    #[inline]
    #[must_use]
    pub fn submatrix(self, rows: impl RangeBounds<usize>, cols: impl RangeBounds<usize>) -> Self {
        Self::exclusive(self.view.submatrix(rows, cols))
    }

    /// A submatrix that leaves `self` usable afterwards.
    #[inline]
    pub(crate) fn part(
        &mut self,
        rows: impl RangeBounds<usize>,
        cols: impl RangeBounds<usize>,
    ) -> MatMut<'_, T> {
        self.reborrow().submatrix(rows, cols)
    }

    /// Row `i`, cut into `rows` equal rows.
    pub(crate) fn fold_row(&mut self, i: usize, rows: usize) -> MatMut<'_, T> {
        MatMut::exclusive(self.view.fold_row(i, rows))
    }

    /// Rows 0, `step`, 2 `step` and so on.
    pub(crate) fn step_rows(self, step: usize) -> Self {
        Self::exclusive(self.view.step_rows(step))
    }

    /// The rows before `row`, and the rest.
    #[inline]
    pub fn split_at_row(self, row: usize) -> (Self, Self) {
        (
            Self::exclusive(self.view.submatrix(..row, ..)),
            Self::exclusive(self.view.submatrix(row.., ..)),
        )
    }

    /// The columns before `col`, and the rest.
    #[inline]
    pub fn split_at_col(self, col: usize) -> (Self, Self) {
        let (left, right) = self.transpose().split_at_row(col);
        (left.transpose(), right.transpose())
    }

    /// Row `i` as a slice, or `None` if the entries of a row are not adjacent.
    #[inline]
    pub fn row_slice_mut(&mut self, i: usize) -> Option<&mut [T]> {
        assert!(i < self.rows(), "row out of range");
        if self.cols() == 0 {
            return Some(&mut []);
        }
        let (start, len) = (self.address(i, 0), self.cols());
        // SAFETY: the row is within the shape, its entries are adjacent, and `self` is borrowed.
        self.view
            .has_contiguous_rows()
            .then(|| unsafe { core::slice::from_raw_parts_mut(start, len) })
    }

    /// Row `i` of a matrix that this crate laid out by rows.
    #[inline]
    pub(crate) fn row_mut(&mut self, i: usize) -> &mut [T] {
        self.row_slice_mut(i).expect("rows are contiguous")
    }

    /// Where entry `(i, j)` is or would be.
    #[inline]
    pub(crate) fn address(&mut self, i: usize, j: usize) -> *mut T {
        self.view.address(i, j).cast_mut()
    }
}

impl<T> Index<(usize, usize)> for MatMut<'_, T> {
    type Output = T;

    #[inline]
    fn index(&self, position: (usize, usize)) -> &T {
        &self.view[position]
    }
}

impl<T> IndexMut<(usize, usize)> for MatMut<'_, T> {
    #[inline]
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut T {
        assert!(i < self.rows() && j < self.cols(), "entry out of range");
        // SAFETY: the entry is within the shape, and `self` is borrowed.
        unsafe { &mut *self.address(i, j) }
    }
}
