//! Seeded synthetic inputs.

use rankfold_kernels::{Matrix, Scalar, Threads, fill_gaussian};

pub const ONE: Threads = Threads::ONE;

pub fn gaussian<T: Scalar>(rows: usize, cols: usize, seed: u64) -> Matrix<T> {
    let mut matrix = Matrix::zeros(rows, cols);
    fill_gaussian(matrix.as_mut(), seed, 0, ONE);
    matrix
}

/// Snapshots of `side` x `side` points: travelling waves whose amplitudes fall as a power.
pub fn waves<T: Scalar>(steps: usize, side: usize) -> Matrix<T> {
    const WAVES: usize = 100;
    let draws = gaussian::<f64>(WAVES, 3, 7);
    // The sine and the cosine of one wave are two modes.
    let wave = |mode: usize, phase: &dyn Fn(&[f64]) -> f64| {
        let angle = phase(draws.row(mode / 2)) * (1.0 + (mode / 2) as f64).sqrt();
        if mode.is_multiple_of(2) { angle.cos() } else { angle.sin() }
    };
    let time = Matrix::from_fn(steps, 2 * WAVES, |step, mode| {
        T::from_f64(
            wave(mode, &|draw| 0.03 * draw[2] * step as f64) / (1.0 + (mode / 2) as f64).powi(2),
        )
    });
    let space = Matrix::from_fn(2 * WAVES, side * side, |mode, point| {
        let (y, x) = ((point / side) as f64, (point % side) as f64);
        T::from_f64(wave(mode, &|draw| 0.04 * (draw[0] * x + draw[1] * y)))
    });
    time.as_ref().matmul(space.as_ref(), ONE).unwrap()
}
