//! QR, the SVD and the low-rank methods on extreme values: true factors, or a typed error.

#![no_main]

use arbitrary::Arbitrary;
use rankfold_fuzz::{Numbers, force_instruction_set, in_either_type};
use rankfold_kernels::*;

const ONE: Threads = Threads::ONE;

#[derive(Arbitrary, Debug)]
struct Case {
    single: bool,
    set: u8,
    shape: [u8; 2],
    method: u8,
    rank: u8,
    /// Halvings of the tolerance.
    tolerance: Option<u8>,
    block: u8,
    numbers: Numbers,
}

libfuzzer_sys::fuzz_target!(|case: Case| in_either_type!(case.single, check(&case)));

fn check<T: Scalar>(case: &Case) {
    force_instruction_set(case.set);
    let [rows, cols] = case.shape.map(|len| 1 + usize::from(len % 48));
    let a = case.numbers.matrix::<T>(rows, cols);
    let truth = Truth::new(&a);
    if let Some(Qr { q, r }) = truth.accept(a.as_ref().qr(ONE)) {
        assert_orthonormal(q.as_ref());
        assert!(truth.error(&q, &[], &r) <= truth.rounding);
    }
    if let Some(Svd { u, values, vt }) = truth.accept(a.as_ref().svd(ONE)) {
        assert_orthonormal(u.as_ref());
        assert_orthonormal(vt.as_ref().transpose());
        assert!(values.is_sorted_by(|a, b| a >= b) && values[values.len() - 1] >= T::zero());
        assert!(truth.error(&u, &values, &vt) <= truth.rounding);
    }
    if let Some((q, r, said)) = truth.accept(pivoted(&a)) {
        assert_orthonormal(q.as_ref());
        assert!(said.max(truth.error(&q, &[], &r)) <= truth.rounding);
    }
    check_method(case, &a, &truth);
}

/// Q, R and the error said, when pivoting goes on until only rounding is left.
fn pivoted<T: Scalar>(a: &Matrix<T>) -> Result<(Matrix<T>, Matrix<T>, f64)> {
    let ((rows, cols), mut buffer) = (a.shape(), WorkspaceBuffer::new());
    let mut pivots = vec![0; rows.min(cols)];
    let (mut q, mut r) = (Matrix::zeros(rows, pivots.len()), Matrix::zeros(pivots.len(), cols));
    let workspace = &mut buffer.workspace(pivoted_qr_workspace(rows, cols, pivots.len(), ONE));
    let found = pivoted_qr(a.as_ref(), 0.0, q.as_mut(), r.as_mut(), &mut pivots, ONE, workspace)?;
    let (q, r) = (q.as_ref().submatrix(.., ..found.rank), r.as_ref().submatrix(..found.rank, ..));
    Ok((q.to_matrix(), r.to_matrix(), found.relative_error))
}

fn check_method<T: Scalar>(case: &Case, a: &Matrix<T>, truth: &Truth) {
    let (rank, cols) = (1 + usize::from(case.rank % 50), a.cols());
    let mut options = Options::rank(rank);
    options.tolerance = case.tolerance.map(|halvings| 0.5f64.powi(1 + i32::from(halvings % 60)));
    options.block_rows = Some(1 + usize::from(case.block));
    options.coarse_grid = Some(Interpolation::grid(&[Axis::new(cols, 1)], Order::Linear).unwrap());
    let method = Method::ALL[usize::from(case.method) % Method::ALL.len()];
    if let Some(Factorization { factors, report, .. }) =
        truth.accept(factorize(method, a.as_ref(), &options))
    {
        let error = match &factors {
            Factors::Svd(svd) => truth.error(&svd.u, &svd.values, &svd.vt),
            Factors::Id(id) => truth.error(&id.coefficients, &[], &id.skeleton),
        };
        let said = report.relative_error.unwrap();
        assert!(error.is_finite() && said.is_finite());
        assert!(
            report.error_kind != ErrorKind::Measured
                || (said - error).abs() <= 0.05 * error + truth.rounding,
            "{report:?}: {error:e}"
        );
        // An honest report does not excuse useless factors.
        let fair = truth.best_error(rank) + options.tolerance.unwrap_or(0.0) + truth.rounding;
        assert!(error <= 100.0 * fair, "{report:?}: {error:e} for {fair:e}");
    }
}

/// The input, scaled to about 1 in f64.
struct Truth {
    scaled: Matrix<f64>,
    largest: f64,
    /// Whether there is no excuse for an error.
    is_ordinary: bool,
    is_finite: bool,
    /// The relative error that is allowed for rounding, underflow included.
    rounding: f64,
}

impl Truth {
    fn new<T: Scalar>(a: &Matrix<T>) -> Self {
        let (tiny, epsilon) = (T::min_positive_value().as_f64(), T::epsilon().as_f64());
        let largest =
            a.as_slice().iter().fold(tiny, |largest, value| largest.max(value.as_f64().abs()));
        let is_finite = a.as_slice().iter().all(|value| value.is_finite());
        let scaled = Matrix::from_fn(a.rows(), a.cols(), |i, j| a[(i, j)].as_f64() / largest);
        let rounding = 200.0 * epsilon + 50.0 * tiny / largest / scaled.as_ref().norm().max(1e-300);
        Self {
            scaled,
            largest,
            is_ordinary: is_finite && largest < 1e-5 * T::max_value().as_f64(),
            is_finite,
            rounding,
        }
    }

    fn best_error(&self, rank: usize) -> f64 {
        let values = self.scaled.as_ref().singular_values(ONE).unwrap();
        bounds::best_frobenius(&values, rank) / self.scaled.as_ref().norm().max(1e-300)
    }

    fn accept<R>(&self, result: Result<R>) -> Option<R> {
        match result {
            Ok(_) => assert!(self.is_finite),
            Err(error) => assert!(
                !self.is_ordinary && matches!(error, Error::NonFinite { .. } | Error::Overflow),
                "{error}"
            ),
        }
        result.ok()
    }

    fn error<T: Scalar>(&self, left: &Matrix<T>, values: &[T], right: &Matrix<T>) -> f64 {
        let term = |i: usize, j: usize, k: usize| match values.get(k) {
            Some(value) => {
                left[(i, k)].as_f64() * (value.as_f64() / self.largest) * right[(k, j)].as_f64()
            }
            None => left[(i, k)].as_f64() * (right[(k, j)].as_f64() / self.largest),
        };
        let errors = Matrix::from_fn(left.rows(), right.cols(), |i, j| {
            self.scaled[(i, j)] - (0..left.cols()).map(|k| term(i, j, k)).sum::<f64>()
        });
        errors.as_ref().norm() / self.scaled.as_ref().norm().max(1e-300)
    }
}

fn assert_orthonormal<T: Scalar>(columns: MatRef<'_, T>) {
    for (j, k) in (0..columns.cols()).flat_map(|j| (0..=j).map(move |k| (j, k))) {
        let dot: f64 =
            (0..columns.rows()).map(|i| columns[(i, j)].as_f64() * columns[(i, k)].as_f64()).sum();
        assert!(
            (dot - f64::from(j == k)).abs() <= 200.0 * T::epsilon().as_f64(),
            "{j} {k}: {dot:e}"
        );
    }
}
