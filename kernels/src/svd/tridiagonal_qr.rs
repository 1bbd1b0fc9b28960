//! Implicit QR iteration on a symmetric tridiagonal matrix.

use super::rotations::{Rotations, SWEEPS_PER_ROW, givens, last_unreduced_block, negligible_size};
use crate::matrix::{Error, Result, Scalar};

/// Drives the off-diagonal `e` to zero, leaving the eigenvalues in `d`. The matrix must have a
/// norm near 1.
pub(super) fn diagonalize<T: Scalar>(
    d: &mut [T],
    e: &mut [T],
    vectors: &mut Rotations<'_, T>,
) -> Result<()> {
    let (negligible, mut end) = (negligible_size(d, e), e.len());
    for _ in 0..=SWEEPS_PER_ROW * d.len() {
        let Some((first, last)) = last_unreduced_block(d, e, end, negligible) else {
            vectors.flush();
            return Ok(());
        };
        end = last;
        sweep(&mut d[first..=last], &mut e[first..last], vectors.sweep(first, last));
    }
    Err(Error::NoConvergence)
}

/// One step with Wilkinson's shift.
fn sweep<T: Scalar>(d: &mut [T], e: &mut [T], pairs: &mut [[T; 2]]) {
    let (n, two) = (e.len(), T::one() + T::one());
    let (gap, coupling) = ((d[n - 1] - d[n]) / two, e[n - 1] * e[n - 1]);
    let shift = d[n] - coupling / (gap + (gap * gap + coupling).sqrt().copysign(gap));
    let (mut f, mut bulge) = (d[0] - shift, e[0]);
    for i in 0..n {
        let (c, s, r) = givens(f, bulge);
        pairs[i] = [c, s];
        if i > 0 {
            e[i - 1] = r;
        }
        let mixed = s * (d[i + 1] - d[i]) + two * c * e[i];
        d[i] += s * mixed;
        d[i + 1] -= s * mixed;
        f = c * mixed - e[i];
        if i + 1 < n {
            bulge = s * e[i + 1];
            e[i + 1] *= c;
        }
    }
    e[n - 1] = f;
}
