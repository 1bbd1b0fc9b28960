//! AVX2 vectors with FMA: a register tile of 6 rows by 2 vectors.

use core::arch::x86_64::*;

use super::generic::{Vector, kernel_table, vector_methods};
use super::table::Kernels;

pub(super) static SINGLE: Kernels<f32> = kernel_table!("avx2,fma", __m256, f32, 2);
pub(super) static DOUBLE: Kernels<f64> = kernel_table!("avx2,fma", __m256d, f64, 2);

/// A mask of the first `words` 32-bit words.
#[inline]
#[target_feature(enable = "avx2")]
fn first_words(words: usize) -> __m256i {
    _mm256_cmpgt_epi32(_mm256_set1_epi32(words as i32), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7))
}

impl Vector for __m256 {
    type Scalar = f32;
    const LANES: usize = 8;
    const SQUARE: usize = 8;

    vector_methods! {
        fn splat(value: f32) -> Self = _mm256_set1_ps(value);
        fn load(from: *const f32) -> Self = _mm256_loadu_ps(from);
        fn load_first(from: *const f32, len: usize) -> Self = _mm256_maskload_ps(from, first_words(len));
        fn store(self, to: *mut f32) = _mm256_storeu_ps(to, self);
        fn store_first(self, to: *mut f32, len: usize) = _mm256_maskstore_ps(to, first_words(len), self);
        fn add(self, other: Self) -> Self = _mm256_add_ps(self, other);
        fn mul(self, other: Self) -> Self = _mm256_mul_ps(self, other);
        fn add_product(self, a: Self, b: Self) -> Self = _mm256_fmadd_ps(a, b, self);
        fn sub_product(self, a: Self, b: Self) -> Self = _mm256_fnmadd_ps(a, b, self);
        fn sum(self) -> f32 = {
            let four = _mm_add_ps(_mm256_castps256_ps128(self), _mm256_extractf128_ps::<1>(self));
            let two = _mm_add_ps(four, _mm_movehl_ps(four, four));
            _mm_cvtss_f32(_mm_add_ss(two, _mm_movehdup_ps(two)))
        };
        // Each register holds half of row i beside half of row i + 4, so no shuffle crosses lanes.
        fn transpose_square(to: *mut f32, to_stride: usize, from: *const f32, from_stride: usize) = {
            for half in [0, 4] {
                let mut rows = [_mm256_setzero_ps(); 4];
                for (i, row) in rows.iter_mut().enumerate() {
                    let low = from.add(i * from_stride + half);
                    *row = _mm256_loadu2_m128(low.add(4 * from_stride), low);
                }
                let [a, b, c, d] = rows;
                let (ab_low, ab_high) = (_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b));
                let (cd_low, cd_high) = (_mm256_unpacklo_ps(c, d), _mm256_unpackhi_ps(c, d));
                let to = to.add(half * to_stride);
                _mm256_shuffle_ps::<0x44>(ab_low, cd_low).store(to);
                _mm256_shuffle_ps::<0xEE>(ab_low, cd_low).store(to.add(to_stride));
                _mm256_shuffle_ps::<0x44>(ab_high, cd_high).store(to.add(2 * to_stride));
                _mm256_shuffle_ps::<0xEE>(ab_high, cd_high).store(to.add(3 * to_stride));
            }
        };
    }
}

impl Vector for __m256d {
    type Scalar = f64;
    const LANES: usize = 4;
    const SQUARE: usize = 4;

    vector_methods! {
        fn splat(value: f64) -> Self = _mm256_set1_pd(value);
        fn load(from: *const f64) -> Self = _mm256_loadu_pd(from);
        fn load_first(from: *const f64, len: usize) -> Self = _mm256_maskload_pd(from, first_words(2 * len));
        fn store(self, to: *mut f64) = _mm256_storeu_pd(to, self);
        fn store_first(self, to: *mut f64, len: usize) = _mm256_maskstore_pd(to, first_words(2 * len), self);
        fn add(self, other: Self) -> Self = _mm256_add_pd(self, other);
        fn mul(self, other: Self) -> Self = _mm256_mul_pd(self, other);
        fn add_product(self, a: Self, b: Self) -> Self = _mm256_fmadd_pd(a, b, self);
        fn sub_product(self, a: Self, b: Self) -> Self = _mm256_fnmadd_pd(a, b, self);
        fn sum(self) -> f64 = {
            let two = _mm_add_pd(_mm256_castpd256_pd128(self), _mm256_extractf128_pd::<1>(self));
            _mm_cvtsd_f64(_mm_add_sd(two, _mm_unpackhi_pd(two, two)))
        };
        fn transpose_square(to: *mut f64, to_stride: usize, from: *const f64, from_stride: usize) = {
            for half in [0, 2] {
                let (from, to) = (from.add(half), to.add(half * to_stride));
                let even = _mm256_loadu2_m128d(from.add(2 * from_stride), from);
                let odd = _mm256_loadu2_m128d(from.add(3 * from_stride), from.add(from_stride));
                _mm256_unpacklo_pd(even, odd).store(to);
                _mm256_unpackhi_pd(even, odd).store(to.add(to_stride));
            }
        };
    }
}
