//! The methods keep the paper's bounds.

use rankfold_kernels::*;

use crate::support::*;

fn spectral<T: Scalar>(a: MatRef<T>) -> f64 {
    a.singular_values(ONE).unwrap()[0].as_f64()
}

fn spectral_distance<T: Scalar, U: Scalar>(a: &Matrix<T>, b: &Matrix<U>) -> f64 {
    spectral(
        build::<f64>(a.rows(), a.cols(), |i, j| a[(i, j)].as_f64() - b[(i, j)].as_f64()).as_ref(),
    )
}

#[test]
fn formulas_match_worked_examples() {
    let values = [13.0, 12.0, 4.0, 3.0];
    assert_eq!((bounds::best_frobenius(&values, 2), bounds::best_spectral(&values, 2)), (5.0, 4.0));
    assert_eq!((bounds::best_frobenius(&values, 9), bounds::best_spectral(&values, 4)), (0.0, 0.0));
    assert_eq!((bounds::sbr_svd(&values, 3, 2), bounds::sbr_svd(&values, 3, 1)), (Some(6.0), None));
    assert_eq!(
        (bounds::id(&values, 2, 6), bounds::single_pass_id(&values, 2, 6, 1.0, 2.0)),
        (12.0, 25.0)
    );
    assert_eq!(bounds::sub_id(&values, 3, 2.0, 0.5, 0.0, 64.0), Some(25.0));
    assert_eq!(bounds::sub_id(&values, 3, 2.0, 0.5, 4.0, 0.0), Some(19.0));
    assert_eq!(bounds::sub_id(&values, 5, 2.0, 0.5, 4.0, 0.0), None);
}

fn svds_keep_their_bounds<T: Scalar>() {
    let spectrum: Vec<f64> = (1..=80).map(|i| 1.0 / f64::from(i)).collect();
    let (a, mut options) = (with_spectrum::<T>(100, 80, &spectrum), Options::rank(10));
    let exact = reconstruct(&factorize(Method::Svd, a.as_ref(), &options).unwrap(), &options);
    assert!(
        (spectral_distance(&a, &exact) / bounds::best_spectral(&spectrum, 10) - 1.0).abs() < 1e-4
    );
    for method in [Method::Rsvd, Method::SbrSvd] {
        let errors = (0..12).map(|seed| {
            options.seed = seed;
            checked(method, &a, &options).1 * a.as_ref().norm()
        });
        let mean = errors.sum::<f64>() / 12.0;
        assert!(
            bounds::best_frobenius(&spectrum, 10) < mean
                && mean <= bounds::sbr_svd(&spectrum, 10, 10).unwrap()
        );
    }
}

fn ids_keep_their_bounds<T: Scalar>() {
    let a = waves::<T>(60, 161);
    for (rank, stride) in [(3, 2), (8, 4), (14, 8)] {
        let options = on_grid(Options::rank(rank), 161, stride);
        let grid = options.coarse_grid.unwrap();
        let run = |method| {
            let result = factorize(method, a.as_ref(), &options).unwrap();
            (spectral_distance(&a, &reconstruct(&result, &options)), result.factors)
        };
        assert!(
            run(Method::Id).0 <= bounds::id(&a.as_ref().singular_values(ONE).unwrap(), rank, 60)
        );

        let coarse = subsampled(&grid, a.as_ref());
        let values = coarse.as_ref().singular_values(ONE).unwrap();
        let (error, Factors::Id(id)) = run(Method::SubId) else { panic!("not an ID") };
        let on_coarse = plain_product(
            id.coefficients.as_ref(),
            subsampled(&grid, id.skeleton.as_ref()).as_ref(),
        );
        let (p_norm, coarse_error) =
            (spectral(id.coefficients.as_ref()), spectral_distance(&coarse, &on_coarse));
        for tau in [0.0, 1.0, stride as f64, 2.0 * stride as f64] {
            let gap = bounds::gramian_gap(a.as_ref(), coarse.as_ref(), tau, ONE).unwrap();
            assert!(tau > 0.0 || (gap.sqrt() / spectral(a.as_ref()) - 1.0).abs() < 1e-4);
            assert!(
                error <= bounds::sub_id(&values, rank, p_norm, coarse_error, tau, gap).unwrap()
            );
        }

        let identity = build::<T>(grid.coarse_len(), grid.coarse_len(), |i, j| f64::from(i == j));
        let m_norm = spectral(interpolated(&grid, identity.as_ref()).as_ref());
        let interpolation_error = spectral_distance(&a, &interpolated(&grid, coarse.as_ref()));
        assert!(
            run(Method::SinglePassId).0
                <= bounds::single_pass_id(&values, rank, 60, interpolation_error, m_norm)
        );
    }
}

in_both_types!(svds_keep_their_bounds, ids_keep_their_bounds);
