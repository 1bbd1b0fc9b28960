//! A host that flushes subnormals and rounds towards zero gets the same bytes, and keeps its mode.

use std::fs;
use std::hint::black_box;

use rankfold_archive::*;
use rankfold_kernels::{self as kernels, Axis, Interpolation, MatRef, Order, Threads};

const STEPS: usize = 40;
const POINTS: usize = 300;

#[allow(unsafe_code)]
fn spoil_mode() {
    // SAFETY: only defined bits are set, on a thread that does no arithmetic of its own afterwards.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        std::arch::asm!("ldmxcsr [{}]", in(reg) &0xFFC0u32);
        #[cfg(target_arch = "aarch64")]
        std::arch::asm!("msr fpcr, {}", in(reg) 0x01C0_0000u64);
    }
}

fn flushes() -> bool {
    black_box(black_box(f32::MIN_POSITIVE) / 2.0).to_bits() == 0
}

fn same_in_a_spoilt_host<R: PartialEq + Send>(work: impl Fn() -> R + Sync) {
    let in_host = || {
        spoil_mode();
        assert!(flushes());
        // Its threads inherit the mode.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
        let (result, kept) = pool.install(|| (work(), flushes()));
        assert!(kept);
        result
    };
    assert!(std::thread::scope(|scope| scope.spawn(in_host).join().unwrap()) == work());
}

fn subnormal<T: Element>(steps: usize, points: usize) -> Vec<T> {
    let size = T::min_positive_value().as_f64() / 16.0;
    let value =
        |at: usize| (0.3 * (at / points) as f64 * (0.01 * (at % points) as f64).cos()).sin();
    (0..steps * points).map(|at| T::from_f64(size * value(at))).collect()
}

/// The archive, what it decodes to, and the bits of its errors.
fn outcome<T: Element>(path: &std::path::Path, values: &[T]) -> (Vec<u8>, Vec<u8>, [u64; 3]) {
    let mut reader = Reader::open(path).unwrap();
    reader.set_threads(2).unwrap();
    let (decoded, stored) =
        (reader.read(&Selection::all()).unwrap(), &reader.summary().variables[0]);
    let mut comparison = Comparison::new(&stored.variable);
    comparison.add(T::wrap(values), T::wrap(&decoded)).unwrap();
    let measured = comparison.relative_error(RelativeTo::Values);
    assert!(measured > 0.0 && measured <= 1e-2, "{measured}");
    let errors = [measured, comparison.max_error(), stored.relative_error.unwrap()];
    (fs::read(path).unwrap(), T::wrap(&decoded).as_bytes().into(), errors.map(f64::to_bits))
}

fn streams<T: Element>() {
    let values = subnormal::<T>(STEPS, POINTS);
    let bound = T::min_positive_value().as_f64() / 16e3;
    for (mut options, background) in
        [(Options::tolerance(1e-3), true), (Options::max_error(bound), false)]
    {
        (options.background, options.threads) = (background, 2);
        same_in_a_spoilt_host(|| {
            let folder = tempfile::tempdir().unwrap();
            let (path, variable) =
                (folder.path().join("a"), Variable::new("u", T::DTYPE, &[POINTS]));
            let mut writer = Writer::create(&path, &[variable], &options).unwrap();
            writer.push(&values).and_then(|()| writer.finish()).unwrap();
            outcome(&path, &values)
        });
    }
}

fn plain_factors<T: Element>() {
    // Large enough for the products to be shared among threads.
    let (steps, points) = (100, 600);
    let values = subnormal::<T>(steps, points);
    let grid = CoarseGrid::new(vec![CoarseAxis::new(points, 1)], Order::Linear);
    for &method in Method::ALL {
        let Some(kernel) = method.factorization() else { continue };
        let mut options = kernels::Options::tolerance(3e-3);
        options.coarse_grid = Interpolation::grid(&[Axis::new(points, 1)], Order::Linear).ok();
        options.threads = Threads::new(2);
        same_in_a_spoilt_host(|| {
            let a = MatRef::from_rows(&values, steps, points).unwrap();
            let result = kernels::factorize(kernel, a, &options).unwrap();
            let folder = tempfile::tempdir().unwrap();
            let (path, variable) =
                (folder.path().join("a"), Variable::new("u", T::DTYPE, &[points]));
            let mut writer =
                FactorWriter::create(&path, &[variable], &FactorOptions::new(method)).unwrap();
            writer.push(&result, Some(&grid)).and_then(|()| writer.finish()).unwrap();
            outcome(&path, &values)
        });
    }
}

#[test]
fn stream_archives_do_not_depend_on_the_mode() {
    streams::<f32>();
    streams::<f64>();
}

#[test]
fn plain_factors_do_not_depend_on_the_mode() {
    plain_factors::<f32>();
    plain_factors::<f64>();
}
