//! How work is shared among threads.

use super::{MatMut, Scalar, Workspace};
use crate::simd::FloatMode;

/// How many threads a routine may use. Results do not depend on the count.
///
/// With the `threads` feature the work runs in the caller's current rayon pool. Without it
/// every count means one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Threads(usize);

/// Multiply-adds below which waking another thread costs more than it saves.
const WORK_PER_THREAD: usize = 1 << 19;

impl Threads {
    /// Only the calling thread.
    pub const ONE: Self = Self(1);

    /// Up to `count` threads; zero means one.
    pub const fn new(count: usize) -> Self {
        if cfg!(feature = "threads") && count > 1 { Self(count) } else { Self::ONE }
    }

    /// The number of threads.
    pub const fn count(self) -> usize {
        self.0
    }

    /// No more threads than a job of `work` multiply-adds keeps busy.
    pub(crate) fn for_work(self, work: usize) -> Self {
        Self::new(self.0.min(work / WORK_PER_THREAD))
    }

    /// Runs `job(first_row, band, workspace)` on bands of rows that are multiples of `step`,
    /// each with an equal share of the workspace.
    pub(crate) fn for_row_bands<T: Scalar>(
        self,
        matrix: MatMut<'_, T>,
        step: usize,
        workspace: &mut Workspace<'_, T>,
        job: impl Fn(usize, MatMut<'_, T>, &mut Workspace<'_, T>) + Sync,
    ) {
        let (rows, steps) = (matrix.rows(), matrix.rows().div_ceil(step));
        let bands = Self::new(self.0.min(steps));
        bands.for_bands(matrix, |band| (steps * band / bands.0 * step).min(rows), workspace, job);
    }

    /// As `for_row_bands`, with thread `t` starting at row `start(t)`.
    pub(crate) fn for_bands<T: Scalar>(
        self,
        matrix: MatMut<'_, T>,
        start: impl Fn(usize) -> usize + Sync,
        workspace: &mut Workspace<'_, T>,
        job: impl Fn(usize, MatMut<'_, T>, &mut Workspace<'_, T>) + Sync,
    ) {
        if cfg!(feature = "threads") && self.0 > 1 {
            fork(0..self.0, matrix, &start, workspace.scope(), &job);
        } else {
            job(0, matrix, workspace);
        }
    }
}

impl Default for Threads {
    fn default() -> Self {
        Self::ONE
    }
}

type Job<'a, T> = dyn Fn(usize, MatMut<'_, T>, &mut Workspace<'_, T>) + Sync + 'a;

fn fork<T: Scalar>(
    bands: core::ops::Range<usize>,
    matrix: MatMut<'_, T>,
    start: &(dyn Fn(usize) -> usize + Sync),
    mut workspace: Workspace<'_, T>,
    job: &Job<'_, T>,
) {
    if bands.len() == 1 {
        // The threads of a host's pool have the host's mode.
        let _mode = FloatMode::standard();
        return job(start(bands.start), matrix, &mut workspace);
    }
    let half = bands.len() / 2;
    let middle = bands.start + half;
    let (top, bottom) = matrix.split_at_row(start(middle) - start(bands.start));
    let share = Workspace::new(workspace.split_off(workspace.len() / bands.len() * half));
    join(
        move || fork(bands.start..middle, top, start, share, job),
        move || fork(middle..bands.end, bottom, start, workspace, job),
    );
}

#[cfg(feature = "threads")]
use rayon::join;

#[cfg(not(feature = "threads"))]
fn join(first: impl FnOnce(), second: impl FnOnce()) {
    first();
    second();
}
