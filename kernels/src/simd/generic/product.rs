//! The microkernels of matrix products.

use num_traits::Zero;

use super::{Vector, for_vectors};
use crate::matrix::MatRef;
use crate::simd::table::{DOT_COLS, DOT_ROWS, TILE_ROWS, Tile};

/// Asks for the cache line at `address`, which need not be valid.
#[inline(always)]
pub(super) fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, and SSE is part of x86-64.
    unsafe {
        core::arch::x86_64::_mm_prefetch::<{ core::arch::x86_64::_MM_HINT_T1 }>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// Picks the smallest register tile that covers C, so that edges waste little.
#[inline(always)]
pub(in crate::simd) unsafe fn tile<V: Vector, const WIDTH: usize>(tile: &mut Tile<'_, V::Scalar>) {
    // SAFETY: each arm covers the columns with exactly as many vectors as they need.
    unsafe {
        match tile.c.cols().div_ceil(V::LANES) {
            1 => tile_of_width::<V, 1>(tile),
            2 if WIDTH > 2 => tile_of_width::<V, 2>(tile),
            3 if WIDTH > 3 => tile_of_width::<V, 3>(tile),
            _ => tile_of_width::<V, WIDTH>(tile),
        }
    }
}

#[inline(always)]
unsafe fn tile_of_width<V: Vector, const WIDTH: usize>(tile: &mut Tile<'_, V::Scalar>) {
    // SAFETY: each arm has at least the rows of C, and masks a partial last vector.
    unsafe {
        match (tile.c.rows(), tile.c.cols() == WIDTH * V::LANES) {
            (..=2, true) => register_tile::<V, 2, WIDTH, false>(tile),
            (..=2, false) => register_tile::<V, 2, WIDTH, true>(tile),
            (3..=4, true) => register_tile::<V, 4, WIDTH, false>(tile),
            (_, true) => register_tile::<V, TILE_ROWS, WIDTH, false>(tile),
            (_, false) => register_tile::<V, TILE_ROWS, WIDTH, true>(tile),
        }
    }
}

/// Entries of A are broadcast from where they lie, so A needs no packing.
#[inline(always)]
unsafe fn register_tile<V: Vector, const ROWS: usize, const WIDTH: usize, const PARTIAL: bool>(
    tile: &mut Tile<'_, V::Scalar>,
) {
    let Tile { beta, a, b, alpha, prefetch: ahead, .. } = *tile;
    let rows = a.rows();
    let last_len = if PARTIAL { b.cols() - (WIDTH - 1) * V::LANES } else { V::LANES };
    // SAFETY: spare rows repeat the last row of A and are not stored; the last vector of a
    // row of B or C touches only `last_len` values.
    unsafe {
        let mut a_rows = [a.address(0, 0); ROWS];
        for i in 0..ROWS {
            a_rows[i] = a.address(i.min(rows - 1), 0);
        }
        let mut sums = [[V::splat(Zero::zero()); WIDTH]; ROWS];
        let (c, c_stride) = (tile.c.address(0, 0), tile.c.as_ref().row_stride());
        for i in 0..ROWS {
            for j in 0..WIDTH {
                prefetch(c.wrapping_add(i.wrapping_mul(c_stride)).wrapping_add(j * V::LANES));
            }
        }
        let (mut b_row, mut a_offset, mut hint) = (b.address(0, 0), 0usize, ahead.start);
        for _ in 0..a.cols() {
            let mut factors = [sums[0][0]; WIDTH];
            for j in 0..WIDTH {
                let from = b_row.wrapping_add(j * V::LANES);
                factors[j] = if PARTIAL && j == WIDTH - 1 {
                    V::load_first(from, last_len)
                } else {
                    V::load(from)
                };
            }
            for i in 0..ROWS {
                let entry = V::splat(*a_rows[i].wrapping_add(a_offset));
                for j in 0..WIDTH {
                    sums[i][j] = sums[i][j].add_product(entry, factors[j]);
                }
            }
            prefetch(hint);
            hint = hint.wrapping_add(ahead.step);
            b_row = b_row.wrapping_add(b.row_stride());
            a_offset = a_offset.wrapping_add(a.col_stride());
        }
        let (overwrite, alpha, beta) = (beta.is_zero(), V::splat(alpha), V::splat(beta));
        for i in 0..ROWS {
            if i < rows {
                for j in 0..WIDTH {
                    let to = c.wrapping_add(i.wrapping_mul(c_stride)).wrapping_add(j * V::LANES);
                    let len = if j == WIDTH - 1 { last_len } else { V::LANES };
                    let mut value = sums[i][j].mul(alpha);
                    if !overwrite {
                        value = value.add_product(beta, V::load_up_to(to, len));
                    }
                    value.store_up_to(to, len);
                }
            }
        }
    }
}

#[inline(always)]
pub(in crate::simd) unsafe fn dots<V: Vector>(
    a: &[&[V::Scalar]],
    b: MatRef<'_, V::Scalar>,
) -> [[V::Scalar; DOT_COLS]; DOT_ROWS] {
    // SAFETY: each arm has exactly the rows of `a`.
    unsafe {
        match a.len() {
            1 => register_dots::<V, 1>(a, b),
            2 => register_dots::<V, 2>(a, b),
            3 => register_dots::<V, 3>(a, b),
            _ => register_dots::<V, DOT_ROWS>(a, b),
        }
    }
}

#[inline(always)]
unsafe fn register_dots<V: Vector, const ROWS: usize>(
    a: &[&[V::Scalar]],
    b: MatRef<'_, V::Scalar>,
) -> [[V::Scalar; DOT_COLS]; DOT_ROWS] {
    let mut result = [[Zero::zero(); DOT_COLS]; DOT_ROWS];
    // SAFETY: spare rows repeat the last row of `b`, and no load passes the end of a row.
    unsafe {
        let mut b_rows = [b.address(0, 0); DOT_COLS];
        for j in 0..DOT_COLS {
            b_rows[j] = b.address(j.min(b.rows() - 1), 0);
        }
        let mut sums = [[V::splat(Zero::zero()); DOT_COLS]; ROWS];
        for_vectors!(V, at, len, 0, b.cols(), {
            let mut factors = [sums[0][0]; DOT_COLS];
            for j in 0..DOT_COLS {
                factors[j] = V::load_up_to(b_rows[j].wrapping_add(at), len);
            }
            for i in 0..ROWS {
                let entries = V::load_up_to(a[i].as_ptr().wrapping_add(at), len);
                for j in 0..DOT_COLS {
                    sums[i][j] = sums[i][j].add_product(entries, factors[j]);
                }
            }
        });
        for i in 0..ROWS {
            for j in 0..DOT_COLS {
                result[i][j] = sums[i][j].sum();
            }
        }
    }
    result
}

#[inline(always)]
pub(in crate::simd) unsafe fn dot<V: Vector>(x: &[V::Scalar], y: &[V::Scalar]) -> V::Scalar {
    const CHAINS: usize = 4;
    let (end, x, y) = (x.len(), x.as_ptr(), y.as_ptr());
    let unrolled = end - end % (CHAINS * V::LANES);
    // SAFETY: no load passes `end`, the length of both.
    unsafe {
        let mut sums = [V::splat(Zero::zero()); CHAINS];
        for run in 0..unrolled / (CHAINS * V::LANES) {
            for chain in 0..CHAINS {
                let at = (run * CHAINS + chain) * V::LANES;
                sums[chain] = sums[chain].add_product(V::load(x.add(at)), V::load(y.add(at)));
            }
        }
        let mut total = sums[0].add(sums[1]).add(sums[2].add(sums[3]));
        for_vectors!(V, at, len, unrolled, end, {
            total = total.add_product(V::load_up_to(x.add(at), len), V::load_up_to(y.add(at), len));
        });
        total.sum()
    }
}
