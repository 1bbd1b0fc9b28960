//! The wavelet on a panel of lines. Each level is one pass, with all four lifts in registers.

use rankfold_kernels::vectorized;

use super::lifting::{GAIN, LIFTS};
use crate::lanes;
use crate::transform::Direction;
use crate::transform::lines::{Row, WIDTH};
use crate::values::Element;

/// The samples beyond an end that four lifts reach.
const REACH: isize = 4;

/// Works these `levels` from one panel into another, and overwrites the first.
pub fn apply<W: Element>(
    from: &mut [Row<W>],
    to: &mut [Row<W>],
    levels: &[usize],
    direction: Direction,
) {
    // A cache line of each row at a time, or the lifts would not fit in the registers.
    match size_of::<W>() {
        4 => apply_by::<W, 16>(from, to, levels, direction),
        _ => apply_by::<W, 8>(from, to, levels, direction),
    }
}

fn apply_by<W: Element, const N: usize>(
    from: &mut [Row<W>],
    to: &mut [Row<W>],
    levels: &[usize],
    direction: Direction,
) {
    vectorized(
        #[inline(always)]
        || {
            for (index, &len) in levels.iter().enumerate() {
                for part in 0..WIDTH / N {
                    match direction {
                        Direction::Forward => split::<W, N>(&from[..len], &mut to[..len], part),
                        Direction::Inverse => merge::<W, N>(&from[..len], &mut to[..len], part),
                    }
                }
                let coarse = levels.get(index + 1).map_or(0, |&next| len.min(next));
                from[..coarse].copy_from_slice(&to[..coarse]);
            }
        },
    );
}

#[inline(always)]
fn split<W: Element, const N: usize>(from: &[Row<W>], to: &mut [Row<W>], part: usize) {
    let (len, mut lifts) = (from.len(), Lifts::<W, N>::new(LIFTS));
    let sample = |at: isize| from[mirrored(at, len)].as_chunks::<N>().0[part];
    lifts.last[0] = sample(-REACH);
    for at in (-REACH..len as isize + 2).step_by(2) {
        let [even, odd] = lifts.feed(sample(at + 1), sample(at + 2));
        let pair = (at / 2 - 1) as usize;
        let high = len.div_ceil(2).wrapping_add(pair);
        put(to, (if high < len { high } else { pair }, part), scaled(odd, 1.0 / GAIN));
        put(to, (pair, part), scaled(even, GAIN));
    }
}

#[inline(always)]
fn merge<W: Element, const N: usize>(from: &[Row<W>], to: &mut [Row<W>], part: usize) {
    let [a, b, c, d] = LIFTS;
    let (len, mut lifts) = (from.len(), Lifts::<W, N>::new([-d, -c, -b, -a]));
    let (evens, odds) = from.split_at(len.div_ceil(2));
    let of = |half: &[Row<W>], at: isize| half[mirrored(at, len) / 2].as_chunks::<N>().0[part];
    lifts.last[0] = scaled(of(odds, 1 - REACH), GAIN);
    for at in (1 - REACH..len as isize + 2).step_by(2) {
        let (even, odd) = (scaled(of(evens, at + 1), 1.0 / GAIN), scaled(of(odds, at + 2), GAIN));
        let [odd, even] = lifts.feed(even, odd);
        put(to, ((at - 1) as usize, part), even);
        put(to, ((at - 2) as usize, part), odd);
    }
}

/// What lies beyond an end goes to the last row, which is written again later. A branch here would
/// keep the lifts from being vectorized.
#[inline(always)]
fn put<W, const N: usize>(to: &mut [Row<W>], (row, part): (usize, usize), values: [W; N]) {
    to[row.min(to.len() - 1)].as_chunks_mut().0[part] = values;
}

/// A mirrored signal stays so under each lift, so its ends need no other care.
#[inline(always)]
fn mirrored(at: isize, len: usize) -> usize {
    at.unsigned_abs().min(2 * (len - 1) - at.unsigned_abs())
}

#[inline(always)]
fn scaled<W: Element, const N: usize>(values: [W; N], gain: f64) -> [W; N] {
    lanes::each(|i| values[i] * W::from_f64(gain))
}

/// Four lifts in a row, each a sample behind the one before.
struct Lifts<W, const N: usize> {
    weights: [W; 4],
    /// The last sample that was fed, and the last result of the first three lifts.
    last: [[W; N]; 4],
}

impl<W: Element, const N: usize> Lifts<W, N> {
    #[inline(always)]
    fn new(weights: [f64; 4]) -> Self {
        Self { weights: lanes::each(|i| W::from_f64(weights[i])), last: [[W::zero(); N]; 4] }
    }

    /// Takes two more samples, of which the first lift updates the first. Returns the finished
    /// pair that lies three samples before them.
    #[inline(always)]
    fn feed(&mut self, updated: [W; N], next: [W; N]) -> [[W; N]; 2] {
        let (weights, [fed, one, two, three]) = (self.weights, self.last);
        let first = lift(updated, weights[0], fed, next);
        let second = lift(fed, weights[1], one, first);
        let third = lift(one, weights[2], two, second);
        self.last = [next, first, second, third];
        [lift(two, weights[3], three, third), third]
    }
}

#[inline(always)]
fn lift<W: Element, const N: usize>(
    mut values: [W; N],
    weight: W,
    before: [W; N],
    after: [W; N],
) -> [W; N] {
    for i in 0..N {
        values[i] = weight.mul_add(before[i] + after[i], values[i]);
    }
    values
}
