//! The error of each snapshot, relative to its own norm.

use crate::energy::Energy;

/// The snapshot with the largest error relative to its own norm. Snapshots of zeros have none.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct WorstSnapshot {
    /// Its number, from 0.
    pub step: u64,
    /// The Frobenius norm of its error over that of its values.
    pub relative_error: f64,
}

impl WorstSnapshot {
    /// Among the snapshots from `first_step` on, which have these squared errors and energies.
    pub(crate) fn among(first_step: u64, errors: &[Energy], energies: &[Energy]) -> Self {
        let steps = (first_step..).zip(errors.iter().zip(energies));
        steps
            .filter(|(_, (_, energy))| **energy != Energy::ZERO)
            .map(|(step, (error, &energy))| Self {
                step,
                relative_error: error.relative_to(energy),
            })
            .fold(Self::default(), Self::or_worse)
    }

    pub(crate) fn or_worse(self, other: Self) -> Self {
        if other.relative_error > self.relative_error { other } else { self }
    }

    /// In single precision, and never smaller within its range.
    pub(crate) fn storable(self) -> Self {
        let near = self.relative_error as f32;
        let above = if f64::from(near) < self.relative_error { near.next_up() } else { near };
        Self { relative_error: above.min(f32::MAX).into(), ..self }
    }
}
