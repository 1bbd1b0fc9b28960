//! Sums of squares that neither overflow nor underflow, whatever the scale of the data.

use std::cmp::Ordering;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Mul, Sub};

use crate::bytes::{Fields, Put};
use crate::error::{Parsed, require};

/// The bits of an energy that an archive keeps: five bytes, and ample for a billion restarts.
const STORED_BITS: i32 = 35;
/// A smaller sum of squares may have lost terms to underflow, and needs a unit of its own.
pub const FAINT: f64 = 1e-250;

/// A number `fraction * 2^exponent` that is not negative. Differences stop at zero.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Energy {
    /// Zero, or from 0.5 up to 1.
    fraction: f64,
    exponent: i32,
}

/// A power of two by which values are divided, so that their squares can be summed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit(pub i32);

impl Unit {
    /// The largest exponent, chosen so that a unit and its inverse are both normal numbers.
    pub const LIMIT: i32 = 1000;

    /// The unit in which `largest` is near 1.
    pub fn of(largest: f64) -> Self {
        Self(libm::frexp(largest).1.clamp(-Self::LIMIT, Self::LIMIT))
    }

    pub fn size(self) -> f64 {
        libm::scalbn(1.0, self.0)
    }

    pub fn inverse(self) -> f64 {
        libm::scalbn(1.0, -self.0)
    }

    /// The energy that is `squares` in this unit.
    pub fn energy(self, squares: f64) -> Energy {
        Energy::new(squares, 2 * self.0)
    }

    /// The sum of squares that `energy` is in this unit.
    pub fn squares(self, energy: Energy) -> f64 {
        libm::scalbn(energy.fraction, energy.exponent - 2 * self.0)
    }
}

impl Energy {
    pub const ZERO: Self = Self { fraction: 0.0, exponent: 0 };

    fn new(value: f64, exponent: i32) -> Self {
        if value > 0.0 {
            let (fraction, own) = libm::frexp(value.min(f64::MAX));
            Self { fraction, exponent: exponent + own }
        } else {
            Self::ZERO
        }
    }

    pub fn square(value: f64) -> Self {
        let unit = Unit::of(value);
        unit.energy((value * unit.inverse()).powi(2))
    }

    /// The ratio of the two norms: 0 for no error on no signal, and at most `f64::MAX`.
    pub fn relative_to(self, whole: Self) -> f64 {
        if self == Self::ZERO {
            return 0.0;
        }
        let exponent = self.exponent - whole.exponent;
        let ratio = libm::scalbn(self.fraction / whole.fraction, exponent & 1);
        libm::scalbn(ratio.sqrt(), exponent >> 1).min(f64::MAX)
    }

    pub fn min(self, other: Self) -> Self {
        if self < other { self } else { other }
    }

    pub fn max(self, other: Self) -> Self {
        if self < other { other } else { self }
    }

    pub fn total_cmp(&self, other: &Self) -> Ordering {
        let (mine, theirs, _) = self.aligned(*other);
        mine.total_cmp(&theirs)
    }

    /// A neighbour that an archive can hold, on the side that `round` chooses.
    pub fn storable(self, round: fn(f64) -> f64) -> Self {
        Self::new(round(libm::scalbn(self.fraction, STORED_BITS)), self.exponent - STORED_BITS)
    }

    /// It must be [storable](Self::storable).
    pub fn write(self, payload: &mut Vec<u8>) {
        payload.put_number(libm::scalbn(self.fraction, STORED_BITS) as u64);
        payload.put_signed(self.exponent.into());
    }

    pub fn parse(fields: &mut Fields<'_>, version: u16) -> Parsed<Self> {
        let fraction: f64 = match version {
            1 => fields.float()?,
            _ => libm::scalbn(fields.number()? as f64, -STORED_BITS),
        };
        require((0.0..1.0).contains(&fraction), "a sum of squares is out of range")?;
        Ok(Self::new(fraction, fields.exponent(1 << 16)?))
    }

    /// Both fractions over one exponent.
    fn aligned(self, other: Self) -> (f64, f64, i32) {
        let nonzero = [self, other].into_iter().filter(|term| term.fraction > 0.0);
        let exponent = nonzero.map(|term| term.exponent).max().unwrap_or(0);
        let shifted = |term: Self| libm::scalbn(term.fraction, term.exponent - exponent);
        (shifted(self), shifted(other), exponent)
    }
}

impl PartialOrd for Energy {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.total_cmp(other))
    }
}

impl Add for Energy {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let (mine, theirs, exponent) = self.aligned(other);
        Self::new(mine + theirs, exponent)
    }
}

impl AddAssign for Energy {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Energy {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        let (mine, theirs, exponent) = self.aligned(other);
        Self::new(mine - theirs, exponent)
    }
}

impl Mul<f64> for Energy {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self::new(self.fraction * factor, self.exponent)
    }
}

impl Sum for Energy {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Add::add)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_three_four_five_triangle_holds_at_every_scale() {
        for scale in [1e-310, 1e-170, 1.0, 1e150, 3e307] {
            let legs = Energy::square(3.0 * scale) + Energy::square(4.0 * scale);
            assert!((legs.relative_to(Energy::square(scale)) - 5.0).abs() < 1e-12);
            assert!(Energy::ZERO < legs && Energy::square(scale) < legs);
            assert_eq!(Energy::square(scale) - legs, Energy::ZERO);
        }
    }
}
