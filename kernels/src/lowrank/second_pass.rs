//! The second pass of the two-pass IDs, which fetches the skeleton rows.

use super::low_rank::Middle;
use super::report::{Accuracy, survives_cancellation};
use super::skeleton::{Skeleton, growth, skeleton_workspace};
use super::stream::{Blocks, Buffer, Intake, ProbedRows, Reprojection, Rows, Step};
use super::unscale::Scale;
use super::{ErrorKind, LowRank, Memory, Options, Report};
use crate::gemm::{gemm, gemm_workspace, multiply};
use crate::matrix::{Error, MatRef, Result, Scalar, size};
use crate::simd::{FloatMode, has_headroom, power_of_two_scale};

/// The second pass of the randomized and the sub-sampled ID.
///
/// With estimates on it also forms P'A, from which the true error is measured, unless that is so
/// small that cancellation would spoil it.
#[derive(Debug)]
pub struct SkeletonPass<'a, T> {
    intake: Intake<'a, T>,
    indices: Buffer<'a, usize>,
    coefficients: Rows<'a, T>,
    rows: Rows<'a, T>,
    measure: Option<Reprojection<'a, T>>,
    norm: f64,
    accuracy: Accuracy,
    options: Options<'a>,
    memory: Memory<'a, T>,
}

const fn measure_scratch(rows: usize, cols: usize, rank: usize, options: &Options<'_>) -> usize {
    size::sum(&[size::matrix(rank, rank), gemm_workspace(rank, cols, rows, options.threads)])
}

/// Lent memory for a [`SkeletonPass`] on a sketch of `width` columns, without its blocks.
pub(super) const fn second_pass_workspace(
    rows: usize,
    cols: usize,
    width: usize,
    options: &Options<'_>,
) -> usize {
    let rank = options.max_rank(rows, width);
    let measure =
        size::sum(&[size::packed(rank, cols), measure_scratch(rows, cols, rank, options)]);
    let first_pass = skeleton_workspace(rows, width, size::vector(0), options);
    size::sum(&[
        first_pass,
        size::packed(rank, cols),
        if options.estimate_error { measure } else { 0 },
    ])
}

impl<'a, T: Scalar> SkeletonPass<'a, T> {
    /// Finds the ID of the sketch that the first pass left.
    pub(super) fn new(
        intake: Intake<'a, T>,
        blocks: Blocks<'a, T>,
        mut sketch: Rows<'a, T>,
        mut seen: ProbedRows<'a, T>,
        options: Options<'a>,
        mut memory: Memory<'a, T>,
    ) -> Result<Self> {
        let shape @ (_, cols) = intake.close()?;
        let aim = Scale::new(intake.magnitude(), shape).aim::<T>(&options, seen.norm);
        let own_probe = |index: usize, seen: &ProbedRows<'_, T>, out: &mut [T], _: &mut [T]| {
            out.copy_from_slice(seen.probes.as_ref().row(index));
            Ok(())
        };
        let mut skeleton =
            Skeleton::of_sketch(sketch.as_ref(), &mut seen, (&own_probe, 0), &aim, &mut memory)?;
        skeleton.write_coefficients(&mut sketch, &mut memory)?;
        let (indices, accuracy) = skeleton.into_choice();
        let rows = memory.matrix(indices.len(), cols)?;
        // P'A must not overflow, and neither must P'P when it is scaled by 1 / |A|.
        let (p_norm, tiny) = (sketch.as_ref().norm(), T::min_positive_value() / T::epsilon());
        let in_range =
            has_headroom::<T>(seen.norm * p_norm) && seen.norm > tiny.as_f64() * p_norm * p_norm;
        let measurable = options.estimate_error
            && in_range
            && survives_cancellation::<T>(accuracy.error / growth(sketch.as_ref()));
        let measure = if measurable {
            Some(Reprojection::new(blocks, memory.matrix(indices.len(), cols)?))
        } else {
            None
        };
        Ok(Self {
            intake: intake.repeat(),
            indices,
            coefficients: sketch,
            rows,
            measure,
            norm: seen.norm,
            accuracy,
            options,
            memory,
        })
    }

    /// Takes the next rows, again.
    pub fn push(&mut self, rows: MatRef<'_, T>) -> Result<()> {
        let mut next = self.intake.rows();
        self.intake.accept(rows, |step| {
            let Step::Rows(rows) = step else { unreachable!("a second pass keeps its scale") };
            let first = next;
            next += rows.rows();
            for (i, &index) in self.indices.iter().enumerate() {
                if (first..first + rows.rows()).contains(&index) {
                    let row = rows.submatrix(index - first..=index - first, ..);
                    row.finite_norm(index)?;
                    self.rows.as_mut().submatrix(i..=i, ..).copy_from(row);
                }
            }
            match &mut self.measure {
                Some(measure) => measure.push(
                    rows,
                    self.coefficients.as_ref(),
                    self.options.threads,
                    &mut self.memory,
                ),
                None => Ok(()),
            }
        })
    }

    /// Returns the factors.
    pub fn finish(mut self) -> Result<LowRank<'a, T>> {
        let _mode = FloatMode::standard();
        let scale = Scale::new(self.intake.magnitude(), self.intake.close()?);
        if let Some(measure) = self.measure.take() {
            self.accuracy =
                Accuracy { error: self.measured_error(measure)?, kind: ErrorKind::Measured };
        }
        let report = Report::new(self.indices.len(), self.norm, self.accuracy, &self.options);
        let middle = Middle::Skeleton { indices: self.indices, coarse: false };
        let result = LowRank { left: self.coefficients, right: self.rows, middle, report };
        scale.undo(result, &self.options)
    }

    /// |A - P S|^2 = |A|^2 + <P'P S - 2 P'A, S>.
    fn measured_error(&mut self, measure: Reprojection<'a, T>) -> Result<f64> {
        let (p, s, threads) =
            (self.coefficients.as_ref(), self.rows.as_ref(), self.options.threads);
        let mut product = measure.finish(p, threads, &mut self.memory)?;
        let workspace = &mut self.memory.scratch(measure_scratch(
            p.rows(),
            s.cols(),
            s.rows(),
            &self.options,
        ))?;
        let mut gram = workspace.matrix(s.rows(), s.rows());
        multiply(gram.reborrow(), p.transpose(), p, threads, workspace);
        let scale = power_of_two_scale::<T>(self.norm);
        gram.scale(scale);
        gemm(product.as_mut(), -(scale + scale), gram.as_ref(), s, T::one(), threads, workspace)?;
        let inner: f64 = (0..s.rows())
            .map(|i| T::kernels().dot(product.as_ref().row(i), s.row(i)).as_f64())
            .sum();
        let squared = 1.0 + inner / self.norm / (self.norm * scale.as_f64());
        if squared.is_finite() { Ok(libm::sqrt(squared.max(0.0))) } else { Err(Error::Overflow) }
    }
}
