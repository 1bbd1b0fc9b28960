//! The Rust side of the comparisons with peers. The scripts beside it load this library, so that
//! every contestant runs in one process on the same arrays. Each function returns its seconds.
#![allow(unsafe_code)]

mod codec;
mod limits;
mod linear_algebra;

use std::sync::OnceLock;
use std::time::Instant;

use rankfold_kernels::{InstructionSet, MatMut, MatRef};
use rayon::{ThreadPool, ThreadPoolBuilder};

/// A two-dimensional numpy array with no gaps, in row-major order unless `transposed`.
#[repr(C)]
#[derive(Clone, Copy)]
struct Array<T> {
    address: usize,
    rows: usize,
    cols: usize,
    transposed: bool,
    element: std::marker::PhantomData<T>,
}

impl<T> Array<T> {
    fn values<'a>(self) -> &'a [T] {
        // SAFETY: only `native.py` makes arrays, from numpy arrays that outlive the call.
        unsafe { std::slice::from_raw_parts(self.address as *const T, self.rows * self.cols) }
    }

    fn values_mut<'a>(self) -> &'a mut [T] {
        // SAFETY: as above, and the scripts pass no output twice or as an input too.
        unsafe { std::slice::from_raw_parts_mut(self.address as *mut T, self.rows * self.cols) }
    }
}

impl Array<f64> {
    fn view<'a>(self) -> MatRef<'a, f64> {
        match self.transposed {
            true => MatRef::from_rows(self.values(), self.cols, self.rows).unwrap().transpose(),
            false => MatRef::from_rows(self.values(), self.rows, self.cols).unwrap(),
        }
    }

    fn view_mut<'a>(self) -> MatMut<'a, f64> {
        assert!(!self.transposed);
        MatMut::from_rows(self.values_mut(), self.rows, self.cols).unwrap()
    }
}

/// Times `work` in a pool of so many threads, which lives on as a solver's would.
fn timed<R: Send>(threads: usize, work: impl FnOnce() -> R + Send) -> (f64, R) {
    static POOLS: [OnceLock<ThreadPool>; 257] = [const { OnceLock::new() }; _];
    let pool = || ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    POOLS[threads].get_or_init(pool).install(|| {
        let start = Instant::now();
        let result = work();
        (start.elapsed().as_secs_f64(), result)
    })
}

#[unsafe(no_mangle)]
extern "C" fn force_avx2() -> f64 {
    InstructionSet::Avx2.force().unwrap();
    0.0
}
