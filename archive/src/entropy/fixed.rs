//! Powers and logarithms in whole numbers, so that no table depends on a maths library.
//!
//! A number stands for itself over [`ONE`].

const FRACTION_BITS: u32 = 48;
pub const ONE: i128 = 1 << FRACTION_BITS;
const LN_2: i128 = 195_103_586_505_167;

/// e to a power from 0 to 1, by its series.
fn exp(power: i128) -> i128 {
    let (mut sum, mut term, mut order) = (0, ONE as u64, 0);
    while term > 0 {
        (sum, order) = (sum + term, order + 1);
        term = ((i128::from(term) * power) >> FRACTION_BITS) as u64 / order;
    }
    sum.into()
}

/// 2 to a power below 32.
pub fn exp2(power: i128) -> i128 {
    let (whole, fraction) = (power >> FRACTION_BITS, power & (ONE - 1));
    let mantissa = exp((fraction * LN_2) >> FRACTION_BITS);
    if whole >= 0 { mantissa << whole } else { mantissa >> (-whole).min(127) }
}

/// e to minus this power.
pub fn exp_of_minus(power: i128) -> i128 {
    exp2(-(power * ONE / LN_2))
}

/// The binary logarithm of a plain whole number from 1 up: each squaring gives one bit.
pub fn log2(number: u64) -> i128 {
    let mut log = i128::from(number.ilog2());
    let mut mantissa = (i128::from(number) * ONE) >> log;
    for _ in 0..FRACTION_BITS {
        mantissa = (mantissa * mantissa) >> FRACTION_BITS;
        let bit = mantissa >> (FRACTION_BITS + 1);
        (log, mantissa) = (2 * log + bit, mantissa >> bit);
    }
    log
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn they_agree_with_floating_point() {
        let near = |found: i128, truth: f64| (found as f64 / ONE as f64 - truth).abs() < 1e-12;
        for number in 1..64u32 {
            let (fixed, plain) = (i128::from(number) * ONE / 16, f64::from(number) / 16.0);
            assert!(near(log2(number.into()), f64::from(number).log2()));
            assert!(near(exp2(fixed), plain.exp2()) && near(exp2(-fixed), (-plain).exp2()));
            assert!(near(exp_of_minus(fixed), (-plain).exp()));
        }
    }
}
