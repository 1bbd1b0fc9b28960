//! Kernels that change vectors or rows in place.

use num_traits::Zero;

use super::{Vector, for_vectors};
use crate::matrix::MatMut;
use crate::simd::table::SymmetricStep;

#[inline(always)]
pub(in crate::simd) unsafe fn axpy<V: Vector>(
    y: &mut [V::Scalar],
    alpha: V::Scalar,
    x: &[V::Scalar],
) {
    // SAFETY: no access passes the length of both.
    unsafe {
        let alpha = V::splat(alpha);
        for_vectors!(V, at, len, 0, x.len(), {
            let to = y.as_mut_ptr().add(at);
            V::load_up_to(to, len)
                .add_product(alpha, V::load_up_to(x.as_ptr().add(at), len))
                .store_up_to(to, len);
        });
    }
}

#[inline(always)]
pub(in crate::simd) unsafe fn rotate<V: Vector>(
    mut rows: MatMut<'_, V::Scalar>,
    pairs: &[V::Scalar],
) {
    const WIDTH: usize = 4;
    let (stride, pairs) = (rows.as_ref().row_stride(), pairs.as_chunks().0);
    let wide = rows.cols() - rows.cols() % (WIDTH * V::LANES);
    // SAFETY: each strip lies within the columns, and there is one row more than pairs.
    unsafe {
        for at in (0..wide).step_by(WIDTH * V::LANES) {
            rotate_strip::<V, WIDTH>(rows.address(0, at), stride, V::LANES, pairs);
        }
        for_vectors!(V, at, len, wide, rows.cols(), {
            rotate_strip::<V, 1>(rows.address(0, at), stride, len, pairs);
        });
    }
}

/// The row that two rotations share stays in registers, so each row is read and written once.
#[inline(always)]
unsafe fn rotate_strip<V: Vector, const WIDTH: usize>(
    mut row: *mut V::Scalar,
    stride: usize,
    len: usize,
    pairs: &[[V::Scalar; 2]],
) {
    // SAFETY: the caller vouches for `WIDTH` vectors of `len` values in each row.
    unsafe {
        let mut carried = [V::splat(Zero::zero()); WIDTH];
        for j in 0..WIDTH {
            carried[j] = V::load_up_to(row.add(j * V::LANES), len);
        }
        for &[c, s] in pairs {
            let (c, s, next) = (V::splat(c), V::splat(s), row.add(stride));
            for j in 0..WIDTH {
                let below = V::load_up_to(next.add(j * V::LANES), len);
                s.mul(below).add_product(c, carried[j]).store_up_to(row.add(j * V::LANES), len);
                carried[j] = c.mul(below).sub_product(s, carried[j]);
            }
            row = next;
        }
        for j in 0..WIDTH {
            carried[j].store_up_to(row.add(j * V::LANES), len);
        }
    }
}

#[inline(always)]
pub(in crate::simd) unsafe fn symmetric_step<V: Vector>(mut step: SymmetricStep<'_, V::Scalar>) {
    const ROWS: usize = 4;
    step.product.fill(Zero::zero());
    // Odd rows go first, so that the groups keep their columns from one step to the next.
    let (n, odd) = (step.u.len(), step.u.len() % ROWS);
    // SAFETY: each group of rows lies within the matrix.
    unsafe {
        for i in 0..odd {
            symmetric_rows::<V, 1>(&mut step, i);
        }
        for i in (odd..n).step_by(ROWS) {
            symmetric_rows::<V, ROWS>(&mut step, i);
        }
    }
}

#[inline(always)]
unsafe fn symmetric_rows<V: Vector, const ROWS: usize>(
    step: &mut SymmetricStep<'_, V::Scalar>,
    first: usize,
) {
    let (n, v, w, u) = (step.u.len(), step.v.as_ptr(), step.w.as_ptr(), step.u.as_ptr());
    let product = step.product.as_mut_ptr();
    // SAFETY: rows `first..first + ROWS` exist, and no access passes column `n`.
    unsafe {
        let zero = V::splat(Zero::zero());
        let (mut rows, mut weights) = ([product; ROWS], [[zero; 3]; ROWS]);
        let (mut sums, mut corner_sums) = ([zero; ROWS], [V::Scalar::zero(); ROWS]);
        for r in 0..ROWS {
            let i = first + r;
            rows[r] = step.upper.address(i, 0);
            weights[r] = [V::splat(*v.add(i)), V::splat(*w.add(i)), V::splat(*u.add(i))];
            for c in r..ROWS {
                let j = first + c;
                let entry = *rows[r].add(j) - *v.add(i) * *w.add(j) - *w.add(i) * *v.add(j);
                *rows[r].add(j) = entry;
                corner_sums[r] += entry * *u.add(j);
                if c > r {
                    corner_sums[c] += entry * *u.add(i);
                }
            }
        }
        for_vectors!(V, at, len, first + ROWS, n, {
            let (v, w, u) = (
                V::load_up_to(v.add(at), len),
                V::load_up_to(w.add(at), len),
                V::load_up_to(u.add(at), len),
            );
            let mut column_sums = V::load_up_to(product.add(at), len);
            for r in 0..ROWS {
                let [v_i, w_i, u_i] = weights[r];
                let entries =
                    V::load_up_to(rows[r].add(at), len).sub_product(v_i, w).sub_product(w_i, v);
                entries.store_up_to(rows[r].add(at), len);
                sums[r] = sums[r].add_product(entries, u);
                column_sums = column_sums.add_product(entries, u_i);
            }
            column_sums.store_up_to(product.add(at), len);
        });
        for r in 0..ROWS {
            *product.add(first + r) += corner_sums[r] + sums[r].sum();
        }
    }
}
