//! The paper's Algorithm 2 as printed, as an oracle on well-conditioned input.

use rankfold_kernels::*;

use crate::support::*;

fn minus(a: MatRef<f64>, b: &Matrix<f64>) -> Matrix<f64> {
    Matrix::from_fn(a.rows(), a.cols(), |i, j| a[(i, j)] - b[(i, j)])
}

fn printed(a: MatRef<f64>, width: usize, block: usize, seed: u64) -> Svd<f64> {
    let omega = gaussian::<f64>(a.cols(), width, seed);
    let g = plain_product(a, omega.as_ref());
    let h = plain_product(a.transpose(), g.as_ref());
    let (mut all_q, mut all_b) =
        (Matrix::<f64>::zeros(a.rows(), width), Matrix::<f64>::zeros(width, a.cols()));
    for start in (0..width).step_by(block) {
        let (q, b) = (all_q.as_ref().submatrix(.., ..start), all_b.as_ref().submatrix(..start, ..));
        let span = start..start + block;
        let b_omega = plain_product(b, omega.as_ref().submatrix(.., span.clone()));
        let y = minus(g.as_ref().submatrix(.., span.clone()), &plain_product(q, b_omega.as_ref()));
        let first = y.as_ref().qr(ONE).unwrap();
        let inside = plain_product(q, plain_product(q.transpose(), first.q.as_ref()).as_ref());
        let second = minus(first.q.as_ref(), &inside).as_ref().qr(ONE).unwrap();
        let r = plain_product(second.r.as_ref(), first.r.as_ref());
        let y_q_b = plain_product(plain_product(y.as_ref().transpose(), q).as_ref(), b);
        let rest = minus(h.as_ref().submatrix(.., span.clone()).transpose(), &y_q_b);
        let rest = minus(rest.as_ref(), &plain_product(b_omega.as_ref().transpose(), b));
        let new_b = r.as_ref().transpose().solve_min_norm(rest.as_ref(), ONE).unwrap();
        all_q.as_mut().submatrix(.., span.clone()).copy_from(second.q.as_ref());
        all_b.as_mut().submatrix(span, ..).copy_from(new_b.as_ref());
    }
    let small = all_b.as_ref().svd(ONE).unwrap();
    Svd { u: plain_product(all_q.as_ref(), small.u.as_ref()), ..small }
}

fn stable_and_printed_forms_agree<T: Scalar>() {
    let a = with_spectrum::<f64>(150, 90, &geometric(90, 0.9));
    let oracle = printed(a.as_ref(), 20, 5, 3);
    let expected = compose(
        oracle.u.as_ref().submatrix(.., ..10),
        &oracle.values,
        oracle.vt.as_ref().submatrix(..10, ..),
    );
    let mut options = Options::rank(10);
    (options.seed, options.block_rows) = (3, Some(17));
    for method in [Method::SbrSvd, Method::Rsvd] {
        let result =
            factorize(method, scaled::<f64, T>(a.as_ref(), 1.0).as_ref(), &options).unwrap();
        assert_close(
            expected.as_ref(),
            reconstruct(&result, &options).as_ref(),
            200.0 * epsilon::<T>(),
        );
    }
}

in_both_types!(stable_and_printed_forms_agree);
