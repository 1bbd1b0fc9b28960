//! The path for operands that lie in the first-level cache, where blocking is all overhead.

use super::Product;
use crate::matrix::Scalar;
use crate::simd::{HAS_SIMD, Prefetch, TILE_ROWS};

const LONGEST_SIDE: usize = 32;

#[inline]
pub(super) fn suits<T: Scalar>(product: &Product<'_, T>) -> bool {
    let Product { c, a, b, .. } = product;
    HAS_SIMD
        && a.rows().max(a.cols()).max(b.cols()) <= LONGEST_SIDE
        && b.has_contiguous_rows()
        && c.as_ref().has_contiguous_rows()
}

#[inline]
pub(super) fn multiply<T: Scalar>(product: Product<'_, T>) {
    let (Product { mut c, beta, a, b, alpha }, kernels) = (product, T::kernels());
    let (prefetch, mut top) = (Prefetch { start: a.address(0, 0).cast(), step: 0 }, 0);
    while top < c.rows() {
        // Eight rows are two tiles of four: a tile of two cannot hide the latency of its sums.
        let left = c.rows() - top;
        let (band, mut first) = (top..top + if left == 8 { 4 } else { left.min(TILE_ROWS) }, 0);
        while first < c.cols() {
            let span = first..c.cols().min(first + kernels.tile_cols());
            let (a, b) = (a.submatrix(band.clone(), ..), b.submatrix(.., span.clone()));
            first = span.end;
            kernels.tile(c.part(band.clone(), span), beta, a, b, alpha, prefetch);
        }
        top = band.end;
    }
}
