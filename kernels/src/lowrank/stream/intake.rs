//! The checks and the scaling that every pushed row goes through.

use super::{Magnitude, Memory, PROBE_WIDTH, Probe, Rows};
use crate::matrix::{Error, MatMut, MatRef, Result, Scalar, Threads, Workspace, check_shape, size};
use crate::simd::{FloatMode, HAS_SIMD};

/// A prime near 2^32 over the golden ratio, whose multiples spread evenly.
const SCATTER: u32 = 0x9E37_79B1;

/// What a method is handed.
pub(crate) enum Step<'r, T> {
    /// The next rows, scaled.
    Rows(MatRef<'r, T>),
    /// The scale changes: multiply all that is proportional to the earlier rows by this.
    Rescale(T),
}

/// Lent memory for an [`Intake`].
pub(crate) const fn intake_workspace(cols: usize) -> usize {
    size::packed(1, cols)
}

/// Counts rows, and remembers a failure so that no result is built from part of the data.
#[derive(Debug)]
pub(crate) struct Intake<'a, T> {
    cols: usize,
    rows: usize,
    max_rows: usize,
    /// A hash of one value of each row. It shows a second pass over other data, or in another order.
    fingerprint: u32,
    /// The first pass's fingerprint, during a second.
    expected: Option<u32>,
    failure: Option<Error>,
    magnitude: Magnitude,
    /// Room for one row, used only if it must be scaled.
    scaled: Rows<'a, T>,
}

impl<'a, T: Scalar> Intake<'a, T> {
    pub(crate) fn new(cols: usize, memory: &mut Memory<'a, T>) -> Self {
        Self {
            cols,
            rows: 0,
            max_rows: memory.max_rows(),
            fingerprint: 0,
            expected: None,
            failure: None,
            magnitude: Magnitude::Zero,
            scaled: memory.rows(1, cols),
        }
    }

    /// Runs `consume` on a block that fits. A block of the wrong shape is refused
    /// whole, and the stream goes on.
    pub(crate) fn accept(
        &mut self,
        rows: MatRef<'_, T>,
        mut consume: impl FnMut(Step<'_, T>) -> Result<()>,
    ) -> Result<()> {
        let _mode = FloatMode::standard();
        self.failure.map_or(Ok(()), Err)?;
        check_shape("the block of rows", rows.shape(), (rows.rows(), self.cols))?;
        if rows.rows() > self.max_rows - self.rows {
            return Err(if self.expected.is_some() {
                Error::PassesDiffer
            } else {
                Error::TooManyRows { max_rows: self.max_rows }
            });
        }
        self.hand_over(rows, &mut consume).inspect_err(|&error| self.failure = Some(error))?;
        self.rows += rows.rows();
        Ok(())
    }

    /// Ordinary rows pass together and with no copy. The scale depends on the rows alone, and not
    /// on how they were pushed.
    fn hand_over(
        &mut self,
        rows: MatRef<'_, T>,
        consume: &mut dyn FnMut(Step<'_, T>) -> Result<()>,
    ) -> Result<()> {
        let mut waiting = 0;
        for i in 0..rows.rows() {
            let row = rows.submatrix(i..=i, ..);
            let found = self.inspect(row, self.rows + i);
            let (change, factor) = (self.magnitude.raise::<T>(found), self.magnitude.factor::<T>());
            if change != T::one() {
                if waiting < i {
                    consume(Step::Rows(rows.submatrix(waiting..i, ..)))?;
                }
                consume(Step::Rescale(change))?;
                waiting = i;
            }
            if factor != T::one() {
                self.scaled.reshape(0, self.cols)?;
                self.scaled.append(row)?;
                self.scaled.scale(factor);
                consume(Step::Rows(self.scaled.as_ref()))?;
                waiting = i + 1;
            }
        }
        if waiting < rows.rows() {
            consume(Step::Rows(rows.submatrix(waiting.., ..)))
        } else {
            Ok(())
        }
    }

    /// Takes a row's fingerprint and tells its magnitude. After the first ordinary row one value
    /// must do, which may miss a lone huge one; if that overflows, it is reported.
    fn inspect(&mut self, row: MatRef<'_, T>, index: usize) -> Magnitude {
        let sample = row[(0, index.wrapping_mul(SCATTER as usize) % self.cols)].as_f64();
        let bits = sample.to_bits();
        let mixed = self.fingerprint.rotate_left(5) ^ bits as u32 ^ (bits >> 32) as u32;
        self.fingerprint = mixed.wrapping_mul(SCATTER);
        if self.expected.is_some() {
            return self.magnitude;
        }
        let is_small = self.magnitude < Magnitude::Ordinary;
        Magnitude::of::<T>(if is_small { row.norm() } else { sample.abs() })
    }

    pub(crate) fn magnitude(&self) -> Magnitude {
        self.magnitude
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

    /// Starts counting the same rows again, all at the last scale.
    pub(crate) fn repeat(self) -> Self {
        let expected = Some(self.fingerprint);
        Self { rows: 0, max_rows: self.rows, fingerprint: 0, expected, ..self }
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
