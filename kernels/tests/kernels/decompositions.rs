//! QR, SVD and the symmetric eigenvalue decomposition.

use rankfold_kernels::*;

use crate::support::*;

fn inputs<T: Scalar>() -> Vec<Matrix<T>> {
    let shapes = [(0, 3), (3, 0), (2, 2), (33, 33), (70, 150), (200, 67), (9, 3000)];
    let mut cases = hard_matrices();
    cases.extend(shapes.map(|(rows, cols)| gaussian(rows, cols, 11)));
    cases.push(with_spectrum(130, 140, &geometric(130, 0.7)));
    // Skinny enough for its reflectors to be applied as one block.
    cases.push(with_spectrum(110, 450, &geometric(110, 0.6)));
    cases
}

fn qr_is_orthonormal_and_triangular<T: Scalar>() {
    for a in inputs::<T>() {
        let by_columns = a.as_ref().qr(ONE).unwrap();
        let mut by_rows = by_columns.clone();
        let mut scratch = vec![T::nan(); qr_workspace(a.rows(), a.cols(), ONE)];
        qr(
            a.clone().as_mut(),
            by_rows.q.as_mut(),
            by_rows.r.as_mut(),
            ONE,
            &mut Workspace::new(&mut scratch),
        )
        .unwrap();
        for Qr { q, r } in [by_columns, by_rows] {
            assert_orthonormal_rows(q.as_ref().transpose());
            assert!((0..r.rows()).all(|i| r.row(i)[..i].iter().all(|x| x.is_zero())));
            assert_close(
                a.as_ref(),
                plain_product(q.as_ref(), r.as_ref()).as_ref(),
                40.0 * epsilon::<T>(),
            );
        }
    }
}

fn checked_svd<T: Scalar>(a: &Matrix<T>) -> Vec<T> {
    let Svd { u, values, vt } = a.as_ref().svd(ONE).unwrap();
    assert_orthonormal_rows(u.as_ref().transpose());
    assert_orthonormal_rows(vt.as_ref());
    assert!(
        values.is_sorted_by(|a, b| a >= b) && values.iter().all(|value| value.is_sign_positive())
    );
    assert_close(
        a.as_ref(),
        compose(u.as_ref(), &values, vt.as_ref()).as_ref(),
        40.0 * epsilon::<T>(),
    );
    assert_eq!(values, a.as_ref().singular_values(ONE).unwrap());
    values
}

fn svd_reconstructs<T: Scalar>() {
    for a in inputs::<T>() {
        checked_svd(&a);
    }
}

fn svd_finds_known_spectra<T: Scalar>() {
    for spectrum in [geometric(50, 0.5), vec![1.0; 50], geometric(50, 0.999)] {
        let values = checked_svd(&with_spectrum::<T>(50, 80, &spectrum));
        assert_close(MatRef::from_row(&spectrum), MatRef::from_row(&values), 40.0 * epsilon::<T>());
    }
}

fn all_ones_have_one_singular_value<T: Scalar>() {
    for (p, q) in (2..=30).flat_map(|p| (2..=30).map(move |q| (p, q))) {
        let values = checked_svd(&build::<T>(p, q, |_, _| 1.0));
        let expected =
            build::<f64>(1, p.min(q), |_, j| if j == 0 { ((p * q) as f64).sqrt() } else { 0.0 });
        assert_close(expected.as_ref(), MatRef::from_row(&values), 20.0 * epsilon::<T>());
    }
}

fn eigen_reconstructs<T: Scalar>() {
    let mirrored = inputs::<T>().into_iter().map(|a| {
        let n = a.rows().min(a.cols());
        Matrix::from_fn(n, n, |i, j| a[(i.min(j), i.max(j))])
    });
    let graded = with_spectrum::<T>(150, 160, &geometric(150, 0.8)).as_ref().gram(ONE).unwrap();
    // Wilkinson's matrix has pairs of nearly equal eigenvalues.
    let wilkinson = build(101, 101, |i, j| {
        if i == j { (i as f64 - 50.0).abs() } else { f64::from(i.abs_diff(j) == 1) }
    });
    let clustered = with_spectrum::<T>(90, 100, &[1.0; 70]).as_ref().gram(ONE).unwrap();
    for a in mirrored.chain([graded, wilkinson, clustered]) {
        let Eigen { values, vectors } = a.as_ref().symmetric_eigen(ONE).unwrap();
        assert_orthonormal_rows(vectors.as_ref());
        assert!(values.is_sorted_by(|a, b| a >= b));
        let rebuilt = compose(vectors.as_ref().transpose(), &values, vectors.as_ref());
        assert_close(a.as_ref(), rebuilt.as_ref(), 40.0 * epsilon::<T>());
    }
}

fn threads_do_not_change_decompositions<T: Scalar>() {
    let (a, threads) = (gaussian::<T>(200, 900, 3), Threads::new(3));
    let (serial, parallel) = (a.as_ref().svd(ONE).unwrap(), a.as_ref().svd(threads).unwrap());
    assert!(serial.u == parallel.u && serial.vt == parallel.vt);
    let square = a.as_ref().gram(ONE).unwrap();
    assert!(
        square.as_ref().symmetric_eigen(ONE).unwrap().vectors
            == square.as_ref().symmetric_eigen(threads).unwrap().vectors
    );
}

fn non_finite_entries_are_located<T: Scalar>() {
    for bad in [T::nan(), T::infinity()] {
        let mut a = gaussian::<T>(6, 6, 1);
        a[(2, 4)] = bad;
        let expected = Error::NonFinite { row: 2, col: 4 };
        assert_eq!(a.as_ref().qr(ONE).unwrap_err(), expected);
        assert_eq!(a.as_ref().svd(ONE).unwrap_err(), expected);
        assert_eq!(a.as_ref().symmetric_eigen(ONE).unwrap_err(), expected);
    }
    let huge = Matrix::from_fn(6, 6, |_, _| T::max_value());
    assert_eq!(huge.as_ref().svd(ONE).unwrap_err(), Error::Overflow);
}

in_both_types!(
    qr_is_orthonormal_and_triangular,
    svd_reconstructs,
    svd_finds_known_spectra,
    all_ones_have_one_singular_value,
    eigen_reconstructs,
    threads_do_not_change_decompositions,
    non_finite_entries_are_located,
);
