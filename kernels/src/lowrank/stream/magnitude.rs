//! The power of two by which a method scales data that lies near either end of its type's range.

use crate::matrix::Scalar;

/// How large the largest row so far is. It only rises, so a stream is rescaled three times at most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Magnitude {
    Zero,
    /// So small that a residual at rounding level would lose digits to underflow.
    Faint,
    Ordinary,
    /// So large that sums over the matrix could overflow.
    Huge,
}

impl Magnitude {
    /// A NaN counts as ordinary: it is reported elsewhere.
    pub(crate) fn of<T: Scalar>(size: f64) -> Self {
        let (size, epsilon) = (T::from_f64(size), T::epsilon());
        match size {
            _ if size == T::zero() => Self::Zero,
            _ if size < T::min_positive_value() / (epsilon * epsilon) => Self::Faint,
            _ if size > T::max_value() * epsilon => Self::Huge,
            _ => Self::Ordinary,
        }
    }

    /// What makes such data ordinary, down to the least subnormal or up to the largest number.
    pub(crate) fn factor<T: Scalar>(self) -> T {
        let epsilon = T::epsilon();
        match self {
            Self::Zero | Self::Ordinary => T::one(),
            Self::Faint => (epsilon * epsilon * epsilon).recip(),
            Self::Huge => epsilon,
        }
    }

    /// Rises to `found`, and returns the factor for all that was computed before.
    pub(crate) fn raise<T: Scalar>(&mut self, found: Self) -> T {
        let before = core::mem::replace(self, found.max(*self));
        if before == *self { T::one() } else { self.factor::<T>() / before.factor() }
    }
}
