//! Implicit QR iteration on an upper bidiagonal matrix.

use super::rotations::{Rotations, SWEEPS_PER_ROW, givens, last_unreduced_block, negligible_size};
use crate::matrix::{Error, Result, Scalar};

/// Drives the superdiagonal `e` to zero, leaving signed singular values in `d`. The matrix must
/// have a norm near 1.
pub(super) fn diagonalize<T: Scalar>(
    d: &mut [T],
    e: &mut [T],
    left: &mut Rotations<'_, T>,
    right: &mut Rotations<'_, T>,
) -> Result<()> {
    let (negligible, mut end) = (negligible_size(d, e), e.len());
    for _ in 0..=SWEEPS_PER_ROW * d.len() {
        let Some((first, last)) = last_unreduced_block(d, e, end, negligible) else {
            left.flush();
            right.flush();
            return Ok(());
        };
        end = last;
        let (d, e) = (&mut d[first..=last], &mut e[first..last]);
        let (left, right) = (left.sweep(first, last), right.sweep(first, last));
        if let Some(zero) = d.iter_mut().find(|entry| entry.abs() <= negligible) {
            *zero = T::zero();
            unshifted_sweep(d, e, left, right);
        } else {
            shifted_sweep(d, e, left, right);
        }
    }
    Err(Error::NoConvergence)
}

/// The smaller singular value of the triangle `[f g; 0 h]`.
fn smaller_singular_value<T: Scalar>(f: T, g: T, h: T) -> T {
    let (f, h) = (f.abs(), h.abs());
    let twice_larger = ((f + h) * (f + h) + g * g).sqrt() + ((f - h) * (f - h) + g * g).sqrt();
    (f + f) * h / twice_larger
}

/// Golub and Kahan's step: chases a bulge from the top of the block to its bottom.
fn shifted_sweep<T: Scalar>(d: &mut [T], e: &mut [T], left: &mut [[T; 2]], right: &mut [[T; 2]]) {
    let n = e.len();
    let shift = smaller_singular_value(d[n - 1], e[n - 1], d[n]);
    let (mut f, mut g) = ((d[0] - shift) * (d[0] + shift) / d[0], e[0]);
    for i in 0..n {
        let (c, s, r) = givens(f, g);
        right[i] = [c, s];
        if i > 0 {
            e[i - 1] = r;
        }
        let (above, below) = (c * e[i] - s * d[i], c * d[i + 1]);
        let (c, s, r) = givens(c * d[i] + s * e[i], s * d[i + 1]);
        left[i] = [c, s];
        d[i] = r;
        f = c * above + s * below;
        d[i + 1] = c * below - s * above;
        if i + 1 < n {
            g = s * e[i + 1];
            e[i + 1] *= c;
        }
    }
    e[n - 1] = f;
}

/// Demmel and Kahan's step without a shift, which moves a zero on the diagonal to the bottom
/// and splits it off.
fn unshifted_sweep<T: Scalar>(d: &mut [T], e: &mut [T], left: &mut [[T; 2]], right: &mut [[T; 2]]) {
    let n = e.len();
    let (mut right_c, mut left_c, mut left_s) = (T::one(), T::one(), T::zero());
    for i in 0..n {
        let (c, s, r) = givens(d[i] * right_c, e[i]);
        right_c = c;
        if i > 0 {
            e[i - 1] = left_s * r;
        }
        (left_c, left_s, d[i]) = givens(left_c * r, d[i + 1] * s);
        (right[i], left[i]) = ([c, s], [left_c, left_s]);
    }
    let corner = d[n] * right_c;
    (d[n], e[n - 1]) = (corner * left_c, corner * left_s);
}
