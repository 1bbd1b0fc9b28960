//! The shared strided view.
#![allow(unsafe_code)]

use core::fmt;
use core::marker::PhantomData;
use core::ops::{Bound, Index, Range, RangeBounds};

use super::{Error, Result};

/// A borrowed matrix whose entry `(i, j)` lies at `i * row_stride + j * col_stride`.
///
/// As with slices, indexing or slicing out of range panics.
pub struct MatRef<'a, T> {
    // Invariant: every entry within the shape is readable for 'a.
    pub(super) ptr: *const T,
    pub(super) rows: usize,
    pub(super) cols: usize,
    pub(super) row_stride: usize,
    pub(super) col_stride: usize,
    pub(super) borrow: PhantomData<&'a T>,
}

// SAFETY: the view behaves as a `&[T]`.
unsafe impl<T: Sync> Send for MatRef<'_, T> {}
// SAFETY: the view behaves as a `&[T]`.
unsafe impl<T: Sync> Sync for MatRef<'_, T> {}

impl<T> Copy for MatRef<'_, T> {}
impl<T> Clone for MatRef<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<'a, T> MatRef<'a, T> {
    /// Views the start of `values` as a row-major matrix.
    pub fn from_rows(values: &'a [T], rows: usize, cols: usize) -> Result<Self> {
        Self::from_strided(values, rows, cols, cols, 1)
    }

    /// Views `values` with the given strides, counted in values.
    pub fn from_strided(
        values: &'a [T],
        rows: usize,
        cols: usize,
        row_stride: usize,
        col_stride: usize,
    ) -> Result<Self> {
        Self::spanning(values.as_ptr(), values.len(), (rows, cols), (row_stride, col_stride))
    }

    /// Views `values` as a matrix of one row.
    pub fn from_row(values: &'a [T]) -> Self {
        let cols = values.len();
        Self {
            ptr: values.as_ptr(),
            rows: 1,
            cols,
            row_stride: cols,
            col_stride: 1,
            borrow: PhantomData,
        }
    }

    pub(super) fn spanning(
        ptr: *const T,
        len: usize,
        (rows, cols): (usize, usize),
        (row_stride, col_stride): (usize, usize),
    ) -> Result<Self> {
        if rows > 0 && cols > 0 {
            let last = (rows - 1)
                .saturating_mul(row_stride)
                .saturating_add((cols - 1).saturating_mul(col_stride));
            if last >= len {
                return Err(Error::SliceTooShort { needed: last.saturating_add(1), len });
            }
        }
        Ok(Self { ptr, rows, cols, row_stride, col_stride, borrow: PhantomData })
    }

    /// The number of rows.
    #[inline]
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    #[inline]
    pub fn cols(&self) -> usize {
        self.cols
    }

    /// Rows and columns.
    #[inline]
    pub fn shape(&self) -> (usize, usize) {
        (self.rows, self.cols)
    }

    /// Values from one row to the next.
    #[inline]
    pub fn row_stride(&self) -> usize {
        self.row_stride
    }

    /// Values from one column to the next.
    #[inline]
    pub fn col_stride(&self) -> usize {
        self.col_stride
    }

    /// The transpose, without a copy.
    #[inline]
    #[must_use]
    pub fn transpose(self) -> Self {
        Self {
            rows: self.cols,
            cols: self.rows,
            row_stride: self.col_stride,
            col_stride: self.row_stride,
            ..self
        }
    }

    /// The given rows and columns, without a copy.
    #[inline]
    #[must_use]
    pub fn submatrix(self, rows: impl RangeBounds<usize>, cols: impl RangeBounds<usize>) -> Self {
        let (rows, cols) = (resolve(rows, self.rows), resolve(cols, self.cols));
        Self {
            ptr: self.address(rows.start, cols.start),
            rows: rows.len(),
            cols: cols.len(),
            ..self
        }
    }

    /// Row `i`, cut into `rows` equal rows.
    pub(crate) fn fold_row(self, i: usize, rows: usize) -> Self {
        let cols = self.cols / rows;
        Self { rows, cols, row_stride: cols * self.col_stride, ..self.submatrix(i..=i, ..) }
    }

    /// Rows 0, `step`, 2 `step` and so on.
    pub(crate) fn step_rows(self, step: usize) -> Self {
        Self {
            rows: self.rows.div_ceil(step),
            row_stride: self.row_stride.saturating_mul(step),
            ..self
        }
    }

    /// Row `i` as a slice, or `None` if the entries of a row are not adjacent.
    #[inline]
    pub fn row_slice(self, i: usize) -> Option<&'a [T]> {
        assert!(i < self.rows, "row out of range");
        if self.cols == 0 {
            return Some(&[]);
        }
        // SAFETY: the row is within the shape and its entries are adjacent.
        self.has_contiguous_rows()
            .then(|| unsafe { core::slice::from_raw_parts(self.address(i, 0), self.cols) })
    }

    /// Row `i` of a matrix that this crate laid out by rows.
    #[inline]
    pub(crate) fn row(self, i: usize) -> &'a [T] {
        self.row_slice(i).expect("rows are contiguous")
    }

    #[inline]
    pub(crate) fn has_contiguous_rows(&self) -> bool {
        self.col_stride == 1 || self.cols <= 1
    }

    /// Whether walking down the columns is the better way through memory.
    #[inline]
    pub(crate) fn prefers_columns(&self) -> bool {
        self.rows > 1 && (self.cols <= 1 || self.row_stride < self.col_stride)
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.rows == 0 || self.cols == 0
    }

    /// Where entry `(i, j)` is or would be.
    #[inline]
    pub(crate) fn address(&self, i: usize, j: usize) -> *const T {
        self.ptr
            .wrapping_add(i.wrapping_mul(self.row_stride))
            .wrapping_add(j.wrapping_mul(self.col_stride))
    }
}

#[inline]
fn resolve(range: impl RangeBounds<usize>, len: usize) -> Range<usize> {
    let start = match range.start_bound() {
        Bound::Included(&start) => start,
        Bound::Excluded(&before) => before.saturating_add(1),
        Bound::Unbounded => 0,
    };
    let end = match range.end_bound() {
        Bound::Included(&last) => last.saturating_add(1),
        Bound::Excluded(&end) => end,
        Bound::Unbounded => len,
    };
    assert!(start <= end && end <= len, "submatrix out of range");
    start..end
}

impl<T> Index<(usize, usize)> for MatRef<'_, T> {
    type Output = T;

    #[inline]
    fn index(&self, (i, j): (usize, usize)) -> &T {
        assert!(i < self.rows && j < self.cols, "entry out of range");
        // SAFETY: the entry is within the shape.
        unsafe { &*self.address(i, j) }
    }
}

impl<T> fmt::Debug for MatRef<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} x {} matrix, strides {} and {}",
            self.rows, self.cols, self.row_stride, self.col_stride
        )
    }
}
