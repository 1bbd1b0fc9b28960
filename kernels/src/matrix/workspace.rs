//! Scratch memory lent by the caller.
#![allow(unsafe_code)]

use super::{Error, MatMut, Result, Scalar, size};

const CACHE_LINE: usize = 64;

/// Scratch memory for a routine. Its contents on entry do not matter.
///
/// Each routine has a `const fn` twin that gives the number of values it needs. A routine hands
/// the memory back when it returns, so one workspace serves any number of calls.
#[derive(Debug)]
pub struct Workspace<'a, T> {
    free: &'a mut [T],
}

impl<'a, T: Scalar> Workspace<'a, T> {
    /// Lends `values` as scratch memory.
    pub fn new(values: &'a mut [T]) -> Self {
        Self { free: values }
    }

    pub(crate) fn len(&self) -> usize {
        self.free.len()
    }

    /// The one check that makes the later `take` calls of a public routine infallible.
    pub(crate) fn require(&self, needed: usize) -> Result<()> {
        let len = self.len();
        if len >= needed { Ok(()) } else { Err(Error::WorkspaceTooSmall { needed, len }) }
    }

    /// A workspace whose pieces return to `self` when it is dropped.
    pub(crate) fn scope(&mut self) -> Workspace<'_, T> {
        Workspace { free: self.free }
    }

    /// Splits off exactly `len` values.
    pub(crate) fn split_off(&mut self, len: usize) -> &'a mut [T] {
        let (piece, rest) = core::mem::take(&mut self.free).split_at_mut(len);
        self.free = rest;
        piece
    }

    /// `len` values that start on a cache line.
    pub(crate) fn take(&mut self, len: usize) -> &'a mut [T] {
        let skip = self.free.as_ptr().addr().wrapping_neg() % CACHE_LINE / size_of::<T>();
        &mut self.split_off(skip + len)[skip..]
    }

    /// `len` values of another type.
    pub(crate) fn take_as<E: Plain>(&mut self, len: usize) -> &'a mut [E] {
        let piece = self.split_off(size::of_type::<E>(len));
        // SAFETY: any bit pattern is valid for both types, and neither has padding.
        let (_, values, _) = unsafe { piece.align_to_mut() };
        &mut values[..len]
    }

    /// A matrix with contiguous rows and unspecified entries.
    pub(crate) fn matrix(&mut self, rows: usize, cols: usize) -> MatMut<'a, T> {
        let stride = size::padded_stride(cols);
        MatMut::packed(self.take(rows * stride), rows, stride).submatrix(.., ..cols)
    }
}

/// Types without padding for which any bit pattern is valid.
pub(crate) trait Plain {}
impl Plain for usize {}
impl Plain for f64 {}
