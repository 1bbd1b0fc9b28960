//! What the steps before a cut amount to. Their originals are gone, so it is bounded from what
//! they decode to.

use super::journal::{Account, Journal};
use crate::container::output::Existing;
use crate::container::record::{Kind, Record};
use crate::container::totals::Totals;
use crate::energy::Energy;
use crate::error::{Error, Result};
use crate::options::{Bounds, RelativeTo};
use crate::outliers::Outliers;
use crate::reader::Reader;
use crate::snapshots::WorstSnapshot;

/// The account of the first `steps`. Within a window, no error is too small and no energy too large.
pub fn totals_of_first(existing: &Existing, steps: u64) -> Result<Vec<Totals>> {
    let schema = &existing.catalog.schema;
    let nothing = vec![Totals::default(); schema.variables.len()];
    let Some(last) = steps.checked_sub(1) else { return Ok(nothing) };
    let window = existing.catalog.frames.window(0, last).map_err(|_| damaged_account())?;
    let frame = &window.frames[0].record;
    let coded = frame.address.steps.clone();
    let after = commits(existing).find(|commit| commit.start > frame.start);
    let after = totals_at(existing, after, coded.end)?;
    if steps == coded.end {
        return Ok(after);
    }
    let before = commits(existing).rfind(|commit| commit.start < frame.start);
    let mut totals =
        if coded.start == 0 { nothing } else { totals_at(existing, before, coded.start)? };
    let reader = Reader::new(existing.file()?)?;
    for (variable, (totals, after)) in totals.iter_mut().zip(&after).enumerate() {
        let decoded = reader.energies(variable, coded.start..steps)?;
        let (kept, all) = (steps - coded.start, coded.end - coded.start);
        let share = after.lead.map_or(1.0, |lead| lead.share_of_first(kept, all));
        let error = error_within(share, &decoded, totals, after);
        let mut first = with_part(totals, after, &decoded, error);
        // Where little is dropped, it is closer to take that from the whole.
        if window.steps == coded && all - kept < kept {
            let dropped = reader.energies(variable, steps..coded.end)?;
            let dropped = most(dropped.energy, error_within(1.0, &dropped, totals, after));
            first.energy = first.energy.max(after.energy - dropped);
        }
        *totals = Totals { worst: worst_before(steps, after, schema.bounds_of(variable)), ..first };
    }
    Ok(totals)
}

/// Before a tolerance on the fluctuation is called missed, counts that over the whole archive.
/// The account lacks what the mean moved from one run to the next.
pub fn settle(journal: &mut Journal, account: &mut Account) -> Result<()> {
    let Some(path) = journal.output.path().filter(|_| account.ensure_sound().is_err()) else {
        return Ok(());
    };
    let reader = Reader::open(path)?;
    for (variable, totals) in account.totals.iter_mut().enumerate() {
        if account.schema.bounds_of(variable).relative_to == RelativeTo::Fluctuation {
            let decoded = reader.energies(variable, 0..account.steps)?.fluctuation;
            totals.fluctuation = totals.fluctuation.max(least(decoded, totals.error));
        }
    }
    journal.commit(account)
}

/// The most steps, up to `steps`, whose stored account is within the tolerances.
pub fn last_sound_step(existing: &Existing, mut steps: u64) -> u64 {
    for commit in commits(existing).rev() {
        if commit.address.steps.start <= steps {
            steps = commit.address.steps.start;
            let totals = totals_at(existing, Some(commit), steps);
            if totals.is_ok_and(|totals| existing.catalog.schema.first_miss(&totals).is_none()) {
                return steps;
            }
        }
    }
    0
}

pub fn damaged_account() -> Error {
    Error::CannotAppend("the archive's error account is damaged; start another".into())
}

fn commits(existing: &Existing) -> impl DoubleEndedIterator<Item = &Record> {
    existing.catalog.committed(Kind::Commit)
}

fn totals_at(existing: &Existing, commit: Option<&Record>, steps: u64) -> Result<Vec<Totals>> {
    let commit = commit.filter(|commit| commit.address.steps.start == steps);
    let totals = commit.map(|commit| existing.catalog.totals_of(&existing.storage, commit));
    totals.transpose()?.flatten().ok_or_else(damaged_account)
}

/// The most error in some steps of the window between two commits, which have up to this `share`.
fn error_within(share: f64, decoded: &Totals, before: &Totals, after: &Totals) -> Energy {
    let by_share = (after.error - before.error) * share;
    let worst = after.worst.map(|worst| worst.relative_error).filter(|&worst| worst < 1.0);
    worst.map_or(by_share, |worst| by_share.min(decoded.energy * (worst / (1.0 - worst)).powi(2)))
}

fn with_part(before: &Totals, after: &Totals, decoded: &Totals, error: Energy) -> Totals {
    let mut outliers = before.outliers;
    outliers.include(&Outliers::none(decoded.energy));
    Totals {
        energy: before.energy + least(decoded.energy, error),
        fluctuation: before.fluctuation + least(decoded.fluctuation, error),
        error: before.error + error,
        missing: before.missing + decoded.missing,
        outliers,
        ..*after
    }
}

/// The original's norm is at least the decoded one's, less that of the error.
fn least(decoded: Energy, error: Energy) -> Energy {
    decoded * (1.0 - error.relative_to(decoded).min(1.0)).powi(2)
}

/// Nor is it more than the two together.
fn most(decoded: Energy, error: Energy) -> Energy {
    let (small, large) = (decoded.min(error), decoded.max(error));
    large * (1.0 + small.relative_to(large)).powi(2)
}

/// If the worst snapshot is dropped, the next is unknown. A bound on each still needs a figure,
/// so the last step that stays takes over the dropped one's.
fn worst_before(steps: u64, after: &Totals, bounds: Bounds) -> Option<WorstSnapshot> {
    let is_bounded = bounds.relative_to == RelativeTo::Snapshot;
    let worst = after.worst.filter(|worst| worst.step < steps || is_bounded)?;
    Some(WorstSnapshot { step: worst.step.min(steps - 1), ..worst })
}
