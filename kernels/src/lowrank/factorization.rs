//! The result of a method, owned.

use alloc::vec::Vec;

use super::low_rank::Middle;
use super::{LowRank, Report};
use crate::convenience::Svd;
use crate::matrix::{Matrix, Scalar};

/// The factors of a row interpolative decomposition: A is about `coefficients` times `skeleton`.
#[derive(Clone, Debug)]
pub struct Id<T> {
    /// Which snapshots form the skeleton, most important first.
    pub indices: Vec<usize>,
    /// P, with one row a snapshot. Its rows at `indices` are the identity.
    pub coefficients: Matrix<T>,
    /// The snapshots at `indices`.
    pub skeleton: Matrix<T>,
    /// Whether the skeleton is on the coarse grid, and must be interpolated.
    pub coarse: bool,
}

/// The factors of either family.
#[derive(Clone, Debug)]
pub enum Factors<T> {
    /// A truncated singular value decomposition.
    Svd(Svd<T>),
    /// A row interpolative decomposition.
    Id(Id<T>),
}

/// Owned factors, with their rank and accuracy.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Factorization<T> {
    /// The factors.
    pub factors: Factors<T>,
    /// The rank and the accuracy.
    pub report: Report,
}

impl<T: Scalar> LowRank<'_, T> {
    /// The same factors, owned. Only lent memory is copied.
    pub fn into_owned(self) -> Factorization<T> {
        let (left, right) = (self.left.into_matrix(), self.right.into_matrix());
        let factors = match self.middle {
            Middle::Values(values) => {
                Factors::Svd(Svd { u: left, values: values.into_vec(), vt: right })
            }
            Middle::Skeleton { indices, coarse } => Factors::Id(Id {
                indices: indices.into_vec(),
                coefficients: left,
                skeleton: right,
                coarse,
            }),
        };
        Factorization { factors, report: self.report }
    }
}
