//! What an archive says about itself.

use crate::container::record::FORMAT_VERSION;
use crate::container::schema::{Method, Schema};
use crate::container::totals::{ErrorKind, Totals};
use crate::options::{Bounds, RelativeTo};
use crate::snapshots::WorstSnapshot;
use crate::tiling::Tiling;
use crate::variable::Variable;
use crate::warning::{Warning, warnings};

/// An archive at a glance.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// The version of its format. Appending raises it to [`FORMAT_VERSION`].
    pub format_version: u16,
    /// The method that wrote it.
    pub method: Method,
    /// The error that was asked of the variables that have no bounds of their own; none for a
    /// method that was given a rank.
    pub bounds: Bounds,
    /// Snapshots of each variable.
    pub steps: u64,
    /// Whether its writer finished. If not, `steps` counts the complete windows.
    pub finished: bool,
    /// The most steps that are coded together. Reads aligned to it waste no work.
    pub window: usize,
    /// Its length.
    pub bytes: u64,
    /// Its variables, in the order in which they were declared.
    pub variables: Vec<VariableSummary>,
}

/// One variable of an archive, and how well it is kept.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct VariableSummary {
    /// Its description.
    pub variable: Variable,
    /// The bounds that hold for it: its own, or else the archive's.
    pub bounds: Bounds,
    /// The most modes in any tile and window.
    pub rank: u64,
    /// The most tiles that a snapshot is cut into.
    pub tiles: usize,
    /// Entries in its stored factors, before any coding.
    pub entries: u64,
    /// The Frobenius error, relative to what [`Bounds::relative_to`] names. For
    /// [`RelativeTo::Snapshot`] it is that of the worst snapshot.
    pub relative_error: Option<f64>,
    /// How `relative_error` is known.
    pub error_kind: ErrorKind,
    /// The largest absolute error, where the method measures it.
    pub max_error: Option<f64>,
    /// The largest error of a value over its size, where that is bounded.
    pub max_relative_error: Option<f64>,
    /// The snapshot that errs most for its own norm, where that was measured for all steps.
    pub worst_snapshot: Option<WorstSnapshot>,
    /// The norm of the deviation from each point's time mean over the norm of the values, where
    /// the method measures it. A small share means that the mean dominates.
    pub fluctuation_share: Option<f64>,
    /// How many values are NaN, infinite, a fill value or outside the valid range.
    pub missing: u64,
    warnings: Vec<Warning>,
}

impl Summary {
    /// The summary of an unfinished archive with no length yet. `tiles` has the most frames in a
    /// window of each variable, where the schema does not say.
    pub(crate) fn new(
        schema: &Schema,
        steps: u64,
        totals: Option<&[Totals]>,
        tiles: &[usize],
    ) -> Self {
        let lost = Totals { error_kind: ErrorKind::Unknown, ..Totals::default() };
        let summarize = |index: usize| {
            let totals = totals.map_or(lost, |all| all[index].storable());
            let known = totals.error_kind != ErrorKind::Unknown;
            let tracked = known && schema.method == Method::Stream;
            let bounds = schema.bounds_of(index);
            let reference = totals.reference(bounds.relative_to);
            let worst_snapshot = totals.worst_snapshot().filter(|_| tracked);
            let relative_error = match bounds.relative_to {
                RelativeTo::Snapshot => worst_snapshot.map(|worst| worst.relative_error),
                _ => known.then(|| totals.error.relative_to(reference)),
            };
            let warnings = || warnings(&schema.variables[index], bounds, steps, &totals);
            let declared = schema.tilings.get(index).map_or(0, Tiling::tile_count);
            VariableSummary {
                variable: schema.variables[index].clone(),
                bounds,
                rank: totals.rank,
                tiles: declared.max(tiles.get(index).copied().unwrap_or(0)),
                entries: totals.entries,
                relative_error,
                worst_snapshot,
                error_kind: totals.error_kind,
                max_error: tracked.then_some(totals.max_error),
                max_relative_error: (tracked && bounds.max_relative_error.is_some())
                    .then_some(totals.max_relative_error),
                fluctuation_share: tracked.then(|| totals.fluctuation.relative_to(totals.energy)),
                missing: totals.missing,
                warnings: tracked.then(warnings).unwrap_or_default(),
            }
        };
        let variables = (0..schema.variables.len()).map(summarize).collect();
        let Schema { method, bounds, .. } = *schema;
        Self {
            format_version: FORMAT_VERSION,
            method,
            bounds,
            steps,
            finished: false,
            window: 0,
            bytes: 0,
            variables,
        }
    }

    /// The ways in which its tolerances hold and yet mislead, each with its remedy.
    pub fn warnings(&self) -> impl Iterator<Item = &Warning> {
        self.variables.iter().flat_map(|stored| &stored.warnings)
    }

    /// The position of the variable with this name.
    pub fn find(&self, name: &str) -> Option<usize> {
        self.variables.iter().position(|stored| stored.variable.name == name)
    }
}
