//! The orthonormal cosine transform, DCT-II.

use super::folded::Folded;
use super::{Direction, turn};
use crate::values::Element;

pub fn map<W: Element>(len: usize, direction: Direction) -> Folded<W> {
    let whole = 4 * len;
    let cosines = Vec::from_iter((0..whole).map(|part| turn::cosine(part as u64, whole as u64)));
    let norms = [1.0, 2.0].map(|weight| (weight / len as f64).sqrt());
    Folded::new(len, direction, |k, j| norms[k.min(1)] * cosines[k * (2 * j + 1) % whole])
}
