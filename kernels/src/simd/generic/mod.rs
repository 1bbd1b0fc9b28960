//! Each kernel written once, over the vector type of any instruction set.
//!
//! # Safety
//! Every function here needs the instruction set of its `V`, and the shapes that the wrapper of
//! the same name in `table.rs` asserts. All are inlined into the functions that `kernel_table!`
//! compiles with that set enabled.
// Indexed loops of constant length unroll into registers, which iterators do not promise.
#![allow(clippy::needless_range_loop)]

pub(super) mod copy;
pub(super) mod product;
pub(super) mod update;

use crate::matrix::Scalar;

/// One SIMD register of floats.
pub(super) trait Vector: Copy {
    type Scalar: Scalar;
    const LANES: usize;
    /// The side of the square that `transpose_square` moves.
    const SQUARE: usize;

    unsafe fn splat(value: Self::Scalar) -> Self;
    unsafe fn load(from: *const Self::Scalar) -> Self;
    /// Reads only the first `len <= LANES` lanes, and zeroes the rest.
    unsafe fn load_first(from: *const Self::Scalar, len: usize) -> Self;
    unsafe fn store(self, to: *mut Self::Scalar);
    /// Writes only the first `len <= LANES` lanes.
    unsafe fn store_first(self, to: *mut Self::Scalar, len: usize);
    unsafe fn add(self, other: Self) -> Self;
    unsafe fn mul(self, other: Self) -> Self;
    /// self + a b.
    unsafe fn add_product(self, a: Self, b: Self) -> Self;
    /// self - a b.
    unsafe fn sub_product(self, a: Self, b: Self) -> Self;
    unsafe fn sum(self) -> Self::Scalar;
    unsafe fn transpose_square(
        to: *mut Self::Scalar,
        to_stride: usize,
        from: *const Self::Scalar,
        from_stride: usize,
    );

    /// Reads `len <= LANES` lanes, without a mask when they are all.
    #[inline(always)]
    unsafe fn load_up_to(from: *const Self::Scalar, len: usize) -> Self {
        // SAFETY: the caller vouches for `len` values.
        unsafe { if len == Self::LANES { Self::load(from) } else { Self::load_first(from, len) } }
    }

    /// Writes `len <= LANES` lanes, without a mask when they are all.
    #[inline(always)]
    unsafe fn store_up_to(self, to: *mut Self::Scalar, len: usize) {
        // SAFETY: the caller vouches for `len` values.
        unsafe { if len == Self::LANES { self.store(to) } else { self.store_first(to, len) } }
    }
}

/// Runs `$body` for each vector of `$start..$end`, with `$len` constant but for the last one.
macro_rules! for_vectors {
    ($vector:ty, $at:ident, $len:ident, $start:expr, $end:expr, $body:block) => {{
        let (mut $at, end) = ($start, $end);
        while $at + <$vector>::LANES <= end {
            let $len = <$vector>::LANES;
            $body
            $at += <$vector>::LANES;
        }
        if $at < end {
            let $len = end - $at;
            $body
        }
    }};
}
use for_vectors;

/// Implements methods of [`Vector`] as one expression each.
macro_rules! vector_methods {
    ($(fn $name:ident($($parameters:tt)*) $(-> $output:ty)? = $body:expr;)*) => {$(
        #[inline(always)]
        unsafe fn $name($($parameters)*) $(-> $output)? {
            // SAFETY: the caller vouches for the instruction set and for any pointer.
            unsafe { $body }
        }
    )*};
}
pub(super) use vector_methods;

/// The table for one vector type, whose register tile is `$width` vectors wide.
macro_rules! kernel_table {
    ($features:literal, $vector:ty, $scalar:ty, $width:literal) => {{
        use $crate::matrix::{MatMut, MatRef};
        use $crate::simd::generic::{copy, product, update};
        use $crate::simd::table::{DOT_COLS, DOT_ROWS, SymmetricStep, Tile};
        type T = $scalar;
        type V = $vector;
        #[target_feature(enable = $features)]
        fn scale(x: &mut [T], alpha: T) {
            $crate::simd::portable::scale(x, alpha)
        }
        kernel_table! { @functions $features;
            fn tile(operands: &mut Tile<'_, T>) = product::tile::<V, $width>;
            fn dots(a: &[&[T]], b: MatRef<'_, T>) -> [[T; DOT_COLS]; DOT_ROWS] = product::dots::<V>;
            fn dot(x: &[T], y: &[T]) -> T = product::dot::<V>;
            fn axpy(y: &mut [T], alpha: T, x: &[T]) = update::axpy::<V>;
            fn pack(panels: &mut [T], source: MatRef<'_, T>) = copy::pack::<V, $width>;
            fn transpose(target: MatMut<'_, T>, source: MatRef<'_, T>) = copy::transpose::<V>;
            fn rotate(rows: MatMut<'_, T>, pairs: &[T]) = update::rotate::<V>;
            fn symmetric_step(step: SymmetricStep<'_, T>) = update::symmetric_step::<V>;
        }
        Kernels { tile_cols: $width * V::LANES, tile, dots, dot, axpy, scale, pack, transpose, rotate, symmetric_step }
    }};
    (@functions $features:literal;
     $(fn $name:ident($($argument:ident: $type:ty),*) $(-> $output:ty)? = $generic:expr;)*) => {$(
        #[target_feature(enable = $features)]
        unsafe fn $name($($argument: $type),*) $(-> $output)? {
            // SAFETY: the features are enabled here, and the caller checked the shapes.
            unsafe { $generic($($argument),*) }
        }
    )*};
}
pub(super) use kernel_table;
