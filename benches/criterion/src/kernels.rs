//! Products, decompositions, solves, interpolation and sketches.

use criterion::{Criterion, Throughput};
use rankfold_archive::Element;
use rankfold_kernels::*;

use crate::data::{ONE, gaussian, waves};

/// An element is a floating-point operation.
pub fn products<T: Element>(criterion: &mut Criterion) {
    let (mut group, mut buffer) =
        (criterion.benchmark_group(format!("{}/product", T::DTYPE)), WorkspaceBuffer::new());
    let mut bench = |name: String, a: MatRef<'_, T>, b: MatRef<'_, T>| {
        let (rows, depth, cols) = (a.rows(), a.cols(), b.cols());
        let mut c = Matrix::zeros(rows, cols);
        let workspace = &mut buffer.workspace(gemm_workspace(rows, cols, depth, ONE));
        group.throughput(Throughput::Elements(2 * (rows * depth * cols) as u64));
        group.bench_function(name, |bencher| {
            bencher.iter(|| gemm(c.as_mut(), T::zero(), a, b, T::one(), ONE, workspace).unwrap());
        });
    };
    for side in [8, 16, 32, 64, 1000, 1024] {
        let a = gaussian::<T>(side, side, 1);
        bench(format!("square {side}"), a.as_ref(), a.as_ref());
    }
    let (a, thin) = (gaussian::<T>(3000, 3000, 1), gaussian::<T>(3000, 110, 2));
    bench("A Omega".into(), a.as_ref(), thin.as_ref());
    bench("Q'A".into(), thin.as_ref().transpose(), a.as_ref());
    bench("A x".into(), a.as_ref(), a.as_ref().submatrix(..1, ..).transpose());
    let (square, best) = (a.as_ref().submatrix(..500, ..500), InstructionSet::current());
    for set in InstructionSet::available() {
        set.force().unwrap();
        bench(format!("square 500 {set:?}"), square, square);
    }
    best.force().unwrap();
}

pub fn decompositions<T: Element>(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group(format!("{}/decomposition", T::DTYPE));
    let mut bench = |name: &str, run: &mut dyn FnMut() -> Result<()>| {
        group.bench_function(name, |bencher| bencher.iter(|| run().unwrap()));
    };
    let (wide, square, flow) =
        (gaussian::<T>(110, 5000, 1), gaussian::<T>(256, 256, 2), waves::<T>(1000, 32));
    let (wide, square, flow) = (wide.as_ref(), square.as_ref(), flow.as_ref());
    bench("gram 110x5000", &mut || wide.gram(ONE).map(drop));
    bench("qr 5000x110", &mut || wide.transpose().qr(ONE).map(drop));
    bench("svd 110x5000", &mut || wide.svd(ONE).map(drop));
    bench("svd 256x256", &mut || square.svd(ONE).map(drop));
    bench("symmetric eigen 256", &mut || square.symmetric_eigen(ONE).map(drop));
    bench("spectral norm 1000x1024", &mut || flow.spectral_norm(ONE).map(drop));
    bench("least norm 110x5000", &mut || {
        wide.solve_min_norm(square.submatrix(..110, ..16), ONE).map(drop)
    });

    let (mut q, mut r, mut pivots) = (Matrix::zeros(100, 1024), Matrix::zeros(100, 1000), [0; 100]);
    let mut buffer = WorkspaceBuffer::new();
    bench("pivoted qr 1024x1000 rank 100", &mut || {
        let workspace = &mut buffer.workspace(pivoted_qr_workspace(1024, 1000, 100, ONE));
        let q = q.as_mut().transpose();
        pivoted_qr(flow.transpose(), 0.0, q, r.as_mut(), &mut pivots, ONE, workspace).map(drop)
    });
    let triangle = wide.transpose().qr(ONE).unwrap().r;
    bench("triangular solve 110x5000", &mut || {
        let workspace = &mut buffer.workspace(solve_triangular_workspace(110, 5000, ONE));
        solve_triangular(
            triangle.as_ref(),
            Triangle::Upper,
            wide.to_matrix().as_mut(),
            ONE,
            workspace,
        )
    });
}

/// The bytes are those of the fine snapshots.
pub fn sampling<T: Element>(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group(format!("{}/sampling", T::DTYPE));
    let mut fine = Matrix::<T>::zeros(16, 65 * 65 * 65);
    group.throughput(Throughput::Bytes(size_of_val(fine.as_slice()) as u64));
    let grid = |order| Interpolation::grid(&[Axis::new(65, 2); 3], order).unwrap();
    let mut coarse = gaussian::<T>(16, grid(Order::Linear).coarse_len(), 1);
    for order in [Order::Linear, Order::Cubic] {
        group.bench_function(format!("interpolate {order:?}"), |bencher| {
            bencher.iter(|| grid(order).interpolate(coarse.as_ref(), fine.as_mut(), ONE).unwrap());
        });
    }
    group.bench_function("subsample", |bencher| {
        bencher
            .iter(|| grid(Order::Linear).subsample(fine.as_ref(), coarse.as_mut(), ONE).unwrap());
    });
    group.bench_function("gaussian", |bencher| {
        bencher.iter(|| fill_gaussian(fine.as_mut(), 0, 0, ONE))
    });
}
