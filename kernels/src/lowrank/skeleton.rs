//! The step that all the IDs share: choosing skeleton rows of a sketch, and the coefficients P.

use super::report::{Accuracy, ratio, rounding};
use super::stream::{Buffer, PROBE_WIDTH, ProbedRows, Rows};
use super::truncation::ESTIMATE_MARGIN;
use super::{ErrorKind, Memory, Options};
use crate::gemm::{gemm_workspace, subtract_product};
use crate::matrix::{Error, MatMut, MatRef, Result, Scalar, Threads, Workspace, size};
use crate::qr::pivoted::Pivoting;
use crate::qr::{Triangle, pivoted_qr_workspace, solve_triangular, solve_triangular_workspace};

/// A sketch understates the true error, so with a probe it is pivoted this much further than the
/// tolerance, and the probe picks the rank.
const SKETCH_RESERVE: f64 = 0.25;

/// The pivoted QR of a sketch's transpose.
pub(super) struct Skeleton<'a, T> {
    pub indices: Buffer<'a, usize>,
    /// Q', whose storage fits the skeleton rows of the sketch.
    pub basis: Rows<'a, T>,
    r: Rows<'a, T>,
    pub sketch_norm: f64,
    pub accuracy: Accuracy,
    threads: Threads,
}

const fn solve_scratch(rows: usize, rank: usize, threads: Threads) -> usize {
    let solve = solve_triangular_workspace(rank, size::max(rows, PROBE_WIDTH), threads);
    let estimate = gemm_workspace(rows, PROBE_WIDTH, rank, threads);
    size::sum(&[
        size::matrix(rank, rank),
        size::matrix(rank, PROBE_WIDTH),
        size::max(solve, estimate),
    ])
}

/// Lent memory for a [`Skeleton`], with `extra` values of scratch for finding the pivots' probes.
pub(super) const fn skeleton_workspace(
    rows: usize,
    width: usize,
    extra: usize,
    options: &Options<'_>,
) -> usize {
    let (rank, threads) = (options.max_rank(rows, width), options.threads);
    let solve = size::sum(&[solve_scratch(rows, rank, threads), extra]);
    let scratch = size::max(pivoted_qr_workspace(width, rows, rank, threads), solve);
    size::sum(&[
        size::of_type::<usize>(rank),
        size::packed(rank, width),
        size::packed(rank, rows),
        scratch,
    ])
}

/// Writes the probe of what will stand for a skeleton row, given its index and scratch values.
pub(super) type ProbeOfPivot<'p, T> =
    dyn Fn(usize, &ProbedRows<'_, T>, &mut [T], &mut [T]) -> Result<()> + 'p;

impl<'a, T: Scalar> Skeleton<'a, T> {
    /// Pivots until the options' rank, or `tolerance` in the sketch.
    pub(super) fn new(
        sketch: MatRef<'_, T>,
        tolerance: f64,
        options: &Options<'_>,
        memory: &mut Memory<'a, T>,
    ) -> Result<Self> {
        let ((rows, width), threads) = (sketch.shape(), options.threads);
        let most = options.max_rank(rows, width);
        let (mut indices, mut basis, mut r) =
            (memory.indices(most), memory.rows(most, width), memory.rows(most, rows));
        let workspace = memory.scratch(pivoted_qr_workspace(width, rows, most, threads))?;
        let mut pivoting = Pivoting::new(sketch, most, tolerance, threads, workspace)?;
        while let Some(rank) = pivoting.next_stage() {
            pivoting.advance(basis.reshape(rank, width)?, r.reshape(rank, rows)?);
        }
        let found = pivoting.smallest_rank(r.as_ref());
        indices.resize(found.rank)?;
        pivoting.write_pivots(&mut indices);
        let accuracy = Accuracy { error: found.relative_error, kind: ErrorKind::Unknown };
        Ok(Self { indices, basis, r, sketch_norm: pivoting.norm(), accuracy, threads })
    }

    /// The skeleton of a sketch that is not the matrix itself. If the rows were probed, the true
    /// error is estimated, and decides the rank for a tolerance.
    pub(super) fn of_sketch(
        sketch: MatRef<'_, T>,
        seen: &mut ProbedRows<'_, T>,
        (probe_of_pivot, extra): (&ProbeOfPivot<'_, T>, usize),
        options: &Options<'_>,
        memory: &mut Memory<'a, T>,
    ) -> Result<Self> {
        let reserve = if options.estimate_error { SKETCH_RESERVE } else { 1.0 };
        let mut skeleton =
            Self::new(sketch, reserve * options.tolerance.unwrap_or(0.0), options, memory)?;
        if options.estimate_error {
            let rank = skeleton.indices.len();
            let workspace = &mut memory.scratch(
                solve_scratch(sketch.rows(), rank, options.threads) + size::vector(extra),
            )?;
            let (mut pivots, scratch) =
                (workspace.matrix(rank, PROBE_WIDTH), workspace.take(extra));
            for (i, &index) in skeleton.indices.iter().enumerate() {
                probe_of_pivot(index, seen, pivots.row_mut(i), scratch)?;
            }
            skeleton.estimate(pivots, seen, options.tolerance, workspace)?;
        }
        Ok(skeleton)
    }

    /// The probe of the error is Z - P Z_I = Z - R' (R_1' \ Z_I), whose terms are nested in the rank.
    fn estimate(
        &mut self,
        mut pivots: MatMut<'_, T>,
        seen: &mut ProbedRows<'_, T>,
        tolerance: Option<f64>,
        workspace: &mut Workspace<'_, T>,
    ) -> Result<()> {
        let triangle = self.triangle(workspace);
        solve_triangular(
            triangle.transpose(),
            Triangle::Lower,
            pivots.reborrow(),
            self.threads,
            workspace,
        )
        .map_err(|_| Error::Overflow)?;
        let (most, mut rank) = (self.indices.len(), 0);
        let step = if tolerance.is_some() { 1 } else { most };
        let least =
            tolerance.map_or(most, |tolerance| self.rank_in_sketch(tolerance / ESTIMATE_MARGIN));
        let error = loop {
            let error = ratio(seen.probes.as_ref().norm(), seen.norm);
            if rank == most || rank >= least && Some(ESTIMATE_MARGIN * error) <= tolerance {
                break error;
            }
            let (r, terms) = (
                self.r.as_ref().submatrix(rank..rank + step, ..),
                pivots.as_ref().submatrix(rank..rank + step, ..),
            );
            subtract_product(seen.probes.as_mut(), r.transpose(), terms, self.threads, workspace);
            rank += step;
        };
        self.accuracy = Accuracy { error, kind: ErrorKind::Estimated };
        if error.is_finite() { self.indices.resize(rank) } else { Err(Error::Overflow) }
    }

    /// The least rank that meets `tolerance` in the sketch: a second opinion beside the probe's.
    fn rank_in_sketch(&self, tolerance: f64) -> usize {
        let (mut rank, mut error) = (self.indices.len(), self.accuracy.error);
        while rank > 0 {
            let term = self.r.as_ref().submatrix(rank - 1..rank, ..).norm();
            error = libm::hypot(error, ratio(term, self.sketch_norm));
            if error > tolerance {
                break;
            }
            rank -= 1;
        }
        rank
    }

    /// R_1, the columns of R at the pivots.
    fn triangle<'w>(&self, workspace: &mut Workspace<'w, T>) -> MatRef<'w, T> {
        let rank = self.indices.len();
        let mut triangle = workspace.matrix(rank, rank);
        for (j, &index) in self.indices.iter().enumerate() {
            triangle.part(.., j..=j).copy_from(self.r.as_ref().submatrix(..rank, index..=index));
        }
        triangle.into_ref()
    }

    /// Frees all but the indices and the accuracy.
    pub(super) fn into_choice(self) -> (Buffer<'a, usize>, Accuracy) {
        (self.indices, self.accuracy)
    }

    /// Copies the skeleton rows of `sketch` over the basis.
    pub(super) fn gather(&mut self, sketch: MatRef<'_, T>) -> Result<()> {
        self.basis.reshape(0, sketch.cols())?;
        self.indices
            .iter()
            .try_for_each(|&index| self.basis.append(sketch.submatrix(index..=index, ..)))
    }

    /// Writes P = (R_1 \ R)'. Pivoting stopped at the numerical rank, so R_1 is invertible and the
    /// paper's pseudo-inverse is a triangular solve.
    pub(super) fn write_coefficients(
        &mut self,
        out: &mut Rows<'a, T>,
        memory: &mut Memory<'a, T>,
    ) -> Result<()> {
        let (rank, rows) = (self.indices.len(), self.r.cols());
        let workspace = &mut memory.scratch(solve_scratch(rows, rank, self.threads))?;
        let triangle = self.triangle(workspace);
        let mut solved = self.r.reshape(rank, rows)?;
        solve_triangular(triangle, Triangle::Upper, solved.reborrow(), self.threads, workspace)
            .map_err(|_| Error::Overflow)?;
        let mut p = out.reshape(rows, rank)?;
        p.copy_from(solved.as_ref().transpose());
        for (j, &index) in self.indices.iter().enumerate() {
            p.row_mut(index).fill(T::zero());
            p[(index, j)] = T::one();
        }
        self.accuracy = self.accuracy.with_rounding(growth(p.as_ref()) * rounding::<T>(rank));
        out.shrink();
        Ok(())
    }
}

/// By how much the coefficients magnify rounding: the root mean square norm of their rows.
pub(super) fn growth<T: Scalar>(p: MatRef<'_, T>) -> f64 {
    (p.norm() / libm::sqrt(p.rows() as f64)).max(1.0)
}
