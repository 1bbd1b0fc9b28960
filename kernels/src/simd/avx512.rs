//! AVX-512 vectors: a register tile of 6 rows by 4 vectors.

use core::arch::x86_64::*;

use super::generic::{Vector, kernel_table, vector_methods};
use super::table::Kernels;

pub(super) static SINGLE: Kernels<f32> =
    kernel_table!("avx512f,avx512dq,avx512vl,avx2,fma", __m512, f32, 4);
pub(super) static DOUBLE: Kernels<f64> =
    kernel_table!("avx512f,avx512dq,avx512vl,avx2,fma", __m512d, f64, 4);

#[inline(always)]
fn first_lanes(len: usize) -> u32 {
    (1 << len) - 1
}

impl Vector for __m512 {
    type Scalar = f32;
    const LANES: usize = 16;
    const SQUARE: usize = __m256::SQUARE;

    vector_methods! {
        fn splat(value: f32) -> Self = _mm512_set1_ps(value);
        fn load(from: *const f32) -> Self = _mm512_loadu_ps(from);
        fn load_first(from: *const f32, len: usize) -> Self = _mm512_maskz_loadu_ps(first_lanes(len) as u16, from);
        fn store(self, to: *mut f32) = _mm512_storeu_ps(to, self);
        fn store_first(self, to: *mut f32, len: usize) = _mm512_mask_storeu_ps(to, first_lanes(len) as u16, self);
        fn add(self, other: Self) -> Self = _mm512_add_ps(self, other);
        fn mul(self, other: Self) -> Self = _mm512_mul_ps(self, other);
        fn add_product(self, a: Self, b: Self) -> Self = _mm512_fmadd_ps(a, b, self);
        fn sub_product(self, a: Self, b: Self) -> Self = _mm512_fnmadd_ps(a, b, self);
        fn sum(self) -> f32 = _mm512_reduce_add_ps(self);
        fn transpose_square(to: *mut f32, to_stride: usize, from: *const f32, from_stride: usize) =
            __m256::transpose_square(to, to_stride, from, from_stride);
    }
}

impl Vector for __m512d {
    type Scalar = f64;
    const LANES: usize = 8;
    const SQUARE: usize = __m256d::SQUARE;

    vector_methods! {
        fn splat(value: f64) -> Self = _mm512_set1_pd(value);
        fn load(from: *const f64) -> Self = _mm512_loadu_pd(from);
        fn load_first(from: *const f64, len: usize) -> Self = _mm512_maskz_loadu_pd(first_lanes(len) as u8, from);
        fn store(self, to: *mut f64) = _mm512_storeu_pd(to, self);
        fn store_first(self, to: *mut f64, len: usize) = _mm512_mask_storeu_pd(to, first_lanes(len) as u8, self);
        fn add(self, other: Self) -> Self = _mm512_add_pd(self, other);
        fn mul(self, other: Self) -> Self = _mm512_mul_pd(self, other);
        fn add_product(self, a: Self, b: Self) -> Self = _mm512_fmadd_pd(a, b, self);
        fn sub_product(self, a: Self, b: Self) -> Self = _mm512_fnmadd_pd(a, b, self);
        fn sum(self) -> f64 = _mm512_reduce_add_pd(self);
        fn transpose_square(to: *mut f64, to_stride: usize, from: *const f64, from_stride: usize) =
            __m256d::transpose_square(to, to_stride, from, from_stride);
    }
}
