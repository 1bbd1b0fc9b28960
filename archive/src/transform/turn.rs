//! Cosines by plain arithmetic in a fixed order, so that no maths library decides a decoded bit.

use std::f64::consts::FRAC_PI_2;

/// Terms of each series: the next would be below rounding within an eighth of a turn.
const TERMS: u32 = 9;

/// The cosine of `part / whole` turns. `whole` is below 2^60.
pub fn cosine(part: u64, whole: u64) -> f64 {
    let quarters = (8 * (part % whole) + whole) / (2 * whole);
    let rest = 4 * (part % whole) as i64 - (quarters * whole) as i64;
    let (angle, odd) = (rest as f64 / whole as f64 * FRAC_PI_2, (quarters % 2) as u32);
    let term = |sum: f64, k: u32| {
        1.0 - sum * (angle * angle) * (1.0 / f64::from((2 * k + odd - 1) * (2 * k + odd)))
    };
    let series = (1..=TERMS).rev().fold(1.0, term);
    [series, -angle * series, -series, angle * series][quarters as usize % 4]
}

pub fn sine(part: u64, whole: u64) -> f64 {
    cosine(4 * (part % whole) + 3 * whole, 4 * whole)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn they_agree_with_the_standard_library() {
        for part in 0..250 {
            let (sin, cos) = (std::f64::consts::TAU * (part % 97) as f64 / 97.0).sin_cos();
            assert!((cosine(part, 97) - cos).abs() < 2e-15 && (sine(part, 97) - sin).abs() < 2e-15);
        }
        assert_eq!([cosine(0, 4), cosine(1, 4), cosine(2, 4), sine(1, 4)], [1.0, 0.0, -1.0, 1.0]);
    }
}
