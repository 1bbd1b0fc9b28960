//! The scale of the sketch among owners of columns, who each scale their own rows as they need.

use crate::lowrank::stream::Magnitude;
use crate::matrix::{MatRef, Scalar};

/// Sketches travel at the data's own size. All owners see the same sums, and so choose one scale
/// for them with no further message.
#[derive(Clone, Copy, Debug)]
pub(super) struct Units<T> {
    /// The factor of this owner's rows.
    pub own: T,
    pub common: Magnitude,
}

impl<T: Scalar> Units<T> {
    pub(super) fn new() -> Self {
        Self { own: T::one(), common: Magnitude::Zero }
    }

    /// Turns this owner's sketch into the sum of all. Returns the factor for the earlier sums.
    pub(super) fn exchange(&mut self, values: &mut [T], sum: impl FnOnce(&mut [T])) -> T {
        T::kernels().scale(values, self.own.recip());
        sum(values);
        let change = self.common.raise(Magnitude::of::<T>(MatRef::from_row(values).norm()));
        T::kernels().scale(values, self.common.factor());
        change
    }
}

/// Adds up the partial sketches of all who own columns, as [`Units::exchange`] does. A sole owner
/// has no units.
pub(super) type Sum<'s, T> = dyn FnMut(Option<&mut Units<T>>, &mut [T]) -> T + 's;
