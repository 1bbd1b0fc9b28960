//! Every method on the inputs that have broken other libraries.

use rankfold_kernels::*;

use crate::support::*;

fn methods() -> impl Iterator<Item = Method> {
    Method::ALL.iter().copied()
}

fn full_rank_is_exact<T: Scalar>() {
    for (a, method) in
        hard_matrices::<T>().iter().flat_map(|a| methods().map(move |method| (a, method)))
    {
        let full = a.rows().min(a.cols());
        for rank in [full, full + 4] {
            let (report, error) = checked(method, a, &on_grid(Options::rank(rank), a.cols(), 1));
            assert!(error <= 40.0 * epsilon::<T>(), "{method:?} on {:?}: {error:e}", a.shape());
            assert!(report.rank <= full && report.clamped == (report.rank < rank));
        }
    }
}

fn low_ranks_report_their_error<T: Scalar>() {
    for a in hard_matrices::<T>() {
        let mut options = on_grid(Options::rank(2), a.cols(), 1);
        (options.oversampling, options.block_rows) = (3, Some(4));
        methods().for_each(|method| _ = checked(method, &a, &options));
    }
}

fn all_ones_have_rank_one<T: Scalar>() {
    for (p, q, method) in (2..=30)
        .flat_map(|p| (2..=30).flat_map(move |q| methods().map(move |method| (p, q, method))))
    {
        let (report, error) = checked(
            method,
            &build::<T>(p, q, |_, _| 1.0),
            &on_grid(Options::tolerance(1e-4), q, 3),
        );
        // The rounding errors of equal terms add up instead of cancelling.
        let limit = (30 + p) as f64 * epsilon::<T>();
        assert!(
            report.rank == 1 && !report.tolerance_missed && error <= limit,
            "{method:?} {p} x {q}: {report:?}"
        );
    }
}

fn zeros_have_rank_zero<T: Scalar>() {
    for (method, options) in methods()
        .flat_map(|method| [(method, Options::rank(3)), (method, Options::tolerance(1e-20))])
    {
        let (report, error) =
            checked(method, &Matrix::<T>::zeros(40, 30), &on_grid(options, 30, 2));
        assert!(report.rank == 0 && error == 0.0 && !report.tolerance_missed);
    }
}

fn excess_rank_leaves_only_rounding<T: Scalar>() {
    let a = with_spectrum::<T>(300, 120, &[3.0, 2.0, 1.0]);
    for method in methods() {
        let mut options = on_grid(Options::rank(50), 120, 1);
        options.block_rows = Some(64);
        assert!(checked(method, &a, &options).1 <= 30.0 * epsilon::<T>(), "{method:?}");
    }
}

fn rank_spent_on_noise_does_no_harm<T: Scalar>() {
    for a in [1.0, 1e-7 * T::max_value().as_f64()].into_iter().flat_map(barely_noisy::<T>) {
        for method in methods() {
            let (_, error) = checked(method, &a, &on_grid(Options::rank(140), 150, 1));
            assert!(error <= 100.0 * epsilon::<T>(), "{method:?}: {error:e}");
        }
    }
}

fn scale_does_not_change_the_error<T: Scalar>() {
    let flow = waves::<f64>(150, 90);
    let late = build::<f64>(150, 90, |i, j| if i < 40 { 0.0 } else { flow[(i, j)] });
    for (method, target) in methods()
        .flat_map(|method| [(method, Options::rank(6)), (method, Options::tolerance(2e-3))])
    {
        let mut options = on_grid(target, 90, 2);
        options.block_rows = Some(16);
        for a in [&flow, &late] {
            let (_, unscaled) = checked(method, &scaled::<f64, T>(a.as_ref(), 1.0), &options);
            for scale in extreme_scales::<T>() {
                let (_, error) = checked(method, &scaled::<f64, T>(a.as_ref(), scale), &options);
                assert!(
                    (error / unscaled - 1.0).abs() < 0.01,
                    "{method:?} at {scale:e}: {error:e} for {unscaled:e}"
                );
            }
        }
    }
}

fn a_norm_out_of_range_is_an_overflow_whatever_the_sketch<T: Scalar>() {
    let a = build::<T>(27, 1, |_, _| T::max_value().as_f64() / 4.0);
    for (method, seed) in methods().flat_map(|method| (0..20).map(move |seed| (method, seed))) {
        let mut options = on_grid(Options::rank(1), 1, 1);
        options.seed = seed;
        match factorize(method, a.as_ref(), &options) {
            Err(error) => assert_eq!(error, Error::Overflow, "{method:?}"),
            Ok(result) => assert!(result.report.relative_error < Some(1e-4), "{method:?}"),
        }
    }
}

fn subnormal_noise_has_its_true_error<T: Scalar>() {
    let noise = gaussian::<f64>(45, 16, 1);
    let a = scaled::<f64, T>(noise.as_ref(), T::min_positive_value().as_f64() / 8.0);
    for method in methods() {
        let options = on_grid(Options::rank(11), 16, 1);
        let result = factorize(method, a.as_ref(), &options).unwrap();
        let error = relative_error(a.as_ref(), reconstruct(&result, &options).as_ref());
        let reported = result.report.relative_error.unwrap();
        assert!((error / reported - 1.0).abs() < 0.5, "{method:?}: {reported} for {error}");
    }
}

fn a_faint_remainder_leaves_no_false_error<T: Scalar>() {
    let (noise, options) = (gaussian::<f64>(35, 13, 2), Options::rank(13));
    for faintness in [0.3, 0.4, 0.5, 0.6, 0.7].map(|power| epsilon::<T>().powf(power)) {
        let a = build::<T>(35, 13, |i, j| ((i + 2 * j) as f64).sin() + faintness * noise[(i, j)]);
        let reported = factorize(Method::Id, a.as_ref(), &options).unwrap().report.relative_error;
        assert!(reported.unwrap() < 100.0 * epsilon::<T>(), "{faintness:e}: {reported:?}");
    }
}

fn the_ends_of_the_range_are_honest_or_refused<T: Scalar>() {
    let flow = waves::<f64>(60, 40);
    let (largest, smallest) = (T::max_value().as_f64(), T::min_positive_value().as_f64());
    for scale in
        [largest / 2.0, largest / 50.0, largest / 1e3, smallest * 1e3, smallest, smallest / 1e3]
    {
        let (a, options) =
            (scaled::<f64, T>(flow.as_ref(), scale), on_grid(Options::rank(4), 40, 2));
        for method in methods() {
            match factorize(method, a.as_ref(), &options) {
                Err(error) => assert_eq!(error, Error::Overflow, "{method:?} at {scale:e}"),
                Ok(result) => {
                    let error = relative_error(a.as_ref(), reconstruct(&result, &options).as_ref());
                    let reported = result.report.relative_error.unwrap();
                    assert!(
                        (error / reported - 1.0).abs() < 0.5,
                        "{method:?} at {scale:e}: {reported} for {error}"
                    );
                }
            }
        }
    }
}

fn non_finite_values_are_located<T: Scalar>() {
    for (bad, row) in [(T::nan(), 2), (T::infinity(), 57), (T::neg_infinity(), 100)] {
        let mut a = waves::<T>(101, 30);
        a[(row, 7)] = bad;
        for (method, estimate) in methods().flat_map(|method| [(method, true), (method, false)]) {
            let mut options = on_grid(Options::rank(3), 30, 4);
            (options.block_rows, options.estimate_error) = (Some(16), estimate);
            let streamed = feed(Factorizer::new(method, 30, &options).unwrap(), a.as_ref(), 10);
            assert_eq!(streamed.unwrap_err(), Error::NonFinite { row, col: 7 }, "{method:?}");
            assert_eq!(
                factorize(method, a.as_ref(), &options).unwrap_err(),
                Error::NonFinite { row, col: 7 }
            );
        }
    }
}

fn noise_at_rank_one_reports_a_large_error<T: Scalar>() {
    for method in methods() {
        let (report, _) =
            checked(method, &gaussian::<T>(100, 80, 1), &on_grid(Options::rank(1), 80, 2));
        assert!(report.relative_error.unwrap() > 0.9, "{method:?}");
    }
}

fn a_tolerance_below_rounding_is_reported_missed<T: Scalar>() {
    for method in methods() {
        let options = on_grid(Options::tolerance(epsilon::<T>() / 10.0), 40, 1);
        assert!(checked(method, &waves::<T>(60, 40), &options).0.tolerance_missed, "{method:?}");
    }
}

fn a_spike_between_coarse_points_is_noticed<T: Scalar>() {
    let mut a = waves::<T>(120, 200);
    a[(77, 101)] += T::from_f64(10.0);
    for method in [Method::SubId, Method::SinglePassId] {
        let (report, error) = checked(method, &a, &on_grid(Options::tolerance(1e-2), 200, 4));
        assert!(error > 0.1 && report.tolerance_missed, "{method:?}: {report:?}");
    }
}

in_both_types!(
    full_rank_is_exact,
    low_ranks_report_their_error,
    all_ones_have_rank_one,
    zeros_have_rank_zero,
    excess_rank_leaves_only_rounding,
    rank_spent_on_noise_does_no_harm,
    scale_does_not_change_the_error,
    the_ends_of_the_range_are_honest_or_refused,
    a_faint_remainder_leaves_no_false_error,
    subnormal_noise_has_its_true_error,
    a_norm_out_of_range_is_an_overflow_whatever_the_sketch,
    non_finite_values_are_located,
    noise_at_rank_one_reports_a_large_error,
    a_tolerance_below_rounding_is_reported_missed,
    a_spike_between_coarse_points_is_noticed,
);
