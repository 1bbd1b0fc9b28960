//! Every method on subnormal data and near overflow, against the same data at an ordinary size.

use rankfold_kernels::*;

use crate::support::*;

/// The spacing of subnormal numbers.
pub fn grain<T: Scalar>() -> f64 {
    T::min_positive_value().as_f64() * epsilon::<T>()
}

/// The same factors for data that is divided by `unit`, where the tests' own arithmetic is sound.
pub fn in_units<T: Scalar>(mut result: Factorization<T>, unit: f64) -> Factorization<T> {
    let sizes = match &mut result.factors {
        Factors::Svd(svd) => &mut svd.values[..],
        Factors::Id(id) => id.skeleton.as_mut_slice(),
    };
    sizes.iter_mut().for_each(|size| *size = T::from_f64(size.as_f64() / unit));
    result
}

fn settings(target: Options<'static>, project: bool) -> Options<'static> {
    let mut options = on_grid(target, 64, 1);
    (options.block_rows, options.project_coarse) = (Some(16), project);
    options
}

fn variants() -> impl Iterator<Item = (Method, bool)> {
    Method::ALL.iter().map(|&method| (method, false)).chain([(Method::SubId, true)])
}

/// The report for `a` times `unit`, and the true error.
fn at_scale<T: Scalar>(
    method: Method,
    a: &Matrix<T>,
    unit: f64,
    options: &Options,
) -> (Report, f64) {
    let data = scaled::<T, T>(a.as_ref(), unit);
    let result = factorize(method, data.as_ref(), options).unwrap();
    let lent = &mut vec![T::nan(); method.workspace(a.rows(), a.cols(), options)];
    let factorizer =
        Factorizer::with_memory(method, a.cols(), options, Memory::lent(lent, a.rows()));
    let streamed = feed(factorizer.unwrap(), data.as_ref(), 7).unwrap();
    assert_eq!(streamed.report.rank, result.report.rank, "{method:?}");
    let errors = [result.clone(), streamed].map(|result| {
        relative_error(a.as_ref(), reconstruct(&in_units(result, unit), options).as_ref())
    });
    assert!(
        (errors[0] - errors[1]).abs() <= 0.01 * errors[0] + 50.0 * epsilon::<T>(),
        "{method:?}"
    );
    (result.report, errors[0])
}

fn subnormal_data_is_factorized_as_well_as_any<T: Scalar>() {
    let flow = waves::<f64>(120, 64);
    for (grains, (method, project)) in
        [9.0, 7e3, 1e6].into_iter().flat_map(|g| variants().map(move |v| (g, v)))
    {
        let a = build::<T>(120, 64, |i, j| (grains * flow[(i, j)]).round());
        let options = settings(Options::rank(8), project);
        let (_, ordinary) = checked(method, &a, &options);
        let (report, error) = at_scale(method, &a, grain::<T>(), &options);
        assert!((error / ordinary - 1.0).abs() < 0.01, "{method:?}: {error} for {ordinary}");
        let overstated = report.relative_error.unwrap() / error;
        assert!((0.7..4.0).contains(&overstated), "{method:?} at {grains}: {overstated}");
    }
}

fn a_tolerance_is_met_on_subnormal_data<T: Scalar>() {
    let flow = waves::<f64>(120, 64);
    let a = build::<T>(120, 64, |i, j| (7e3 * flow[(i, j)]).round());
    for (method, project) in variants() {
        let options = settings(Options::tolerance(2e-3), project);
        let (report, error) = at_scale(method, &a, grain::<T>(), &options);
        assert!(error <= 2e-3 && !report.tolerance_missed, "{method:?}: {report:?}");
    }
}

/// Zeros, and then rows that grow slowly, so that many on both sides of a change count.
fn data_may_grow_out_of_one_scale_into_the_next<T: Scalar>() {
    let (flow, eps) = (waves::<f64>(120, 64), epsilon::<T>());
    let growing = |i: usize| if i < 5 { 0.0 } else { 1.04f64.powi(i as i32 - 90) };
    let a = build::<T>(120, 64, |i, j| growing(i) * flow[(i, j)]);
    let power = |size: f64| size.log2().round().exp2();
    for unit in [grain::<T>() / eps.powi(3) / 4.0, power(T::max_value().as_f64() * eps) * 2.0] {
        for (method, project) in variants() {
            let options = settings(Options::rank(8), project);
            let (expected, ordinary) = checked(method, &a, &options);
            let (report, error) = at_scale(method, &a, unit, &options);
            let said = report.relative_error.unwrap() / expected.relative_error.unwrap();
            for ratio in [error / ordinary, said, report.norm / unit / expected.norm] {
                assert!((ratio - 1.0).abs() < 0.01, "{method:?} at {unit:e}: {ratio}");
            }
        }
    }
}

fn huge_data_is_factorized_if_its_factors_fit<T: Scalar>() {
    let a = waves::<T>(120, 64);
    let unit = 0.9 * T::max_value().as_f64() / a.as_ref().norm();
    for (method, project) in variants() {
        let options = settings(Options::rank(8), project);
        let (_, ordinary) = checked(method, &a, &options);
        let (report, error) = at_scale(method, &a, unit / 2.0, &options);
        assert!((error / ordinary - 1.0).abs() < 0.01, "{method:?}: {error} for {ordinary}");
        assert!((report.relative_error.unwrap() / error - 1.0).abs() < 0.4, "{method:?}");
    }
}

in_both_types!(
    subnormal_data_is_factorized_as_well_as_any,
    a_tolerance_is_met_on_subnormal_data,
    data_may_grow_out_of_one_scale_into_the_next,
    huge_data_is_factorized_if_its_factors_fit,
);
