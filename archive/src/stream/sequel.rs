//! Decides whether a dataset may continue an archive, before anything is written.

use std::path::Path;

use super::intake::Intake;
use super::journal::Account;
use crate::container::output::Existing;
use crate::container::schema::{Method, Schema, validate_variables};
use crate::dataset::{Dataset, Joined};
use crate::error::{Error, Result};
use crate::metadata::Metadata;
use crate::options::{IfExists, Options};
use crate::variable::describe_bounds;

/// An archive that is to be continued. It is not changed yet.
pub struct Sequel {
    pub existing: Existing,
    pub account: Account,
    /// What describes the archive with the new snapshots.
    pub metadata: Metadata,
    pub intake: Option<Intake>,
    pub notes: Vec<String>,
}

impl Sequel {
    /// None unless the options ask to append, and there is an archive.
    pub fn find(path: &Path, later: &Dataset, options: &Options) -> Result<Option<Self>> {
        let appending = options.if_exists == IfExists::Append;
        let Some(existing) = appending.then(|| Existing::open(path)).transpose()?.flatten() else {
            return Ok(None);
        };
        validate_variables(&later.variables)?;
        let catalog = &existing.catalog;
        let (schema, steps) = (catalog.schema.clone(), catalog.steps);
        if schema.method != Method::Stream || schema.tilings.iter().any(|tiling| tiling.flat) {
            return Err(Error::CannotAppend(format!(
                "the archive was written by {}, and only stream archives grow",
                schema.method
            )));
        }
        let mut earlier = Dataset::new(schema.variables.clone(), steps);
        earlier.origin = path.display().to_string();
        earlier.metadata = catalog.metadata(&existing.storage, catalog.committed_len)?.0;
        let joined = earlier.continued(later.clone(), true);
        let mut joined = joined.map_err(|error| Error::CannotAppend(error.to_string()))?;
        check_bounds(&schema, &mut joined, later, options)?;
        joined.notes.extend(disorder(&joined.dataset, steps, later));

        let totals = catalog.totals.clone().ok_or_else(|| {
            Error::CannotAppend("the archive's error account is damaged; start another".into())
        })?;
        let (longest, tiles) = (catalog.frames.longest(), catalog.frames.most_tiles(totals.len()));
        Ok(Some(Self {
            account: Account { schema, totals, steps, longest, tiles },
            existing,
            metadata: joined.dataset.metadata,
            intake: Intake::new(joined.conversions),
            notes: joined.notes,
        }))
    }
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

fn disorder(joined: &Dataset, stored: u64, later: &Dataset) -> Option<String> {
    let times = joined.times()?;
    let step = times.first_return(usize::try_from(stored).ok()?)?;
    Some(format!(
        "'{}' does not rise at step {step}: {} repeats times of {}, or has earlier ones",
        times.name, later.origin, joined.origin
    ))
}
