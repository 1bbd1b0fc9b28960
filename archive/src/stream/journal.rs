//! The growing archive and its account: the file side of a writer.

use std::io::Read;
use std::ops::Range;
use std::path::Path;

use super::timeline::Timetable;
use crate::bytes::{Fields, Put};
use crate::container::output::{Existing, Output};
use crate::container::record::{Address, FORMAT_VERSION, Kind, Place};
use crate::container::schema::{Method, Schema};
use crate::container::totals::Totals;
use crate::error::{Error, Parsed, Result};
use crate::kept::keeper::Keeper;
use crate::metadata::Metadata;
use crate::metadata::record::MAX_REPLAYED;
use crate::options::{Bounds, IfExists, Options};
use crate::summary::Summary;
use crate::tiling::{Region, whole};
use crate::variable::Variable;

/// What the complete windows of an archive amount to.
pub struct Account {
    pub schema: Schema,
    pub totals: Vec<Totals>,
    pub steps: u64,
    /// The most steps in a window.
    pub longest: usize,
    /// For each variable, the most frames in a window.
    pub tiles: Vec<usize>,
    /// While a cut leaves more error than a tolerance allows, the most first steps that are within.
    pub sound_steps: Option<u64>,
}

impl Account {
    pub fn empty(variables: &[Variable], bounds: Bounds) -> Self {
        let schema = Schema {
            method: Method::Stream,
            bounds,
            variables: variables.to_vec(),
            tilings: Vec::new(),
        };
        let (totals, tiles) = (vec![Totals::default(); variables.len()], vec![0; variables.len()]);
        Self { schema, totals, steps: 0, longest: 0, tiles, sound_steps: None }
    }

    /// The steps that a window of this length holds.
    pub fn next(&self, steps: usize) -> Range<u64> {
        self.steps..self.steps + steps as u64
    }

    /// Enters a window, whose energies are in the totals already, with its errors and tiles.
    pub fn enter(&mut self, steps: usize, errors: &[Totals], tiles: &[usize]) {
        self.tiles.iter_mut().zip(tiles).for_each(|(most, &tiles)| *most = tiles.max(*most));
        self.totals.iter_mut().zip(errors).for_each(|(totals, more)| totals.include(more));
        (self.steps, self.longest) = (self.steps + steps as u64, self.longest.max(steps));
        self.sound_steps.take_if(|_| self.schema.first_miss(&self.totals).is_none());
    }

    /// Fails if the error that a cut left has not been made up for.
    pub fn ensure_sound(&self) -> Result<()> {
        let miss = self.sound_steps.zip(self.schema.first_miss(&self.totals));
        miss.map_or(Ok(()), |(sound_steps, (variable, error, tolerance))| {
            let variable = variable.name.clone();
            Err(Error::BoundMissed { variable, error, tolerance, sound_steps })
        })
    }

    /// All but the schema, for other writers of the archive to [adopt](Self::adopt).
    pub fn progress(&self) -> Vec<u8> {
        let mut message = Vec::new();
        message.put_number(self.steps);
        message.put_count(self.longest);
        message.put_counts(&self.tiles);
        message.put_number(self.sound_steps.map_or(0, |steps| steps + 1));
        message.extend(Totals::to_bytes(&self.totals));
        message
    }

    pub fn adopt(&mut self, mut fields: Fields<'_>) -> Parsed<()> {
        (self.steps, self.longest) = (fields.number()?, fields.count(usize::MAX)?);
        self.tiles = fields.list(usize::MAX, |fields| fields.count(usize::MAX))?;
        self.sound_steps = fields.number()?.checked_sub(1);
        self.totals = Totals::parse_all(fields.0, self.totals.len(), FORMAT_VERSION)?;
        Ok(())
    }

    /// The summary of the archive, finished at this length.
    pub fn summary(&self, bytes: u64) -> Summary {
        let summary = Summary::new(&self.schema, self.steps, Some(&self.totals), &self.tiles);
        Summary { finished: true, window: self.longest, bytes, ..summary }
    }
}

pub struct Journal {
    pub output: Output,
    pub metadata: Metadata,
    /// The values that a reader decodes to reach it.
    replayed: usize,
    pub times: Timetable,
    keeper: Keeper,
}

/// An archive that is to be continued.
pub struct Resumption {
    pub existing: Existing,
    /// If steps are dropped first, the metadata of those that stay.
    pub cut: Option<Metadata>,
}

impl Journal {
    /// Goes on after the steps of the `account`.
    pub fn resume(Resumption { existing, cut }: Resumption, account: &Account) -> Result<Self> {
        let Existing { catalog, storage, .. } = &existing;
        let (metadata, replayed) = catalog.metadata(storage, catalog.committed_len)?;
        let keeper = Keeper::after(&existing)?;
        let journal = Self { metadata, replayed, keeper, ..Self::on(existing.resume()?) };
        let Some(metadata) = cut else { return Ok(journal) };
        // Times beyond the last step do no harm, so a crash may fall between the two.
        journal.or_discard(|journal| {
            journal.output.cut(account.steps, &account.totals)?;
            journal.set_metadata(metadata)
        })
    }

    fn on(output: Output) -> Self {
        let (metadata, times, keeper) = Default::default();
        Self { output, metadata, replayed: 0, times, keeper }
    }

    /// Takes back all that was written if `step` fails.
    pub fn or_discard(mut self, step: impl FnOnce(&mut Self) -> Result<()>) -> Result<Self> {
        match step(&mut self) {
            Ok(()) => Ok(self),
            Err(error) => self.output.discard().and(Err(error)),
        }
    }

    pub fn create(path: &Path, schema: &Schema, options: &Options) -> Result<Self> {
        let output = match options.if_exists {
            IfExists::Append => Output::growing_from_empty(path),
            other => Output::growing(path, other == IfExists::Replace),
        };
        Self::begin(output?, schema)
    }

    pub fn begin(output: Output, schema: &Schema) -> Result<Self> {
        Self::on(output).or_discard(|journal| journal.output.begin(schema))
    }

    /// Declares the steps of the `account` complete, with their times and files.
    pub fn commit(&mut self, account: &Account) -> Result<()> {
        let timed = self.timed(&self.metadata, account)?;
        timed.map_or(Ok(()), |metadata| self.set_metadata(metadata))?;
        self.keeper.list(&mut self.output, account.steps)?;
        self.output.commit(account.steps, &account.totals)
    }

    pub fn keep_file(&mut self, file: (&str, Option<u64>), content: &mut dyn Read) -> Result<()> {
        self.keeper.keep(&mut self.output, file, content)
    }

    /// Waits until the steps of the `account`, and the files kept since, are on the disk.
    pub fn sync(&mut self, account: &Account) -> Result<()> {
        if self.keeper.has_due(account.steps) {
            self.commit(account)?;
        }
        self.output.sync()
    }

    /// Ends the archive and returns its length.
    pub fn finish(mut self, account: &Account) -> Result<u64> {
        self.keeper.list_all(&mut self.output, account.steps)?;
        self.output.finish(account.steps, &account.schema)
    }

    /// Replaces the metadata, apart from the times that came with the steps of the `account`.
    pub fn replace_metadata(&mut self, metadata: Metadata, account: &Account) -> Result<()> {
        self.set_metadata(self.timed(&metadata, account)?.unwrap_or(metadata))
    }

    fn timed(&self, metadata: &Metadata, account: &Account) -> Result<Option<Metadata>> {
        self.times.applied_to(metadata, &account.schema.variables, account.steps)
    }

    pub fn set_metadata(&mut self, metadata: Metadata) -> Result<()> {
        if metadata != self.metadata {
            let has_room = self.replayed + metadata.value_count() <= MAX_REPLAYED;
            let earlier =
                Some(&self.metadata).filter(|held| has_room && **held != Metadata::default());
            let written = self.output.write_metadata(&metadata, earlier)?;
            self.replayed = earlier.map_or(0, |_| self.replayed) + written;
            self.metadata = metadata;
        }
        Ok(())
    }

    pub fn write_frame(
        &mut self,
        variable: (usize, &[usize]),
        tile: &Region,
        steps: &Range<u64>,
        payload: &[u8],
    ) -> Result<()> {
        self.output.write(Kind::Frame, &frame_address(variable, tile, steps), payload)
    }
}

pub fn frame_address(
    (variable, grid): (usize, &[usize]),
    tile: &Region,
    steps: &Range<u64>,
) -> Address {
    let place = if *tile == whole(grid) { Place::Everywhere } else { Place::Box(tile.clone()) };
    Address { variable, place, steps: steps.clone(), ..Address::default() }
}

/// All that must agree between two writers of the same variables.
pub fn describe(variables: &[Variable]) -> String {
    let one = |Variable { name, dtype, grid, fill_values, valid_range, .. }: &Variable| {
        let valid = valid_range.map_or(String::new(), |range| format!(", valid range {range:?}"));
        format!("{name:?} ({dtype} {grid:?}, fill values {fill_values:?}{valid})")
    };
    Vec::from_iter(variables.iter().map(one)).join(", ")
}
