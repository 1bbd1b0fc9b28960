//! The CDF 9/7 wavelet by lifting, with mirrored ends. Coarse coefficients come first.

mod across;
mod along;
mod lifting;

pub use lifting::SHORTEST;

use super::Direction;
use super::lines::{Axis, LineMap, Row};
use crate::values::Element;

pub struct Wavelet {
    len: usize,
    levels: Vec<usize>,
    direction: Direction,
}

impl Wavelet {
    pub fn new(len: usize, direction: Direction) -> Self {
        Self { len, levels: lifting::levels(len, direction), direction }
    }
}

impl<W: Element> LineMap<W> for Wavelet {
    fn apply(&self, from: &mut [Row<W>], _: usize, to: &mut [Row<W>]) {
        across::apply(from, to, &self.levels, self.direction);
    }

    fn apply_to_slabs(&self, slabs: &mut [W], inner: usize) -> bool {
        along::apply(slabs, Axis { len: self.len, inner }, &self.levels, self.direction);
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::transform::lines::WIDTH;

    #[test]
    fn panels_and_slabs_give_the_same_bits() {
        for len in (SHORTEST..40).chain([201]) {
            for direction in [Direction::Forward, Direction::Inverse] {
                let row = |j: usize| std::array::from_fn(|i| ((j * j + 7 * i) as f32).sin());
                let mut from: Vec<Row<f32>> = (0..len).map(row).collect();
                let (mut slab, mut to) = (from.concat(), vec![[0.0; WIDTH]; len]);
                let wavelet = Wavelet::new(len, direction);
                wavelet.apply(&mut from, len, &mut to);
                assert!(wavelet.apply_to_slabs(&mut slab, WIDTH) && slab == to.concat(), "{len}");
            }
        }
    }
}
