//! How a window's squared error is divided among its steps, where each snapshot keeps the tolerance.
//!
//! A frame is charged as if all its steps were as bad as its worst. So charges that add up to no
//! more than the allowance, over any tiles and processes, keep every snapshot within its quota.

use crate::energy::Energy;
use crate::frame::scales::Scales;
use crate::options::Bounds;

/// Under a bound on every value, a root mean square error over this share of it gains nothing.
const WIDEST_SPREAD: f64 = 0.5;

pub struct Quotas {
    /// What each step's squared error is relative to.
    energies: Vec<Energy>,
    /// The energy of the window, were every step but those of zeros as loud as the loudest.
    pub reference: Energy,
    pub scales: Scales,
}

impl Quotas {
    /// For whole snapshots of so many `points`, with these energies.
    pub fn new(energies: &[Energy], points: usize, bounds: Bounds) -> Self {
        let useful =
            bounds.max_error.zip(bounds.tolerance).filter(|&(_, tolerance)| tolerance > 0.0);
        let most = useful.map(|(bound, tolerance)| {
            Energy::square(WIDEST_SPREAD * bound) * points as f64 * tolerance.recip().powi(2)
        });
        let capped = |&energy: &Energy| most.map_or(energy, |most| most.min(energy));
        let energies = Vec::from_iter(energies.iter().map(capped));
        let loudest = energies.iter().copied().fold(Energy::ZERO, Energy::max);
        let size = |&energy: &Energy| match energy {
            Energy::ZERO => 0.0,
            _ => energy.relative_to(loudest).max(f64::MIN_POSITIVE),
        };
        let sizes = Vec::from_iter(energies.iter().map(size));
        let sounding = sizes.iter().filter(|&&size| size > 0.0).count();
        let scales = if sounding == 0 { Scales::default() } else { Scales::following(&sizes) };
        Self { energies, reference: loudest * sounding as f64, scales }
    }

    /// What a frame with these squared errors of its steps takes from the allowance.
    pub fn charge(&self, errors: &[Energy]) -> Energy {
        let relative = errors.iter().zip(&self.energies).map(|(error, &of)| error.relative_to(of));
        let worst = relative.fold(0.0, f64::max);
        self.reference * worst * worst
    }
}
