//! The result of a method, in the method's own memory.

use super::Report;
use super::stream::{Buffer, Rows};
use crate::matrix::{MatRef, Scalar};

/// Factors in the [`Memory`](crate::Memory) that the method was given.
///
/// An SVD approximates A by `left` diag(`values`) `right`, and an ID by `left` `right`. The
/// single-pass ID's `right` is on the coarse grid, and must be interpolated.
#[derive(Debug)]
pub struct LowRank<'a, T> {
    pub(super) left: Rows<'a, T>,
    pub(super) right: Rows<'a, T>,
    pub(super) middle: Middle<'a, T>,
    pub(super) report: Report,
}

#[derive(Debug)]
pub(super) enum Middle<'a, T> {
    Values(Buffer<'a, T>),
    Skeleton { indices: Buffer<'a, usize>, coarse: bool },
}

impl<T: Scalar> LowRank<'_, T> {
    /// U, or the coefficients P: one row a snapshot.
    pub fn left(&self) -> MatRef<'_, T> {
        self.left.as_ref()
    }

    /// V', or the skeleton rows.
    pub fn right(&self) -> MatRef<'_, T> {
        self.right.as_ref()
    }

    /// The singular values, largest first. An ID has none.
    pub fn values(&self) -> &[T] {
        if let Middle::Values(values) = &self.middle { values } else { &[] }
    }

    /// Which snapshots form the skeleton, most important first. An SVD has none.
    pub fn indices(&self) -> &[usize] {
        if let Middle::Skeleton { indices, .. } = &self.middle { indices } else { &[] }
    }

    /// Whether `right` is on the coarse grid.
    pub fn is_coarse(&self) -> bool {
        matches!(self.middle, Middle::Skeleton { coarse: true, .. })
    }

    /// The rank and the accuracy.
    pub fn report(&self) -> Report {
        self.report
    }
}
