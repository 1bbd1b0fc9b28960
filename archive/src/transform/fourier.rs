//! The orthonormal real Fourier transform: the mean, then a sine and a cosine for each wavenumber.
//!
//! Solvers often repeat the first samples of a periodic axis at its end. The transform spans the
//! period, and the repeats keep only what they differ by.

use super::folded::Folded;
use super::lines::{LineMap, Row, WIDTH};
use super::{Direction, LONGEST_DENSE, turn};
use crate::values::Element;

/// Three ghost cells on either side, and one shared point.
pub const MOST_REPEATS: u8 = 7;

pub struct Fourier<W> {
    waves: Folded<W>,
    period: usize,
    direction: Direction,
}

pub fn fits(len: usize, repeats: usize) -> bool {
    (repeats.max(2)..=LONGEST_DENSE).contains(&len.saturating_sub(repeats))
}

pub fn map<W: Element>(len: usize, repeats: usize, direction: Direction) -> Fourier<W> {
    let (period, whole) = (len - repeats, 4 * (len - repeats));
    let cosines = Vec::from_iter((0..whole).map(|part| turn::cosine(part as u64, whole as u64)));
    let norms = [1.0, 2.0].map(|weight| (weight / period as f64).sqrt());
    let waves = Folded::new(period, direction, |k, j| {
        let wavenumber = k.div_ceil(2);
        let paired = k > 0 && 2 * wavenumber < period;
        let part = 2 * wavenumber * (2 * j + 1) + k % 2 * 3 * period;
        norms[usize::from(paired)] * cosines[part % whole]
    });
    Fourier { waves, period, direction }
}

impl<W: Element> LineMap<W> for Fourier<W> {
    fn apply(&self, from: &mut [Row<W>], used: usize, to: &mut [Row<W>]) {
        let ((from, given), (to, repeats)) =
            (from.split_at_mut(self.period), to.split_at_mut(self.period));
        let mut combine = |first: &[Row<W>], sign: W| {
            for ((repeat, given), first) in repeats.iter_mut().zip(&*given).zip(first) {
                (0..WIDTH).for_each(|lane| repeat[lane] = given[lane] + sign * first[lane]);
            }
        };
        if self.direction == Direction::Forward {
            combine(from, -W::one());
        }
        self.waves.apply(from, used.min(self.period), to);
        if self.direction == Direction::Inverse {
            combine(to, W::one());
        }
    }
}
