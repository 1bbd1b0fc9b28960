//! The checks that every pushed row goes through.

use super::{Memory, PROBE_WIDTH, Probe};
use crate::matrix::{Error, MatMut, MatRef, Result, Scalar, Threads, Workspace, check_shape, size};
use crate::simd::HAS_SIMD;

/// A prime near 2^32 over the golden ratio, whose multiples spread evenly.
const SCATTER: u32 = 0x9E37_79B1;

/// Counts rows, and remembers a failure so that no result is built from part of the data.
#[derive(Debug)]
pub(crate) struct Intake {
    cols: usize,
    rows: usize,
    max_rows: usize,
    /// A hash of one value of each row. It shows a second pass over other data, or in another order.
    fingerprint: u32,
    /// The first pass's fingerprint, during a second.
    expected: Option<u32>,
    failure: Option<Error>,
}

impl Intake {
    pub(crate) fn new<T: Scalar>(cols: usize, memory: &Memory<'_, T>) -> Self {
        let max_rows = memory.max_rows();
        Self { cols, rows: 0, max_rows, fingerprint: 0, expected: None, failure: None }
    }

    /// Runs `consume` on a block that fits. A block of the wrong shape is refused
    /// whole, and the stream goes on.
    pub(crate) fn accept<T: Scalar>(
        &mut self,
        rows: MatRef<'_, T>,
        consume: impl FnOnce() -> Result<()>,
    ) -> Result<()> {
        self.failure.map_or(Ok(()), Err)?;
        check_shape("the block of rows", rows.shape(), (rows.rows(), self.cols))?;
        if rows.rows() > self.max_rows - self.rows {
            return Err(if self.expected.is_some() {
                Error::PassesDiffer
            } else {
                Error::TooManyRows { max_rows: self.max_rows }
            });
        }
        consume().inspect_err(|&error| self.failure = Some(error))?;
        for i in 0..rows.rows() {
            let col = (self.rows + i).wrapping_mul(SCATTER as usize) % self.cols;
            let bits = rows[(i, col)].as_f64().to_bits();
            let mixed = self.fingerprint.rotate_left(5) ^ bits as u32 ^ (bits >> 32) as u32;
            self.fingerprint = mixed.wrapping_mul(SCATTER);
        }
        self.rows += rows.rows();
        Ok(())
    }

    pub(crate) fn rows(&self) -> usize {
        self.rows
    }

    /// The shape of the whole matrix.
    pub(crate) fn close(&self) -> Result<(usize, usize)> {
        self.failure.map_or(Ok(()), Err)?;
        if self.expected.is_some_and(|first| first != self.fingerprint || self.rows < self.max_rows)
        {
            return Err(Error::PassesDiffer);
        }
        if self.rows == 0 {
            return Err(Error::InvalidArgument(
                "there are no rows to factorize; push at least one",
            ));
        }
        Ok((self.rows, self.cols))
    }

    /// Starts counting the same rows again.
    pub(crate) fn repeat(&self) -> Self {
        let expected = Some(self.fingerprint);
        Self { rows: 0, max_rows: self.rows, fingerprint: 0, expected, ..*self }
    }
}

const SURVEYED_ROWS: usize = if HAS_SIMD { 512 } else { 4 };

pub(crate) const fn survey_workspace() -> usize {
    size::packed(SURVEYED_ROWS, PROBE_WIDTH + 1)
}

/// Reads each row once, for its probe and its norm, which it adds to `norm`. The rows must be
/// finite, and the first is row `first_row` of the stream.
pub(crate) fn survey<T: Scalar>(
    rows: MatRef<'_, T>,
    first_row: usize,
    norm: &mut f64,
    (probe, mut probes): (&Probe<'_, T>, MatMut<'_, T>),
    threads: Threads,
    workspace: &mut Workspace<'_, T>,
) -> Result<()> {
    for start in (0..rows.rows()).step_by(SURVEYED_ROWS) {
        let (span, workspace) =
            (start..rows.rows().min(start + SURVEYED_ROWS), &mut workspace.scope());
        let (part, width) = (rows.submatrix(span.clone(), ..), probe.width() + 1);
        let mut found = MatMut::packed(workspace.take(part.rows() * width), part.rows(), width);
        let threads = threads.for_work(8 * part.rows() * part.cols());
        threads.for_row_bands(found.reborrow(), 1, workspace, |first, mut band, _| {
            for i in 0..band.rows() {
                let (row, out) = (part.submatrix(first + i..=first + i, ..), band.row_mut(i));
                out[0] = T::from_f64(row.norm());
                probe.apply(row, &mut out[1..]);
            }
        });
        *norm = libm::hypot(*norm, found.as_ref().submatrix(.., ..1).norm());
        if !norm.is_finite() {
            return Err(part.finite_norm(first_row + start).err().unwrap_or(Error::Overflow));
        }
        probes.part(span, ..).copy_from(found.as_ref().submatrix(.., 1..));
    }
    Ok(())
}
