//! Each SIMD kernel against its plain twin.

use std::{vec, vec::Vec};

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;
use crate::matrix::{MatMut, MatRef, Scalar, Threads};
use crate::random::fill_gaussian;

/// Values between the rows of a matrix, which no kernel may change.
const GAP: usize = 3;

fn random<T: Scalar>(rows: usize, cols: usize, seed: u64) -> Vec<T> {
    let mut values = vec![T::zero(); rows * (cols + GAP)];
    fill_gaussian(MatMut::from_row(&mut values), seed, 0, Threads::ONE);
    values
}

fn view<T>(values: &[T], rows: usize, cols: usize) -> MatRef<'_, T> {
    MatRef::from_strided(values, rows, cols, cols + GAP, 1).unwrap()
}

fn view_mut<T>(values: &mut [T], rows: usize, cols: usize) -> MatMut<'_, T> {
    MatMut::from_strided(values, rows, cols, cols + GAP, 1).unwrap()
}

/// Runs `kernel` on every instruction set, and compares all it wrote with the portable run.
fn assert_twins<T: Scalar>(terms: usize, kernel: impl Fn(&Kernels<T>) -> Vec<T>) {
    // SAFETY: only available sets are asked for.
    let run = |set| kernel(unsafe { T::kernels_of(set) });
    let expected = run(InstructionSet::Portable);
    let limit = 16.0 * (terms + 1) as f64 * T::epsilon().as_f64();
    for set in InstructionSet::available() {
        let found = run(set);
        assert_eq!(found.len(), expected.len());
        for (at, (&found, &expected)) in found.iter().zip(&expected).enumerate() {
            assert!(
                (found - expected).abs().as_f64() <= limit,
                "{set:?} at {at}: {found} for {expected}"
            );
        }
    }
}

fn tile<T: Scalar>(rows: usize, cols: usize, depth: usize, seed: u64) {
    let rows = rows % TILE_ROWS + 1;
    let (a, b) = (random::<T>(depth, rows, seed), random::<T>(depth, cols, seed + 1));
    let (a, b) = (view(&a, depth, rows).transpose(), view(&b, depth, cols));
    let (beta, alpha) = (T::from_f64((seed % 3) as f64), T::from_f64(-0.5));
    assert_twins(depth, |kernels| {
        let mut c = random(rows, cols, seed + 2);
        for start in (0..cols).step_by(kernels.tile_cols()) {
            let span = start..cols.min(start + kernels.tile_cols());
            let target = view_mut(&mut c, rows, cols).submatrix(.., span.clone());
            kernels.tile(
                target,
                beta,
                a,
                b.submatrix(.., span),
                alpha,
                Prefetch { start: core::ptr::null(), step: 8 },
            );
        }
        c
    });
}

fn vector_kernels<T: Scalar>(rows: usize, others: usize, len: usize, seed: u64) {
    let (rows, others) = (rows % DOT_ROWS + 1, others % DOT_COLS + 1);
    let (a, b) = (random::<T>(rows, len, seed), random::<T>(others, len, seed + 1));
    let left: Vec<_> = (0..rows).map(|i| view(&a, rows, len).row(i)).collect();
    assert_twins(len, |kernels| {
        let sums = kernels.dots(&left, view(&b, others, len));
        sums[..rows].iter().flat_map(|row| row[..others].to_vec()).collect()
    });
    assert_twins(len, |kernels| vec![kernels.dot(&a[..len], &b[..len])]);
    assert_twins(2, |kernels| {
        let mut y = a.clone();
        kernels.axpy(&mut y[..len], b[0], &b[..len]);
        kernels.scale(&mut y[..len], T::from_f64(0.7));
        y
    });
}

fn copies<T: Scalar>(rows: usize, cols: usize, _: usize, seed: u64) {
    let source = random::<T>(rows, cols, seed);
    let source = view(&source, rows, cols);
    assert_twins(0, |kernels| {
        let mut target = random(cols, rows, seed + 1);
        kernels.transpose(view_mut(&mut target, cols, rows), source);
        target
    });
    assert_twins(0, |kernels| {
        let width = kernels.tile_cols();
        let mut panels = vec![T::nan(); rows * cols.next_multiple_of(width)];
        kernels.pack(&mut panels, source);
        let entry = |i, j| panels[(j / width * rows + i) * width + j % width];
        (0..rows * cols).map(|at| entry(at / cols, at % cols)).collect()
    });
}

fn updates<T: Scalar>(rows: usize, n: usize, _: usize, seed: u64) {
    let angles = random::<T>(1, rows, seed);
    let pairs: Vec<T> =
        angles[..rows - 1].iter().flat_map(|angle| [angle.cos(), angle.sin()]).collect();
    assert_twins(rows, |kernels| {
        let mut matrix = random(rows, n, seed + 1);
        kernels.rotate(view_mut(&mut matrix, rows, n), &pairs);
        matrix
    });
    let vectors = random::<T>(3, n, seed + 2);
    let [v, w, u] = [0, 1, 2].map(|i| view(&vectors, 3, n).row(i));
    assert_twins(4 * n, |kernels| {
        let (mut matrix, mut product) = (random(n, n, seed + 3), vec![T::nan(); n]);
        kernels.symmetric_step(SymmetricStep {
            upper: view_mut(&mut matrix, n, n),
            v,
            w,
            u,
            product: &mut product,
        });
        [matrix, product].concat()
    });
}

macro_rules! twin_tests {
    ($($test:ident = $check:ident),*) => {
        proptest! {
            #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::with_cases(300) })]
            $(
                #[test]
                fn $test(rows in 1..30usize, cols in 1..140usize, depth in 0..150usize, seed in 0..1000u64) {
                    $check::<f32>(rows, cols, depth, seed);
                    $check::<f64>(rows, cols, depth, seed);
                }
            )*
        }
    };
}

twin_tests!(
    tiles_match = tile,
    vector_kernels_match = vector_kernels,
    copies_match = copies,
    updates_match = updates
);
