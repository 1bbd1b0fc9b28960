//! Column-pivoted Gram-Schmidt QR that sweeps the matrix a few times, not once a pivot.
//!
//! A residual norm only falls, so a stale one is an upper bound. A column is brought up to date
//! only when its bound could win, with all its pending projections at once. The pivots are the
//! greedy ones, and the matrix is never written. Here the columns are the rows of `vectors`.

mod queue;
mod refresh;

use crate::gemm::{gemm_workspace, multiply, subtract_product};
use crate::matrix::{Error, MatMut, MatRef, Result, Scalar, Threads, Workspace, check_shape, size};
use crate::simd::{FloatMode, HAS_SIMD};
use queue::Queue;
use refresh::{Residuals, refresh_workspace};

/// The most vectors that are refreshed together.
const BATCH: usize = if HAS_SIMD { 192 } else { 8 };
/// Pivots between two checks of a tolerance, each of which sweeps the matrix.
const STAGE: usize = 32;
/// A pivot is orthogonal to the basis once a pass removes less than this share of it.
const SETTLED: f64 = 0.01;

/// Where [`pivoted_qr`] stopped.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pivoted {
    /// How many columns of Q, rows of R and pivots hold the result.
    pub rank: usize,
    /// |A - Q R| / |A| in the Frobenius norm.
    pub relative_error: f64,
}

/// Values of workspace that [`pivoted_qr`] needs when A is `rows` x `cols`.
pub const fn pivoted_qr_workspace(
    rows: usize,
    cols: usize,
    max_rank: usize,
    threads: Threads,
) -> usize {
    let state =
        size::sum(&[size::of_type::<f64>(cols), size::of_type::<usize>(cols)]).saturating_mul(2);
    let long = size::max(rows, max_rank);
    let pivot = size::sum(&[size::vector(max_rank), gemm_workspace(1, long, long, threads)]);
    size::sum(&[
        state,
        size::of_type::<usize>(BATCH),
        size::max(pivot, refresh_workspace(cols, rows, max_rank, threads)),
    ])
}

/// The column-pivoted factorization A = Q R, stopped at a rank or a relative tolerance.
///
/// The rank is at most the length of `pivots`, and `q` and `r` have room for that many columns
/// and rows. It is lower if `tolerance` is met or only rounding noise is left. The columns of R
/// keep the order of A's: those that `pivots` lists form an upper triangle. It is fast only when
/// the columns of `a` and `q` are contiguous.
pub fn pivoted_qr<T: Scalar>(
    a: MatRef<'_, T>,
    tolerance: f64,
    q: MatMut<'_, T>,
    mut r: MatMut<'_, T>,
    pivots: &mut [usize],
    threads: Threads,
    workspace: &mut Workspace<'_, T>,
) -> Result<Pivoted> {
    let _mode = FloatMode::standard();
    check_shape("Q", q.shape(), (a.rows(), pivots.len()))?;
    check_shape("R", r.shape(), (pivots.len(), a.cols()))?;
    workspace.require(pivoted_qr_workspace(a.rows(), a.cols(), pivots.len(), threads))?;
    if tolerance.is_nan() || tolerance < 0.0 {
        return Err(Error::InvalidArgument("the tolerance must be zero or more"));
    }
    let mut basis = q.transpose();
    let mut pivoting =
        Pivoting::new(a.transpose(), pivots.len(), tolerance, threads, workspace.scope())
            .map_err(|overflow| a.finite_norm(0).err().unwrap_or(overflow))?;
    while pivoting.next_stage().is_some() {
        pivoting.advance(basis.reborrow(), r.reborrow());
    }
    let result = pivoting.smallest_rank(r.as_ref());
    pivoting.write_pivots(&mut pivots[..result.rank]);
    Ok(result)
}

/// A factorization in progress. It runs in stages, between which Q and R may be given more room.
pub(crate) struct Pivoting<'a, T> {
    residuals: Residuals<'a, T>,
    queue: Queue<'a>,
    batch: &'a mut [usize],
    rank: usize,
    max_rank: usize,
    /// The squared norm of the matrix, in the unit of the residuals.
    energy: f64,
    tolerance: f64,
    workspace: Workspace<'a, T>,
}

impl<'a, T: Scalar> Pivoting<'a, T> {
    /// Fails with `Overflow` if a norm is not finite.
    pub(crate) fn new(
        vectors: MatRef<'a, T>,
        max_rank: usize,
        tolerance: f64,
        threads: Threads,
        mut workspace: Workspace<'a, T>,
    ) -> Result<Self> {
        let residuals = Residuals::new(vectors, threads, &mut workspace)?;
        Ok(Self {
            queue: Queue::new(workspace.take_as(vectors.rows()), residuals.squares),
            batch: workspace.take_as(BATCH),
            rank: 0,
            max_rank: max_rank.min(vectors.rows()).min(vectors.cols()),
            energy: residuals.squares.iter().sum(),
            residuals,
            tolerance,
            workspace,
        })
    }

    /// The rank that the next stage may reach, or `None` at the end.
    pub(crate) fn next_stage(&self) -> Option<usize> {
        let stage = if self.tolerance > 0.0 { STAGE } else { self.max_rank };
        (self.rank < self.max_rank && self.remainder() > self.allowance())
            .then(|| self.max_rank.min(self.rank + stage))
    }

    /// The Frobenius norm of the matrix.
    pub(crate) fn norm(&self) -> f64 {
        libm::sqrt(self.energy) * self.residuals.unit
    }

    fn remainder(&self) -> f64 {
        self.residuals.squares.iter().sum()
    }

    fn allowance(&self) -> f64 {
        self.tolerance * self.tolerance * self.energy
    }

    /// Runs one stage, and leaves every coefficient up to date. The basis is stored as rows.
    pub(crate) fn advance(&mut self, mut basis: MatMut<'_, T>, mut r: MatMut<'_, T>) {
        let limit = self.next_stage().unwrap_or(self.rank);
        while self.rank < limit {
            let known = basis.as_ref().submatrix(..self.rank, ..);
            match self.largest(known, r.reborrow()) {
                Some(pivot) => self.extend_basis(pivot, basis.reborrow(), r.reborrow()),
                None => {
                    self.max_rank = self.rank;
                    break;
                }
            }
        }
        let (basis, count) =
            (basis.as_ref().submatrix(..self.rank, ..), self.residuals.squares.len());
        for start in (0..count).step_by(BATCH) {
            let batch = &mut self.batch[..BATCH.min(count - start)];
            batch.iter_mut().enumerate().for_each(|(i, index)| *index = start + i);
            self.residuals.refresh(batch, basis, r.reborrow(), &mut self.workspace);
        }
        self.queue.rebuild(self.residuals.squares);
    }

    /// Removes the vector with the largest residual from the queue, unless that is noise.
    fn largest(&mut self, basis: MatRef<'_, T>, mut r: MatMut<'_, T>) -> Option<usize> {
        let mut limit = 4;
        loop {
            let mut len = 0;
            while len < limit
                && self.queue.peek().is_some_and(|top| self.residuals.is_stale(top, self.rank))
            {
                self.batch[len] = self.queue.pop(self.residuals.squares);
                len += 1;
            }
            if len == 0 {
                let top = self.queue.peek()?;
                return (!self.residuals.is_noise(top))
                    .then(|| self.queue.pop(self.residuals.squares));
            }
            self.residuals.refresh(
                &mut self.batch[..len],
                basis,
                r.reborrow(),
                &mut self.workspace,
            );
            self.batch[..len]
                .iter()
                .for_each(|&index| self.queue.push(index, self.residuals.squares));
            limit = BATCH.min(4 * limit);
        }
    }

    /// Orthogonalizes the pivot and appends it, or requeues it if nothing is left of it.
    fn extend_basis(&mut self, pivot: usize, basis: MatMut<'_, T>, mut r: MatMut<'_, T>) {
        let (rank, threads, workspace) =
            (self.rank, self.residuals.threads, &mut self.workspace.scope());
        let (known, rest) = basis.split_at_row(rank);
        let (known, mut vector) = (known.as_ref(), rest.submatrix(..1, ..));
        let mut coefficients = MatMut::from_row(workspace.take(rank));
        vector.copy_from(self.residuals.vectors.submatrix(pivot..=pivot, ..));
        coefficients.copy_from(r.as_ref().submatrix(..rank, pivot..=pivot).transpose());
        subtract_product(vector.reborrow(), coefficients.as_ref(), known, threads, workspace);
        // Twice is enough, except near rounding level. There the second pass leaves an error that
        // is not small beside the residual, and that would grow with every later pivot.
        let mut norm = 0.0;
        for _ in 0..2 {
            multiply(
                coefficients.reborrow(),
                vector.as_ref(),
                known.transpose(),
                threads,
                workspace,
            );
            subtract_product(vector.reborrow(), coefficients.as_ref(), known, threads, workspace);
            (0..rank).for_each(|i| r[(i, pivot)] += coefficients[(0, i)]);
            norm = vector.as_ref().norm();
            if coefficients.as_ref().norm() <= SETTLED * norm {
                break;
            }
        }
        self.residuals.set_norm(pivot, norm);
        if self.residuals.is_noise(pivot) {
            return self.queue.push(pivot, self.residuals.squares);
        }
        vector.scale(T::from_f64(norm.recip()));
        r[(rank, pivot)] = T::from_f64(norm);
        self.residuals.retire(pivot, rank + 1);
        self.queue.record_pivot(rank, pivot);
        self.rank += 1;
    }

    /// Gives back the last pivots that the tolerance does not need.
    pub(crate) fn smallest_rank(&self, r: MatRef<'_, T>) -> Pivoted {
        let (mut rank, mut remainder) = (self.rank, self.remainder());
        while rank > 0 && self.tolerance > 0.0 {
            let without = remainder + self.residuals.square(r.submatrix(rank - 1..rank, ..).norm());
            if without > self.allowance() {
                break;
            }
            (rank, remainder) = (rank - 1, without);
        }
        Pivoted {
            rank,
            relative_error: if remainder > 0.0 { libm::sqrt(remainder / self.energy) } else { 0.0 },
        }
    }

    pub(crate) fn write_pivots(&self, pivots: &mut [usize]) {
        pivots.iter_mut().enumerate().for_each(|(step, pivot)| *pivot = self.queue.pivot(step));
    }
}
