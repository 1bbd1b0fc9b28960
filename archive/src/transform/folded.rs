//! Bases whose even functions are symmetric about the middle of the axis and whose odd ones are
//! antisymmetric. Folding a line there halves the work.

use rankfold_kernels::vectorized;

use super::Direction;
use super::lines::{LineMap, Row};
use super::product::Left;
use crate::values::Element;

pub struct Folded<W> {
    /// For the first half of the samples, with the middle one.
    even: Left<W>,
    /// For the second half, where the folded line holds differences.
    odd: Left<W>,
    direction: Direction,
}

impl<W: Element> Folded<W> {
    /// `function(k, j)` is sample j of function k, and is asked for the first half alone.
    pub fn new(len: usize, direction: Direction, function: impl Fn(usize, usize) -> f64) -> Self {
        let half = |size: usize, entry: &dyn Fn(usize, usize) -> f64| {
            Left::new(size, size, |to, from| match direction {
                Direction::Forward => W::from_f64(entry(to, from)),
                Direction::Inverse => W::from_f64(entry(from, to)),
            })
        };
        let even = half(len.div_ceil(2), &|k, j| function(2 * k, j));
        let odd = half(len / 2, &|k, j| function(2 * k + 1, len / 2 - 1 - j));
        Self { even, odd, direction }
    }
}

impl<W: Element> LineMap<W> for Folded<W> {
    fn apply(&self, from: &mut [Row<W>], used: usize, to: &mut [Row<W>]) {
        let half = from.len().div_ceil(2);
        match self.direction {
            Direction::Forward => {
                fold(from);
                self.even.multiply_panel((&from[..half], 1), (to, 2));
                self.odd.multiply_panel((&from[half..], 1), (&mut to[1..], 2));
            }
            Direction::Inverse => {
                self.even.multiply_panel((&from[..used], 2), (to, 1));
                self.odd.multiply_panel((&from[1..used.max(1)], 2), (&mut to[half..], 1));
                fold(to);
            }
        }
    }
}

/// Replaces each row and its mirror image by their sum and their difference.
fn fold<W: Element>(rows: &mut [Row<W>]) {
    let (front, back) = rows.split_at_mut(rows.len().div_ceil(2));
    vectorized(
        #[inline(always)]
        || {
            for (front, back) in front.iter_mut().zip(back.iter_mut().rev()) {
                let (a, b) = (*front, *back);
                *front = std::array::from_fn(|lane| a[lane] + b[lane]);
                *back = std::array::from_fn(|lane| a[lane] - b[lane]);
            }
        },
    );
}
