//! `cargo bench [FILTER]`: every kernel and method, in both float types, on one thread.

mod data;
mod kernels;
mod methods;
mod stream;

use std::time::Duration;

use criterion::Criterion;
use rankfold_archive::Element;

fn run<T: Element>(criterion: &mut Criterion) {
    kernels::products::<T>(criterion);
    kernels::decompositions::<T>(criterion);
    kernels::sampling::<T>(criterion);
    methods::all::<T>(criterion);
    stream::all::<T>(criterion);
}

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_millis(1500))
        .configure_from_args();
    run::<f32>(&mut criterion);
    run::<f64>(&mut criterion);
    criterion.final_summary();
}
