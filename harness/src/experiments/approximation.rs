//! What a method leaves of a matrix, as rows that can be rebuilt.

use anyhow::Result;
use rankfold_archive::{CoarseGrid, Element, Reader, Selection};
use rankfold_kernels::{Factors, MatMut, Matrix};

use super::subject::Subject;
use crate::product::{Multiplier, pool_threads};

pub enum Approximation<T> {
    Product { left: Matrix<T>, right: Matrix<T> },
    Archive(Box<Reader>),
}

/// Receives the index of a block's first row, its original values, and their approximation.
pub type PairVisitor<'a, T> = dyn FnMut(usize, &[T], &mut [T]) -> Result<()> + 'a;

impl<T: Element> Approximation<T> {
    /// Interpolates a skeleton that lies on the coarse grid.
    pub fn of_factors(factors: Factors<T>, grid: Option<&CoarseGrid>) -> Result<Self> {
        let (left, right) = match (factors, grid) {
            (Factors::Svd(mut svd), _) => {
                let scales = svd.values.iter().cycle();
                svd.u
                    .as_mut_slice()
                    .iter_mut()
                    .zip(scales)
                    .for_each(|(entry, &value)| *entry *= value);
                (svd.u, svd.vt)
            }
            (Factors::Id(id), Some(grid)) if id.coarse => {
                let operator = grid.interpolation()?;
                let mut fine = Matrix::zeros(id.skeleton.rows(), operator.fine_len());
                operator.interpolate(id.skeleton.as_ref(), fine.as_mut(), pool_threads())?;
                (id.coefficients, fine)
            }
            (Factors::Id(id), _) => (id.coefficients, id.skeleton),
        };
        Ok(Self::Product { left, right })
    }

    /// Fills `out` with whole rows from `first` on.
    pub fn rebuild(&self, first: usize, points: usize, out: &mut [T]) -> Result<()> {
        let rows = first..first + out.len() / points;
        match self {
            Self::Product { left, right } => {
                let (out, left) = (
                    MatMut::from_rows(out, rows.len(), points)?,
                    left.as_ref().submatrix(rows, ..),
                );
                Ok(Multiplier::new(pool_threads()).assign(out, left, right.as_ref())?)
            }
            Self::Archive(reader) => {
                let selection = Selection::all().steps(rows.start as u64..rows.end as u64);
                Ok(reader.read_into(&selection, T::wrap_mut(out))?)
            }
        }
    }

    /// Makes one pass over the subject and its approximation side by side.
    pub fn scan(&self, subject: &mut Subject<T>, visit: &mut PairVisitor<'_, T>) -> Result<()> {
        let (points, mut rebuilt) = (subject.points(), Vec::new());
        subject.scan(subject.block_rows(), &mut |first, original| {
            rebuilt.resize(original.len(), T::zero());
            self.rebuild(first, points, &mut rebuilt)?;
            visit(first, original, &mut rebuilt)
        })
    }
}
