//! Reductions written so that they vectorize, with a result that does not depend on the processor.

use rankfold_kernels::vectorized;

use crate::values::Element;

pub const LANES: usize = 16;
/// Values that one task takes: enough to pay for it, and few enough to stay in the cache.
pub const TASK_VALUES: usize = 1 << 16;

/// Folds two slices of one length into one accumulator a lane. Call it inside [`vectorized`].
#[inline(always)]
fn fold_pairs<T: Copy, U: Copy, A: Copy>(
    left: &[T],
    right: &[U],
    start: A,
    add: impl Fn(A, T, U) -> A,
) -> [A; LANES] {
    let mut lanes = [start; LANES];
    let ((left, left_rest), (right, right_rest)) =
        (left.as_chunks::<LANES>(), right.as_chunks::<LANES>());
    for (left, right) in left.iter().zip(right) {
        for lane in 0..LANES {
            lanes[lane] = add(lanes[lane], left[lane], right[lane]);
        }
    }
    // The rest goes to one lane: a variable index would push the lanes out of their registers.
    for (&left, &right) in left_rest.iter().zip(right_rest) {
        lanes[0] = add(lanes[0], left, right);
    }
    lanes
}

/// The sum of `term` over `values`.
#[inline(always)]
pub fn sum<T: Copy, A: Element>(values: &[T], term: impl Fn(T) -> A) -> f64 {
    sum_pairs(values, values, |value, _| term(value))
}

/// The sum of `term` over two slices of one length.
#[inline(always)]
pub fn sum_pairs<T: Copy, U: Copy, A: Element>(
    left: &[T],
    right: &[U],
    term: impl Fn(T, U) -> A,
) -> f64 {
    let lanes = vectorized(
        #[inline(always)]
        || fold_pairs(left, right, A::zero(), |sum, left, right| sum + term(left, right)),
    );
    lanes.iter().map(|lane| lane.as_f64()).sum()
}

pub fn sum_squares<T: Element>(values: &[T]) -> f64 {
    sum(values, |value| value * value)
}

/// For a few values, inside [`vectorized`].
#[inline(always)]
pub fn short_sum_squares<T: Element>(values: &[T]) -> f64 {
    let (blocks, rest) = values.as_chunks::<8>();
    let mut sums = [T::zero(); 8];
    for block in blocks {
        (0..8).for_each(|lane| sums[lane] += block[lane] * block[lane]);
    }
    let whole =
        ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]));
    rest.iter().fold(whole, |sum, &value| sum + value * value).as_f64()
}

/// As `std::array::from_fn`, which is not always inlined and then leaves [`vectorized`].
#[inline(always)]
pub fn each<T: Copy, const N: usize>(value: impl Fn(usize) -> T) -> [T; N] {
    let mut values = [value(0); N];
    for (lane, slot) in values.iter_mut().enumerate() {
        *slot = value(lane);
    }
    values
}

/// As [`each`], by way of memory. The compiler then builds it from whole vectors, where it would
/// otherwise take it apart for whatever looks at single lanes later.
#[inline(always)]
pub fn stored<T: Copy, const N: usize>(value: impl Fn(usize) -> T) -> [T; N] {
    let mut values = each(value);
    std::hint::black_box(&mut values);
    values
}

/// Whether any of a few values passes, with no branch for each.
#[inline(always)]
pub fn any<T: Copy>(values: &[T], passes: impl Fn(T) -> bool) -> bool {
    values.iter().fold(false, |any, &value| any | passes(value))
}

/// The larger of two values, by one comparison; `a` if `b` is NaN.
#[inline(always)]
pub fn larger<T: PartialOrd>(a: T, b: T) -> T {
    if b > a { b } else { a }
}

/// The smaller of two values, by one comparison; `a` if `b` is NaN.
#[inline(always)]
pub fn smaller<T: PartialOrd>(a: T, b: T) -> T {
    if b < a { b } else { a }
}

/// The largest `term` over two slices of one length, or minus infinity.
#[inline(always)]
pub fn max_pairs<T: Copy, U: Copy, A: Element>(
    left: &[T],
    right: &[U],
    term: impl Fn(T, U) -> A,
) -> A {
    let start = A::neg_infinity();
    let lanes = vectorized(
        #[inline(always)]
        || fold_pairs(left, right, start, |most, left, right| larger(most, term(left, right))),
    );
    lanes.into_iter().fold(start, larger)
}

/// The largest `size` over two slices of one length, and the sum of its squares times `scale`.
#[inline(always)]
pub fn max_and_squares<T: Copy>(
    left: &[T],
    right: &[T],
    scale: f64,
    size: impl Fn(T, T) -> f64,
) -> (f64, f64) {
    let ((left, left_rest), (right, right_rest)) =
        (left.as_chunks::<LANES>(), right.as_chunks::<LANES>());
    let (mut most, mut sums) = vectorized(
        #[inline(always)]
        || {
            let (mut most, mut sums) = ([0.0; LANES], [0.0; LANES]);
            for (left, right) in left.iter().zip(right) {
                for lane in 0..LANES {
                    let size = size(left[lane], right[lane]);
                    most[lane] = larger(most[lane], size);
                    sums[lane] += (size * scale) * (size * scale);
                }
            }
            (most, sums)
        },
    );
    for size in left_rest.iter().zip(right_rest).map(|(&left, &right)| size(left, right)) {
        (most[0], sums[0]) = (larger(most[0], size), sums[0] + (size * scale).powi(2));
    }
    (most.into_iter().fold(0.0, larger), sums.iter().sum())
}

/// log2 of a number from 1 up, to within 0.09.
#[inline(always)]
pub fn rough_log2(value: f32) -> f32 {
    (value.to_bits() as i32 - 1f32.to_bits() as i32) as f32 / (1 << 23) as f32
}
