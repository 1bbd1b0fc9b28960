//! The skinny path: dot products of rows of A with columns of B, where packing would not pay.

use super::Product;
use crate::matrix::Scalar;
use crate::simd::{DOT_COLS, DOT_ROWS};

/// Bytes of each vector taken at a time, so that a few columns of B stay in the first-level cache.
const RUN_BYTES: usize = 8192;

pub(super) fn suits<T: Scalar>(product: &Product<'_, T>) -> bool {
    let (thin_side, depth) = (product.c.rows().min(product.c.cols()), product.a.cols());
    product.a.has_contiguous_rows()
        && product.b.transpose().has_contiguous_rows()
        && thin_side <= 20
        && depth >= 16 * thin_side
}

pub(super) fn multiply<T: Scalar>(product: Product<'_, T>) {
    let Product { mut c, mut beta, a, b, alpha } = product;
    let (kernels, columns) = (T::kernels(), b.transpose());
    let ((rows, cols), depth, run) = (c.shape(), a.cols(), RUN_BYTES / size_of::<T>());
    for start in (0..depth).step_by(run) {
        let inner = start..depth.min(start + run);
        for j in (0..cols).step_by(DOT_COLS) {
            let right = columns.submatrix(j..cols.min(j + DOT_COLS), inner.clone());
            for i in (0..rows).step_by(DOT_ROWS) {
                let left: [_; DOT_ROWS] =
                    core::array::from_fn(|row| &a.row((i + row).min(rows - 1))[inner.clone()]);
                let left = &left[..DOT_ROWS.min(rows - i)];
                for (row, sums) in kernels.dots(left, right).iter().enumerate().take(left.len()) {
                    for (col, &sum) in sums.iter().enumerate().take(right.rows()) {
                        let entry = &mut c[(i + row, j + col)];
                        *entry = if beta == T::zero() {
                            alpha * sum
                        } else {
                            beta * *entry + alpha * sum
                        };
                    }
                }
            }
        }
        beta = T::one();
    }
}
