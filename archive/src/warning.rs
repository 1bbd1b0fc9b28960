//! Where a bound holds, and the result is still far from what its user had in mind.

use std::cmp::min_by_key;
use std::fmt;

use crate::container::totals::Totals;
use crate::options::{Bounds, RelativeTo};
use crate::outliers::spelling;
use crate::variable::Variable;

/// Markers matter once the other values err by so many tolerances.
const MARKED_TOLERANCES: f64 = 2.0;
/// The snapshots of a steady flow differ by less than this in their errors.
const SNAPSHOT_TOLERANCES: f64 = 10.0;
/// An error above this share of the fluctuation is notable, if that is the lesser part of the norm.
const NOTABLE_SHARE: f64 = 0.1;
const LESSER_PART: f64 = 0.5;
/// A fluctuation below this share of the norm is at risk under any usual tolerance.
const SLIGHT: f64 = 1e-3;

/// A way in which a tolerance misleads. Its text says what was found, and leaves the spelling of
/// the remedy to each language.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Warning {
    /// The name of the variable.
    pub variable: String,
    /// The relative error that the tolerance hides.
    pub error: f64,
    /// The setting that would bound it.
    pub remedy: Remedy,
    finding: String,
}

/// What to compress with instead. Its text is the value of the setting.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Remedy {
    /// One more of the [`Variable::fill_values`]: this value seems to mark missing data.
    FillValue(f64),
    /// Another [`Bounds::relative_to`].
    RelativeTo(RelativeTo),
}

impl Warning {
    /// The finding and then the remedy, with the setting as a language spells it.
    pub fn advice(&self, setting: &str) -> String {
        match self.remedy {
            Remedy::FillValue(_) => {
                format!("{self}; if it does, {setting} keeps it exactly and out of the norm")
            }
            Remedy::RelativeTo(_) => format!("{self}; {setting} bounds that instead"),
        }
    }
}

impl fmt::Display for Remedy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::FillValue(value) => {
                f.write_str(&min_by_key(value.to_string(), format!("{value:e}"), String::len))
            }
            Self::RelativeTo(norm) => f.write_str(norm.name()),
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.finding)
    }
}

/// What the `totals` of so many `steps` of the stream method call for.
pub fn warnings(variable: &Variable, bounds: Bounds, steps: u64, totals: &Totals) -> Vec<Warning> {
    let (Some(tolerance), name) = (bounds.tolerance, &variable.name) else { return Vec::new() };
    let warning =
        |error, remedy, finding| Warning { variable: name.clone(), error, remedy, finding };
    let values = steps.saturating_mul(variable.points() as u64).saturating_sub(totals.missing);
    if let Some((markers, rest)) = totals.outliers.markers(values, variable.dtype)
        && bounds.max_relative_error.is_none()
        && let error = totals.error.relative_to(rest)
        && error > MARKED_TOLERANCES * tolerance
    {
        let of_marker = |&(value, count): &(f64, u64)| {
            let remedy =
                Remedy::FillValue(spelling(value, variable.dtype).parse().unwrap_or(value));
            let finding = format!(
                "{remedy} swamps the norm of '{name}': the error is {error:.1e} of the other values. \
                 It stands in {count} of {values} places, and seems to mark missing data"
            );
            warning(error, remedy, finding)
        };
        // Markers upset the other measures too.
        return markers.iter().map(of_marker).collect();
    }
    let mut all = Vec::new();
    let share = totals.fluctuation.relative_to(totals.energy);
    let error = totals.error.relative_to(totals.fluctuation);
    if bounds.relative_to != RelativeTo::Fluctuation
        && error > 0.0
        && share > 0.0
        && (error > NOTABLE_SHARE && share < LESSER_PART || share < SLIGHT)
    {
        let finding = format!(
            "the time mean dominates '{name}': the error is {error:.1e} of its fluctuation"
        );
        all.push(warning(error, Remedy::RelativeTo(RelativeTo::Fluctuation), finding));
    }
    // A single number that changes its sign is bound to pass near zero.
    if let Some(worst) = totals.worst.filter(|_| variable.points() > 1)
        && let (step, error) = (worst.step, worst.relative_error)
        && error > SNAPSHOT_TOLERANCES * tolerance
    {
        let finding = format!(
            "some snapshots of '{name}' are far outside the tolerance: the error of step {step} \
             is {error:.1e} of its own norm"
        );
        all.push(warning(error, Remedy::RelativeTo(RelativeTo::Snapshot), finding));
    }
    all
}
