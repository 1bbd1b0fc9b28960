//! Views, products and random matrices.

use proptest::prelude::*;
use rankfold_kernels::*;

use crate::support::*;

/// Strides of a padded row-major, a column-major, or a wholly scattered matrix.
fn strides(layout: usize, rows: usize, cols: usize) -> (usize, usize) {
    [(cols, 1), (cols + 130, 1), (1, rows), (1, rows + 130), (2 * cols + 1, 2)][layout]
}

fn storage<T: Scalar>(layout: usize, rows: usize, cols: usize, seed: u64) -> Vec<T> {
    let (row_stride, col_stride) = strides(layout, rows, cols);
    gaussian(1, rows * row_stride + cols * col_stride, seed).into_vec()
}

fn view<T>(values: &[T], layout: usize, rows: usize, cols: usize) -> MatRef<'_, T> {
    let (row_stride, col_stride) = strides(layout, rows, cols);
    MatRef::from_strided(values, rows, cols, row_stride, col_stride).unwrap()
}

fn check_product<T: Scalar>([m, n, k]: [usize; 3], layouts: [usize; 3], beta: f64) {
    let (a, b) = (storage::<T>(layouts[0], m, k, 1), storage::<T>(layouts[1], k, n, 2));
    let (a, b) = (view(&a, layouts[0], m, k), view(&b, layouts[1], k, n));
    let before = storage::<T>(layouts[2], m, n, 3);
    let (plain, old) = (plain_product(a, b), view(&before, layouts[2], m, n));
    let (row_stride, col_stride) = strides(layouts[2], m, n);
    let [serial, parallel] = [1, 3].map(Threads::new).map(|threads| {
        let mut after = before.clone();
        let mut c = MatMut::from_strided(&mut after, m, n, row_stride, col_stride).unwrap();
        if beta == 0.0 {
            c.fill(T::nan());
        }
        let mut scratch = vec![T::nan(); gemm_workspace(m, n, k, threads)];
        gemm(
            c,
            T::from_f64(beta),
            a,
            b,
            T::from_f64(-0.5),
            threads,
            &mut Workspace::new(&mut scratch),
        )
        .unwrap();
        after
    });
    assert!(serial == parallel, "the thread count changed the result");
    let mut restored = serial;
    let mut c = MatMut::from_strided(&mut restored, m, n, row_stride, col_stride).unwrap();
    for (i, j) in (0..m).flat_map(|i| (0..n).map(move |j| (i, j))) {
        let expected = beta * old[(i, j)].as_f64() - 0.5 * plain[(i, j)];
        assert!((c[(i, j)].as_f64() - expected).abs() <= 4.0 * (k + 4) as f64 * epsilon::<T>());
    }
    c.copy_from(old);
    assert!(restored == before, "a value outside C was written");
}

fn side() -> impl Strategy<Value = usize> {
    prop_oneof![0..10usize, 10..80usize, 250..300usize]
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn gemm_matches_plain_loops(
        shape in [side(), side(), side()],
        layouts in [0..5usize, 0..5usize, 0..5usize],
        beta in prop::sample::select(vec![0.0, 1.0, -0.75]),
    ) {
        check_product::<f32>(shape, layouts, beta);
        check_product::<f64>(shape, layouts, beta);
    }
}

fn long_skinny_products<T: Scalar>() {
    // The last two get deep and flat blocks, at the least sizes that do.
    for shape in
        [[3, 50, 5000], [50, 1, 5000], [1, 5000, 40], [5, 4500, 300], [256, 9, 600], [13, 513, 256]]
    {
        check_product::<T>(shape, [0, 0, 0], 1.0);
        check_product::<T>(shape, [0, 2, 0], 0.0);
        check_product::<T>(shape, [2, 0, 0], 1.0);
    }
}

fn gram_is_the_symmetric_product<T: Scalar>() {
    for (rows, cols) in [(0, 3), (3, 0), (1, 1), (7, 300), (70, 9), (300, 270)] {
        let a = gaussian::<T>(rows, cols, 4);
        for a in [a.as_ref(), a.as_ref().transpose()] {
            let product = a.gram(ONE).unwrap();
            assert_close(
                plain_product(a, a.transpose()).as_ref(),
                product.as_ref(),
                20.0 * epsilon::<T>(),
            );
            assert!(product == a.gram(Threads::new(3)).unwrap());
        }
    }
}

fn norms_survive_extreme_scales<T: Scalar>() {
    let tiny = T::min_positive_value().as_f64();
    for scale in extreme_scales::<T>().into_iter().chain([1.0, tiny / 4.0, 0.0]) {
        let norm = build::<T>(40, 10, |_, _| scale).as_ref().norm();
        assert!((norm - 20.0 * scale).abs() <= 200.0 * scale * epsilon::<T>());
    }
    assert!(build::<T>(2, 2, |i, j| if i == j { f64::NAN } else { 1.0 }).as_ref().norm().is_nan());
}

in_both_types!(long_skinny_products, gram_is_the_symmetric_product, norms_survive_extreme_scales);

#[test]
fn bad_views_and_shapes_are_errors() {
    let mut values = [0.0f32; 6];
    assert_eq!(
        MatRef::from_rows(&values, 2, 4).unwrap_err(),
        Error::SliceTooShort { needed: 8, len: 6 }
    );
    assert!(MatRef::from_strided(&values, 3, 3, usize::MAX, usize::MAX).is_err());
    assert_eq!(
        MatMut::from_strided(&mut values, 2, 3, 2, 1).unwrap_err(),
        Error::OverlappingStrides
    );
    assert_eq!(
        MatMut::from_strided(&mut values, 2, 1, 0, 1).unwrap_err(),
        Error::OverlappingStrides
    );
    let a = gaussian::<f32>(2, 3, 0);
    assert!(matches!(a.as_ref().matmul(a.as_ref(), ONE), Err(Error::ShapeMismatch { .. })));
    let c = MatMut::from_rows(&mut values, 2, 2).unwrap();
    let result = gram(c, a.as_ref(), ONE, &mut Workspace::new(&mut []));
    assert!(matches!(result, Err(Error::WorkspaceTooSmall { .. })));
}

#[test]
fn gaussian_entries_depend_only_on_seed_and_position() {
    let whole = gaussian::<f64>(2000, 50, 7);
    let mut part = Matrix::<f64>::zeros(1500, 40);
    fill_gaussian(part.as_mut(), 7, 500, Threads::new(3));
    assert_eq!(part, whole.as_ref().submatrix(500.., ..40).to_matrix());
    assert!(relative_error(whole.as_ref(), gaussian::<f64>(2000, 50, 8).as_ref()) > 1.3);
    let moment = |power| whole.as_slice().iter().map(|x| x.powi(power)).sum::<f64>() / 1e5;
    assert!(
        moment(1).abs() < 0.01 && (moment(2) - 1.0).abs() < 0.02 && (moment(4) - 3.0).abs() < 0.1
    );
    // Independent entries put the singular values within sqrt(rows) +- sqrt(cols).
    let values = whole.as_ref().singular_values(ONE).unwrap();
    assert!(values[0] < 53.0 && values[49] > 36.5);
}
