//! Plain factors of subnormal data, whose product would otherwise be rounded at every term.

use rankfold_kernels::Factors;

use super::synthesis::Levels;
use crate::energy::Unit;
use crate::values::Element;

/// Scales faint factors up, and returns the levels that take their product back.
pub fn lift<T: Element>(mut factors: Factors<T>) -> (Factors<T>, Levels) {
    let sizes = match &mut factors {
        Factors::Svd(svd) => &mut svd.values[..],
        Factors::Id(id) => id.skeleton.as_mut_slice(),
    };
    // Above this, all that underflow takes from a sum is far below its rounding.
    let faint = T::min_positive_value() / (T::epsilon() * T::epsilon());
    let mut levels = Levels::neutral::<T>();
    if sizes.iter().all(|size| size.abs() < faint) {
        levels.unit = Unit::of(faint.as_f64());
        let factor = T::from_f64(levels.unit.inverse());
        sizes.iter_mut().for_each(|size| *size *= factor);
    }
    (factors, levels)
}
