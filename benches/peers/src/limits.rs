//! What the machine can do at best.

use std::hint::black_box;

use rankfold_kernels::{InstructionSet, vectorized};
use rayon::prelude::*;

use crate::{Array, timed};

/// Independent chains of multiply-adds, in 12 vector registers of `LANES`.
fn multiply_add<const LANES: usize>(count: usize) {
    let (factor, term) = black_box((0.999_999f64, 1e-6));
    let sums = vectorized(
        #[inline(always)]
        move || {
            let mut sums = black_box([[1.0f64; LANES]; 12]);
            for _ in 0..count / (12 * LANES) {
                for chain in &mut sums {
                    for sum in chain {
                        *sum = sum.mul_add(factor, term);
                    }
                }
            }
            sums
        },
    );
    black_box(sums);
}

/// `count` fused multiply-adds on each thread, with no memory traffic.
#[unsafe(no_mangle)]
extern "C" fn fma_peak(count: usize, threads: usize) -> f64 {
    let run = match InstructionSet::current() {
        InstructionSet::Avx512 => multiply_add::<8>,
        _ => multiply_add::<4>,
    };
    timed(threads, || rayon::broadcast(|_| run(count))).0
}

#[unsafe(no_mangle)]
extern "C" fn copy(to: Array<f64>, from: Array<f64>, threads: usize) -> f64 {
    let (to, from) = (to.values_mut(), from.values());
    let share = from.len().div_ceil(threads);
    let pairs = to.par_chunks_mut(share).zip(from.par_chunks(share));
    timed(threads, || pairs.for_each(|(to, from)| to.copy_from_slice(from))).0
}
