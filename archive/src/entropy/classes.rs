//! From a predicted size to the class that codes a number, a group of numbers at a time.

use super::bits::WIDEST;
use crate::lanes;

/// Values that share one flag for "all zero".
pub const GROUP: usize = 16;
pub const MAGNITUDE_CLASSES: usize = 24;
/// From this class up, the low bits of a magnitude are stored raw.
pub const FIRST_SHIFTED_CLASS: usize = 19;
const FLAG_CLASSES: usize = 11;
pub const CLASSES: usize = MAGNITUDE_CLASSES + FLAG_CLASSES;
/// Added to each prediction, so that its logarithm starts at level 0.
pub const FLOOR: f32 = 0.125;
const HIGHEST_LEVEL: u32 = 127;
/// The raw bits of so many numbers move at once, if each has no more than these and its sign.
pub const BUNDLE: usize = 4;
pub const LONGEST_BUNDLED_SHIFT: u32 = WIDEST / BUNDLE as u32 - 1;

pub type Group<T> = [T; GROUP];

/// The first `count` values, and then `padding`.
#[inline(always)]
pub fn padded(values: &Group<f32>, count: usize, padding: f32) -> Group<f32> {
    static MASKS: [Group<u32>; 2] = [[u32::MAX; GROUP], [0; GROUP]];
    let kept = &MASKS.as_flattened()[GROUP - count..][..GROUP];
    lanes::stored(|i| f32::from_bits(values[i].to_bits() & kept[i] | padding.to_bits() & !kept[i]))
}

/// Quarter octaves above [`FLOOR`].
#[inline(always)]
fn level(prediction: f32) -> u32 {
    (prediction.to_bits() - FLOOR.to_bits()) >> 21
}

/// The class that codes a value with this prediction, and how many low bits bypass it.
#[inline(always)]
pub fn of_magnitude(prediction: f32) -> (u32, u32) {
    let level = level(prediction).min(HIGHEST_LEVEL);
    // The last four classes repeat in each octave.
    let class = level.min(MAGNITUDE_CLASSES as u32 - 4 + level % 4);
    (class, level.saturating_sub(FIRST_SHIFTED_CLASS as u32 - 2) / 2)
}

#[inline(always)]
pub fn of_magnitudes(predictions: &Group<f32>) -> (Group<u32>, Group<u32>) {
    let classes = lanes::stored(|i| of_magnitude(predictions[i]).0);
    (classes, lanes::stored(|i| of_magnitude(predictions[i]).1))
}

/// The class of a group's flag, or `None` where zeros are too unlikely to be worth a flag.
#[inline(always)]
pub fn of_flag(bases: &Group<f32>, recent: f32) -> Option<u32> {
    let halves: [f32; 8] = lanes::each(|i| bases[i] + bases[i + 8]);
    let quarters: [f32; 4] = lanes::each(|i| halves[i] + halves[i + 4]);
    let sum = (quarters[0] + quarters[2]) + (quarters[1] + quarters[3]);
    // Four times as sensitive as a magnitude's class: one value in a group is already news.
    let excess = (sum / GROUP as f32 - FLOOR) + recent;
    let class = level(excess * 4.0 + FLOOR);
    (class < FLAG_CLASSES as u32).then_some(MAGNITUDE_CLASSES as u32 + class)
}

/// For each magnitude, how many before it have a sign; and how many have one in all.
#[inline(always)]
pub fn sign_places(magnitudes: &Group<u32>) -> (Group<u8>, u32) {
    // A product with a one in each byte holds the running sums of the bytes.
    let signed: Group<u32> = lanes::stored(|i| magnitudes[i].min(1));
    let signed = u128::from_le_bytes(lanes::stored(|i| signed[i] as u8));
    let sums = signed.wrapping_mul(u128::from_le_bytes([1; GROUP]));
    (std::hint::black_box((sums << 8).to_le_bytes()), sums.to_le_bytes()[GROUP - 1].into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn large_predictions_share_four_classes_and_shift_by_their_square() {
        let found = [FLOOR, 1.0, 3.5, 4.0, 7.0, 8.0, 14.0, 1e30].map(of_magnitude);
        assert_eq!(found, [(0, 0), (12, 0), (19, 1), (20, 1), (23, 3), (20, 3), (23, 5), (23, 55)]);
    }
}
