//! The constants of the CDF 9/7 wavelet, scaled to be nearly orthonormal.

use crate::transform::Direction;

/// Steps that update the odd samples, the even ones, the odd and the even.
pub const LIFTS: [f64; 4] =
    [-1.586134342059924, -0.052980118572961, 0.882911075530934, 0.443506852043971];
pub const GAIN: f64 = 1.149604398860241;
/// Shorter signals are not split further.
pub const SHORTEST: usize = 8;

/// The length of the signal at each level, in the order in which they are worked.
pub fn levels(len: usize, direction: Direction) -> Vec<usize> {
    let halvings = std::iter::successors(Some(len), |len| Some(len.div_ceil(2)));
    let mut levels = Vec::from_iter(halvings.take_while(|&len| len >= SHORTEST));
    if direction == Direction::Inverse {
        levels.reverse();
    }
    levels
}
