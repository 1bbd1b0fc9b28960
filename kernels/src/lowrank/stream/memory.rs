//! Storage that is carved from a caller's slice or grows on the heap, so that each method is
//! written once for both.

#[cfg(feature = "alloc")]
use alloc::vec::Vec;
use core::ops::{Deref, DerefMut};

use crate::matrix::{Error, MatMut, MatRef, Result, Scalar, Workspace};

/// Where a method keeps its state and its result.
#[derive(Debug)]
pub struct Memory<'a, T> {
    source: Source<'a, T>,
    max_rows: usize,
}

#[derive(Debug)]
enum Source<'a, T> {
    /// Lasting pieces come off the front, and the rest is scratch.
    Lent(Workspace<'a, T>),
    #[cfg(feature = "alloc")]
    Heap { scratch: Buffer<'a, T> },
}

impl<'a, T: Scalar> Memory<'a, T> {
    /// A caller's memory, for at most `max_rows` rows. [`Method::workspace`](crate::Method::workspace)
    /// gives the length it needs.
    pub fn lent(values: &'a mut [T], max_rows: usize) -> Self {
        Self { source: Source::Lent(Workspace::new(values)), max_rows }
    }

    /// Memory that grows with the rows, whose number need not be known.
    #[cfg(feature = "alloc")]
    pub fn heap() -> Self {
        Self { source: Source::Heap { scratch: Buffer::Heap(Vec::new()) }, max_rows: usize::MAX }
    }

    pub(crate) fn max_rows(&self) -> usize {
        self.max_rows
    }

    pub(crate) fn require(&self, needed: usize) -> Result<()> {
        match &self.source {
            Source::Lent(workspace) => workspace.require(needed),
            #[cfg(feature = "alloc")]
            Source::Heap { .. } => Ok(()),
        }
    }

    /// An empty buffer that can grow to `capacity` values at least.
    pub(crate) fn values(&mut self, capacity: usize) -> Buffer<'a, T> {
        match &mut self.source {
            Source::Lent(workspace) => Buffer::Lent { room: workspace.take(capacity), len: 0 },
            #[cfg(feature = "alloc")]
            Source::Heap { .. } => Buffer::Heap(Vec::new()),
        }
    }

    /// An empty buffer that can grow to `capacity` indices at least.
    pub(crate) fn indices(&mut self, capacity: usize) -> Buffer<'a, usize> {
        match &mut self.source {
            Source::Lent(workspace) => Buffer::Lent { room: workspace.take_as(capacity), len: 0 },
            #[cfg(feature = "alloc")]
            Source::Heap { .. } => Buffer::Heap(Vec::new()),
        }
    }

    /// A matrix of no rows that can grow to `capacity` rows at least.
    pub(crate) fn rows(&mut self, capacity: usize, cols: usize) -> Rows<'a, T> {
        Rows { values: self.values(capacity.saturating_mul(cols)), rows: 0, cols }
    }

    /// A matrix of no rows that can grow with the stream.
    pub(crate) fn stream_rows(&mut self, cols: usize) -> Rows<'a, T> {
        self.rows(self.max_rows, cols)
    }

    /// A matrix with unspecified entries.
    pub(crate) fn matrix(&mut self, rows: usize, cols: usize) -> Result<Rows<'a, T>> {
        let mut matrix = self.rows(rows, cols);
        matrix.reshape(rows, cols)?;
        Ok(matrix)
    }

    pub(crate) fn scratch(&mut self, len: usize) -> Result<Workspace<'_, T>> {
        match &mut self.source {
            Source::Lent(workspace) => workspace.require(len).map(|()| workspace.scope()),
            #[cfg(feature = "alloc")]
            Source::Heap { scratch } => {
                if scratch.len() < len {
                    scratch.release();
                    scratch.resize(len)?;
                }
                Ok(Workspace::new(&mut scratch[..len]))
            }
        }
    }
}

/// A vector with a lent or a growing capacity.
#[derive(Debug)]
pub(crate) enum Buffer<'a, E> {
    Lent {
        room: &'a mut [E],
        len: usize,
    },
    #[cfg(feature = "alloc")]
    Heap(Vec<E>),
}

impl<E: Copy + Default> Buffer<'_, E> {
    pub(crate) fn empty() -> Self {
        Self::Lent { room: &mut [], len: 0 }
    }

    /// The heap may give more than `needed`, but not more than `limit`.
    #[cfg_attr(not(feature = "alloc"), allow(unused_variables))]
    fn reserve(&mut self, needed: usize, limit: usize) -> Result<()> {
        match self {
            Self::Lent { room, .. } if room.len() < needed => {
                Err(Error::WorkspaceTooSmall { needed, len: room.len() })
            }
            #[cfg(feature = "alloc")]
            Self::Heap(values) if values.capacity() < needed => {
                // Doubling would break the memory bounds. Large blocks are remapped, not copied.
                let capacity = needed.max(limit.min(values.capacity() + values.capacity() / 8));
                let bytes = capacity.saturating_mul(size_of::<E>());
                values
                    .try_reserve_exact(capacity - values.len())
                    .map_err(|_| Error::OutOfMemory { bytes })
            }
            _ => Ok(()),
        }
    }

    /// Keeps the leading values. New ones are unspecified.
    pub(crate) fn resize(&mut self, new_len: usize) -> Result<()> {
        self.reserve(new_len, usize::MAX)?;
        match self {
            Self::Lent { len, .. } => *len = new_len,
            #[cfg(feature = "alloc")]
            Self::Heap(values) => values.resize(new_len, E::default()),
        }
        Ok(())
    }

    /// Replaces the contents.
    pub(crate) fn assign(&mut self, values: &[E]) -> Result<()> {
        self.resize(values.len())?;
        self.copy_from_slice(values);
        Ok(())
    }

    /// Appends within the reserved capacity.
    fn extend(&mut self, more: &[E]) {
        match self {
            Self::Lent { room, len } => {
                room[*len..][..more.len()].copy_from_slice(more);
                *len += more.len();
            }
            #[cfg(feature = "alloc")]
            Self::Heap(values) => values.extend_from_slice(more),
        }
    }

    #[cfg(feature = "alloc")]
    fn release(&mut self) {
        *self = Self::Heap(Vec::new());
    }

    #[cfg(feature = "alloc")]
    pub(crate) fn into_vec(self) -> Vec<E> {
        match self {
            Self::Lent { room, len } => room[..len].to_vec(),
            Self::Heap(mut values) => {
                values.shrink_to_fit();
                values
            }
        }
    }
}

impl<E> Deref for Buffer<'_, E> {
    type Target = [E];

    fn deref(&self) -> &[E] {
        match self {
            Self::Lent { room, len } => &room[..*len],
            #[cfg(feature = "alloc")]
            Self::Heap(values) => values,
        }
    }
}

impl<E> DerefMut for Buffer<'_, E> {
    fn deref_mut(&mut self) -> &mut [E] {
        match self {
            Self::Lent { room, len } => &mut room[..*len],
            #[cfg(feature = "alloc")]
            Self::Heap(values) => values,
        }
    }
}

/// A row-major matrix in a [`Buffer`].
#[derive(Debug)]
pub(crate) struct Rows<'a, T> {
    values: Buffer<'a, T>,
    rows: usize,
    cols: usize,
}

impl<T: Scalar> Rows<'_, T> {
    pub(crate) fn rows(&self) -> usize {
        self.rows
    }

    pub(crate) fn cols(&self) -> usize {
        self.cols
    }

    pub(crate) fn as_ref(&self) -> MatRef<'_, T> {
        let Ok(view) = MatRef::from_rows(&self.values, self.rows, self.cols) else {
            unreachable!()
        };
        view
    }

    pub(crate) fn as_mut(&mut self) -> MatMut<'_, T> {
        MatMut::packed(&mut self.values, self.rows, self.cols)
    }

    pub(crate) fn values(&self) -> &[T] {
        &self.values
    }

    pub(crate) fn scale(&mut self, factor: T) {
        T::kernels().scale(&mut self.values, factor);
    }

    /// Keeps the leading values in memory order.
    pub(crate) fn reshape(&mut self, rows: usize, cols: usize) -> Result<MatMut<'_, T>> {
        self.values.resize(rows.saturating_mul(cols))?;
        (self.rows, self.cols) = (rows, cols);
        Ok(self.as_mut())
    }

    /// Adds `count` unspecified rows and returns them.
    pub(crate) fn grow(&mut self, count: usize) -> Result<MatMut<'_, T>> {
        let first = self.rows;
        Ok(self.reshape(first + count, self.cols)?.submatrix(first.., ..))
    }

    pub(crate) fn append(&mut self, more: MatRef<'_, T>) -> Result<()> {
        self.append_up_to(more, usize::MAX)
    }

    /// Appends to a matrix that will never have more than `limit` rows.
    pub(crate) fn append_up_to(&mut self, more: MatRef<'_, T>, limit: usize) -> Result<()> {
        self.values.reserve(
            (self.rows + more.rows()).saturating_mul(self.cols),
            limit.saturating_mul(self.cols),
        )?;
        if more.has_contiguous_rows() {
            (0..more.rows()).for_each(|i| self.values.extend(more.row(i)));
            self.rows += more.rows();
        } else {
            self.grow(more.rows())?.copy_from(more);
        }
        Ok(())
    }

    /// Drops all but the first `cols` columns.
    pub(crate) fn keep_columns(&mut self, cols: usize) -> Result<()> {
        for i in 1..self.rows {
            self.values.copy_within(i * self.cols..i * self.cols + cols, i * cols);
        }
        self.reshape(self.rows, cols).map(drop)
    }

    /// Returns spare capacity to the heap.
    pub(crate) fn shrink(&mut self) {
        #[cfg(feature = "alloc")]
        if let Buffer::Heap(values) = &mut self.values {
            values.shrink_to_fit();
        }
    }

    #[cfg(feature = "alloc")]
    pub(crate) fn into_matrix(self) -> crate::matrix::Matrix<T> {
        crate::matrix::Matrix::from_vec(self.values.into_vec(), self.rows, self.cols)
            .expect("the shape matches the storage")
    }
}
