//! The plain twin of every kernel, in safe Rust. It runs where there is no SIMD set.

use super::table::{DOT_COLS, DOT_ROWS, Kernels, SymmetricStep, Tile};
use crate::matrix::{MatMut, MatRef, Scalar};

const TILE_COLS: usize = 8;

pub(super) const fn kernels<T: Scalar>() -> Kernels<T> {
    Kernels {
        tile_cols: TILE_COLS,
        tile,
        dots,
        dot,
        axpy,
        scale,
        pack,
        transpose,
        rotate,
        symmetric_step,
    }
}

fn tile<T: Scalar>(tile: &mut Tile<'_, T>) {
    let Tile { beta, a, b, alpha, .. } = *tile;
    for i in 0..a.rows() {
        let mut sums = [T::zero(); TILE_COLS];
        for p in 0..a.cols() {
            // The fixed length lets the compiler keep the sums in registers.
            match <&[T; TILE_COLS]>::try_from(b.row(p)) {
                Ok(full) => axpy(&mut sums, a[(i, p)], full),
                Err(_) => axpy(&mut sums, a[(i, p)], b.row(p)),
            }
        }
        for (entry, sum) in tile.c.row_mut(i).iter_mut().zip(sums) {
            *entry = if beta == T::zero() { alpha * sum } else { beta * *entry + alpha * sum };
        }
    }
}

fn dots<T: Scalar>(a: &[&[T]], b: MatRef<'_, T>) -> [[T; DOT_COLS]; DOT_ROWS] {
    let mut sums = [[T::zero(); DOT_COLS]; DOT_ROWS];
    for (row, a) in sums.iter_mut().zip(a) {
        for (j, sum) in row.iter_mut().enumerate().take(b.rows()) {
            *sum = dot(a, b.row(j));
        }
    }
    sums
}

fn dot<T: Scalar>(x: &[T], y: &[T]) -> T {
    let ((x_runs, x_rest), (y_runs, y_rest)) = (x.as_chunks::<8>(), y.as_chunks::<8>());
    let mut sums = [T::zero(); 8];
    for (x, y) in x_runs.iter().zip(y_runs) {
        for lane in 0..8 {
            sums[lane] += x[lane] * y[lane];
        }
    }
    sums.into_iter().chain(x_rest.iter().zip(y_rest).map(|(&x, &y)| x * y)).sum()
}

#[inline]
fn axpy<T: Scalar>(y: &mut [T], alpha: T, x: &[T]) {
    y.iter_mut().zip(x).for_each(|(y, &x)| *y += alpha * x);
}

#[inline(always)]
pub(super) fn scale<T: Scalar>(x: &mut [T], alpha: T) {
    x.iter_mut().for_each(|x| *x *= alpha);
}

fn pack<T: Scalar>(panels: &mut [T], source: MatRef<'_, T>) {
    for i in 0..source.rows() {
        for (panel, run) in source.row(i).chunks(TILE_COLS).enumerate() {
            panels[(panel * source.rows() + i) * TILE_COLS..][..run.len()].copy_from_slice(run);
        }
    }
}

pub(super) fn transpose<T: Scalar>(mut target: MatMut<'_, T>, source: MatRef<'_, T>) {
    for i in 0..target.rows() {
        for (j, entry) in target.row_mut(i).iter_mut().enumerate() {
            *entry = source[(j, i)];
        }
    }
}

fn rotate<T: Scalar>(mut rows: MatMut<'_, T>, pairs: &[T]) {
    for (i, &[c, s]) in pairs.as_chunks().0.iter().enumerate() {
        let (mut above, mut below) = rows.reborrow().split_at_row(i + 1);
        for (x, y) in above.row_mut(i).iter_mut().zip(below.row_mut(0)) {
            (*x, *y) = (c * *x + s * *y, c * *y - s * *x);
        }
    }
}

fn symmetric_step<T: Scalar>(step: SymmetricStep<'_, T>) {
    let SymmetricStep { mut upper, v, w, u, product } = step;
    product.fill(T::zero());
    for i in 0..upper.rows() {
        let row = &mut upper.row_mut(i)[i..];
        axpy(row, -v[i], &w[i..]);
        axpy(row, -w[i], &v[i..]);
        product[i] += dot(row, &u[i..]);
        axpy(&mut product[i + 1..], u[i], &row[1..]);
    }
}
