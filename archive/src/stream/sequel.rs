//! Decides whether a dataset may continue an archive, before anything is written.

use std::path::Path;

use super::intake::Intake;
use super::journal::{Account, Resumption};
use super::recount::{damaged_account, last_sound_step, totals_of_first};
use super::rewind::steps_kept;
use super::timeline::Timeline;
use crate::container::output::Existing;
use crate::container::schema::{Method, Schema, validate_variables};
use crate::dataset::{Dataset, Joined};
use crate::error::{Error, Result};
use crate::metadata::Metadata;
use crate::options::{IfExists, Options, Rewind};
use crate::variable::describe_bounds;

/// An archive that is to be continued. It is not changed yet.
pub struct Sequel {
    pub resumption: Resumption,
    pub account: Account,
    /// What describes the archive with the new snapshots.
    pub metadata: Metadata,
    pub intake: Option<Intake>,
    pub timeline: Timeline,
    pub notes: Vec<String>,
}

impl Sequel {
    /// None unless the options ask to append, and there is an archive.
    pub fn find(path: &Path, later: &Dataset, options: &Options) -> Result<Option<Self>> {
        let appending = options.if_exists == IfExists::Append;
        let existing = appending.then(|| Existing::open(path)).transpose()?.flatten();
        check_rewind(options, path, existing.is_some())?;
        let Some(existing) = existing else { return Ok(None) };
        validate_variables(&later.variables)?;
        let mut earlier = stored_dataset(&existing, path)?;
        let kept = options.rewind.map(|rewind| steps_kept(&earlier, later, rewind)).transpose()?;
        let (kept, gap) = kept.unzip();
        let cut = kept.filter(|&kept| kept < earlier.steps).map(|kept| {
            earlier.drop_from(kept);
            earlier.metadata.clone()
        });
        let steps = earlier.steps;
        let joined = earlier.continued(later.clone(), true);
        let mut joined = joined.map_err(|error| Error::CannotAppend(error.to_string()))?;
        check_bounds(&existing.catalog.schema, &mut joined, later, options)?;
        joined.notes.extend(disorder(&joined.dataset, steps, later, options)?);
        let account = account_of_first(&existing, steps)?;
        joined.notes.extend(gap.flatten().into_iter().chain(debt(&account)));
        Ok(Some(Self {
            account,
            resumption: Resumption { existing, cut },
            timeline: Timeline::after(steps, &joined.dataset, later),
            metadata: joined.dataset.metadata,
            intake: Intake::new(joined.conversions),
            notes: joined.notes,
        }))
    }
}

fn check_rewind(options: &Options, path: &Path, exists: bool) -> Result<()> {
    let problem = match options.rewind {
        Some(_) if options.if_exists != IfExists::Append => {
            "only an append can go back to a step or a time; ask to append too".into()
        }
        Some(Rewind::FromTime(time) | Rewind::AfterTime(time)) if !time.is_finite() => {
            format!("cannot go back to the time {time}; give a finite one")
        }
        Some(Rewind::FromStep(step @ 1..)) if !exists => {
            return Err(Error::CannotAppend(format!(
                "there is no archive at {} to keep {step} steps of; check its name, or start anew",
                path.display()
            )));
        }
        _ => return Ok(()),
    };
    Err(Error::InvalidArgument(problem))
}

fn stored_dataset(Existing { catalog, storage, .. }: &Existing, path: &Path) -> Result<Dataset> {
    let schema = &catalog.schema;
    if schema.method != Method::Stream || schema.tilings.iter().any(|tiling| tiling.flat) {
        return Err(Error::CannotAppend(format!(
            "the archive was written by {}, and only stream archives grow",
            schema.method
        )));
    }
    let mut dataset = Dataset::new(schema.variables.clone(), catalog.steps);
    dataset.origin = path.display().to_string();
    dataset.metadata = catalog.metadata(storage, catalog.committed_len)?.0;
    Ok(dataset)
}

fn account_of_first(existing: &Existing, steps: u64) -> Result<Account> {
    let (catalog, schema) = (&existing.catalog, existing.catalog.schema.clone());
    let is_cut_now = steps < catalog.steps;
    let totals = match is_cut_now {
        true => totals_of_first(existing, steps)?,
        false => catalog.totals.clone().ok_or_else(damaged_account)?,
    };
    let owes = (is_cut_now || catalog.last_cut.number > 0) && schema.first_miss(&totals).is_some();
    let sound_steps = owes.then(|| last_sound_step(existing, steps));
    let (longest, tiles) = (catalog.frames.longest(), catalog.frames.most_tiles(totals.len()));
    Ok(Account { schema, totals, steps, longest, tiles, sound_steps })
}

/// A smaller excess is usual within a window, and a few new steps make up for it.
const NOTABLE_EXCESS: f64 = 1.25;

fn debt(account: &Account) -> Option<String> {
    let (variable, error, tolerance) = account.schema.first_miss(&account.totals)?;
    let sound_steps = account.sound_steps.filter(|_| error > NOTABLE_EXCESS * tolerance)?;
    Some(format!(
        "steps {sound_steps}:{} of '{}' were coded along with dropped ones, so the archive may err \
         by {error:.3e}; new steps are kept more finely until the tolerance {tolerance:e} holds",
        account.steps, variable.name
    ))
}

/// Labels are exact unasked, and go on as the archive began them.
fn check_bounds(
    schema: &Schema,
    joined: &mut Joined,
    later: &Dataset,
    options: &Options,
) -> Result<()> {
    let exact = Options::max_error(0.0).bounds;
    for (place, &(other, _)) in joined.conversions.iter().enumerate() {
        let (held, given) =
            (schema.bounds_of(place), later.variables[other].bounds_or(options.bounds));
        let name = &schema.variables[place].name;
        if held == given || held == exact && given == options.bounds && schema.bounds == given {
            continue;
        }
        if given != exact || held != options.bounds {
            let kept = describe_bounds(&schema.variables, schema.bounds);
            return Err(Error::CannotAppend(format!("the archive keeps {kept}; ask for the same")));
        }
        joined
            .notes
            .push(format!("'{name}' is not exact in this archive, and goes on with {held}"));
    }
    Ok(())
}

fn disorder(
    joined: &Dataset,
    stored: u64,
    later: &Dataset,
    options: &Options,
) -> Result<Option<String>> {
    let Some(times) = joined.times() else { return Ok(None) };
    let Some(step) = times.first_return(stored as usize) else { return Ok(None) };
    if options.rising_times || options.rewind.is_some() {
        let before = times.values[..step].iter().rfind(|time| !time.is_nan());
        let (time, latest) = (times.values[step], before.copied().unwrap_or(f64::NAN));
        return Err(Error::TimeGoesBack { step: step as u64, time, latest });
    }
    Ok(Some(format!(
        "'{}' does not rise at step {step}: {} repeats times of {}, or has earlier ones; \
         to replace those, append from a step or a time",
        times.name, later.origin, joined.origin
    )))
}
