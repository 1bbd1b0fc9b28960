//! The running factorization A Omega = Q R with B = Q'A.
//!
//! The first l rows are B as they stand, with Q = I and their sketch for R. Each later block is
//! absorbed by l reflectors. Their vectors take the place of the block's sketch, and are all that
//! is kept of Q: above them lies the identity, except in the first block, whose R is not yet a
//! triangle and whose upper part takes the first l rows.

use core::ops::Range;

use super::shape::{STRIP, Shape};
use super::units::{Sum, Units};
use crate::gemm::{add_product, multiply};
use crate::lowrank::stream::{Magnitude, Probe, Projection, Rows, survey};
use crate::lowrank::truncation::Outside;
use crate::lowrank::{Memory, Options};
use crate::matrix::{Error, MatMut, MatRef, Result, Scalar, Threads, Workspace};
use crate::qr::householder::factor;
use crate::qr::reflector::form_q;
use crate::simd::has_headroom;

/// Rows of a triangular factor that are multiplied at a time.
const TRIANGLE_STEP: usize = 24;

#[derive(Debug)]
pub(super) struct Basis<'a, T> {
    pub shape: Shape,
    first_col: usize,
    pub omega: Rows<'a, T>,
    probe: Probe<'a, T>,
    pub b: Rows<'a, T>,
    /// R, beside Q' times the probes.
    r: Rows<'a, T>,
    pub reflectors: Rows<'a, T>,
    /// The norm of the columns held here.
    pub norm: f64,
    /// The norm of the probes' part outside Q.
    probed: f64,
    /// Present if others own columns too. R and `probed` then have the scale that all share.
    units: Option<Units<T>>,
    pub options: Options<'a>,
    pub memory: Memory<'a, T>,
}

impl<'a, T: Scalar> Basis<'a, T> {
    pub(super) fn new(
        columns: Range<usize>,
        shape: Shape,
        options: &Options<'a>,
        mut memory: Memory<'a, T>,
    ) -> Result<Self> {
        let Projection { omega, sketch } =
            Projection::new(columns.clone(), shape.all_cols, options, &mut memory)?;
        Ok(Self {
            shape,
            first_col: columns.start,
            omega,
            probe: Probe::new(columns.start as u64, shape.cols, options, &mut memory)?,
            b: memory.rows(shape.width, shape.cols),
            r: memory.rows(shape.width, shape.width + shape.probes),
            reflectors: sketch,
            norm: 0.0,
            probed: 0.0,
            units: (shape.cols < shape.all_cols).then(Units::new),
            options: options.capped(),
            memory,
        })
    }

    /// Follows a change in the scale of this owner's rows.
    pub(super) fn rescale(&mut self, factor: T) {
        self.b.scale(factor);
        self.norm *= factor.as_f64();
        match &mut self.units {
            Some(units) => units.own *= factor,
            None => {
                self.r.scale(factor);
                self.probed *= factor.as_f64();
            }
        }
    }

    /// Brings B to the scale that all owners share.
    pub(super) fn adopt_common_scale(&mut self) -> Magnitude {
        let Units { own, common } = self.units.unwrap_or_else(Units::new);
        self.rescale(common.factor::<T>() / own);
        common
    }

    /// Moves rows into B until it has l, and returns the rest.
    pub(super) fn fill_first_rows<'r>(
        &mut self,
        rows: MatRef<'r, T>,
        sum: &mut Sum<'_, T>,
    ) -> Result<MatRef<'r, T>> {
        let count = rows.rows().min(self.shape.width - self.b.rows());
        self.b.append_up_to(rows.submatrix(..count, ..), self.shape.width)?;
        if self.b.rows() == self.shape.width {
            self.close(sum)?;
        }
        Ok(rows.submatrix(count.., ..))
    }

    /// Sketches the first rows, unless that is done.
    pub(super) fn close(&mut self, sum: &mut Sum<'_, T>) -> Result<()> {
        if self.r.rows() == 0 {
            let workspace = &mut self.memory.scratch(self.shape.for_rows(0).update_scratch())?;
            let sketcher = Sketcher {
                omega: self.omega.as_ref(),
                probe: &self.probe,
                first_col: self.first_col,
                threads: self.shape.threads,
            };
            self.r.append(sketcher.sketch(
                self.b.as_ref(),
                0,
                &mut self.norm,
                &mut |values| _ = sum(self.units.as_mut(), values),
                workspace,
            )?)?;
            self.reflectors.grow(self.b.rows())?;
        }
        Ok(())
    }

    pub(super) fn absorb(&mut self, block: MatRef<'_, T>, sum: &mut Sum<'_, T>) -> Result<()> {
        let (Shape { width, probes, threads, .. }, first_row) =
            (self.shape, self.reflectors.rows());
        let (tall, is_first) = (width + block.rows(), first_row == width);
        let workspace =
            &mut self.memory.scratch(self.shape.for_rows(block.rows()).update_scratch())?;

        let mut stack = workspace.matrix(width + probes, tall).transpose();
        let sketcher = Sketcher {
            omega: self.omega.as_ref(),
            probe: &self.probe,
            first_col: self.first_col,
            threads,
        };
        let mut change = T::one();
        stack.part(width.., ..).copy_from(sketcher.sketch(
            block,
            first_row,
            &mut self.norm,
            &mut |values| change = sum(self.units.as_mut(), values),
            &mut workspace.scope(),
        )?);
        if change != T::one() {
            self.r.scale(change);
            self.probed *= change.as_f64();
        }
        stack.part(..width, ..).copy_from(self.r.as_ref());
        factor(stack.reborrow(), self.r.as_mut(), threads, workspace);
        self.probed = libm::hypot(self.probed, stack.as_ref().submatrix(width.., width..).norm());

        let v = stack.as_ref().submatrix(.., ..width);
        self.reflectors.append(v.submatrix(width.., ..))?;
        if is_first {
            self.reflectors.as_mut().submatrix(..width, ..).copy_from(v.submatrix(..width, ..));
        }
        let mut wt = workspace.matrix(width, tall);
        form_q(v, wt.reborrow().transpose(), threads, workspace);
        rotate_in_place(
            self.b.as_mut(),
            wt.as_ref().submatrix(.., ..width),
            !is_first,
            threads,
            workspace,
        );
        add_product(self.b.as_mut(), wt.as_ref().submatrix(.., width..), block, threads, workspace);
        if has_headroom::<T>(self.r.as_ref().norm()) { Ok(()) } else { Err(Error::Overflow) }
    }

    pub(super) fn outside(&self) -> Outside {
        Outside::new(self.reflectors.rows(), self.shape.width, self.probed, &self.options)
    }

    pub(super) fn updates(&self) -> usize {
        self.reflectors.rows() / self.shape.block
    }
}

struct Sketcher<'s, T> {
    omega: MatRef<'s, T>,
    probe: &'s Probe<'s, T>,
    first_col: usize,
    threads: Threads,
}

impl<T: Scalar> Sketcher<'_, T> {
    /// The rows times Omega beside their probes, summed over all who own columns.
    fn sketch<'w>(
        &self,
        rows: MatRef<'_, T>,
        first_row: usize,
        norm: &mut f64,
        sum: &mut dyn FnMut(&mut [T]),
        workspace: &mut Workspace<'w, T>,
    ) -> Result<MatRef<'w, T>> {
        let (count, wide) = (rows.rows(), self.omega.cols() + self.probe.width());
        let values = workspace.take(count * wide);
        let (sketch, probes) = MatMut::packed(values, count, wide).split_at_col(self.omega.cols());
        multiply(sketch, rows, self.omega, self.threads, workspace);
        let surveyed = survey(rows, first_row, norm, (self.probe, probes), self.threads, workspace);
        // A failure travels in the sum, so that every owner stops at the same block.
        if surveyed.is_err() {
            values.fill(T::nan());
        }
        sum(values);
        match surveyed {
            Err(Error::NonFinite { row, col }) => {
                Err(Error::NonFinite { row, col: self.first_col + col })
            }
            _ if MatRef::from_row(values).norm().is_finite() => {
                Ok(MatMut::packed(values, count, wide).into_ref())
            }
            Ok(()) if values.iter().all(|value| value.is_nan()) => Err(Error::OtherOwnerFailed),
            _ => Err(Error::Overflow),
        }
    }
}

/// B = `rotation` B, where the rotation may be known to be `lower` triangular.
fn rotate_in_place<T: Scalar>(
    b: MatMut<'_, T>,
    rotation: MatRef<'_, T>,
    lower: bool,
    threads: Threads,
    workspace: &mut Workspace<'_, T>,
) {
    let width = b.rows();
    let step = if lower { TRIANGLE_STEP } else { width };
    threads.for_work(width * width * b.cols()).for_row_bands(
        b.transpose(),
        STRIP,
        workspace,
        |_, band, workspace| {
            let mut band = band.transpose();
            for start in (0..band.cols()).step_by(STRIP) {
                let (end, workspace) = (band.cols().min(start + STRIP), &mut workspace.scope());
                let mut old = workspace.matrix(width, end - start);
                old.copy_from(band.as_ref().submatrix(.., start..end));
                for first in (0..width).step_by(step) {
                    let last = width.min(first + step);
                    let (weights, old) = (
                        rotation.submatrix(first..last, ..last),
                        old.as_ref().submatrix(..last, ..),
                    );
                    multiply(
                        band.part(first..last, start..end),
                        weights,
                        old,
                        Threads::ONE,
                        workspace,
                    );
                }
            }
        },
    );
}
