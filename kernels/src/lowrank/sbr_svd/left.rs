//! The left singular vectors, from the reflectors that the updates have kept.

use super::shape::Shape;
use crate::lowrank::stream::Rows;
use crate::matrix::{MatMut, Result, Scalar, Workspace};
use crate::qr::reflector::apply;

impl Shape {
    /// Turns the reflectors into U = Q `small_u`, in place, from the last block to the first.
    pub(super) fn left_vectors<'a, T: Scalar>(
        &self,
        mut reflectors: Rows<'a, T>,
        mut small_u: MatMut<'_, T>,
        workspace: &mut Workspace<'_, T>,
    ) -> Result<Rows<'a, T>> {
        let (rows, (width, rank)) = (reflectors.rows(), small_u.shape());
        let blocks =
            (0..rows).step_by(self.block).map(|at| at.max(width)..rows.min(at + self.block));
        for block in blocks.rev().filter(|block| !block.is_empty()) {
            let workspace = &mut workspace.scope();
            let tall = width + block.len();
            let (mut v, mut u) = (
                workspace.matrix(width, tall).transpose(),
                workspace.matrix(rank, tall).transpose(),
            );
            if block.start == width {
                v.part(..width, ..).copy_from(reflectors.as_ref().submatrix(..width, ..));
            } else {
                v.part(..width, ..).set_identity();
            }
            v.part(width.., ..).copy_from(reflectors.as_ref().submatrix(block.clone(), ..));
            u.part(..width, ..).copy_from(small_u.as_ref());
            u.part(width.., ..).fill(T::zero());
            apply(v.as_ref(), u.reborrow(), self.threads, workspace);
            small_u.copy_from(u.as_ref().submatrix(..width, ..));
            reflectors
                .as_mut()
                .submatrix(block, ..rank)
                .copy_from(u.as_ref().submatrix(width.., ..));
        }
        reflectors.as_mut().submatrix(..width, ..rank).copy_from(small_u.as_ref());
        reflectors.keep_columns(rank)?;
        Ok(reflectors)
    }
}
