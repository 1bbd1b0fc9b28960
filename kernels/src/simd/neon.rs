//! NEON vectors: a register tile of 6 rows by 4 vectors.

use core::arch::aarch64::*;

use super::generic::{Vector, kernel_table, vector_methods};
use super::table::Kernels;

pub(super) static SINGLE: Kernels<f32> = kernel_table!("neon", float32x4_t, f32, 4);
pub(super) static DOUBLE: Kernels<f64> = kernel_table!("neon", float64x2_t, f64, 4);

/// NEON has no masks, so partial vectors go lane by lane.
///
/// # Safety
/// Both pointers must be valid for `len <= LANES` values.
#[inline(always)]
unsafe fn copy_lanes<T: Copy, const LANES: usize>(to: *mut T, from: *const T, len: usize) {
    for lane in 0..LANES {
        if lane < len {
            // SAFETY: the lane is below `len`.
            unsafe { *to.add(lane) = *from.add(lane) };
        }
    }
}

impl Vector for float32x4_t {
    type Scalar = f32;
    const LANES: usize = 4;
    const SQUARE: usize = 4;

    vector_methods! {
        fn splat(value: f32) -> Self = vdupq_n_f32(value);
        fn load(from: *const f32) -> Self = vld1q_f32(from);
        fn load_first(from: *const f32, len: usize) -> Self = {
            let mut lanes = [0.0; 4];
            copy_lanes::<_, 4>(lanes.as_mut_ptr(), from, len);
            vld1q_f32(lanes.as_ptr())
        };
        fn store(self, to: *mut f32) = vst1q_f32(to, self);
        fn store_first(self, to: *mut f32, len: usize) = copy_lanes::<_, 4>(to, (&raw const self).cast(), len);
        fn add(self, other: Self) -> Self = vaddq_f32(self, other);
        fn mul(self, other: Self) -> Self = vmulq_f32(self, other);
        fn add_product(self, a: Self, b: Self) -> Self = vfmaq_f32(self, a, b);
        fn sub_product(self, a: Self, b: Self) -> Self = vfmsq_f32(self, a, b);
        fn sum(self) -> f32 = vaddvq_f32(self);
        fn transpose_square(to: *mut f32, to_stride: usize, from: *const f32, from_stride: usize) = {
            let (a, b) = (vld1q_f32(from), vld1q_f32(from.add(from_stride)));
            let (c, d) = (vld1q_f32(from.add(2 * from_stride)), vld1q_f32(from.add(3 * from_stride)));
            let (ac_low, ac_high) = (vzip1q_f32(a, c), vzip2q_f32(a, c));
            let (bd_low, bd_high) = (vzip1q_f32(b, d), vzip2q_f32(b, d));
            vzip1q_f32(ac_low, bd_low).store(to);
            vzip2q_f32(ac_low, bd_low).store(to.add(to_stride));
            vzip1q_f32(ac_high, bd_high).store(to.add(2 * to_stride));
            vzip2q_f32(ac_high, bd_high).store(to.add(3 * to_stride));
        };
    }
}

impl Vector for float64x2_t {
    type Scalar = f64;
    const LANES: usize = 2;
    const SQUARE: usize = 2;

    vector_methods! {
        fn splat(value: f64) -> Self = vdupq_n_f64(value);
        fn load(from: *const f64) -> Self = vld1q_f64(from);
        fn load_first(from: *const f64, len: usize) -> Self = {
            let mut lanes = [0.0; 2];
            copy_lanes::<_, 2>(lanes.as_mut_ptr(), from, len);
            vld1q_f64(lanes.as_ptr())
        };
        fn store(self, to: *mut f64) = vst1q_f64(to, self);
        fn store_first(self, to: *mut f64, len: usize) = copy_lanes::<_, 2>(to, (&raw const self).cast(), len);
        fn add(self, other: Self) -> Self = vaddq_f64(self, other);
        fn mul(self, other: Self) -> Self = vmulq_f64(self, other);
        fn add_product(self, a: Self, b: Self) -> Self = vfmaq_f64(self, a, b);
        fn sub_product(self, a: Self, b: Self) -> Self = vfmsq_f64(self, a, b);
        fn sum(self) -> f64 = vaddvq_f64(self);
        fn transpose_square(to: *mut f64, to_stride: usize, from: *const f64, from_stride: usize) = {
            let (a, b) = (vld1q_f64(from), vld1q_f64(from.add(from_stride)));
            vzip1q_f64(a, b).store(to);
            vzip2q_f64(a, b).store(to.add(to_stride));
        };
    }
}
