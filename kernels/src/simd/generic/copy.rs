//! Kernels that only move data.

use super::{Vector, for_vectors};
use crate::matrix::{MatMut, MatRef};
use crate::simd::portable;

#[inline(always)]
pub(in crate::simd) unsafe fn pack<V: Vector, const WIDTH: usize>(
    panels: &mut [V::Scalar],
    source: MatRef<'_, V::Scalar>,
) {
    let (width, panels) = (WIDTH * V::LANES, panels.as_mut_ptr());
    for i in 0..source.rows() {
        let row = source.address(i, 0);
        // SAFETY: loads end with the row, and the panels have room for whole vectors.
        unsafe {
            for_vectors!(V, at, len, 0, source.cols(), {
                let to = panels.add((at / width * source.rows() + i) * width + at % width);
                V::load_up_to(row.add(at), len).store(to);
            });
        }
    }
}

#[inline(always)]
pub(in crate::simd) unsafe fn transpose<V: Vector>(
    mut target: MatMut<'_, V::Scalar>,
    source: MatRef<'_, V::Scalar>,
) {
    let rows = source.rows() - source.rows() % V::SQUARE;
    let cols = source.cols() - source.cols() % V::SQUARE;
    let target_stride = target.as_ref().row_stride();
    for i in (0..rows).step_by(V::SQUARE) {
        for j in (0..cols).step_by(V::SQUARE) {
            // SAFETY: the square lies within both matrices.
            unsafe {
                V::transpose_square(
                    target.address(j, i),
                    target_stride,
                    source.address(i, j),
                    source.row_stride(),
                )
            };
        }
    }
    if rows < source.rows() {
        portable::transpose(target.part(..cols, rows..), source.submatrix(rows.., ..cols));
    }
    portable::transpose(target.part(cols.., ..), source.submatrix(.., cols..));
}
