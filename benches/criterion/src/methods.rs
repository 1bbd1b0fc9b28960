//! The methods that make plain factors.

use criterion::{Criterion, Throughput};
use rankfold_archive::Element;
use rankfold_kernels::{Axis, Interpolation, Method, Options, Order, factorize};

use crate::data::waves;

pub fn all<T: Element>(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group(format!("{}/method 500x4096 rank 40", T::DTYPE));
    let (a, mut options) = (waves::<T>(500, 64), Options::rank(40));
    options.coarse_grid = Some(Interpolation::grid(&[Axis::new(64, 3); 2], Order::Linear).unwrap());
    group.throughput(Throughput::Bytes(size_of_val(a.as_slice()) as u64));
    for &method in Method::ALL {
        group.bench_function(format!("{method:?}"), |bencher| {
            bencher.iter(|| factorize(method, a.as_ref(), &options).unwrap());
        });
    }
}
