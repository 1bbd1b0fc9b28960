//! The small independent sketch from which a method estimates its true error.
//!
//! Each value of a row is given a random sign and added to one of 16 sums. The expected squared
//! norm of the sums is the row's, and the map is linear, so the probes of A and of its
//! approximation differ by the probe of the error. It costs one addition a value, and unlike a
//! sample it cannot miss a spike.

use super::{Buffer, Memory, Rows, survey, survey_workspace};
use crate::lowrank::Options;
use crate::matrix::{MatRef, Result, Scalar, Threads, size};
use crate::random::fill_signs;
use crate::simd::vectorized;

pub(crate) const PROBE_WIDTH: usize = 16;

/// The signs of a probe. It has none, and no width, when estimates are off.
#[derive(Debug)]
pub(crate) struct Probe<'a, T> {
    signs: Buffer<'a, T>,
}

impl<'a, T: Scalar> Probe<'a, T> {
    pub(crate) fn new(
        first_col: u64,
        cols: usize,
        options: &Options<'_>,
        memory: &mut Memory<'a, T>,
    ) -> Result<Self> {
        let len = if options.estimate_error { cols } else { 0 };
        let mut signs = memory.values(len);
        signs.resize(len)?;
        fill_signs(&mut signs, options.seed, first_col);
        Ok(Self { signs })
    }

    pub(crate) fn off() -> Self {
        Self { signs: Buffer::empty() }
    }

    pub(crate) fn width(&self) -> usize {
        if self.signs.is_empty() { 0 } else { PROBE_WIDTH }
    }

    /// Writes the probe of a matrix of one row.
    pub(crate) fn apply(&self, row: MatRef<'_, T>, out: &mut [T]) {
        if self.signs.is_empty() {
            return;
        }
        // Each run of 16 columns meets the sums at its own rotation, so that a grid whose width
        // is a multiple of 16 does not send a whole wall to one sum.
        let rotation = |run: usize| ((run as u32).wrapping_mul(0x9E37_79B9) >> 28) as usize;
        let mut sums = [[T::zero(); PROBE_WIDTH]; PROBE_WIDTH];
        let runs = row.row_slice(0).map_or(&[][..], |values| values.as_chunks::<PROBE_WIDTH>().0);
        vectorized(
            #[inline(always)]
            || {
                for (run, (values, signs)) in
                    runs.iter().zip(self.signs.as_chunks::<PROBE_WIDTH>().0).enumerate()
                {
                    let sums = &mut sums[rotation(run)];
                    *sums = core::array::from_fn(|lane| sums[lane] + values[lane] * signs[lane]);
                }
            },
        );
        for j in runs.len() * PROBE_WIDTH..row.cols() {
            sums[rotation(j / PROBE_WIDTH)][j % PROBE_WIDTH] += row[(0, j)] * self.signs[j];
        }
        for (bucket, out) in out.iter_mut().enumerate() {
            *out = (0..PROBE_WIDTH).map(|turn| sums[turn][(bucket + turn) % PROBE_WIDTH]).sum();
        }
    }
}

/// The probe of every row so far, and the norm of them all.
#[derive(Debug)]
pub(crate) struct ProbedRows<'a, T> {
    pub probe: Probe<'a, T>,
    pub probes: Rows<'a, T>,
    pub norm: f64,
}

impl<'a, T: Scalar> ProbedRows<'a, T> {
    pub(crate) fn new(probe: Probe<'a, T>, memory: &mut Memory<'a, T>) -> Self {
        Self { probes: memory.stream_rows(probe.width()), probe, norm: 0.0 }
    }

    pub(crate) fn rescale(&mut self, factor: T) {
        self.probes.scale(factor);
        self.norm *= factor.as_f64();
    }

    pub(crate) fn push(
        &mut self,
        rows: MatRef<'_, T>,
        threads: Threads,
        memory: &mut Memory<'a, T>,
    ) -> Result<()> {
        let (first_row, workspace) = (self.probes.rows(), &mut memory.scratch(survey_workspace())?);
        survey(
            rows,
            first_row,
            &mut self.norm,
            (&self.probe, self.probes.grow(rows.rows())?),
            threads,
            workspace,
        )
    }
}

impl Options<'_> {
    /// Lent memory for a [`ProbedRows`] and its probe.
    pub(crate) const fn probe_storage(&self, max_rows: usize, cols: usize) -> usize {
        let len = if self.estimate_error { cols } else { 0 };
        size::sum(&[size::vector(len), size::packed(max_rows, self.probe_width())])
    }

    pub(crate) const fn probe_width(&self) -> usize {
        if self.estimate_error { PROBE_WIDTH } else { 0 }
    }
}
