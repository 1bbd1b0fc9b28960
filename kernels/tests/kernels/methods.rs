//! What the methods promise on ordinary input.

use proptest::prelude::*;
use rankfold_kernels::*;

use crate::support::*;

fn errors_are_near_the_best<T: Scalar>() {
    let spectrum = geometric(150, 0.8);
    let a = with_spectrum::<T>(400, 150, &spectrum);
    for rank in [5, 40] {
        let best = bounds::best_frobenius(&spectrum, rank) / bounds::best_frobenius(&spectrum, 0);
        for (&method, factor) in Method::ALL.iter().zip([1.001, 1.2, 1.2, 3.0, 5.0, 3.0, 3.0]) {
            let (report, error) = checked(method, &a, &on_grid(Options::rank(rank), 150, 1));
            assert!(report.rank == rank && !report.clamped);
            assert!(
                (0.999 * best..=factor * best).contains(&error),
                "{method:?}: {error:e} for {best:e}"
            );
        }
    }
}

/// The printed algorithm stalls near the square root of epsilon, or far above.
fn sbr_svd_reaches_small_errors<T: Scalar>() {
    let best = if size_of::<T>() == 4 { 2e-6f64 } else { 1e-12 };
    let a = with_spectrum::<T>(500, 300, &geometric(80, best.powf(1.0 / 50.0)));
    for block_rows in [8, 50, 1000] {
        let mut options = Options::rank(50);
        options.block_rows = Some(block_rows);
        let (_, error) = checked(Method::SbrSvd, &a, &options);
        let rounding_of_updates = f64::sqrt((500 / block_rows) as f64) * epsilon::<T>();
        assert!(error <= 2.0 * best + rounding_of_updates, "blocks of {block_rows}: {error:e}");
    }
}

fn tolerances_are_met_without_waste<T: Scalar>() {
    let a = waves::<T>(200, 300);
    for (&method, tolerance) in Method::ALL
        .iter()
        .flat_map(|method| [0.3, 3e-2, 1e-3, 1e-4].map(|tolerance| (method, tolerance)))
    {
        let (report, error) = checked(method, &a, &on_grid(Options::tolerance(tolerance), 300, 2));
        assert!(
            !report.tolerance_missed && error <= 1.1 * tolerance,
            "{method:?}: {error:e} for {tolerance:e}"
        );
        assert!(report.error_kind != ErrorKind::Measured || error <= tolerance);
        let (_, coarser) = checked(method, &a, &on_grid(Options::rank(report.rank - 2), 300, 2));
        assert!(
            coarser > 0.9 * tolerance,
            "{method:?}: rank {} is wasteful for {tolerance:e}",
            report.rank
        );
    }
}

fn a_sketch_of_every_column_loses_nothing<T: Scalar>() {
    let a = with_spectrum::<T>(40, 11, &geometric(11, 0.4));
    for seed in 0..20 {
        let mut options = Options::rank(10);
        options.seed = seed;
        let [full, sketched] = [Method::Id, Method::RandId].map(|id| checked(id, &a, &options).1);
        assert!(sketched <= 1.01 * full, "seed {seed}: {sketched:e} for {full:e}");
    }
}

fn a_binding_cap_is_reported<T: Scalar>() {
    let a = waves::<T>(100, 80);
    for &method in Method::ALL {
        let mut options = on_grid(Options::tolerance(1e-4), 80, 2);
        options.rank = Some(5);
        for estimate in [true, false] {
            options.estimate_error = estimate;
            let (report, _) = checked(method, &a, &options);
            assert!(
                report.rank == 5 && report.tolerance_missed && !report.clamped,
                "{method:?}: {report:?}"
            );
        }
    }
}

fn pushes_threads_and_strides_do_not_matter<T: Scalar>() {
    let a = waves::<T>(101, 2500);
    let by_columns = a.as_ref().transpose().to_matrix();
    for &method in Method::ALL {
        let mut options = on_grid(Options::rank(12), 2500, 2);
        (options.block_rows, options.project_coarse) = (Some(48), true);
        let run = |a, step, options: &Options| {
            reconstruct(
                &feed(Factorizer::new(method, 2500, options).unwrap(), a, step).unwrap(),
                options,
            )
        };
        let whole = run(a.as_ref(), 101, &options);
        for (a, step) in [(a.as_ref(), 10), (a.as_ref(), 1), (by_columns.as_ref().transpose(), 101)]
        {
            assert_close(whole.as_ref(), run(a, step, &options).as_ref(), 100.0 * epsilon::<T>());
        }
        options.threads = Threads::new(3);
        assert!(whole == run(a.as_ref(), 101, &options), "{method:?}");
    }
}

fn error_kinds_are_as_documented<T: Scalar>() {
    use ErrorKind::*;
    let a = with_spectrum::<T>(120, 100, &geometric(100, 0.6));
    let kinds = |rank, estimate| -> Vec<_> {
        let mut options = on_grid(Options::rank(rank), 100, 1);
        options.estimate_error = estimate;
        Method::ALL.iter().map(|&method| checked(method, &a, &options).0.error_kind).collect()
    };
    let deep = if size_of::<T>() == 4 { 16 } else { 40 };
    assert_eq!(
        kinds(3, true),
        [Measured, Measured, Measured, Measured, Measured, Measured, Estimated]
    );
    assert_eq!(
        kinds(3, false),
        [Measured, Measured, Measured, Measured, Unknown, Unknown, Unknown]
    );
    assert_eq!(
        kinds(deep, true),
        [Measured, Estimated, Estimated, Measured, Estimated, Estimated, Estimated]
    );
    assert_eq!(
        kinds(deep, false),
        [Measured, Unknown, Unknown, Measured, Unknown, Unknown, Unknown]
    );
}

in_both_types!(
    errors_are_near_the_best,
    sbr_svd_reaches_small_errors,
    tolerances_are_met_without_waste,
    a_sketch_of_every_column_loses_nothing,
    a_binding_cap_is_reported,
    pushes_threads_and_strides_do_not_matter,
    error_kinds_are_as_documented,
);

/// Lent memory starts full of NaN and off a cache line, and is exactly as long as asked.
fn check_lent_memory<T: Scalar>(
    method: Method,
    a: &Matrix<T>,
    spare_rows: usize,
    options: &Options,
) {
    let max_rows = a.rows() + spare_rows;
    let mut values = vec![T::nan(); 1 + method.workspace(max_rows, a.cols(), options)];
    let short = Factorizer::with_memory(
        method,
        a.cols(),
        options,
        Memory::lent(&mut values[2..], max_rows),
    );
    assert!(matches!(short, Err(Error::WorkspaceTooSmall { .. })));
    let lent = Factorizer::with_memory(
        method,
        a.cols(),
        options,
        Memory::lent(&mut values[1..], max_rows),
    );
    let lent = feed(lent.unwrap(), a.as_ref(), 7).unwrap();
    let heap = feed(Factorizer::new(method, a.cols(), options).unwrap(), a.as_ref(), 7).unwrap();
    assert_eq!(lent.report, heap.report);
    assert!(reconstruct(&lent, options) == reconstruct(&heap, options));
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn lent_memory_gives_the_heaps_result(
        [rows, cols, rank] in [prop_oneof![1..12usize, 1..220usize], prop_oneof![1..12usize, 1..300usize], prop_oneof![1..5usize, 1..90usize]],
        (spare_rows, stride, oversampling, threads) in (0..3usize, 1..5usize, 0..12usize, 1..4usize),
        block_rows in prop::option::of(1..70usize),
        tolerance in prop::option::of(0.05..0.9),
        [estimate_error, project_coarse] in [any::<bool>(), any::<bool>()],
    ) {
        let mut options = on_grid(Options::rank(rank), cols, stride);
        (options.tolerance, options.oversampling, options.block_rows) = (tolerance, oversampling, block_rows);
        (options.estimate_error, options.project_coarse, options.threads) = (estimate_error, project_coarse, Threads::new(threads));
        for &method in Method::ALL {
            if rows % 2 == 0 {
                check_lent_memory(method, &gaussian::<f32>(rows, cols, 1), spare_rows * spare_rows * 9, &options);
            } else {
                check_lent_memory(method, &gaussian::<f64>(rows, cols, 1), spare_rows * spare_rows * 9, &options);
            }
        }
    }
}

#[test]
fn a_second_pass_over_other_rows_is_an_error() {
    let (a, options) = (waves::<f32>(20, 10), on_grid(Options::rank(2), 10, 2));
    let swapped = Matrix::from_fn(20, 10, |i, j| a[(if i < 2 { 1 - i } else { i }, j)]);
    let one_new = Matrix::from_fn(20, 10, |i, j| a[(i, j)] + f32::from(i == 13));
    for &method in Method::ALL.iter().filter(|method| method.passes() == 2) {
        for other in [&swapped, &one_new] {
            let mut factorizer = Factorizer::new(method, 10, &options).unwrap();
            factorizer.push(a.as_ref()).unwrap();
            factorizer.end_pass().unwrap();
            factorizer.push(other.as_ref()).unwrap();
            assert_eq!(factorizer.end_pass().unwrap_err(), Error::PassesDiffer, "{method:?}");
        }
    }
}

#[test]
fn misuse_is_an_error() {
    let (a, options) = (waves::<f32>(20, 10), on_grid(Options::rank(2), 10, 2));
    let is_invalid = |result: Result<_>| matches!(result, Err(Error::InvalidArgument(_)));
    for &method in Method::ALL {
        for bad in [Options::rank(0), Options::tolerance(0.0), Options::tolerance(f64::NAN)] {
            assert!(is_invalid(factorize(method, a.as_ref(), &on_grid(bad, 10, 2))));
        }
        assert!(is_invalid(factorize(method, a.as_ref().submatrix(..0, ..), &options)));
        assert!(is_invalid(factorize(method, a.as_ref().submatrix(.., ..0), &options)));
        for gridless in [Options::rank(2), on_grid(Options::rank(2), 11, 2)] {
            assert_eq!(
                is_invalid(factorize(method, a.as_ref(), &gridless)),
                method.needs_coarse_grid()
            );
        }

        let mut values = vec![0.0; method.workspace(19, 10, &options)];
        let mut small =
            Factorizer::with_memory(method, 10, &options, Memory::lent(&mut values, 19)).unwrap();
        assert_eq!(small.push(a.as_ref()), Err(Error::TooManyRows { max_rows: 19 }));
        assert!(matches!(
            small.push(a.as_ref().submatrix(..2, 1..)),
            Err(Error::ShapeMismatch { .. })
        ));
        small.push(a.as_ref().submatrix(..19, ..)).unwrap();
        let again = matches!(small.end_pass().unwrap(), Pass::Again);
        assert_eq!(again, method.passes() == 2);
        if again {
            assert_eq!(small.push(a.as_ref()), Err(Error::PassesDiffer));
            small.push(a.as_ref().submatrix(..18, ..)).unwrap();
            assert_eq!(small.end_pass().unwrap_err(), Error::PassesDiffer);
        }
        assert!(matches!(small.push(a.as_ref()), Err(Error::InvalidArgument(_))));
    }
}
