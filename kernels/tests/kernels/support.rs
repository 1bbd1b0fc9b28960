//! Test matrices, and checks written with plain loops in f64.

use proptest::test_runner::{Config, RngSeed};
use rankfold_kernels::*;

pub const ONE: Threads = Threads::ONE;

/// Runs each named generic function as a test in f32 and in f64.
macro_rules! in_both_types {
    ($($name:ident),* $(,)?) => {$(
        mod $name {
            #[test]
            fn single() {
                super::$name::<f32>();
            }
            #[test]
            fn double() {
                super::$name::<f64>();
            }
        }
    )*};
}

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

pub fn epsilon<T: Scalar>() -> f64 {
    T::epsilon().as_f64()
}

/// Whole-field scales whose squares leave the type's range.
pub fn extreme_scales<T: Scalar>() -> [f64; 2] {
    if size_of::<T>() == 4 { [1e18, 1e-25] } else { [1e150, 1e-170] }
}

pub fn gaussian<T: Scalar>(rows: usize, cols: usize, seed: u64) -> Matrix<T> {
    let mut matrix = Matrix::zeros(rows, cols);
    fill_gaussian(matrix.as_mut(), seed, 0, ONE);
    matrix
}

pub fn build<T: Scalar>(
    rows: usize,
    cols: usize,
    entry: impl Fn(usize, usize) -> f64,
) -> Matrix<T> {
    Matrix::from_fn(rows, cols, |i, j| T::from_f64(entry(i, j)))
}

pub fn scaled<T: Scalar, U: Scalar>(a: MatRef<T>, factor: f64) -> Matrix<U> {
    build(a.rows(), a.cols(), |i, j| a[(i, j)].as_f64() * factor)
}

pub fn plain_product<T: Scalar, U: Scalar>(a: MatRef<T>, b: MatRef<U>) -> Matrix<f64> {
    let (b, mut c) = (scaled::<U, f64>(b, 1.0), Matrix::zeros(a.rows(), b.cols()));
    for i in 0..a.rows() {
        for p in 0..a.cols() {
            let weight = a[(i, p)].as_f64();
            c.row_mut(i).iter_mut().zip(b.row(p)).for_each(|(c, b)| *c += weight * b);
        }
    }
    c
}

/// U diag(values) V'.
pub fn compose<T: Scalar>(u: MatRef<T>, values: &[T], vt: MatRef<T>) -> Matrix<f64> {
    let weighted = build::<f64>(u.rows(), u.cols(), |i, j| u[(i, j)].as_f64() * values[j].as_f64());
    plain_product(weighted.as_ref(), vt)
}

/// A matrix with exactly these singular values, on cosine bases with shuffled entries.
pub fn with_spectrum<T: Scalar>(rows: usize, cols: usize, values: &[f64]) -> Matrix<T> {
    let basis = |len: usize, seed: u64| {
        let keys = gaussian::<f64>(1, len, seed).into_vec();
        let mut order: Vec<usize> = (0..len).collect();
        order.sort_by(|&a, &b| keys[a].total_cmp(&keys[b]));
        build::<f64>(len, values.len(), |i, j| {
            let angle =
                std::f64::consts::PI * (order[i] as f64 + 0.5) * (j as f64 + 0.5) / len as f64;
            (2.0 / len as f64).sqrt() * angle.cos()
        })
    };
    scaled(
        compose(basis(rows, 1).as_ref(), values, basis(cols, 2).as_ref().transpose()).as_ref(),
        1.0,
    )
}

pub fn geometric(count: usize, ratio: f64) -> Vec<f64> {
    (0..count).map(|i| ratio.powi(i as i32)).collect()
}

pub fn kahan<T: Scalar>(n: usize) -> Matrix<T> {
    let (sine, cosine) = 1.2f64.sin_cos();
    build(n, n, |i, j| {
        sine.powi(i as i32)
            * if i == j {
                1.0
            } else if i < j {
                -cosine
            } else {
                0.0
            }
    })
}

/// |a - b| / |a| in the Frobenius norm, or |b| if `a` is zero.
pub fn relative_error<T: Scalar, U: Scalar>(a: MatRef<T>, b: MatRef<U>) -> f64 {
    assert_eq!(a.shape(), b.shape());
    let (mut difference, mut norm) = (0.0f64, 0.0f64);
    for i in 0..a.rows() {
        for j in 0..a.cols() {
            difference = difference.hypot(a[(i, j)].as_f64() - b[(i, j)].as_f64());
            norm = norm.hypot(a[(i, j)].as_f64());
        }
    }
    if norm == 0.0 { difference } else { difference / norm }
}

#[track_caller]
pub fn assert_close<T: Scalar, U: Scalar>(a: MatRef<T>, b: MatRef<U>, limit: f64) {
    let error = relative_error(a, b);
    assert!(error <= limit, "{:?}: error {error:e} exceeds {limit:e}", a.shape());
}

#[track_caller]
pub fn assert_orthonormal_rows<T: Scalar>(q: MatRef<T>) {
    let identity = build::<f64>(q.rows(), q.rows(), |i, j| f64::from(i == j));
    assert_close(
        identity.as_ref(),
        plain_product(q, q.transpose()).as_ref(),
        40.0 * epsilon::<T>(),
    );
}

/// Inputs that have broken other libraries.
pub fn hard_matrices<T: Scalar>() -> Vec<Matrix<T>> {
    let noise = gaussian::<f64>(40, 40, 9);
    let tiny = T::min_positive_value().as_f64();
    let mut cases = vec![
        gaussian(1, 4, 1),
        gaussian(4, 1, 2),
        gaussian(1, 1, 3),
        gaussian(8, 6, 4),
        gaussian(40, 7, 5),
        Matrix::zeros(9, 12),
        build(20, 30, |_, _| 7.25),
        build(30, 25, |i, j| if i < 17 { 0.0 } else { noise[(i, j)] }),
        with_spectrum(60, 70, &[3.0, 2.0, 1.0]),
        build(12, 12, |i, j| if i == j { 1.0 } else { 1e-21 * noise[(i, j)] }),
        build(9, 8, |i, j| if (i, j) == (3, 0) { tiny / 8.0 } else { noise[(i, j)] }),
        build(9, 8, |i, j| if j == 0 { tiny / 8.0 } else { noise[(i, j)] }),
        build(14, 20, |i, j| noise[(i, j)] * if i % 3 == 1 { 1e16 } else { 1.0 }),
        build(25, 40, |i, j| noise[(0, j)] + 8.0 * epsilon::<T>() * noise[(i, j)]),
        build(30, 40, |i, j| 101_325.0 + noise[(i, j)]),
        kahan(40),
        kahan::<T>(40).as_ref().transpose().to_matrix(),
    ];
    cases.extend(
        extreme_scales::<T>().map(|scale| scaled(noise.as_ref().submatrix(..23, ..), scale)),
    );
    cases
}

/// Low rank, under noise that is only just too large to be dropped as rounding.
pub fn barely_noisy<T: Scalar>(scale: f64) -> [Matrix<T>; 4] {
    let (flow, noise) = (waves::<f64>(200, 150), gaussian::<f64>(200, 150, 4));
    [0.7, 1.0, 1.4, 2.0].map(|level| {
        build(200, 150, |i, j| scale * (flow[(i, j)] + level * epsilon::<T>() * noise[(i, j)]))
    })
}

/// The options with a one-dimensional coarse grid, which a stride of 1 makes exact.
pub fn on_grid(mut options: Options<'static>, cols: usize, stride: usize) -> Options<'static> {
    options.coarse_grid =
        Some(Interpolation::grid(&[Axis::new(cols, stride)], Order::Cubic).unwrap());
    options
}

/// Pushes `a` in blocks of `step` rows, for as many passes as it takes.
pub fn feed<T: Scalar>(
    mut factorizer: Factorizer<T>,
    a: MatRef<T>,
    step: usize,
) -> Result<Factorization<T>> {
    loop {
        for start in (0..a.rows()).step_by(step) {
            factorizer.push(a.submatrix(start..a.rows().min(start + step), ..))?;
        }
        if let Pass::Done(result) = factorizer.end_pass()? {
            return Ok(result);
        }
    }
}

pub fn interpolated<T: Scalar>(grid: &Interpolation, coarse: MatRef<T>) -> Matrix<T> {
    let mut fine = Matrix::from_fn(coarse.rows(), grid.fine_len(), |_, _| T::nan());
    grid.interpolate(coarse, fine.as_mut(), ONE).unwrap();
    fine
}

pub fn subsampled<T: Scalar>(grid: &Interpolation, fine: MatRef<T>) -> Matrix<T> {
    let mut coarse = Matrix::from_fn(fine.rows(), grid.coarse_len(), |_, _| T::nan());
    grid.subsample(fine, coarse.as_mut(), ONE).unwrap();
    coarse
}

pub fn reconstruct<T: Scalar>(result: &Factorization<T>, options: &Options) -> Matrix<f64> {
    match &result.factors {
        Factors::Svd(svd) => compose(svd.u.as_ref(), &svd.values, svd.vt.as_ref()),
        Factors::Id(id) if id.coarse => {
            let fine = interpolated(&options.coarse_grid.unwrap(), id.skeleton.as_ref());
            plain_product(id.coefficients.as_ref(), fine.as_ref())
        }
        Factors::Id(id) => plain_product(id.coefficients.as_ref(), id.skeleton.as_ref()),
    }
}

/// Factorizes, checks what every result must hold, and returns the report and the true error.
#[track_caller]
pub fn checked<T: Scalar>(method: Method, a: &Matrix<T>, options: &Options) -> (Report, f64) {
    let result = factorize(method, a.as_ref(), options)
        .unwrap_or_else(|error| panic!("{method:?} on {:?}: {error}", a.shape()));
    let (report, error) =
        (result.report, relative_error(a.as_ref(), reconstruct(&result, options).as_ref()));
    let context = format!("{method:?} on {:?}: {report:?}, true error {error:e}", a.shape());
    match &result.factors {
        Factors::Svd(svd) => {
            assert_eq!(svd.values.len(), report.rank);
            assert_orthonormal_rows(svd.u.as_ref().transpose());
            assert_orthonormal_rows(svd.vt.as_ref());
        }
        Factors::Id(id) => {
            assert_eq!(id.indices.len(), report.rank);
            for (j, &index) in id.indices.iter().enumerate() {
                assert!(
                    (0..report.rank)
                        .all(|i| id.coefficients[(index, i)].as_f64() == f64::from(i == j))
                );
                assert!(id.coarse || id.skeleton.row(j) == a.row(index));
            }
        }
    }
    assert!(
        (report.norm - a.as_ref().norm()).abs() <= 20.0 * epsilon::<T>() * report.norm,
        "{context}"
    );
    let reported = report.relative_error.unwrap_or(f64::NAN);
    let honest = match report.error_kind {
        ErrorKind::Measured => (reported - error).abs() <= 0.03 * error,
        // At rounding level an estimate may be high, but not low.
        ErrorKind::Estimated => {
            error <= 1.6 * reported && reported <= 1.6 * error + 300.0 * epsilon::<T>()
        }
        _ => !options.estimate_error && report.relative_error.is_none(),
    };
    assert!(honest, "{context}");
    (report, error)
}

/// Travelling waves with falling amplitudes: smooth in space, with a decaying spectrum.
pub fn waves<T: Scalar>(rows: usize, cols: usize) -> Matrix<T> {
    build(rows, cols, |i, j| {
        let (t, x) = (i as f64 / rows as f64, j as f64 / cols as f64);
        (1..16)
            .map(f64::from)
            .map(|k| 0.5f64.powf(k) * (3.0 * k * x - 7.0 * k.powf(1.3) * t + k * k).sin())
            .sum()
    })
}
