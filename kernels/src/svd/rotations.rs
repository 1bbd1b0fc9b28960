//! Plane rotations of adjacent rows, queued so that many sweeps share one trip through memory.

use crate::matrix::{MatMut, Scalar, Threads, Workspace, size};
use crate::simd::HAS_SIMD;

const QUEUED_SWEEPS: usize = if HAS_SIMD { 32 } else { 1 };

/// The `(c, s, r)` with `c f + s g = r` and `c g - s f = 0`, for `f` and `g` not far above 1.
#[inline]
pub(super) fn givens<T: Scalar>(f: T, g: T) -> (T, T, T) {
    if g == T::zero() {
        return (T::one(), T::zero(), f);
    }
    let squares = f * f + g * g;
    if squares > T::min_positive_value() / T::epsilon() {
        let r = squares.sqrt();
        return (f / r, g / r, r);
    }
    let largest = f.abs().max(g.abs());
    let (f, g) = (f / largest, g / largest);
    let r = (f * f + g * g).sqrt();
    (f / r, g / r, r * largest)
}

/// Sweeps of rotations waiting to be applied to the rows of a matrix.
pub(super) struct Rotations<'a, T> {
    matrix: MatMut<'a, T>,
    pairs: &'a mut [T],
    /// The first and last row of each sweep.
    sweeps: [(usize, usize); QUEUED_SWEEPS],
    queued: usize,
    used: usize,
    threads: Threads,
}

pub(super) const fn rotations_workspace(rows: usize) -> usize {
    size::vector(rows.saturating_mul(2 * QUEUED_SWEEPS))
}

impl<'a, T: Scalar> Rotations<'a, T> {
    pub(super) fn new(
        matrix: MatMut<'a, T>,
        threads: Threads,
        workspace: &mut Workspace<'a, T>,
    ) -> Self {
        let pairs = workspace.take(matrix.rows() * 2 * QUEUED_SWEEPS);
        Self { matrix, pairs, sweeps: [(0, 0); QUEUED_SWEEPS], queued: 0, used: 0, threads }
    }

    /// Queues a sweep over rows `first..=last`, and returns the room for its `[c, s]` pairs.
    pub(super) fn sweep(&mut self, first: usize, last: usize) -> &mut [[T; 2]] {
        if self.queued == QUEUED_SWEEPS {
            self.flush();
        }
        self.sweeps[self.queued] = (first, last);
        self.queued += 1;
        let start = self.used;
        self.used += 2 * (last - first);
        self.pairs[start..self.used].as_chunks_mut().0
    }

    /// Applies the queued sweeps, a strip of columns at a time.
    pub(super) fn flush(&mut self) {
        let (kernels, sweeps, pairs) = (T::kernels(), &self.sweeps[..self.queued], &*self.pairs);
        let strip = 256 / size_of::<T>();
        let threads = self.threads.for_work(2 * self.used * self.matrix.cols());
        let columns = self.matrix.reborrow().transpose();
        threads.for_row_bands(columns, strip, &mut Workspace::new(&mut []), |_, band, _| {
            let mut band = band.transpose();
            for start in (0..band.cols()).step_by(strip) {
                let (end, mut pairs) = (band.cols().min(start + strip), pairs);
                for &(first, last) in sweeps {
                    let (own, later) = pairs.split_at(2 * (last - first));
                    kernels.rotate(band.part(first..=last, start..end), own);
                    pairs = later;
                }
            }
        });
        (self.queued, self.used) = (0, 0);
    }
}

/// Sorts `values` in descending order, and the rows of each matrix with them.
pub(super) fn sort_descending<T: Scalar>(values: &mut [T], matrices: &mut [MatMut<'_, T>]) {
    for i in 0..values.len() {
        let largest =
            (i..values.len()).fold(i, |best, j| if values[j] > values[best] { j } else { best });
        if largest > i {
            values.swap(i, largest);
            for matrix in matrices.iter_mut() {
                let (mut above, mut below) = matrix.reborrow().split_at_row(largest);
                above.row_mut(i).swap_with_slice(below.row_mut(0));
            }
        }
    }
}

/// The last run `first..=last` of the diagonal `d`, ending at or before `last`, that is joined by
/// entries of `e` above the rounding of their neighbours. The entry that bounds it is set to zero.
pub(super) fn last_unreduced_block<T: Scalar>(
    d: &[T],
    e: &mut [T],
    last: usize,
    negligible: T,
) -> Option<(usize, usize)> {
    let joins = |i: usize| e[i].abs() > negligible + T::epsilon() * (d[i].abs() + d[i + 1].abs());
    let last = (0..last).rfind(|&i| joins(i))? + 1;
    let split = (0..last).rfind(|&i| !joins(i));
    if let Some(split) = split {
        e[split] = T::zero();
    }
    Some((split.map_or(0, |split| split + 1), last))
}

/// The size below which an entry of a two-diagonal matrix is rounding noise.
pub(super) fn negligible_size<T: Scalar>(diagonal: &[T], off_diagonal: &[T]) -> T {
    let largest = diagonal
        .iter()
        .chain(off_diagonal)
        .fold(T::zero(), |largest, entry| largest.max(entry.abs()));
    largest * T::epsilon() * T::from_f64(0.125)
}

/// Sweeps allowed for each row. Two or three are usual.
pub(super) const SWEEPS_PER_ROW: usize = 60;
