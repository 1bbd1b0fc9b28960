//! Products, the thin SVD, the methods and interpolation.

use std::ffi::c_int;
use std::hint::black_box;

use rankfold_kernels::*;

use crate::{Array, timed};

type Doubles = Array<f64>;

fn for_faer<'a>(a: Doubles) -> faer::MatRef<'a, f64> {
    match a.transposed {
        true => faer::MatRef::from_column_major_slice(a.values(), a.rows, a.cols),
        false => faer::MatRef::from_row_major_slice(a.values(), a.rows, a.cols),
    }
}

fn parallelism(threads: usize) -> faer::Par {
    if threads == 1 { faer::Par::Seq } else { faer::Par::rayon(threads) }
}

#[unsafe(no_mangle)]
extern "C" fn product(c: Doubles, a: Doubles, b: Doubles, repeats: usize, count: usize) -> f64 {
    let (threads, mut buffer) = (Threads::new(count), WorkspaceBuffer::new());
    let (mut c, a, b) = (c.view_mut(), a.view(), b.view());
    let run = || {
        let workspace =
            &mut buffer.workspace(gemm_workspace(c.rows(), c.cols(), a.cols(), threads));
        for _ in 0..repeats {
            gemm(c.reborrow(), 0.0, black_box(a), b, 1.0, threads, workspace).unwrap();
        }
    };
    timed(count, run).0
}

#[unsafe(no_mangle)]
extern "C" fn faer_product(
    c: Doubles,
    a: Doubles,
    b: Doubles,
    repeats: usize,
    threads: usize,
) -> f64 {
    let mut c = faer::MatMut::from_row_major_slice_mut(c.values_mut(), c.rows, c.cols);
    let (a, b, par) = (for_faer(a), for_faer(b), parallelism(threads));
    let once =
        |_| faer::linalg::matmul::matmul(&mut c, faer::Accum::Replace, black_box(a), b, 1.0, par);
    timed(threads, || (0..repeats).for_each(once)).0
}

/// BLAS's `dgemm`, which takes everything by reference.
#[rustfmt::skip]
type Dgemm = unsafe extern "C" fn(&u8, &u8, &c_int, &c_int, &c_int, &f64, usize, &c_int, usize, &c_int, &f64, usize, &c_int);

/// Small square products by BLAS, without the interpreter between them.
#[unsafe(no_mangle)]
extern "C" fn blas_product(
    dgemm: Dgemm,
    c: Doubles,
    a: Doubles,
    b: Doubles,
    repeats: usize,
) -> f64 {
    assert!(
        [c, a, b]
            .iter()
            .all(|each| (each.rows, each.cols, each.transposed) == (a.rows, a.rows, false))
    );
    let (n, plain) = (&(a.rows as c_int), &b'N');
    // SAFETY: all three are n x n. BLAS reads them transposed, so the factors are swapped.
    let once = |_| unsafe {
        dgemm(plain, plain, n, n, n, &1.0, b.address, n, a.address, n, &0.0, c.address, n)
    };
    timed(1, || (0..repeats).for_each(once)).0
}

#[unsafe(no_mangle)]
extern "C" fn thin_svd(a: Doubles, threads: usize) -> f64 {
    timed(threads, || a.view().svd(Threads::new(threads)).unwrap()).0
}

/// The faster of faer's times on the matrix and on its transpose.
#[unsafe(no_mangle)]
extern "C" fn faer_thin_svd(a: Doubles, threads: usize) -> f64 {
    faer::set_global_parallelism(parallelism(threads));
    let time = |a: faer::MatRef<'_, f64>| timed(threads, || a.thin_svd().unwrap()).0;
    time(for_faer(a)).min(time(for_faer(a).transpose()))
}

#[repr(C)]
struct Settings {
    /// A position in [`Method::ALL`].
    method: usize,
    oversampling: usize,
    stride: usize,
    estimate: usize,
    /// Rows in each push, or 0 for the one-call wrapper.
    pushed_rows: usize,
    threads: usize,
}

fn push_in_blocks(
    method: Method,
    a: MatRef<'_, f64>,
    options: &Options<'_>,
    rows: usize,
) -> Result<Factorization<f64>> {
    let mut factorizer = Factorizer::new(method, a.cols(), options)?;
    loop {
        for first in (0..a.rows()).step_by(rows) {
            factorizer.push(a.submatrix(first..a.rows().min(first + rows), ..))?;
        }
        if let Pass::Done(result) = factorizer.end_pass()? {
            return Ok(result);
        }
    }
}

/// Leaves factors whose product approximates A in `left` and `right`, which set the rank.
#[unsafe(no_mangle)]
extern "C" fn low_rank(left: Doubles, right: Doubles, a: Doubles, settings: &Settings) -> f64 {
    let (method, mut options) = (Method::ALL[settings.method], Options::rank(left.cols));
    let grid = Interpolation::grid(&[Axis::new(a.cols, settings.stride).periodic()], Order::Linear)
        .unwrap();
    (options.oversampling, options.coarse_grid) = (settings.oversampling, Some(grid));
    (options.estimate_error, options.threads) =
        (settings.estimate > 0, Threads::new(settings.threads));
    let (seconds, result) = timed(settings.threads, || match settings.pushed_rows {
        0 => factorize(method, a.view(), &options),
        rows => push_in_blocks(method, a.view(), &options, rows),
    });
    let (first, second) = match result.unwrap().factors {
        Factors::Svd(Svd { u, values, vt }) => {
            (Matrix::from_fn(u.rows(), u.cols(), |i, k| u.row(i)[k] * values[k]), vt)
        }
        Factors::Id(id) => (id.coefficients, id.skeleton),
    };
    left.values_mut().copy_from_slice(first.as_slice());
    if second.cols() == right.cols {
        right.values_mut().copy_from_slice(second.as_slice());
    } else {
        grid.interpolate(second.as_ref(), right.view_mut(), Threads::ONE).unwrap();
    }
    seconds
}

/// Linear, at stride 2, on a cube of `side` points.
#[unsafe(no_mangle)]
extern "C" fn interpolate(fine: Doubles, coarse: Doubles, side: usize, threads: usize) -> f64 {
    let grid = Interpolation::grid(&[Axis::new(side, 2); 3], Order::Linear).unwrap();
    timed(threads, || {
        grid.interpolate(coarse.view(), fine.view_mut(), Threads::new(threads)).unwrap()
    })
    .0
}
