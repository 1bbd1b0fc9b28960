//! Residual norms, and bringing a batch of them up to date.

use super::BATCH;
use crate::gemm::{gemm_workspace, multiply, subtract_product};
use crate::matrix::{Error, MatMut, MatRef, Result, Scalar, Threads, Workspace, size};
use crate::simd::{DOT_COLS, DOT_ROWS, HAS_SIMD};

/// Bytes of each vector projected at a time, so that a group of them stays in the first cache.
const RUN_BYTES: usize = 4096;
/// The piece of the residual that is formed at a time when norms are recomputed.
const PIECE_ROWS: usize = if HAS_SIMD { 48 } else { 4 };
const PIECE_COLS: usize = if HAS_SIMD { 256 } else { 16 };

pub(super) const fn refresh_workspace(
    count: usize,
    len: usize,
    rank: usize,
    threads: Threads,
) -> usize {
    let (rows, cols) = (size::min(count, PIECE_ROWS), size::min(len, PIECE_COLS));
    let per_thread = size::matrix(rows, cols)
        + gemm_workspace(rows, size::max(cols, rank), size::max(len, rank), Threads::ONE);
    let batch = size::matrix(size::min(count, BATCH), rank.saturating_add(1));
    size::sum(&[size::max(batch, size::vector(count)), per_thread.saturating_mul(threads.count())])
}

pub(super) struct Residuals<'a, T> {
    pub vectors: MatRef<'a, T>,
    pub threads: Threads,
    /// Each vector's squared residual after `applied` projections, in units of `unit` squared.
    pub squares: &'a mut [f64],
    /// The same when last computed outright, or `RETIRED`.
    computed: &'a mut [f64],
    applied: &'a mut [usize],
    /// The largest norm.
    pub unit: f64,
}

/// Marks a pivot, whose later coefficients are exactly zero.
const RETIRED: f64 = -1.0;

impl<'a, T: Scalar> Residuals<'a, T> {
    pub(super) fn new(
        vectors: MatRef<'a, T>,
        threads: Threads,
        workspace: &mut Workspace<'a, T>,
    ) -> Result<Self> {
        let count = vectors.rows();
        let (squares, computed, applied) =
            (workspace.take_as(count), workspace.take_as(count), workspace.take_as(count));
        let mut scratch = workspace.scope();
        let norms = scratch.take(count);
        let workers = threads.for_work(4 * count * vectors.cols());
        workers.for_row_bands(
            MatMut::from_row(norms).transpose(),
            16,
            &mut scratch,
            |first, mut band, _| {
                (0..band.rows()).for_each(|i| {
                    band[(i, 0)] = T::from_f64(vectors.submatrix(first + i..=first + i, ..).norm())
                });
            },
        );
        if !norms.iter().all(|norm| norm.is_finite()) {
            return Err(Error::Overflow);
        }
        let unit =
            norms.iter().fold(T::min_positive_value(), |largest, &norm| largest.max(norm)).as_f64();
        applied.fill(0);
        let mut residuals = Self { vectors, threads, squares, computed, applied, unit };
        norms.iter().enumerate().for_each(|(index, norm)| residuals.set_norm(index, norm.as_f64()));
        Ok(residuals)
    }

    pub(super) fn square(&self, norm: f64) -> f64 {
        (norm / self.unit) * (norm / self.unit)
    }

    pub(super) fn set_norm(&mut self, index: usize, norm: f64) {
        self.squares[index] = self.square(norm);
        self.computed[index] = self.squares[index];
    }

    pub(super) fn retire(&mut self, index: usize, applied: usize) {
        (self.squares[index], self.computed[index], self.applied[index]) = (0.0, RETIRED, applied);
    }

    pub(super) fn is_stale(&self, index: usize, rank: usize) -> bool {
        self.applied[index] < rank
    }

    /// Whether a residual is too small to give a direction.
    pub(super) fn is_noise(&self, index: usize) -> bool {
        let floor = (2.0 * T::epsilon().as_f64() * self.unit).max(T::min_positive_value().as_f64());
        self.squares[index] <= self.square(floor)
    }

    /// Writes the pending coefficients of the vectors in `batch` to `r`, and lowers their norms.
    pub(super) fn refresh(
        &mut self,
        batch: &mut [usize],
        basis: MatRef<'_, T>,
        mut r: MatMut<'_, T>,
        workspace: &mut Workspace<'_, T>,
    ) {
        let (rank, workspace) = (basis.rows(), &mut workspace.scope());
        let mut fresh = workspace.matrix(batch.len(), rank + 1);
        self.sort_by_staleness(batch);
        let pending: usize = batch.iter().map(|&index| rank - self.applied[index] + 4).sum();
        let (threads, this) = (self.threads.for_work(pending * basis.cols()), &*self);
        threads.for_row_bands(
            fresh.part(.., ..rank),
            DOT_ROWS,
            workspace,
            |first, band, workspace| {
                this.project(&batch[first..first + band.rows()], basis, band, workspace);
            },
        );

        let (half_the_digits, per_unit, mut lost) =
            (T::epsilon().sqrt().as_f64(), self.unit.recip(), 0);
        for position in 0..batch.len() {
            let index = batch[position];
            let (retired, mut removed) = (self.computed[index] == RETIRED, 0.0);
            for step in core::mem::replace(&mut self.applied[index], rank)..rank {
                let coefficient = if retired { T::zero() } else { fresh[(position, step)] };
                r[(step, index)] = coefficient;
                removed += (coefficient.as_f64() * per_unit) * (coefficient.as_f64() * per_unit);
            }
            self.squares[index] -= removed;
            // A coefficient has the rounding of the whole vector, however little is left of it.
            let before = self.computed[index].max(0.0);
            let rounding = 32.0 * T::epsilon().as_f64() * libm::sqrt(before);
            if self.squares[index] < rounding.max(half_the_digits * before) {
                batch.swap(lost, position);
                lost += 1;
            }
        }
        self.recompute(&batch[..lost], basis, r.as_ref(), fresh.submatrix(..lost, ..), workspace);
    }

    /// Neighbours share their projections, so they should be about equally stale.
    fn sort_by_staleness(&self, batch: &mut [usize]) {
        for end in 1..batch.len() {
            let (index, applied) = (batch[end], self.applied[batch[end]]);
            let place = batch[..end].partition_point(|&other| self.applied[other] <= applied);
            batch.copy_within(place..end, place + 1);
            batch[place] = index;
        }
    }

    fn project(
        &self,
        batch: &[usize],
        basis: MatRef<'_, T>,
        mut fresh: MatMut<'_, T>,
        workspace: &mut Workspace<'_, T>,
    ) {
        let (kernels, (rank, len), run) = (T::kernels(), basis.shape(), RUN_BYTES / size_of::<T>());
        if !(self.vectors.has_contiguous_rows() && basis.has_contiguous_rows()) {
            for (i, &index) in batch.iter().enumerate() {
                let (vector, first) =
                    (self.vectors.submatrix(index..=index, ..), self.applied[index]);
                multiply(
                    fresh.part(i..=i, first..),
                    vector,
                    basis.submatrix(first.., ..).transpose(),
                    Threads::ONE,
                    workspace,
                );
            }
            return;
        }
        fresh.fill(T::zero());
        for start in (0..len).step_by(run) {
            let span = start..len.min(start + run);
            for (number, group) in batch.chunks(DOT_ROWS).enumerate() {
                let rows: [_; DOT_ROWS] = core::array::from_fn(|i| {
                    &self.vectors.row(group[i.min(group.len() - 1)])[span.clone()]
                });
                for step in (self.applied[group[0]]..rank).step_by(DOT_COLS) {
                    let steps = step..rank.min(step + DOT_COLS);
                    let sums = kernels
                        .dots(&rows[..group.len()], basis.submatrix(steps.clone(), span.clone()));
                    for (i, sums) in sums.iter().enumerate().take(group.len()) {
                        let totals = &mut fresh.row_mut(number * DOT_ROWS + i)[steps.clone()];
                        totals.iter_mut().zip(sums).for_each(|(total, &sum)| *total += sum);
                    }
                }
            }
        }
    }

    /// Forms the residuals whose downdated norms have lost half their digits. The last column of
    /// `scratch` collects the norms.
    fn recompute(
        &mut self,
        lost: &[usize],
        basis: MatRef<'_, T>,
        r: MatRef<'_, T>,
        mut scratch: MatMut<'_, T>,
        workspace: &mut Workspace<'_, T>,
    ) {
        let ((rank, len), vectors) = (basis.shape(), self.vectors);
        let threads = self.threads.for_work(lost.len() * rank * len);
        threads.for_row_bands(
            scratch.reborrow(),
            DOT_ROWS,
            workspace,
            |first, mut band, workspace| {
                for (number, group) in
                    lost[first..first + band.rows()].chunks(PIECE_ROWS).enumerate()
                {
                    let (mut coefficients, mut out) = band
                        .part(number * PIECE_ROWS.., ..)
                        .submatrix(..group.len(), ..)
                        .split_at_col(rank);
                    for (i, &index) in group.iter().enumerate() {
                        coefficients
                            .part(i..=i, ..)
                            .copy_from(r.submatrix(..rank, index..=index).transpose());
                    }
                    let mut norms = [0.0; PIECE_ROWS];
                    for start in (0..len).step_by(PIECE_COLS) {
                        let (span, workspace) =
                            (start..len.min(start + PIECE_COLS), &mut workspace.scope());
                        let mut piece = workspace.matrix(group.len(), span.len());
                        for (i, &index) in group.iter().enumerate() {
                            piece
                                .part(i..=i, ..)
                                .copy_from(vectors.submatrix(index..=index, span.clone()));
                        }
                        subtract_product(
                            piece.reborrow(),
                            coefficients.as_ref(),
                            basis.submatrix(.., span),
                            Threads::ONE,
                            workspace,
                        );
                        for (i, norm) in norms[..group.len()].iter_mut().enumerate() {
                            *norm = libm::hypot(*norm, piece.as_ref().submatrix(i..=i, ..).norm());
                        }
                    }
                    (0..group.len()).for_each(|i| out[(i, 0)] = T::from_f64(norms[i]));
                }
            },
        );
        lost.iter()
            .enumerate()
            .for_each(|(i, &index)| self.set_norm(index, scratch[(i, rank)].as_f64()));
    }
}
