//! Pivoted QR, solves and the spectral norm.

use rankfold_kernels::*;

use crate::support::*;

/// Factors the matrix whose columns are the rows of `at`, checks the factors, and returns the pivots.
fn checked_pivots<T: Scalar>(at: MatRef<T>, max_rank: usize, tolerance: f64) -> (Vec<usize>, f64) {
    let a = at.transpose();
    let (mut qt, mut r) = (
        build::<T>(max_rank, a.rows(), |_, _| f64::NAN),
        build::<T>(max_rank, a.cols(), |_, _| f64::NAN),
    );
    let (mut pivots, mut scratch) = (
        vec![0; max_rank],
        vec![T::nan(); pivoted_qr_workspace(a.rows(), a.cols(), max_rank, ONE)],
    );
    let found = pivoted_qr(
        a,
        tolerance,
        qt.as_mut().transpose(),
        r.as_mut(),
        &mut pivots,
        ONE,
        &mut Workspace::new(&mut scratch),
    )
    .unwrap();
    let (qt, r) = (qt.as_ref().submatrix(..found.rank, ..), r.as_ref().submatrix(..found.rank, ..));
    pivots.truncate(found.rank);
    assert_orthonormal_rows(qt);
    assert!(
        pivots
            .iter()
            .enumerate()
            .all(|(j, &pivot)| (j + 1..found.rank).all(|i| r[(i, pivot)].is_zero()))
    );
    let error = relative_error(a, plain_product(qt.transpose(), r).as_ref());
    assert!(
        (error - found.relative_error).abs() <= 0.01 * error + 10.0 * epsilon::<T>(),
        "{error:e}, {found:?}"
    );
    (pivots, error)
}

/// Follows the pivots with textbook modified Gram-Schmidt, which sweeps every vector at each step.
/// Norms are kept to half the digits of `T`, so a closer tie may go either way.
fn assert_greedy<T: Scalar>(mut vectors: Matrix<f64>, pivots: &[usize]) {
    let dot = |x: &[f64], y: &[f64]| x.iter().zip(y).map(|(x, y)| x * y).sum::<f64>();
    for &pivot in pivots {
        let square = |i: usize| dot(vectors.row(i), vectors.row(i));
        let shortfall = 1.0 - square(pivot) / (0..vectors.rows()).map(square).fold(0.0, f64::max);
        assert!(shortfall <= 4.0 * epsilon::<T>().sqrt(), "pivot {pivot}: {shortfall:e}");
        let q = vectors.row(pivot).to_vec();
        for i in 0..vectors.rows() {
            let weight = dot(vectors.row(i), &q) / dot(&q, &q);
            vectors.row_mut(i).iter_mut().zip(&q).for_each(|(x, q)| *x -= weight * q);
        }
    }
}

fn pivots_are_the_greedy_ones<T: Scalar>() {
    let decay = if size_of::<T>() == 4 { 0.9 } else { 0.6 };
    for a in [gaussian::<T>(500, 60, 1), with_spectrum(300, 1100, &geometric(60, decay))] {
        let by_columns = a.as_ref().transpose().to_matrix();
        for view in [a.as_ref(), by_columns.as_ref().transpose()] {
            let (pivots, _) = checked_pivots(view, 40, 0.0);
            assert_eq!(pivots.len(), 40);
            assert_greedy::<T>(scaled(view, 1.0), &pivots);
        }
    }
}

fn pivoting_stops_at_the_first_rank_within_tolerance<T: Scalar>() {
    let a = with_spectrum::<T>(200, 120, &geometric(120, 0.85));
    for tolerance in [0.5, 1e-2, 1e-4] {
        let (pivots, error) = checked_pivots(a.as_ref(), 120, tolerance);
        assert!(
            error <= tolerance && checked_pivots(a.as_ref(), pivots.len() - 1, 0.0).1 > tolerance
        );
    }
}

fn pivoting_survives_hard_inputs<T: Scalar>() {
    for a in hard_matrices::<T>() {
        assert!(checked_pivots(a.as_ref(), 70, 0.0).1 <= 20.0 * epsilon::<T>());
    }
}

fn pivots_in_rounding_noise_stay_orthogonal<T: Scalar>() {
    for a in barely_noisy::<T>(1.0) {
        assert!(checked_pivots(a.as_ref(), 150, 0.0).1 <= 20.0 * epsilon::<T>());
    }
}

fn triangular_solves_invert_products<T: Scalar>() {
    let (x, noise) = (gaussian::<T>(45, 600, 1), gaussian::<f64>(45, 45, 2));
    for triangle in [Triangle::Upper, Triangle::Lower] {
        let with_other_half = |other: f64| {
            build::<T>(45, 45, |i, j| {
                if i == j {
                    20.0 + noise[(i, j)]
                } else if (i < j) == (triangle == Triangle::Upper) {
                    noise[(i, j)]
                } else {
                    other
                }
            })
        };
        let mut b = scaled::<f64, T>(
            plain_product(with_other_half(0.0).as_ref(), x.as_ref()).as_ref(),
            1.0,
        );
        let (mut t, mut buffer) = (with_other_half(f64::NAN), WorkspaceBuffer::new());
        let workspace = &mut buffer.workspace(solve_triangular_workspace(45, 600, ONE));
        solve_triangular(t.as_ref(), triangle, b.as_mut(), ONE, workspace).unwrap();
        assert_close(x.as_ref(), b.as_ref(), 10.0 * epsilon::<T>());
        t[(7, 7)] = T::zero();
        assert_eq!(
            solve_triangular(t.as_ref(), triangle, b.as_mut(), ONE, workspace),
            Err(Error::Singular { row: 7 })
        );
    }
}

fn min_norm_solve_is_the_pseudo_inverse<T: Scalar>() {
    for (rows, cols) in [(30, 12), (12, 30)] {
        let a = with_spectrum::<T>(rows, cols, &[4.0, 2.0, 1.0]);
        let expected = with_spectrum::<f64>(rows, cols, &[0.25, 0.5, 1.0]);
        let inverse = a
            .as_ref()
            .solve_min_norm(build(rows, rows, |i, j| f64::from(i == j)).as_ref(), ONE)
            .unwrap();
        assert_close(expected.as_ref().transpose(), inverse.as_ref(), 40.0 * epsilon::<T>());
    }
    let of_zeros =
        Matrix::<T>::zeros(3, 2).as_ref().solve_min_norm(gaussian(3, 1, 0).as_ref(), ONE);
    assert_eq!(of_zeros.unwrap(), Matrix::zeros(2, 1));
}

fn spectral_norm_is_close<T: Scalar>() {
    for a in hard_matrices::<T>().into_iter().chain([gaussian(300, 200, 1)]) {
        let exact = a.as_ref().singular_values(ONE).unwrap()[0].as_f64();
        let estimate = a.as_ref().spectral_norm(ONE).unwrap();
        assert!(
            (estimate - exact).abs() <= 1e-3 * exact,
            "{:?}: {estimate} for {exact}",
            a.shape()
        );
    }
}

in_both_types!(
    pivots_are_the_greedy_ones,
    pivoting_stops_at_the_first_rank_within_tolerance,
    pivoting_survives_hard_inputs,
    pivots_in_rounding_noise_stay_orthogonal,
    triangular_solves_invert_products,
    min_norm_solve_is_the_pseudo_inverse,
    spectral_norm_is_close,
);
