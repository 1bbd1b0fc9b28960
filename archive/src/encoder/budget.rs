//! How much squared error a window, and each of its tiles, may spend.
//!
//! The error so far stays within the tolerance of the energy so far, so no length is needed in
//! advance and the bound holds wherever the run ends.

use super::quotas::Quotas;
use crate::container::totals::{Tally, Totals};
use crate::energy::Energy;
use crate::options::{Bounds, RelativeTo};

/// Room for rounding in the sums that the bound is checked with.
const MARGIN: f64 = 1.0 - 1e-6;
/// The least share of the budget so far that should be spent: an error of 0.93 tolerances.
const SPENT: f64 = 0.86;
/// The last window aims just under its limit, since its error is only estimated beforehand.
const LAST_AIM: f64 = 0.99;
/// Savings are spent slowly, so that no window is much worse than the others.
const MOST_OVER_EARNED: f64 = 1.3;
/// After a cut that left more error than the tolerance allows, a window spends this share of what
/// it earns, at two more bits a value. Storing it exactly would repay little more.
const SPENT_IN_DEBT: f64 = 1.0 / 16.0;
/// What later tiles keep of their share, however much the earlier ones overspent.
const GUARANTEED_SHARE: f64 = 0.5;

#[derive(Clone, Copy, Debug, Default)]
pub struct Allowance {
    /// What must not be exceeded.
    pub limit: Energy,
    /// What to aim for.
    pub aim: Energy,
    /// The least that is not wasteful. Modes that will be reused are coded down to it.
    pub least: Energy,
    /// What the window's own energy adds to the budget.
    pub earned: Energy,
}

/// What a tolerance allows one window of a variable.
pub struct Grant {
    pub allowance: Option<Allowance>,
    pub quotas: Option<Quotas>,
}

impl Grant {
    /// Adds the energies of a window, over its whole grid of so many `points`, to the `totals`.
    pub fn earn(
        totals: &mut Totals,
        window: &Tally,
        points: usize,
        bounds: Bounds,
        last: bool,
    ) -> Self {
        let allowance = Allowance::earn(totals, &window.totals, bounds, last);
        let Some(tolerance) =
            bounds.tolerance.filter(|_| bounds.relative_to == RelativeTo::Snapshot)
        else {
            return Self { allowance, quotas: None };
        };
        // What one snapshot saves, no other can spend.
        let quotas = Quotas::new(&window.steps, points, bounds);
        let limit = quotas.reference * tolerance * tolerance * MARGIN;
        let aim = limit * LAST_AIM;
        Self {
            allowance: Some(Allowance { limit, aim, least: aim, earned: limit }),
            quotas: Some(quotas),
        }
    }
}

impl Allowance {
    /// Adds a window's energies to the `totals`, and returns what a tolerance then allows it.
    fn earn(totals: &mut Totals, window: &Totals, bounds: Bounds, last: bool) -> Option<Self> {
        totals.include(window);
        let tolerance = bounds.tolerance?;
        let budget =
            |of: &Totals| of.reference(bounds.relative_to) * tolerance * tolerance * MARGIN;
        let (limit, earned) = (budget(totals) - totals.error, budget(window));
        if limit < earned * SPENT {
            let limit = if totals.error > budget(totals) { earned * SPENT_IN_DEBT } else { limit };
            let aim = limit * if last { LAST_AIM } else { SPENT };
            return Some(Self { limit, aim, least: aim, earned: limit });
        }
        let least = budget(totals) * SPENT - totals.error;
        // Until the last window a reserve is held back, which spares most windows a second trial.
        let available = if last { limit * LAST_AIM } else { limit - earned * (1.0 - SPENT) };
        let aim = available.min(earned * MOST_OVER_EARNED).max(least);
        Some(Self { limit, aim, least: if last { aim } else { least }, earned })
    }

    pub fn share(self, fraction: f64) -> Self {
        let Self { limit, aim, least, earned } = self;
        let [limit, aim, least, earned] = [limit, aim, least, earned].map(|all| all * fraction);
        Self { limit, aim, least, earned }
    }

    /// What is left once tiles that were given `fraction` of it have spent `error`.
    pub fn after(self, fraction: f64, error: Energy) -> Self {
        let limit = self.limit - error;
        let aim =
            (self.aim - error).max(self.aim.min(limit) * (GUARANTEED_SHARE * (1.0 - fraction)));
        Self { limit, aim, least: self.least - error, earned: self.earned * (1.0 - fraction) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::options::Options;

    #[test]
    fn spending_each_aim_ends_just_within_the_tolerance() {
        let (bounds, mut totals) = (Options::tolerance(0.01).bounds, Totals::default());
        for (index, norm) in [3.0, 0.0, 40.0, 1.0, 25.0].into_iter().enumerate() {
            let window = Totals { energy: Energy::square(norm), ..Totals::default() };
            let allowance = Allowance::earn(&mut totals, &window, bounds, index == 4).unwrap();
            assert!(allowance.least <= allowance.aim && allowance.aim <= allowance.limit);
            totals.error += allowance.aim;
            assert!((0.009..0.01).contains(&totals.error.relative_to(totals.energy)));
        }
    }

    #[test]
    fn what_one_tile_leaves_passes_to_the_next() {
        let all = Energy::square(2.0);
        let allowance = Allowance { limit: all, aim: all, least: all, earned: all };
        assert_eq!(allowance.share(0.5).aim, all * 0.5);
        assert_eq!(allowance.after(0.5, Energy::square(1.0)).aim, all * 0.75);
    }
}
